"""Finds the live bursts in a file, in good rows, in bad rows, and in what could not be read at all."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from epirb.alarms import Alarm, assess_all
from epirb.alarms.salvage import captures_in, live_frames
from epirb.model.capture import Capture, capture_id
from epirb.readers.mapping import MappingError
from epirb.readers.options import ReadOptions
from epirb.readers.reading import read_captures
from epirb.readers.rows import MAX_NESTING, Row, UnreadableFileError
from epirb.readers.source import File, blocks_of

NO_ROW = 0
"""The number of the row that stands for a file, or the rest of one, that could not be read."""


@dataclass(slots=True)
class AssessedRow:
    row: Row[Capture]
    data: dict[str, Any] | None = None
    """A good row as it is published: normalised, and with an id."""
    live: list[tuple[dict[str, Any], list[Alarm]]] = field(default_factory=list)
    """Each record to publish as live, with its alarms."""


def assess_captures(
    file: File, options: ReadOptions | None = None, *, only_station: str | None = None
) -> Iterator[AssessedRow]:
    """As `read_captures`, but an unreadable file gives a last row numbered `NO_ROW`."""
    options = options or ReadOptions()
    raised: set[str] = set()
    try:
        for row in read_captures(file, options):
            assessed = assess_row(row, options, only_station)
            raised.update(transmitter(alarm) for _, alarms in assessed.live for alarm in alarms)
            yield assessed
    except UnreadableFileError as error:
        if isinstance(error, MappingError):
            # The file's own words may still say that a burst was screened, which its bytes alone do not.
            unmapped = assess_captures(file, replace(options, mapping=None), only_station=only_station)
            found = (live for each in unmapped for live in each.live)
        else:
            found = (live for block in blocks_of(file) for live in _salvage(block, options, only_station))
        news = [(data, alarms) for data, alarms in found if not raised.issuperset(map(transmitter, alarms))]
        yield AssessedRow(Row(NO_ROW, error=str(error)), live=news)


def assess_row(row: Row[Capture], options: ReadOptions, only_station: str | None = None) -> AssessedRow:
    """A row of another station than `only_station` is rejected, and any alarm in it becomes that station's."""
    if row.value and only_station and row.value.station != only_station:
        error = f"station: this token may submit only as {only_station!r}, not as {row.value.station!r}"
        row = Row(row.number, None, error, _published(row.value), row.warnings)
    if row.value is None:
        return AssessedRow(row, live=list(_salvage(row.raw, options, only_station)))
    data = _published(row.value)
    return AssessedRow(row, data, [(data, alarms)] if (alarms := assess_all(data)) else [])


def transmitter(alarm: Alarm) -> str:
    """The same for alarms that one telephone call covers."""
    return f"{alarm.hex_id or alarm.ais_user_id or alarm.message}/{alarm.station}/{alarm.staff_only}"


def _published(capture: Capture) -> dict[str, Any]:
    return capture.model_dump(mode="json", exclude_unset=True) | {"id": capture_id(capture)}


def _salvage(
    raw: Mapping[str, Any] | bytes, options: ReadOptions, only_station: str | None
) -> Iterator[tuple[dict[str, Any], list[Alarm]]]:
    for found in captures_in(raw):
        data = {**found, "station": only_station or found.get("station") or options.station}
        if options.purpose:
            data.setdefault("purpose", options.purpose.value)
        if options.screened and isinstance(raw, bytes):
            data["screened"] = True
        if assess_all(data):
            data = _sendable(data)
            yield data, assess_all(data)


def _sendable(value: object, depth: int = 0) -> Any:
    """A wreck may hold half a character, or nest too deeply to be sent."""
    if isinstance(value, Mapping | list | tuple) and depth > MAX_NESTING:
        return " ".join(live_frames(value))
    if isinstance(value, Mapping):
        return {_sendable(name): _sendable(inner, depth + 1) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_sendable(inner, depth + 1) for inner in value]
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
