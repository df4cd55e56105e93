"""What may be given beside a file that lacks it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, Literal, Self

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from epirb.model.capture import Purpose, StatedMode
from epirb.model.conventions import Conventions
from epirb.model.dates import time_zone
from epirb.model.problems import describe
from epirb.model.values import Moment, Name
from epirb.readers.mapping import FileMapping

CAPTURE_OPTIONS = {
    "station": "the station, for captures that name none",
    "purpose": "annual_test, maintenance, quick_check or monitor, for captures that state none",
    "job": "the job, for captures that name none",
    "mode": "self_test or normal, for messages that neither show nor state their mode",
    "screened": "yes if captures that do not say were made inside an RF-screened enclosure",
    "captured_at": "the time, for captures that have none",
    "timezone": "the zone of times that state none, such as Europe/Paris, UTC or +08:00",
}
FILE_OPTIONS = {
    "date_order": "dmy or mdy, for dates such as 03/04/2027",
    "decimal_mark": "a point or a comma, for numbers such as 1,234",
    "encoding": "the code page of a text file that is not Unicode, such as cp1252 or big5",
    "sheet": "the sheet of a workbook to read",
    "mapping": "a mapping, in TOML, from the file's columns or labels to fields",
}


@with_config(ConfigDict(defer_build=True))
@dataclass(frozen=True)
class ReadOptions:
    """What the file itself says comes first, then these, then the mapping."""

    name: str | None = None
    """The file's name. It matters only where it holds the time, as SarsatJRX's do."""
    station: Name | None = None
    purpose: Purpose | None = None
    job: Name | None = None
    mode: StatedMode | None = None
    screened: bool | None = None
    captured_at: Moment | None = None
    saved_at: Moment | None = None
    """When the file was last written. Lines with no time take it, with a warning, unless `captured_at` is given."""
    timezone: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    mapping: FileMapping | None = None

    def __post_init__(self) -> None:
        for name in ("timezone", "date_order", "decimal_mark", "encoding", "sheet") if self.mapping else ():
            if getattr(self, name) is None:
                object.__setattr__(self, name, getattr(self.mapping, name))
        _zone(self.timezone)
        try:
            # Some of Python's codecs are not character sets, or cannot go on past a bad byte.
            b"\xff a".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise ValueError(f"encoding: {self.encoding!r} is not known; try cp1252, cp1251, big5 or gbk") from None

    @classmethod
    def parse(cls, given: Mapping[str, str | None]) -> Self:
        """From flags or query parameters, where `mapping` is the TOML itself. Raises ValueError."""
        fields: dict[str, Any] = {name: value for name, value in given.items() if value}
        if "mapping" in fields:
            fields["mapping"] = FileMapping.parse(fields["mapping"])
        zone = _zone(fields.get("timezone") or getattr(fields.get("mapping"), "timezone", None))
        try:
            conventions = Conventions(zone, lambda: fields.get("date_order"))
            options: Self = _OPTIONS.validate_python(fields, context=conventions)
        except ValidationError as error:
            raise ValueError(describe(error)) from None
        return options

    @property
    def zone(self) -> tzinfo | None:
        return _zone(self.timezone)

    def for_file(self, name: str, saved_at: datetime) -> Self:
        return replace(self, name=self.name or name, saved_at=self.saved_at or saved_at)


_OPTIONS: TypeAdapter[Any] = TypeAdapter(ReadOptions)


def _zone(name: str | None) -> tzinfo | None:
    try:
        return time_zone(name) if name else None
    except ValueError as error:
        raise ValueError(f"timezone: {error}") from None
