"""EPIRB-AIS transmitters among whatever an AIS receiver heard (ITU-R M.1371 messages 1 and 14)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from epirb.events.decoded import HeardAis
from epirb.model.capture import AisSignal
from epirb.model.values import Position

_EPIRB_PREFIX = "974"
_ACTIVE, _TEST = 14, 15
_POSITION_REPORTS = (1, 2, 3)
_SAFETY_TEXT = 14
# The last field of a position report that is used, the latitude, ends at bit 116; a text needs the 40 bits before it.
_LEAST_PAYLOAD = {**dict.fromkeys(_POSITION_REPORTS, 20), _SAFETY_TEXT: 7}
_MOST_WARNINGS = 10

# A tag block before the sentence, or a logger's time stamp on either side, is passed over.
_SENTENCE = re.compile(
    r"[!$][A-Z]{2}VD[MO],(?P<count>[1-9]),(?P<part>[1-9]),(?P<group>[0-9]?,[A-Z0-9]?),(?P<payload>[0-W`-w]*),[0-5]"
    r"\*[0-9A-Fa-f]{2}"
)
_OTHER_NMEA = re.compile(r"(\\[^\\]*\\)?([!$](?![A-Z]{2}VD[MO])[A-Z0-9]{3,8},.*)?")
_STATUS_TEXT = re.compile(r"EPIRB[ _-]*(ACTIVE|TEST)")
# No prefix of the Hex ID is confirmed, so one leading character is allowed.
_HEX_ID = re.compile(r"(?<![0-9A-F])(?:([0-9A-F]{23})|[0-9A-F]?([0-9A-F]{15}))(?![0-9A-F])")


@dataclass
class _Transmitter:
    is_epirb: bool
    modes: set[str] = field(default_factory=set)
    hex_ids: list[str] = field(default_factory=list)
    position: Position | None = None

    def hear_text(self, text: str) -> None:
        text = text.upper()
        for status in _STATUS_TEXT.findall(text):
            # A beacon with a wrong User ID is the fault that the test looks for, not another ship's traffic.
            self.is_epirb = True
            self.modes.add(status.lower())
        rest = _STATUS_TEXT.sub("/", text)
        if found := _HEX_ID.search(rest) or _HEX_ID.search(rest.replace(" ", "")):
            self.hex_ids.append(found[1] or found[2])

    def hear_report(self, report: Any) -> None:
        if report.status in (_ACTIVE, _TEST):
            self.modes.add("active" if report.status == _ACTIVE else "test")
        # 91 and 181 degrees mean that there is no position.
        if abs(report.lat) <= 90 and abs(report.lon) <= 180:
            self.position = Position(latitude=report.lat, longitude=report.lon)

    @property
    def mode(self) -> Literal["test", "active", "unknown"]:
        return "active" if "active" in self.modes else "test" if self.modes else "unknown"


def read_ais(signal: AisSignal) -> tuple[list[HeardAis], list[str]]:
    """The EPIRBs heard, and a warning for each sentence that could not be read.

    A transmitter that gave two Hex IDs is listed twice, so that a wrong one cannot hide behind a right one.
    """
    warnings: list[str] = []
    heard: dict[str, _Transmitter] = {}
    for message in _messages(signal.sentences, warnings) if signal.sentences else ():
        user_id = f"{message.mmsi:09}"
        transmitter = heard.setdefault(user_id, _Transmitter(is_epirb=user_id.startswith(_EPIRB_PREFIX)))
        if message.msg_type == _SAFETY_TEXT:
            transmitter.hear_text(message.text or "")
        else:
            transmitter.hear_report(message)
    if signal.user_id:
        heard.setdefault(signal.user_id, _Transmitter(is_epirb=True)).is_epirb = True
    epirbs = {user_id: transmitter for user_id, transmitter in heard.items() if transmitter.is_epirb}
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more AIS sentences could not be read."]
    if signal.text:
        if signal.user_id or len(epirbs) == 1:
            epirbs[signal.user_id or next(iter(epirbs))].hear_text(signal.text)
        else:
            warnings.append("ais.text has no ais.user_id to say who sent it, so it is not used.")
    return [
        HeardAis(user_id=user_id, mode=transmitter.mode, hex_id=hex_id or None, position=transmitter.position)
        for user_id, transmitter in epirbs.items()
        for hex_id in dict.fromkeys(transmitter.hex_ids or [""])
    ], warnings


def _messages(lines: list[str], warnings: list[str]) -> Iterator[Any]:
    # pyais is slow to import, and most captures hold no sentences.
    import pyais
    from pyais.exceptions import AISBaseException, InvalidNMEAChecksum

    for number, parts in _whole_messages(lines, warnings):
        payload = "".join(part["payload"] for part in parts)
        kind = ord(payload[0]) - ord("0") if payload else None
        if kind not in _LEAST_PAYLOAD:
            continue
        # pyais decodes a payload that is cut off without complaint.
        if len(payload) < _LEAST_PAYLOAD[kind]:
            warnings.append(f"AIS sentence {number} is cut short.")
            continue
        try:
            yield pyais.decode(*(part[0] for part in parts), error_if_checksum_invalid=True)
        except InvalidNMEAChecksum:
            warnings.append(f"AIS sentence {number} fails its checksum.")
        except (AISBaseException, ValueError):
            warnings.append(f"AIS sentence {number} cannot be decoded.")


def _whole_messages(lines: list[str], warnings: list[str]) -> Iterator[tuple[int, list[re.Match[str]]]]:
    """Each message's parts in order, with the number of the line on which it began. Messages may interleave."""
    waiting: dict[tuple[str, str], tuple[int, dict[str, re.Match[str]]]] = {}
    unfinished = []
    for number, line in enumerate(lines, 1):
        sentences = list(_SENTENCE.finditer(line))
        if not sentences and not _OTHER_NMEA.fullmatch(line):
            warnings.append(f"AIS sentence {number} is not a whole NMEA sentence with a checksum.")
        for sentence in sentences:
            key = sentence["count"], sentence["group"]
            if key in waiting and sentence["part"] in waiting[key][1]:
                unfinished.append(waiting.pop(key)[0])
            began, parts = waiting.setdefault(key, (number, {}))
            parts[sentence["part"]] = sentence
            if len(parts) == int(sentence["count"]):
                del waiting[key]
                yield began, [parts[place] for place in sorted(parts)]
    unfinished += [began for began, _ in waiting.values()]
    warnings += [f"AIS sentence {number} is part of a message whose other parts are missing." for number in unfinished]
