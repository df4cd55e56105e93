"""Finds a table's header among its titles, and reads the rows below it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest

from epirb.model.capture import Capture
from epirb.model.fleet import FleetBeacon
from epirb.model.text import shown
from epirb.readers.columns import Vocabulary
from epirb.readers.delimited import delimited_rows, find_delimiter
from epirb.readers.fields import Kind, flat_fields
from epirb.readers.fleet_lists import FleetList
from epirb.readers.frames import FRAME
from epirb.readers.headers import is_unit
from epirb.readers.layout import Layout
from epirb.readers.rows import Draft, Row, TableRow, UnreadableFileError
from epirb.readers.source import Source
from epirb.readers.validation import ModelT, Validator, conventions_of, in_utc
from epirb.readers.workbooks import sheets_of

_ROWS_SEARCHED = 50
_TOTAL = re.compile(r"(?:grand |sub)?totals?(?: ?:.*)?|sum|合計|合计", re.IGNORECASE)

Rows = Callable[[], Iterator[TableRow]]


@dataclass(frozen=True)
class Table:
    sheet: str | None
    rows: Rows
    titles: list[str]
    score: int
    """How many fields the header names."""
    header_rows: range
    """Its place among the rows that are not empty."""


def readable_sheets(source: Source) -> dict[str | None, Rows]:
    if not source.is_workbook:
        return {None: partial(delimited_rows, source)}
    sheets = sheets_of(source)
    if wanted := source.options.sheet:
        for name, _, rows in sheets:
            if name.casefold() == wanted.casefold():
                return {name: rows}
        raise UnreadableFileError(f"there is no sheet {shown(wanted)}, only {', '.join(shown(s[0]) for s in sheets)}")
    source.warnings += [f"Sheet {shown(name)} is hidden, and was not read." for name, seen, _ in sheets if not seen]
    return {name: rows for name, visible, rows in sheets if visible}


def find_tables(source: Source, vocabulary: Vocabulary) -> list[Table]:
    """One for each sheet that is not empty, in order."""
    found = (_find_header(sheet, rows, vocabulary) for sheet, rows in readable_sheets(source).items())
    return [table for table in found if table]


def _find_header(sheet: str | None, rows: Rows, vocabulary: Vocabulary) -> Table | None:
    top = [row.cells for row in islice(rows(), _ROWS_SEARCHED)]
    if not top:
        return None
    # A row with a burst in it is no header, whatever its other cells say.
    top = [[] if any(map(FRAME.search, cells)) else cells for cells in top]
    first = last = max(range(len(top)), key=lambda index: vocabulary.score(top[index]))
    titles = top[first]
    # Of a header in two rows, either may be the one that was recognised.
    for upper in (first - 1, first):
        if 0 <= upper < len(top) - 1 and vocabulary.score(top[upper + 1]):
            joined = _under_groups(top[upper], top[upper + 1], vocabulary)
            if vocabulary.score(joined) >= vocabulary.score(titles) + (upper == first) and joined != titles:
                titles, first, last = joined, upper, upper + 1
                break
    below = top[last + 1] if last + 1 < len(top) else []
    if below and _is_units_row(titles, below):
        titles = [_with_unit(title, unit, vocabulary) for title, unit in zip_longest(titles, below, fillvalue="")]
        last += 1
    return Table(sheet, rows, titles, vocabulary.score(titles), range(first, last + 1))


def _under_groups(groups: list[str], titles: list[str], vocabulary: Vocabulary) -> list[str]:
    """A group's name is in the first of the cells that it spans. A lone cell is a title, not a group."""
    if sum(map(bool, groups)) < 2:
        return titles
    joined, group = [], ""
    for above, title in zip_longest(groups, titles, fillvalue=""):
        group = above or group
        both = f"{group} {title}".strip() if title else above
        joined.append(both if vocabulary.column(both).field else title)
    return joined


def _is_units_row(titles: list[str], cells: list[str]) -> bool:
    units = [cell for cell in cells if cell]
    return len(cells) <= len(titles) and all(map(is_unit, units)) and (len(titles) > 1 or units[0][0] in "([")


def _with_unit(title: str, unit: str, vocabulary: Vocabulary) -> str:
    field = vocabulary.column(title).field
    measured = field is not None and field.kind in (Kind.NUMBER, Kind.DATE, Kind.MOMENT)
    both = f"{title} ({unit.strip('()[]')})"
    if measured and is_unit(unit.strip("()[]")) and unit.strip("()[]-"):
        return both if vocabulary.column(both).field or not vocabulary.column(title).unit else title
    return title


