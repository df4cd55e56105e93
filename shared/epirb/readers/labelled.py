"""Text in which each line is a label and its value, and each block of lines is a burst."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from epirb.model.capture import Capture
from epirb.readers.columns import Vocabulary
from epirb.readers.fields import Kind
from epirb.readers.frames import FRAME, LIVE_FRAME
from epirb.readers.layout import layouts
from epirb.readers.lines import numbered_id, time_of_file
from epirb.readers.rows import MAX_COLUMNS, Draft, Row
from epirb.readers.source import Source
from epirb.readers.validation import Validator, conventions_of, in_utc

_LABELLED = re.compile(r"\s*([^:=\t]{1,120})[:=\t]+(.*)")
_ALERT = re.compile("distress|d.tresse|alert", re.IGNORECASE)
_STRAY = ""

Block = dict[str, str]


@dataclass(frozen=True)
class _Decoder:
    """A program whose output we know. Where it prints the frame, its own Hex ID is left out: several get it wrong."""

    sign: re.Pattern[str]
    labels: tuple[str, ...]
    """Those that are read. The first starts a block."""
    read: Callable[[Block], tuple[dict[str, Any], str | None]]
    date_order: str | None = None


def _mode(words: str) -> str:
    return "normal" if _ALERT.search(words) else "self_test" if re.search("(?i)self.?test", words) else "unknown"


def _sarsat_jrx(block: Block) -> tuple[dict[str, Any], str | None]:
    signal = {"message": block.get("data"), "mode": _mode(block.get("title", ""))}
    fields = {"captured_at": f"{block.get('date', '')} {block.get('time', '')}".strip(), "signal_406": signal}
    return fields, None if block.get("data") else "the block has no `data` line, and its `hexId` cannot be trusted"


def _dec406(block: Block) -> tuple[dict[str, Any], str | None]:
    if "Hexadecimal content" in block:
        return {"signal_406": {"message": block["Hexadecimal content"]}}, None
    return {"decoded": {"hex_id": block["23 Hex ID"]}}, None


def _sdr_plus_plus(block: Block) -> tuple[dict[str, Any], str | None]:
    decoded = {"hex_id": block.get("Hex ID"), "mode": _mode(block.get("Message Type", ""))}
    fields = {"captured_at": block.get("Time"), "decoded": decoded}
    if "INVALID" in block.get("BCH-1", "").upper():
        return fields, "the decoder found the burst damaged (BCH-1) and did not log the frame: test again"
    return fields, None if block.get("Hex ID") else "the block has no Hex ID"


_DECODERS = (
    _Decoder(
        re.compile(r"^(?:hexId|bch1|protocolDesc)=", re.MULTILINE),
        ("date", "time", "title", "data"),
        _sarsat_jrx,
        "dmy",
    ),
    _Decoder(
        re.compile(r"^Hexadecimal content:|^=== 406 MHz .*DECODE", re.MULTILINE),
        ("Hexadecimal content", "23 Hex ID"),
        _dec406,
    ),
    _Decoder(
        re.compile(r"^--- IDENTIFICATION ---", re.MULTILINE),
        ("Time", "Hex ID", "Message Type", "BCH-1"),
        _sdr_plus_plus,
    ),
)


def _pairs(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    for number, line in lines:
        if (found := _LABELLED.match(line)) and (label := found[1].strip(" .")):
            yield number, label, found[2].strip(" \t\0:=")
        elif line.strip():
            yield number, "", line.strip()


def known_decoder(head: str) -> _Decoder | None:
    return next((decoder for decoder in _DECODERS if decoder.sign.search(head)), None)


def label_score(head: str, vocabulary: Vocabulary) -> int:
    """How many fields the first lines' labels name."""
    return vocabulary.score([label for _, label, _ in _pairs(enumerate(head.split("\n", 200)[:200]))])


def decoder_rows(source: Source, decoder: _Decoder, validator: Validator[Capture]) -> Iterator[Row[Capture]]:
    validator.conventions = conventions_of(source.options, order=decoder.date_order)
    time, assumed = time_of_file(source)
    for number, block in _decoder_blocks(source, decoder):
        if stray := block.get(_STRAY):
            yield validator.row(
                Draft(number, stray.encode(), "a live frame is on a line that this decoder does not write")
            )
            continue
        fields, error = decoder.read(block)
        if not fields.get("captured_at"):
            fields |= {"captured_at": time, "id": numbered_id(number, time, fields)}
            source.warnings += [assumed] if assumed else []
            assumed = None
        yield validator.row(Draft(number, fields, error))


def _decoder_blocks(source: Source, decoder: _Decoder) -> Iterator[tuple[int, Block]]:
    start, block = 0, Block()
    for number, label, value in _pairs(source.lines()):
        if label not in decoder.labels:
            if frame := LIVE_FRAME.search(f"{label} {value}"):
                yield number, {_STRAY: frame[0]}
            continue
        # dec406 prints no frame for some bursts, so a Hex ID after a short, first-generation frame is another burst's.
        another = label == "23 Hex ID" and len(block.get("Hexadecimal content", "")) <= 36
        if block and (label in block or label == decoder.labels[0] or another):
            yield start, block
            block = {}
        start = start if block else number
        block[label] = value
    if block:
        yield start, block


def labelled_rows(source: Source, vocabulary: Vocabulary, validator: Validator[Capture]) -> Iterator[Row[Capture]]:
    """Any other tester's export. A block ends where one of its labels comes again, or the file's first label does."""

    def scan(kinds: tuple[Kind, ...]) -> Iterator[str]:
        for _, label, value in _pairs(source.lines()):
            if (field := vocabulary.column(label).field) and field.kind in kinds:
                yield value

    conventions = conventions_of(source.options, scan, usual_mark=None)
    layout_of = layouts(vocabulary, source.warnings, "label")
    for number, labels, values in _blocks(source, vocabulary):
        layout = layout_of(tuple(labels))
        validator.conventions = in_utc(conventions) if layout.in_utc else conventions
        yield validator.row(layout.draft(number, values))


def _blocks(source: Source, vocabulary: Vocabulary) -> Iterator[tuple[int, list[str], list[str]]]:
    start, first = 0, None
    labels: list[str] = []
    values: list[str] = []
    for number, label, value in _pairs(source.lines()):
        if not label:
            # Headings and rules are dropped, but not a message on a line of its own.
            if not FRAME.search(value):
                continue
            label = "line with no label"
        first = first or label
        understood = vocabulary.column(label).field is not None
        if (understood and label in labels) or (labels and label == first) or len(labels) >= MAX_COLUMNS:
            yield start, labels, values
            labels, values = [], []
        start = start if labels else number
        labels.append(label)
        values.append(value)
    if labels:
        yield start, labels, values
