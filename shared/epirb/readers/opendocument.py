"""The cells of an OpenDocument spreadsheet. Repeated rows and cells are never expanded beyond what holds a value."""

import calendar
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from epirb.readers.rows import MAX_COLUMNS, MAX_NESTING, UnreadableFileError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")
_PARTS = re.compile(r"[0-9]+|[^\W\d_]{3,}")


def _tables_and_rows(archive: zipfile.ZipFile) -> Iterator[Element]:
    """Each table as it starts, and each row when it is whole."""
    open_elements: list[Element] = []
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start":
                open_elements.append(element)
                if len(open_elements) > MAX_NESTING:
                    raise UnreadableFileError(f"the workbook is nested over the limit of {MAX_NESTING} levels")
                if element.tag == f"{_TABLE}table":
                    yield element
                continue
            open_elements.pop()
            if element.tag == f"{_TABLE}table-row":
                yield element
                open_elements[-1].remove(element)


def ods_sheets(archive: zipfile.ZipFile) -> list[str]:
    return [each.get(f"{_TABLE}name", "") for each in _tables_and_rows(archive) if each.tag == f"{_TABLE}table"]


def ods_rows(archive: zipfile.ZipFile, sheet: int) -> Iterator[tuple[int, list[str]]]:
    current, number = -1, 1
    for element in _tables_and_rows(archive):
        current += element.tag == f"{_TABLE}table"
        if current > sheet:
            return
        if current == sheet and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if any(cells := _cells(element)):
                yield from ((each, cells) for each in range(number, number + repeats))
            number += repeats


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    empty = 0
    for cell in row:
        repeats = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS + 1)
        if text := _value(cell):
            cells += [""] * min(empty, MAX_COLUMNS) + [text] * repeats
            empty = 0
        else:
            empty += repeats
        if len(cells) > MAX_COLUMNS:
            break
    return cells


def _value(cell: Element) -> str:
    shown = "\n".join(map(_words, cell.findall(f"{_TEXT}p")))
    if stored := cell.get(f"{_OFFICE}date-value"):
        # Two parts on show are a month and a year, or a day and a month whose year the spreadsheet made up.
        if len(_PARTS.findall(shown)) == 2:
            return stored[:7] if stored[8:10] == "01" else f"{stored[8:10]}-{_month(stored)}"
        return stored
    if clock := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(clock.groups())
    if cell.get(f"{_OFFICE}value-type") == "float" and (stored := cell.get(f"{_OFFICE}value")):
        if len(stored) > 15 and stored.isdigit():
            return f"{float(stored):.5E}"
        return shown if shown.isdigit() and shown.lstrip("0") == stored else stored.removesuffix(".0")
    return cell.get(f"{_OFFICE}boolean-value") or shown


def _month(iso_date: str) -> str:
    return calendar.month_abbr[int(iso_date[5:7])]


def _words(element: Element) -> str:
    inner = "".join(_words(child) + (child.tail or "") for child in element)
    spacing = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
    return spacing.get(element.tag, "") + (element.text or "") + inner
