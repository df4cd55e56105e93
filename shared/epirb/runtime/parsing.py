"""Parses events that our own services wrote, without tidying their values a second time."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import SchemaValidator

ModelT = TypeVar("ModelT", bound=BaseModel)

_NOT_SCHEMAS = ("default", "metadata", "serialization")


def parser_of_tidy_json(model: type[ModelT]) -> Callable[[bytes], ModelT]:
    """Every type and limit is still checked. What only a validator in `before` mode can read takes the usual way.

    Those validators read what people type, and are most of the cost of parsing a job.
    """
    model.model_rebuild()
    try:
        # Otherwise each nested model's own validator would be used, and not the one that is described here.
        tidy = SchemaValidator(_without_tidying(model.__pydantic_core_schema__), _use_prebuilt=False)
    except TypeError:
        return model.model_validate_json

    def parse(value: bytes) -> ModelT:
        try:
            parsed: ModelT = tidy.validate_json(value)
        except ValidationError:
            return model.model_validate_json(value)
        return parsed

    return parse


def _without_tidying(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_without_tidying(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") == "function-before":
        return _without_tidying(schema["schema"]) | ({"ref": schema["ref"]} if "ref" in schema else {})
    return {key: value if key in _NOT_SCHEMAS else _without_tidying(value) for key, value in schema.items()}
