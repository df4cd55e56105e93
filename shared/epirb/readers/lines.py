"""Captures from a receiver's lines: hex, WTE MT-RX, NMEA and JSON Lines, each with or without a time in front."""

import hashlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import reduce
from typing import Any

from epirb.model.capture import Capture
from epirb.readers.columns import Vocabulary
from epirb.readers.decoders import RULE, Blocks, decoder_of_line
from epirb.readers.frames import LIVE_FRAME, prefer_live
from epirb.readers.json_items import Item
from epirb.readers.json_records import JsonReader
from epirb.readers.options import ReadOptions
from epirb.readers.rows import MAX_ROW_CHARACTERS, Draft, Row
from epirb.readers.source import Source, without_colours
from epirb.readers.validation import Validator, conventions_of
from epirb.readers.wte import WTE_LINE, read_wte

_STAMP = re.compile(
    r"\[?([0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}[T ][0-9]{1,2}:[0-9:.]*[0-9]"
    r"(?: ?(?:Z|UTC)|[-+][0-9:]{2,5})?"
    # A Unix time is also hex, so only a whole report behind it tells it from the first group of a Hex ID.
    r"|1[0-9]{9}(?:[0-9]{3}|\.[0-9]+)?(?=\]?[\s,;:]+(?:[0-9A-Fa-f]{22}|MT[16]|SS,|!)))\]?[\s,;:]+"
)
_TRAILER = re.compile(r"(?<=[0-9A-Fa-f])(?:[,;\t ]+|[,;\t ]+(?:#|//).*)$")
_NMEA = re.compile(r"(?:\\(?P<tags>[^\\]*)\\)?(?P<sentence>[!$](?P<body>[A-Z]{2}[^*]*)(?:\*(?P<sum>[0-9A-Fa-f]{2}))?)")
_NEXT_REPORT = re.compile(r"(?=MT[16][0-9]{6})|(?<!\\)(?=![A-Z]{2}VD[MO],)|(?<=^[0-9A-F]{36})(?=FFFE(?:2F|D0))")
_AIS = re.compile(r"[A-Z]{2}VD[MO],([1-9]),([1-9]),")
_TAG_TIME = re.compile(r"\bc:([0-9]{10}|[0-9]{13})\b")
_HEX_LOOKS = re.compile(r"(?:[0-9A-Fa-f][ :-]?){12}")
_BURST_FILE = re.compile(r"([0-9]{2})([0-9]{2})([0-9]{4})-([0-9]{2})([0-9]{2})([0-9]{2})\.bcn$", re.IGNORECASE)
_LONGEST_REPORT = 500
_MOST_SENTENCES = 200
_TONE_REPORTED_EVERY = timedelta(minutes=1)


def has_receiver_lines(head: str) -> bool:
    lines = (_STAMP.sub("", line.strip(), 1).strip("\"'=") for line in head.split("\n", 200)[:200])
    return any(WTE_LINE.match(line) or _NMEA.match(line) or _HEX_LOOKS.match(line.removeprefix("0x")) for line in lines)


def _is_chatter(line: str) -> bool:
    """Whether a line beside a decoder's is the decoder's too. A receiver's report, even behind noise, is not."""
    return not (has_receiver_lines(line) or WTE_LINE.search(line) or _AIS.search(line))


