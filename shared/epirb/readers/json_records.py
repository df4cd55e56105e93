"""Records and captures from JSON: one object, an array, JSON Lines, or CloudEvents round any of them."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic_core import from_json

from epirb.model.capture import Capture
from epirb.readers.columns import Vocabulary
from epirb.readers.fields import Kind
from epirb.readers.json_items import Item, json_items, nests_too_deeply
from epirb.readers.layout import layouts
from epirb.readers.rows import MAX_NESTING, Draft, Row
from epirb.readers.source import Source
from epirb.readers.validation import ModelT, Validator, conventions_of

_DATE = re.compile(r':\s*"([0-9]{1,2}[./-][0-9]{1,2}[./-][0-9]{4})[ "]')
_SECTIONS = frozenset(("signal_406", "decoded", "signal_121_5", "ais", "label", "workshop", "observations"))


def json_rows(source: Source, vocabulary: Vocabulary, validator: Validator[ModelT]) -> Iterator[Row[ModelT]]:
    def dates(kinds: tuple[Kind, ...]) -> Iterator[str]:
        return (date for _, line in (source.lines() if Kind.DATE in kinds else ()) for date in _DATE.findall(line))

    validator.conventions = conventions_of(source.options, dates)
    reader = JsonReader(vocabulary, source.warnings, mapped=source.options.mapping is not None)
    for item in json_items(source, frozenset(vocabulary.model.model_fields)):
        yield validator.row(reader.draft(item))


class JsonReader:
    def __init__(self, vocabulary: Vocabulary, warnings: list[str], *, mapped: bool) -> None:
        self._model, self._mapped = vocabulary.model, mapped
        self._fields = frozenset(vocabulary.model.model_fields)
        self._layout = layouts(vocabulary, warnings, "key")

    def draft(self, item: Item) -> Draft:
        try:
            fields = _parse(item)
        except ValueError as error:
            return Draft(item.number, item.text.encode(errors="replace"), str(error))
        if self._is_in_our_words(fields):
            return Draft(item.number, fields)
        flat = dict(_flattened(fields))
        return self._layout(tuple(flat)).draft(item.number, list(flat.values()))

    def _is_in_our_words(self, fields: dict[str, Any]) -> bool:
        """A capture in our own shape is left as it is, so that its unknown fields are kept as they are on Kafka."""
        if fields.keys() <= self._fields:
            return True
        return self._model is Capture and not self._mapped and any(type(fields.get(name)) is dict for name in _SECTIONS)


def _parse(item: Item) -> dict[str, Any]:
    if item.error:
        raise ValueError(item.error)
    if nests_too_deeply(item.text):
        raise ValueError(f"it is nested over the limit of {MAX_NESTING} levels")
    try:
        value = from_json(item.text)
    except (ValueError, TypeError) as error:
        raise ValueError(f"it is not valid JSON: {error} of the record") from None
    if not isinstance(value, dict):
        raise ValueError("it is not a JSON object")
    return value["data"] if "specversion" in value and isinstance(value.get("data"), dict) else value


def _flattened(fields: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{above}{name}.")
        else:
            yield above + name, value
