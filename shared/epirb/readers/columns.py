"""One column of a table, or one label of a text export: the field that it fills and how its cells are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from epirb.model.text import BLANKS, shown
from epirb.readers.fields import FlatField, Kind, flat_fields
from epirb.readers.headers import heading, plain_heading
from epirb.readers.mapping import IGNORE, ColumnMapping, FileMapping, MappingError

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#{2,})")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([-=+@].*)""", re.DOTALL)
_NO_UNIT = re.compile(r"[-+−]?[0-9][0-9 .,]*(?:[eE][-+]?[0-9]+)?")
# T.001 allows 3.2 to 7.9 W, or 35 to 39 dBm. No beacon gives this many watts, so a larger bare number is in dBm.
_MOST_WATTS = 20
_MAPPED = -1


@dataclass(frozen=True, slots=True)
class Column:
    title: str
    field: FlatField | None = None
    """None if it is not understood, or is ignored on purpose."""
    rank: int = 0
    unit: str | None = None
    date_order: str | None = None
    rule: ColumnMapping | None = None

    @property
    def is_plain(self) -> bool:
        """Its cells need no more than the model's own reading."""
        return not (self.unit or self.rule or (self.field and self.field.name.endswith("_dbm")))

    def read(self, cell: Any) -> Any:
        """Raises ValueError."""
        assert self.field
        if isinstance(cell, int | float) and not isinstance(cell, bool) and not self.is_plain:
            cell = str(cell)
        if not isinstance(cell, str):
            return cell
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError(f"{shown(cell)} is a spreadsheet's error, not a value")
        if wrapped := _KEPT_AS_TEXT.fullmatch(cell):
            cell = wrapped[1] or wrapped[2] or ""
        if self.rule:
            for word, meant in self.rule.values.items():
                if word.casefold() == cell.casefold():
                    return meant
            if self.rule.format and cell.lower() not in BLANKS:
                return _by_format(cell, self.rule.format, self.field.kind)
        return self._with_unit(cell, self.field) if self.field.kind is Kind.NUMBER else cell

    def _with_unit(self, cell: str, field: FlatField) -> str:
        if not _NO_UNIT.fullmatch(cell) or self.unit in ("hz", "deg"):
            return cell
        if self.unit:
            return f"{cell} {self.unit}"
        whole = re.match("[0-9]{1,9}", cell)
        if field.name.endswith("_dbm") and whole and int(whole[0]) < _MOST_WATTS:
            raise ValueError(f"{shown(cell)} may be in watts or dBm: put the unit in the heading or the cell")
        return cell


def _by_format(cell: str, layout: str, kind: Kind) -> str:
    try:
        moment = datetime.strptime(cell, layout)  # noqa: DTZ007 - the zone is given beside the file
    except (ValueError, re.error):
        raise ValueError(f"{shown(cell)} does not fit the mapping's format {layout}") from None
    has_day, has_time = re.search("%[dj]", layout), re.search("%[HI]", layout)
    if has_time and kind is Kind.MOMENT:
        return moment.isoformat() if has_day else moment.timetz().isoformat()
    return moment.date().isoformat()[: 10 if has_day else 7]


def field_named(model: type[BaseModel], name: str) -> FlatField:
    fields = flat_fields(model)
    if field := fields.get(name) or fields.get(f"{name}.outcome"):
        return field
    meant = heading(model, name)
    hint = f"did you mean {meant.field.name}?" if meant else "`epirb template` lists them"
    raise MappingError(f"mapping: {shown(name)} is not a field: {hint}")


class Vocabulary:
    """The headings that are understood for one model, under one mapping."""

    def __init__(self, model: type[BaseModel], mapping: FileMapping | None) -> None:
        self.model = model
        self._mapped = {
            plain_heading(title) or title: (None if rule.field == IGNORE else field_named(model, rule.field), rule)
            for title, rule in (mapping.columns if mapping else {}).items()
        }

    def column(self, title: str) -> Column:
        usual = heading(self.model, title)
        if self._mapped and (mapped := self._mapped.get(plain_heading(title) or title)):
            field, rule = mapped
            in_title = re.search(r"(?i)\b(?:[km]hz|db[mw]|m?w)(?=[)\]]$)", title)
            unit = rule.unit or (usual.unit if usual else in_title[0] if in_title else None)
            return Column(title, field, _MAPPED, unit.lower() if unit else None, rule=rule)
        if usual is None:
            return Column(title)
        return Column(title, usual.field, usual.rank, usual.unit, usual.date_order)

    def columns(self, titles: Sequence[str]) -> list[Column]:
        """Where two name one field, the one with the better claim is read. Equals must agree in every row."""
        columns = self._ship_or_beacon([self.column(title) for title in titles])
        best: dict[FlatField | None, int] = {}
        for column in columns:
            best[column.field] = min(column.rank, best.get(column.field, column.rank))
        return [
            Column(each.title) if each.field and each.rank > best[each.field] and _may_yield(each.field) else each
            for each in columns
        ]

    def score(self, titles: Sequence[str]) -> int:
        return len({column.field for title in titles if (column := self.column(title)).field})

    def _ship_or_beacon(self, columns: list[Column]) -> list[Column]:
        """Beside a ship's name or IMO number, a bare MMSI or call sign is the ship's too."""
        names = {column.field.name for column in columns if column.field}
        if not names & {"ship.name", "ship.imo"}:
            return columns
        return [
            replace(column, field=flat_fields(self.model)[ships])
            if column.field
            and column.rank == 1
            and column.field.name in ("decoded.mmsi", "decoded.call_sign")
            and (ships := f"ship.{column.field.path[1]}") not in names
            else column
            for column in columns
        ]


def _may_yield(field: FlatField) -> bool:
    """A second opinion on evidence is compared, never set aside. A date and a time are joined."""
    return len(field.path) == 1 and field.kind in (Kind.TEXT, Kind.LIST) and field.name != "hex_id"
