"""The programs whose blocks of text we know: SarsatJRX, dec406 and the SDR++ module."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from epirb.readers.frames import LIVE_FRAME
from epirb.readers.rows import Draft

_LABELLED = re.compile(r"\s*([^:=\t]{1,120})[:=\t]+(.*)")
_ALERT = re.compile("distress|d.tresse|alert", re.IGNORECASE)
RULE = re.compile(r"\s*={10,}\s*")

Block = dict[str, str]


@dataclass(frozen=True)
class Decoder:
    """Where it prints the frame, its own Hex ID is left out: several get it wrong."""

    sign: re.Pattern[str]
    """Settles that a file is this program's."""
    opening: re.Pattern[str]
    """In a stream, which cannot be looked ahead in, a line that may come before the sign."""
    labels: tuple[str, ...]
    """Those that are read. The first starts a block."""
    last_labels: tuple[str, ...]
    """Nothing is read after these."""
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
    Decoder(
        re.compile(r"^(?:hexId|bch1|protocolDesc)=", re.MULTILINE),
        re.compile("(?:date|time|title|data)="),
        ("date", "time", "title", "data"),
        ("data",),
        _sarsat_jrx,
        "dmy",
    ),
    Decoder(
        re.compile(r"^Hexadecimal content:|^=== 406 MHz .*DECODE", re.MULTILINE),
        re.compile("CRC ERROR:"),
        ("Hexadecimal content", "23 Hex ID"),
        ("Hexadecimal content", "23 Hex ID"),
        _dec406,
    ),
    Decoder(
        re.compile(r"^--- IDENTIFICATION ---", re.MULTILINE),
        re.compile("Time: [0-9]{4}-"),
        ("Time", "Hex ID", "Message Type", "BCH-1"),
        (),
        _sdr_plus_plus,
    ),
)


def known_decoder(head: str) -> Decoder | None:
    return next((decoder for decoder in _DECODERS if decoder.sign.search(head)), None)


def decoder_of_line(line: str) -> Decoder | None:
    return next((decoder for decoder in _DECODERS if decoder.sign.match(line) or decoder.opening.match(line)), None)


def label_and_value(line: str) -> tuple[str, str]:
    """A line with no label is all value."""
    if (found := _LABELLED.match(line)) and (label := found[1].strip(" .")):
        return label, found[2].strip(" \t\0:=")
    return "", line.strip()


class Blocks:
    """Gives each burst as soon as its last line has come."""

    def __init__(self, decoder: Decoder, *, streaming: bool = False) -> None:
        """A stream cannot wait for the next block to begin, so there a closing rule ends one."""
        self.decoder, self._streaming = decoder, streaming
        self._start, self._block = 0, Block()
        self._follows_a_second_generation_frame = False

    def feed(self, number: int, line: str) -> Iterator[Draft]:
        label, value = label_and_value(line)
        if label not in self.decoder.labels:
            if frame := LIVE_FRAME.search(line):
                yield Draft(number, frame[0].encode(), "a live frame is on a line that this decoder does not write")
            elif self._streaming and "Hex ID" in self._block and RULE.fullmatch(line):
                yield from self.flush()
            return
        # dec406 prints no frame for some bursts. For the others, its Hex ID only repeats the frame.
        repeats_the_frame = label == "23 Hex ID" and self._follows_a_second_generation_frame
        self._follows_a_second_generation_frame = label == "Hexadecimal content" and len(value) > 36
        if repeats_the_frame:
            return
        if label in self._block or label == self.decoder.labels[0]:
            yield from self.flush()
        self._start = self._start if self._block else number
        self._block[label] = value
        if label in self.decoder.last_labels:
            yield from self.flush()

    def flush(self) -> Iterator[Draft]:
        block, self._block = self._block, {}
        if block:
            yield Draft(self._start, *self.decoder.read(block))
