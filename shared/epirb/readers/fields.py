"""A model's fields as flat columns, found from its declaration so that a new field needs nothing here."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cache
from typing import get_origin

from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from epirb.checklists import CHECKS
from epirb.model.dates import LabelDate
from epirb.model.values import types_in


class Kind(Enum):
    TEXT = auto()
    LIST = auto()
    NUMBER = auto()
    DATE = auto()
    MOMENT = auto()


@dataclass(frozen=True, slots=True)
class FlatField:
    path: tuple[str, ...]
    kind: Kind = Kind.TEXT

    @property
    def name(self) -> str:
        return ".".join(self.path)


@cache
def flat_fields(model: type[BaseModel]) -> dict[str, FlatField]:
    """By dotted name, such as `label.hex_id`."""
    return {field.name: field for field in _walk(model, ())}


def _walk(model: type[BaseModel], above: tuple[str, ...]) -> Iterator[FlatField]:
    for name, field in model.model_fields.items():
        path = (*above, name)
        inner = (each for each in types_in(field.annotation) if isinstance(each, type) and issubclass(each, BaseModel))
        if name == "observations":
            yield from (FlatField((name, check, part)) for check in CHECKS for part in ("outcome", "note"))
        elif nested := next(inner, None):
            yield from _walk(nested, path)
        else:
            yield FlatField(path, _kind(field))


def _kind(field: FieldInfo) -> Kind:
    types = types_in(field.annotation)
    if any(get_origin(each) in (list, tuple) for each in types):
        return Kind.LIST
    kinds = ((AwareDatetime, Kind.MOMENT), (date, Kind.DATE), (LabelDate, Kind.DATE), (float, Kind.NUMBER))
    return next((kind for each, kind in kinds if each in types), Kind.TEXT)
