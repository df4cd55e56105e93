"""Inspections and reports travel widely, and a field that nobody declared may be an owner's name or number."""

from typing import Any, TypeVar

from pydantic import BaseModel

ModelT = TypeVar("ModelT", bound=BaseModel)


def without_unknown_fields(model: ModelT) -> ModelT:
    """At any depth. Ingest keeps the capture whole, and the inspection's warnings name what is left out."""
    return type(model).model_construct(**{name: _declared(getattr(model, name)) for name in type(model).model_fields})


def _declared(value: object) -> Any:
    if isinstance(value, dict):
        return {key: _declared(each) for key, each in value.items()}
    return without_unknown_fields(value) if isinstance(value, BaseModel) else value


def shareable(part: ModelT) -> ModelT:
    """The same for a part with no parts of its own, at no cost if it has no unknown field."""
    return without_unknown_fields(part) if part.__pydantic_extra__ else part
