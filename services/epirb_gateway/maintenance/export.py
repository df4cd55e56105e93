"""The due list as CSV and as a workbook. In both, text stays text."""

import asyncio
import csv
import io
import re
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import date
from typing import Any

from epirb.events.maintenance import ShipSummary
from epirb.runtime.context import Pool
from epirb_gateway.maintenance.due import DueFilters, DueLine, all_due, count_due
from epirb_gateway.problems import Problem
from epirb_gateway.reports.archive import as_text

MOST_WORKBOOK_ROWS = 50_000

_WIDTHS = {
    "status": 9,
    "item": 20,
    "detail": 14,
    "opens_on": 11,
    "due_on": 11,
    "due_month": 11,
    "days_left": 9,
    "ship": 26,
    "imo": 9,
    "mmsi": 11,
    "hex_id": 26,
    "maker": 18,
    "model": 12,
    "serial_number": 15,
    "provider": 22,
    "unit": 22,
    "rule": 100,
}
_NO_SHIP = ShipSummary(key="")
# What a spreadsheet would round, or strip of its zeros: 992833033033191, 9E8833033033191, 000123.
_SPOILT_AS_A_NUMBER = re.compile(r"[0-9]{12,}|[0-9]+[Ee][0-9]+|0[0-9]+")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


async def due_as_csv(db: Pool, today: date, filters: DueFilters) -> AsyncIterator[str]:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    yield "\ufeff" + _csv([list(_WIDTHS)])
    async for lines in all_due(db, today, filters):
        yield _csv([_csv_cell(value) for value in _cells(line)] for line in lines)


async def due_as_workbook(db: Pool, today: date, filters: DueFilters) -> bytes:
    if (count := await count_due(db, today, filters)) > MOST_WORKBOOK_ROWS:
        raise Problem(
            422, f"{count:,} items are over a workbook's limit of {MOST_WORKBOOK_ROWS:,}. Filter, or use CSV."
        )
    rows = [_cells(line) async for lines in all_due(db, today, filters) for line in lines]
    return await asyncio.to_thread(_workbook, rows)


def _cells(line: DueLine) -> Sequence[Any]:
    ship = line.ship or _NO_SHIP
    values = vars(line) | {"status": str(line.status), "ship": ship.name, "imo": ship.imo, "mmsi": ship.mmsi}
    return [values[column] for column in _WIDTHS]


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    return f"'{value}" if _SPOILT_AS_A_NUMBER.fullmatch(value) else as_text(value)


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _workbook(rows: Sequence[Sequence[Any]]) -> bytes:
    # Only this rare request needs openpyxl, which is slow to import.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Due list")
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(_WIDTHS))}{len(rows) + 1}"
    for number, width in enumerate(_WIDTHS.values(), start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width + 2

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        # Otherwise openpyxl stores text that starts with = as a formula.
        text.data_type, text.number_format = "s", "@"
        return text

    heading = [cell(column) for column in _WIDTHS]
    for each in heading:
        each.font = Font(bold=True)
    sheet.append(heading)
    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(file := io.BytesIO())
    return file.getvalue()
