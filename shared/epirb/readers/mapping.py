"""A mapping file: how one tester's columns or labels become our fields."""

import tomllib
from typing import Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from epirb.model.problems import describe
from epirb.model.values import Model
from epirb.readers.rows import UnreadableFileError

IGNORE = "ignore"


class MappingError(UnreadableFileError):
    """The mapping names a field that this kind of record does not have."""


class ColumnMapping(Model):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    field: str = Field(description="A field's path, such as `signal_406.frequency_hz`, or `ignore`.")
    unit: str | None = Field(None, description="The unit of a cell that states none.")
    format: str | None = Field(None, description="The layout of a date or time, as for `strptime`.")
    values: dict[str, str | bool] = Field(default_factory=dict, description="The file's words, and ours for them.")

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_path(cls, value: object) -> object:
        return {"field": value} if isinstance(value, str) else value


class FileMapping(Model):
    """Columns that it does not name are still read if they have a usual spelling."""

    model_config = ConfigDict(extra="forbid")

    columns: dict[str, ColumnMapping] = Field(default_factory=dict)
    constants: dict[str, str | bool | int | float] = Field(default_factory=dict, description="For rows that lack them.")
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def parse(cls, toml: str) -> Self:
        try:
            return cls.model_validate(tomllib.loads(toml.removeprefix("\ufeff")))
        except ValidationError as error:
            raise ValueError(f"mapping: {describe(error)}") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise ValueError(f"mapping: not valid TOML ({error})") from None
