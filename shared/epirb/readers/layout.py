"""Turns a row of cells into a model's nested fields."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from epirb.model.capture import Capture
from epirb.model.text import BLANKS, keyword_reader, shown
from epirb.readers.columns import Column, Vocabulary
from epirb.readers.fields import Kind
from epirb.readers.frames import FRAME, prefer_live
from epirb.readers.rows import Draft

_TIME_ALONE = re.compile(r"[0-9]{1,2}:[0-9:.,]+ ?(?:[A-Za-z]{1,3}|[-+][0-9:]+)?")
_read_outcome = keyword_reader(("fail",))
_MOST_NAMED = 20


def put(fields: dict[str, Any], path: Sequence[str], value: Any) -> Any:
    """Set a nested field unless it is set, and return what it now holds."""
    for name in path[:-1]:
        if fields.get(name) is None:
            fields[name] = {}
        fields = fields[name]
        if not isinstance(fields, dict):
            return value
    if fields.get(path[-1]) in (None, ""):
        fields[path[-1]] = value
    return fields[path[-1]]


class Layout:
    def __init__(self, vocabulary: Vocabulary, titles: Sequence[str], noun: str = "column") -> None:
        self.titles = list(titles)
        self.columns = vocabulary.columns(titles)
        self.places = {each.field.name: f"{noun} {shown(each.title)}" for each in self.columns if each.field}
        self.in_utc = any(each.unit in ("utc", "gmt") for each in self.columns)
        self._noun = noun
        self._model = vocabulary.model
        uses = Counter(each.field for each in self.columns)
        # Most columns are a field of their own at the top, and a million rows come this way.
        self._direct = [
            each.field.name
            if each.field and each.is_plain and len(each.field.path) == 1 and uses[each.field] == 1
            else None
            for each in self.columns
        ]

    def warnings(self) -> list[str]:
        unread = [shown(each.title) for each in self.columns if each.title and not (each.field or each.rule)]
        if not unread:
            return []
        more = f" and {len(unread) - _MOST_NAMED} more" if len(unread) > _MOST_NAMED else ""
        fate = "kept but not judged" if self._model is Capture else "not read"
        return [f"Not understood, and so {fate}: {', '.join(unread[:_MOST_NAMED])}{more}. Rename or map what matters."]

    def draft(self, number: int, cells: Sequence[Any]) -> Draft:
        fields: dict[str, Any] = {}
        draft = Draft(number, fields, places=self.places)
        for index, (name, cell) in enumerate(zip(self._direct, cells, strict=False)):
            if cell == "" or cell is None:
                continue
            if name and (type(cell) is not str or cell[0] not in "#='"):
                fields[name] = cell
                continue
            column = self.columns[index]
            try:
                self._fill(draft, fields, column, index, cell)
            except ValueError as error:
                draft.fail(f"{self._noun} {shown(column.title) if column.title else index + 1}: {error}")
        return draft

    def _fill(self, draft: Draft, fields: dict[str, Any], column: Column, index: int, cell: Any) -> None:
        if column.field is None:
            return None if column.rule else self._keep(draft, fields, column.title, index, cell)
        value, path = column.read(cell), column.field.path
        if len(path) > 1 and isinstance(value, str) and value.lower() in BLANKS and path[-1] != "outcome":
            return None
        held = put(fields, path, value)
        if held == value:
            return None
        if column.field.kind is Kind.MOMENT and (time := _time_among(held, value)):
            day = str(value if time is held else held).removesuffix("T00:00:00")
            _replace(fields, path, f"{day} {time}")
        elif column.field.kind is Kind.LIST and isinstance(held, str) and isinstance(value, str):
            _replace(fields, path, f"{held}\n{value}")
        else:
            prefer_live(fields, str(value))
            raise ValueError(f"{shown(value)} disagrees with {shown(held)} in another column for {column.field.name}")
        return None

    def _keep(self, draft: Draft, fields: dict[str, Any], title: str, index: int, cell: Any) -> None:
        if not title:
            draft.warnings += (f"Column {index + 1} has values but no heading, so it is not understood.",)
        if self._model is not Capture:
            return
        free = title and title not in Capture.model_fields and title not in fields
        fields[title if free else f"column {index + 1}"] = cell
        text = cell if isinstance(cell, str) else ""
        # A capture must not pass with a failure or a burst left unread in it.
        if prefer_live(fields, text) or FRAME.search(text) or (len(text) > 2 and _read_outcome(text) == "fail"):
            raise ValueError(f"{shown(cell)} looks like evidence, but its name is not understood: map it or ignore it")


def layouts(vocabulary: Vocabulary, warnings: list[str], noun: str) -> Callable[[tuple[str, ...]], Layout]:
    """For forms in which each record names its own fields. Each set of names is worked out, and warned of, once."""

    @lru_cache(maxsize=64)
    def layout_of(titles: tuple[str, ...]) -> Layout:
        layout = Layout(vocabulary, titles, noun)
        warnings.extend(layout.warnings())
        return layout

    return layout_of


def _time_among(*parts: object) -> str | None:
    times = [part for part in parts if isinstance(part, str) and _TIME_ALONE.fullmatch(part)]
    return times[0] if len(times) == 1 else None


def _replace(fields: dict[str, Any], path: Sequence[str], value: str) -> None:
    for name in path[:-1]:
        fields = fields[name]
    fields[path[-1]] = value
