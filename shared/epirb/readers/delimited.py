"""Comma-, semicolon-, tab- and bar-separated text."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice

from epirb.readers.rows import MAX_COLUMNS, MAX_ROW_CHARACTERS, TableRow
from epirb.readers.source import Source

_DELIMITERS = "\t;,|"
_SEP_LINE = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE | re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_MOST_LINES_IN_A_CELL = 100
# NUL pads the fields of fixed-width exports.
PADDING = " \t\n\0\xa0\u3000"


def find_delimiter(head: str) -> str:
    """The one on which most lines agree. Titles have none, and decimal commas are missing from the header."""
    if stated := _SEP_LINE.match(head):
        return stated[1]
    lines = _QUOTED.sub("", head).split("\n")[:200]

    def agreement(delimiter: str) -> tuple[int, int]:
        widths = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(((count * min(width, 3), width) for width, count in widths.items()), default=(0, 0))

    best = max(_DELIMITERS, key=agreement)
    return best if agreement(best)[0] else ","


def delimited_rows(source: Source) -> Iterator[TableRow]:
    """A quote that is never closed spoils its own line only, where `csv.reader` would swallow those that follow."""
    delimiter = find_delimiter(source.head)
    lines = source.lines()
    ahead: deque[tuple[int, str]] = deque()
    if _SEP_LINE.match(source.head):
        next(lines)
    while numbered := (ahead.popleft() if ahead else next(lines, None)):
        number, line = numbered
        if not line:
            continue
        try:
            if len(line) > MAX_ROW_CHARACTERS:
                raise csv.Error(f"the line is over the limit of {MAX_ROW_CHARACTERS:,} characters")
            cells = _split(line, delimiter, ahead, lines) if '"' in line else line.split(delimiter)
            if any(cells[MAX_COLUMNS:]):
                raise csv.Error(f"the row is over the limit of {MAX_COLUMNS:,} columns")
        except csv.Error as error:
            yield TableRow(number, [line], error=str(error))
            continue
        cells = [cell.strip(PADDING) for cell in cells]
        if any(cells):
            yield TableRow(number, cells)


def _split(line: str, delimiter: str, ahead: deque[tuple[int, str]], lines: Iterator[tuple[int, str]]) -> list[str]:
    reader = csv.reader([line, ""], delimiter=delimiter, skipinitialspace=True)
    cells = next(reader)
    if reader.line_num == 1:
        return cells
    ahead.extend(islice(lines, _MOST_LINES_IN_A_CELL - len(ahead)))
    following = (f"{text}\n" for _, text in ((0, line), *ahead))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        raise csv.Error("a quotation mark is opened and never closed") from None
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return cells
