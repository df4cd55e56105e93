"""What the readers of the registries' layouts share."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from epirb.model.problems import describe
from epirb.model.values import Record
from epirb.readers import Row

RecordT = TypeVar("RecordT", bound=Record)


def row_of(model: type[RecordT], number: int, fields: Mapping[str, Any]) -> Row[RecordT]:
    given = {name: value for name, value in fields.items() if value}
    try:
        return Row(number, model.model_validate(given), raw=given)
    except ValidationError as error:
        return Row(number, error=describe(error), raw=given)