def table_rows(
    source: Source, tables: list[Table], vocabulary: Vocabulary, validator: Validator[ModelT]
) -> Iterator[Row[ModelT]]:
    """Reads the sheet that fits best, and any others with the same columns."""
    best = max(tables, key=lambda table: table.score, default=None)
    if best is None or not best.score:
        some = ", ".join(list(flat_fields(vocabulary.model))[:4])
        raise UnreadableFileError(
            f"the form of the file is not recognised: no header in its first {_ROWS_SEARCHED} rows names a field,"
            f" such as {some}. `epirb template` lists them, and a mapping can give them other names"
        )
    fields = Layout(vocabulary, best.titles).places.keys()
    chosen = [table for table in tables if Layout(vocabulary, table.titles).places.keys() == fields]
    others = [table for table in tables if table not in chosen]
    source.warnings += [f"Sheet {shown(table.sheet)} has other columns, and was not read." for table in others]
    for table in tables:
        rows = _TableReader(source, table, vocabulary).rows(validator) if table in chosen else None
        for row in rows or map(validator.row, _stray_bursts(table.rows(), vocabulary, "a sheet with other columns")):
            if row.error and len(tables) > 1:
                row.error = f"sheet {shown(table.sheet)}: {row.error}"
            yield row


def _stray_bursts(rows: Iterator[TableRow], vocabulary: Vocabulary, where: str) -> Iterator[Draft]:
    for row in rows if vocabulary.model is Capture else ():
        if FRAME.search(text := "\t".join(row.cells)):
            yield Draft(row.number, text.encode(errors="replace"), f"a 406 MHz message is in {where}, and was not read")


class _TableReader:
    def __init__(self, source: Source, table: Table, vocabulary: Vocabulary) -> None:
        self._source, self._table, self._vocabulary = source, table, vocabulary
        self._fleet_list = FleetList(source.warnings) if vocabulary.model is FleetBeacon else None

    def rows(self, validator: Validator[ModelT]) -> Iterator[Row[ModelT]]:
        rows = self._table.rows()
        above = list(islice(rows, self._table.header_rows.start))
        header = list(islice(rows, len(self._table.header_rows)))
        if above:
            self._source.warnings.append(f"The header is in row {header[0].number}. The rows above it were not read.")
        layout = self._use(self._table.titles, validator)
        yield from map(validator.row, _stray_bursts(iter(above), self._vocabulary, "a row above the header"))
        # A row is held back until the next is seen, so that a warning about a closing total has a row to leave with.
        held: Row[ModelT] | None = None
        repeats = [row.cells for row in header]
        try:
            for row in rows:
                if row.cells in repeats:
                    continue
                if _is_remark(row.cells):
                    note = f"Row {row.number} is a total or a comment, and was not read."
                    if held:
                        held.warnings += (note,)
                    else:
                        self._source.warnings.append(note)
                    continue
                read = validator.row(self._draft(layout, row))
                if read.error and self._is_header(row.cells):
                    self._source.warnings += [*read.warnings, f"Row {row.number} is a new header."]
                    layout = self._use(row.cells, validator)
                    continue
                if held:
                    yield held
                held = read
        except UnreadableFileError:
            yield from filter(None, [held])
            raise
        yield from filter(None, [held])

    def _is_header(self, cells: list[str]) -> bool:
        return self._vocabulary.score(cells) > max(1, len(cells) // 2) and not any(map(FRAME.search, cells))

    def _use(self, titles: list[str], validator: Validator[ModelT]) -> Layout:
        source, layout = self._source, Layout(self._vocabulary, titles)
        source.warnings += layout.warnings()

        def scan(kinds: tuple[Kind, ...]) -> Iterator[str]:
            wanted = [index for index, each in enumerate(layout.columns) if each.field and each.field.kind in kinds]
            if not (source.is_workbook and Kind.NUMBER in kinds):
                yield from (
                    row.cells[index] for row in self._table.rows() for index in wanted if index < len(row.cells)
                )

        # Semicolons and tabs come from places that use either decimal mark.
        usual_mark = "." if source.is_workbook or find_delimiter(source.head) == "," else None
        orders = {each.date_order for each in layout.columns if each.date_order}
        found = conventions_of(
            source.options, scan, usual_mark=usual_mark, order=min(orders) if len(orders) == 1 else None
        )
        validator.conventions = in_utc(found) if layout.in_utc else found
        return layout

    def _draft(self, layout: Layout, row: TableRow) -> Draft:
        if row.error:
            return Draft(row.number, row.cells[0].encode(errors="replace"), row.error)
        width = len(layout.columns)
        if len(row.cells) > width and any(row.cells[width:]):
            if self._source.is_workbook:
                layout = Layout(self._vocabulary, layout.titles + [""] * (len(row.cells) - width))
            else:
                # Its cells may have slid into the wrong columns, so none of them is believed.
                cause = f"the row has {len(row.cells)} cells and the header {width}: is a separator not in quotes?"
                return Draft(row.number, "\t".join(row.cells).encode(errors="replace"), cause)
        draft = layout.draft(row.number, row.cells)
        if len(row.cells) < width and not self._source.is_workbook and layout.titles[len(row.cells)]:
            draft.warnings += (f"The row ends before column {shown(layout.titles[len(row.cells)])}: is it cut short?",)
        if self._fleet_list and isinstance(draft.raw, dict):
            self._fleet_list.complete(draft.raw)
        return draft


def _is_remark(cells: list[str]) -> bool:
    first = cells[0] or next(cell for cell in cells if cell)
    if first[0] not in "#tTgGsS合":
        return False
    is_comment = first.startswith("# ") and len(first) > 2
    return bool(is_comment or _TOTAL.fullmatch(first)) and not any(map(FRAME.search, cells))
