"""From a draft to a row: adds what was given beside the file, and settles doubts from the rest of it."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC
from functools import cache
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from epirb.model.capture import Capture, unknown_fields
from epirb.model.conventions import Conventions
from epirb.model.date_spellings import order_shown
from epirb.model.problems import describe
from epirb.model.quantities import readings
from epirb.model.text import shown
from epirb.readers.columns import field_named
from epirb.readers.fields import Kind
from epirb.readers.layout import put
from epirb.readers.options import ReadOptions
from epirb.readers.rows import Draft, Row, UnreadableFileError

ModelT = TypeVar("ModelT", bound=BaseModel)
Scan = Callable[[tuple[Kind, ...]], Iterable[str]]
"""Goes through the file again, and gives each value of those kinds."""

_DIGITS = re.compile(r"[0-9][0-9.,]{0,40}[0-9]")
_MOST_NAMED = 20
_GIVEN_BESIDE = ("station", "captured_at")


def conventions_of(
    options: ReadOptions, scan: Scan = lambda _: (), *, usual_mark: str | None = ".", order: str | None = None
) -> Conventions:
    """`usual_mark` and `order` are what the file's form and headings imply."""
    order = order or options.date_order

    @cache
    def date_order() -> str | None:
        return order or _agreed(map(order_shown, scan((Kind.DATE, Kind.MOMENT))), None)

    @cache
    def decimal_mark() -> str | None:
        return options.decimal_mark or _agreed(map(_mark_shown, scan((Kind.NUMBER,))), usual_mark)

    return Conventions(options.zone, date_order, decimal_mark, stated_order=order is not None)


def _mark_shown(text: str) -> str | None:
    marks = list(readings(digits[0])) if (digits := _DIGITS.search(text)) else []
    return marks[0] if len(marks) == 1 else None


def _agreed(signs: Iterable[str | None], usual: str | None) -> str | None:
    """A file that shows both ways settles nothing."""
    seen: set[str] = set()
    with suppress(UnreadableFileError):
        for sign in filter(None, signs):
            seen.add(sign)
            if len(seen) > 1:
                return None
    return seen.pop() if seen else usual


def in_utc(conventions: Conventions) -> Conventions:
    return Conventions(UTC, conventions.date_order, conventions.decimal_mark, conventions.stated_order)


class Validator(Generic[ModelT]):
    def __init__(self, model: type[ModelT], options: ReadOptions, file_warnings: list[str]) -> None:
        self.model = model
        self.conventions = conventions_of(options)
        self._file_warnings = file_warnings
        self._mode = options.mode if model is Capture else None
        self._defaults: list[tuple[tuple[str, ...], Any]] = []
        if model is Capture:
            given = {"station": options.station, "job": options.job, "screened": options.screened}
            given["purpose"] = str(options.purpose) if options.purpose else None
            given["captured_at"] = options.captured_at.isoformat() if options.captured_at else None
            self._defaults += [((name,), value) for name, value in given.items() if value is not None]
        constants = options.mapping.constants if options.mapping else {}
        self._defaults += [(field_named(model, name).path, value) for name, value in constants.items()]

    def row(self, draft: Draft) -> Row[ModelT]:
        row: Row[ModelT] = Row(draft.number, None, draft.error, draft.raw, draft.warnings)
        if isinstance(draft.raw, dict):
            for path, value in self._defaults:
                put(draft.raw, path, value)
            if self._mode:
                _state_mode(draft.raw, self._mode)
            if not draft.error:
                try:
                    row.value = self.model.model_validate(draft.raw, context=self.conventions)
                except ValidationError as error:
                    row.error = describe(error, draft.places) + self._hint(draft.raw)
            if self.model is Capture and row.value and draft.places is None:
                row.warnings += _unknown(row.value)
        if self._file_warnings:
            row.warnings = (*self._file_warnings, *row.warnings)
            self._file_warnings.clear()
        return row

    def _hint(self, fields: dict[str, Any]) -> str:
        lacking = [name for name in _GIVEN_BESIDE if self.model is Capture and name not in fields]
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in lacking)
        return f" (give {flags}, or the same as a parameter over HTTP)" if lacking else ""


def _state_mode(fields: dict[str, Any], mode: str) -> None:
    parts = [part for name in ("signal_406", "decoded") if isinstance(part := fields.get(name), dict)]
    if parts and all(part.get("mode") in (None, "", "unknown") for part in parts):
        parts[0]["mode"] = mode


def _unknown(capture: BaseModel) -> tuple[str, ...]:
    names = ", ".join(map(shown, unknown_fields(capture)[:_MOST_NAMED]))
    return (f"Not understood, and so kept but not judged: {names}.",) if names else ()