class LineReader:
    """Reads a stream as it comes, such as a serial port's. Use one for each stream."""

    def __init__(self, options: ReadOptions | None = None) -> None:
        self._options = options or ReadOptions()
        self._warnings: list[str] = []
        self._validator = Validator(Capture, self._options, self._warnings)
        mapping = self._options.mapping
        self._json = JsonReader(Vocabulary(Capture, mapping), self._warnings, mapped=mapping is not None)
        self._number = 0
        self._sentences: list[str] = []
        self._sentences_began: tuple[int, str] = (0, "")
        self._carrier_at: datetime | None = None
        self._blocks: Blocks | None = None
        self._block_time = ""

    def feed(self, line: str | bytes, heard_at: datetime | None = None) -> list[Row[Capture]]:
        """What this line completes. A line with no time of its own takes `heard_at`, by default the present.

        Blank lines, comments, other NMEA sentences, routine signal levels and the first parts of an AIS message give
        nothing. A carrier on the homing frequency gives one capture a minute, and a known decoder one for each block.
        """
        text = line.decode(errors="replace") if isinstance(line, bytes) else line.encode(errors="replace").decode()
        moment = self._options.captured_at or heard_at or datetime.now(UTC)
        rows = list(self._read(self._number + 1, without_colours(text), moment.isoformat()))
        whole = not self._sentences or (found := _AIS.search(self._sentences[-1])) is None or found[1] == found[2]
        return rows + self._flush_sentences() if whole else rows

    def flush(self) -> list[Row[Capture]]:
        """What is still held when the stream ends."""
        return self._flush_sentences() + self._flush_block()

    def _flush_block(self) -> list[Row[Capture]]:
        return [self._block_row(self._blocks, draft) for draft in self._blocks.flush()] if self._blocks else []

    def _block_row(self, blocks: Blocks, draft: Draft) -> Row[Capture]:
        if isinstance(draft.raw, dict) and not draft.raw.get("captured_at"):
            draft.raw |= {"captured_at": self._block_time, "id": numbered_id(draft.number, self._block_time, draft.raw)}
        validator = Validator(Capture, self._options, self._warnings)
        validator.conventions = conventions_of(self._options, order=blocks.decoder.date_order)
        return validator.row(draft)

    def _flush_sentences(self) -> list[Row[Capture]]:
        if not self._sentences:
            return []
        sentences, self._sentences = self._sentences, []
        return [self._row(*self._sentences_began, {"ais": {"sentences": sentences}}, None)]

    def _read(self, number: int, line: str, time: str) -> Iterator[Row[Capture]]:
        self._number = number
        text = line.strip().strip("\0\ufeff")
        if len(line) > MAX_ROW_CHARACTERS:
            yield self._unread(number, line, f"the line is over the limit of {MAX_ROW_CHARACTERS:,} characters")
            return
        if stamp := _STAMP.match(text):
            time, text = stamp[1], text[stamp.end() :]
        if not text or text.startswith(("#", "//")):
            return
        if text.startswith("{"):
            draft = self._json.draft(Item(number, text))
            if isinstance(draft.raw, dict):
                draft.raw.setdefault("captured_at", time)
            yield self._validator.row(draft)
            return
        if (decoder := decoder_of_line(text)) and not (self._blocks and self._blocks.decoder is decoder):
            yield from self._flush_block()
            self._blocks = Blocks(decoder, streaming=True)
        if self._blocks and _is_chatter(text):
            self._block_time = time
            yield from (self._block_row(self._blocks, draft) for draft in self._blocks.feed(number, text))
            return
        if RULE.fullmatch(text):
            return
        # A serial line that drops a line end runs two reports together.
        for report in filter(None, _NEXT_REPORT.split(text)):
            yield from self._report(number, report.strip(), time)

    def _report(self, number: int, text: str, time: str) -> Iterator[Row[Capture]]:
        if text.startswith(("!", "$", "\\")):
            yield from self._sentence(number, text, time)
        elif WTE_LINE.match(text):
            fields, error = read_wte(text)
            if error:
                prefer_live(fields, text)
            if error or (fields and self._is_news(fields, time)):
                yield self._row(number, time, fields, error)
        else:
            trailer = _TRAILER.search(text) if len(text) <= _LONGEST_REPORT else None
            message = text[: trailer.start()] if trailer and not LIVE_FRAME.search(trailer[0]) else text
            yield self._row(number, time, {"signal_406": {"message": message}}, None)

    def _is_news(self, fields: dict[str, Any], time: str) -> bool:
        """The receiver repeats its report for as long as the carrier lasts."""
        if "signal_121_5" not in fields:
            return True
        try:
            now = datetime.fromisoformat(time).replace(tzinfo=UTC)
        except ValueError:
            return True
        if self._carrier_at and abs(now - self._carrier_at) < _TONE_REPORTED_EVERY:
            return False
        self._carrier_at = now
        return True

    def _sentence(self, number: int, text: str, time: str) -> Iterator[Row[Capture]]:
        found = _NMEA.match(text)
        if frame := LIVE_FRAME.search(text):
            yield self._unread(number, frame[0], "a live frame is run together with an NMEA sentence")
            return
        if found and not re.match("..VD[MO]", found["body"]):
            return
        if not (found and found["sum"] and (part := _AIS.match(found["body"]))):
            yield self._unread(number, text, "it is not a whole NMEA sentence")
            return
        if (expected := reduce(int.__xor__, found["body"].encode())) != int(found["sum"], 16):
            yield self._unread(number, text, f"the sentence's checksum is {found['sum']}, not {expected:02X}")
            return
        if len(self._sentences) >= _MOST_SENTENCES and part[2] == "1":
            yield from self._flush_sentences()
        if not self._sentences:
            tagged = _TAG_TIME.search(found["tags"] or "")
            self._sentences_began = (number, tagged[1] if tagged else time)
        self._sentences.append(found["sentence"])

    def _unread(self, number: int, text: str, cause: str) -> Row[Capture]:
        return self._validator.row(Draft(number, text.encode(), cause))

    def _row(self, number: int, time: str, fields: dict[str, Any], error: str | None) -> Row[Capture]:
        fields = {"id": numbered_id(number, time, fields), "captured_at": time, **fields}
        return self._validator.row(Draft(number, fields, error))


def numbered_id(number: int, time: str, fields: dict[str, Any]) -> str:
    """Equal bursts in one file are each a burst, but the same file sent again is a repeat."""
    return hashlib.blake2b(f"{number} {time} {fields}".encode(), digest_size=12).hexdigest()


def time_of_file(source: Source) -> tuple[str, str | None]:
    """The time for lines that have none, and a warning if it is only assumed."""
    options = source.options
    if named := _BURST_FILE.search(options.name or ""):
        day, month, year, *clock = named.groups()
        return f"{year}-{month}-{day}T{':'.join(clock)}", None
    if options.captured_at:
        return options.captured_at.isoformat(), None
    moment = (options.saved_at or datetime.now(UTC).replace(microsecond=0)).isoformat()
    when = "it was last saved" if options.saved_at else "it was read"
    return (
        moment,
        f"The file gives no time, so the time when {when}, {moment}, is used. If that is wrong, give captured_at.",
    )


def line_rows(source: Source) -> Iterator[Row[Capture]]:
    """A file's AIS sentences make one capture, since a beacon's identity and status come in separate messages."""
    reader = LineReader(source.options)
    time, assumed = time_of_file(source)
    reader._warnings += source.warnings
    for number, line in source.lines():
        if assumed and line.strip()[:1] not in ("", "#", "{") and not (_STAMP.match(line) or _TAG_TIME.search(line)):
            reader._warnings.append(assumed)
            assumed = None
        yield from reader._read(number, line, time)
    yield from reader.flush()
