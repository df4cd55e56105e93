"""XLSX, XLS and ODS workbooks as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import lru_cache, partial
from typing import Any

from epirb.model.text import EXACT_BELOW
from epirb.readers.delimited import PADDING
from epirb.readers.opendocument import ods_rows, ods_sheets
from epirb.readers.rows import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, TableRow, UnreadableFileError
from epirb.readers.source import Source

# A sheet streams, but an XLS file, and the strings and styles that XLSX sheets share, are held whole.
MAX_HELD_BYTES = 128 * 1024 * 1024
MAX_SHEETS = 100

_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.|;.*')

Cells = Callable[[], Iterable[tuple[int, list[str]]]]
Sheet = tuple[str, bool, Callable[[], Iterator[TableRow]]]
"""Its name, whether it is visible, and a way to read it from the top."""

warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except UnreadableFileError:
        raise
    except Exception as error:
        # The libraries raise almost anything for a damaged file.
        raise UnreadableFileError(
            f"the workbook is damaged or has a password ({type(error).__name__}): save it again as XLSX or CSV"
        ) from error


def sheets_of(source: Source) -> list[Sheet]:
    with _damage_refused():
        sheets = list(_zipped(source) if source.magic.startswith(b"PK") else _xls(source))
    if len(sheets) > MAX_SHEETS:
        raise UnreadableFileError(f"the workbook is over the limit of {MAX_SHEETS} sheets")
    return [(name, visible, partial(_table_rows, name, cells)) for name, visible, cells in sheets]


def _table_rows(sheet: str, numbered: Cells) -> Iterator[TableRow]:
    with _damage_refused():
        for number, cells in numbered():
            if number > MAX_ROWS:
                raise UnreadableFileError(f"sheet {sheet!r} is over the limit of {MAX_ROWS:,} rows")
            cells = [cell.strip(PADDING) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise UnreadableFileError(f"row {number} is over the limit of {MAX_COLUMNS:,} columns")
            if cells:
                yield TableRow(number, cells, sheet)


def _zipped(source: Source) -> Iterator[tuple[str, bool, Cells]]:
    archive = zipfile.ZipFile(source.binary())
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise UnreadableFileError(f"unpacked, the file is over the limit of {MAX_UNPACKED_BYTES:,} bytes")
    if "content.xml" in sizes:
        for index, name in enumerate(ods_sheets(archive)):
            yield name, True, partial(ods_rows, archive, index)
        return
    if not any(name.startswith("xl/") and name.endswith(".xml") and "workbook" in name for name in sizes):
        raise UnreadableFileError("the file is a ZIP archive, but not an XLSX or ODS workbook: unpack or convert it")
    if sum(size for name, size in sizes.items() if not re.match("xl/(worksheets|media)/", name)) > MAX_HELD_BYTES:
        raise UnreadableFileError(f"the workbook's text is over the limit of {MAX_HELD_BYTES:,} bytes: save it as CSV")
    # Imported here, since it takes longer to load than most commands take to run.
    from openpyxl import load_workbook

    for sheet in load_workbook(source.binary(), read_only=True, data_only=True, keep_links=False).worksheets:
        yield sheet.title, sheet.sheet_state == "visible", partial(_xlsx_rows, sheet)


def _xlsx_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # Many programs state a wrong size, and rows beyond it would be dropped.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, [_text(cell.value, cell.number_format) if cell.value is not None else "" for cell in row]


def _xls(source: Source) -> Iterator[tuple[str, bool, Cells]]:
    import xlrd

    if source.size > MAX_HELD_BYTES:
        raise UnreadableFileError(f"an XLS file is over the limit of {MAX_HELD_BYTES:,} bytes: save it as CSV")
    book = xlrd.open_workbook(
        file_contents=source.binary().read(), formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            value = moment.time() if value < 1 else moment
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code.get(value, "#N/A")
        layout = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(value, layout.format_str if layout else "")

    def rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
        return ((number, list(map(text, row))) for number, row in enumerate(sheet.get_rows(), 1))

    for sheet in book.sheets():
        yield sheet.name, not sheet.visibility, partial(rows, sheet)


@lru_cache(maxsize=256)
def _codes(number_format: str | None) -> str:
    return _LITERALS.sub("", number_format or "").lower()


def _text(value: object, number_format: str | None) -> str:
    """The number format shows what was typed: `Jan 2027` is stored as the first of the month, and `007` as 7."""
    if isinstance(value, str):
        return value
    codes = _codes(number_format)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if not abs(value) < EXACT_BELOW:
            return f"{value:.5E}"
        if codes.endswith("%"):
            return f"{value * 100:g}%"
        return str(int(value)).zfill(len(codes) if set(codes) == {"0"} else 0) if value == int(value) else repr(value)
    if isinstance(value, datetime):
        if value.time() != time() or ("h" in codes and "d" in codes):
            return value.isoformat()
        value = value.date()
    if isinstance(value, date):
        if "y" in codes and "d" not in codes and value.day == 1:
            return value.isoformat()[:7]
        if "d" in codes and not re.search("[ye]", codes):
            return f"{value:%d-%b}"
    return str(value)
