"""From rows to what is spooled. No false reading is made out of a frame that was cut short."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from epirb.ais import read_ais
from epirb.alarms import Alarm, assess_all
from epirb.alarms.fields import digest
from epirb.beacon import BeaconError, decode
from epirb.model.capture import Capture
from epirb.readers import LineReader, ReadOptions, Row
from epirb.readers.decoders import decoder_of_line
from epirb.readers.live import AssessedRow, assess_row
from epirb.station.spool import Deposit, Outgoing, Rejection

_FRAME_SYNC_START = "FFFE"
_HEARD_BESIDE_AIS = {"signal_406", "decoded", "signal_121_5", "label", "observations", "workshop", "registration"}
_CUT = "the line is incomplete, or has no line end to show that it is whole"


@dataclass
class Readings(Deposit):
    """A deposit, and what the bench is told of it."""

    alarms: list[tuple[str, Alarm]] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)

    def add(self, origin: str, assessed: AssessedRow) -> None:
        """A good row, or else the live bursts in a bad one."""
        self.warn_of(origin, assessed)
        if assessed.data:
            self.outgoing.append(Outgoing(origin, _line(assessed.data), live=bool(assessed.live), damaged=False))
            self.warnings += [(origin, warning) for warning in assessed.row.warnings]
        else:
            self.outgoing += [Outgoing(origin, _line(data), live=True, damaged=True) for data, _ in assessed.live]

    def warn_of(self, origin: str, assessed: AssessedRow) -> None:
        self.alarms += [(origin, alarm) for _, alarms in assessed.live for alarm in alarms]

    def reject(self, origin: str, row: Row[Capture], until_reread: str | None = None) -> None:
        body = row.raw.decode(errors="replace") if isinstance(row.raw, bytes) else _line(row.raw)
        self.rejections.append(
            Rejection(origin, body, (row.error or "").encode(errors="replace").decode(), until_reread)
        )

    def take(self, origin: str, assessed: AssessedRow) -> None:
        self.add(origin, assessed)
        if not assessed.data:
            self.reject(origin, assessed.row)


def _line(data: object) -> str:
    return json.dumps(data, default=str, separators=(",", ":"))


def frame_is_whole(message: str) -> bool:
    """The first 15, 22, 28 or 30 digits of a frame look like a Hex ID or a message, and may even decode as one."""
    framed = message.upper().startswith(_FRAME_SYNC_START)
    if len(message) == (36 if framed else 63):
        return True
    if len(message) not in ((28,) if framed else (22, 30)):
        return False
    try:
        beacon = decode(message)
    except BeaconError:
        return False
    return (len(message) == 30 or not beacon.long_message) and (framed or not beacon.corrected_bits)


def message_of(row: Row[Capture]) -> str | None:
    return row.value.signal_406.message if row.value and row.value.signal_406 else None


def as_cut(row: Row[Capture], options: ReadOptions) -> AssessedRow:
    return assess_row(Row(row.number, None, row.error or _CUT, row.raw), options)


class Lines:
    """One stream or log. A line's place in it goes into the id, so that equal bursts stay apart."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._reader = LineReader(options)

    def read(self, line: bytes, place: int, heard_at: datetime) -> list[AssessedRow]:
        rows = self._reader.feed(line, heard_at)
        return [self._assessed(row, line, place, heard_at) for row in rows if not _is_other_traffic(row)]

    def flush(self, place: int, heard_at: datetime) -> list[AssessedRow]:
        """The first parts of an AIS message whose last has not come, or a decoder's unfinished block."""
        return [self._assessed(row, b"", place, heard_at) for row in self._reader.flush()]

    def has_its_start(self, line: bytes) -> bool:
        """For the first line of a connection, which may have been joined in the middle."""
        return bool(decoder_of_line(line.decode(errors="replace"))) or self.is_whole(line)

    def is_whole(self, line: bytes) -> bool:
        """Whether a line that may lack its start or its end proves itself, by a checksum, a brace or its length."""
        reader = LineReader(self._options)
        rows = reader.feed(line) + reader.flush()
        if not (rows and rows[0].value):
            return False
        message = message_of(rows[0])
        return message is None or line.rstrip().endswith(b"}") or frame_is_whole(message)

    def cut(self, line: bytes, place: int, heard_at: datetime) -> list[AssessedRow]:
        rows = LineReader(self._options).feed(line, heard_at)
        return [self._assessed(Row(0, None, row.error or _CUT, row.raw), line, place, heard_at) for row in rows]

    def _assessed(self, row: Row[Capture], line: bytes, place: int, heard_at: datetime) -> AssessedRow:
        if _is_stump(row) and b"{" not in line:
            row = Row(row.number, None, "the frame has its sync bits but is cut short", row.raw)
        assessed = assess_row(row, self._options)
        keeps_id = b"{" in line and isinstance(row.raw, dict) and _identifies_itself(row.raw, heard_at)
        if assessed.data and not keeps_id:
            _identify(assessed.data, place)
        if not assessed.data and not keeps_id:
            for data, _ in assessed.live:
                data.setdefault("captured_at", heard_at.isoformat())
                _identify(data, place)
        assessed.live = [(data, assess_all(data)) for data, _ in assessed.live]
        if row.error:
            row.raw = line or row.raw
        return assessed


def _identifies_itself(raw: dict[str, Any], heard_at: datetime) -> bool:
    return bool(raw.get("id")) or raw.get("captured_at") != heard_at.isoformat()


def _identify(data: dict[str, Any], place: int) -> None:
    data["id"] = digest(str(place), _line(data | {"id": None}))


def _is_stump(row: Row[Capture]) -> bool:
    """A power cut leaves one in a log, and the writer's next line end closes it."""
    message = message_of(row) or ""
    return message.startswith(("FFFE2F", "FFFED0")) and len(message) not in (28, 36)


def _is_other_traffic(row: Row[Capture]) -> bool:
    """An AIS receiver hears every ship in the harbour."""
    if not (row.value and row.value.ais) or row.value.model_fields_set & _HEARD_BESIDE_AIS:
        return False
    return read_ais(row.value.ais) == ([], []) and not assess_all(row.raw)
