"""Recognises a registry's or licence authority's layout by its content. Any other file goes to the common reader."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from epirb.events.records import RECORD_KINDS
from epirb.readers import File, ReadOptions, Row, TableRow, UnreadableFileError, read_records, read_table
from epirb.readers.source import Source, open_source
from epirb.sources import _fcc, _mars, _uk

HOME_TERRITORIES = {_uk.NAME: frozenset({"GB"})}
"""By a registry's name. Its few records of beacons coded for other countries do not make it theirs."""

_DATED_NAME = re.compile(r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?!\d)")
_TITLE_ROWS = 10


@dataclass(frozen=True)
class SourceFile:
    rows: Iterator[Row[Any]]
    layout: str | None = None
    """The name of the registry or authority whose layout it is."""
    exported_on: date | None = None
    is_partial: bool = False
    """The layout has no place for some of the record's fields."""


def read_source(kind: str, file: File, options: ReadOptions | None = None) -> Iterator[Row[Any]]:
    """The records of one kind, such as `ships`, in any layout that we read. Raises `UnreadableFileError`."""
    yield from recognise(kind, file, options).rows


def recognise(kind: str, file: File, options: ReadOptions | None = None) -> SourceFile:
    with open_source(file, options) as source:
        exported_on = export_date(source.options.name)
        mapped = source.options.mapping and source.options.mapping.columns
        layout, rows = (None if mapped else _known_layout(kind, source, file)) or (None, None)
    rows = rows or read_records(RECORD_KINDS[kind].RECORD, file, options)
    return SourceFile(rows, layout, exported_on, is_partial=kind == "ships" and layout is not None)


def export_date(file_name: str | None) -> date | None:
    """The day that starts a file's name, as it does the UK Beacon Registry's: `20260301-Beacons_Export….xlsx`."""
    if found := _DATED_NAME.match(file_name or ""):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None


def stops_mid_row(file: File, last_row_was_rejected: bool) -> bool:
    """Whether a text table seems cut off: its last line has no end, and is unusable or short of cells."""
    with open_source(file, None) as source:
        if source.is_workbook or source.head.lstrip().startswith("["):
            return False
        binary = source.binary()
        binary.seek(-min(source.size, 1 << 16), io.SEEK_END)
        *lines, last = re.split(rb"[\r\n]+", re.sub(rb'"[^"\n]*"|\0', b"", binary.read()))
        if not (lines and last.strip()):
            return False
        if source.head.lstrip().startswith("{"):
            return last_row_was_rejected
    delimiter = max((b",", b";", b"\t", b"|"), key=lines[-1].count)
    return last_row_was_rejected or last.count(delimiter) < lines[-1].count(delimiter)


def _known_layout(kind: str, source: Source, file: File) -> tuple[str, Iterator[Row[Any]]] | None:
    def reading(reader: Callable[[Source], Iterator[Row[Any]]]) -> Iterator[Row[Any]]:
        with open_source(file, source.options) as again:
            yield from reader(again)

    def rows_after(count: int) -> Iterator[TableRow]:
        return islice(read_table(file, source.options), count, None)

    if _fcc.recognises(source):
        if kind not in ("ships", "beacons"):
            raise UnreadableFileError(f"this is FCC licence data: import it as ships or beacons, not as {kind}")
        return _fcc.NAME, reading(_fcc.ships if kind == "ships" else _fcc.beacons)
    if not source.is_workbook and source.head.lstrip().startswith(("{", "[")):
        if kind in ("registrations", "beacons") and _uk.is_json(source.head):
            return _uk.NAME, reading(_uk.beacons_from_json if kind == "beacons" else _uk.registrations_from_json)
    elif kind in ("registrations", "beacons", "ships"):
        for at, row in enumerate(islice(rows_after(0), _TITLE_ROWS)):
            if kind != "ships" and _uk.is_header(row.cells):
                return _uk.NAME, _uk.from_table(kind, row, rows_after(at + 1))
            if kind == "ships" and _mars.is_header(row.cells):
                return _mars.NAME, _mars.ships(row, rows_after(at + 1))
            if kind == "ships" and at == 0 and _mars.is_result(row.cells):
                return _mars.NAME, _mars.ships(None, rows_after(0))
    return None
