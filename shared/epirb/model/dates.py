"""Dates as beacon labels give them, to the day or only to the month; days; and moments."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import core_schema

from epirb.model.conventions import Conventions, conventions_in
from epirb.model.date_spellings import read_date, serial_time
from epirb.model.text import in_ascii, shown

# Only dates that are sure to exist. The rest take the long way, which words the error.
_ISO = re.compile(r"(20[0-9]{2})-(0[1-9]|1[0-2])(?:-(0[1-9]|1[0-9]|2[0-8]))?")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?[0-9]):?([0-5][0-9])?|Z|UTC|GMT", re.IGNORECASE)
_TIME = re.compile(
    r"(?:(?<=[0-9])T)?(?<![0-9])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]+))?)?"
    rf"(?: ?(?P<half>[AP])\.?M\b\.?)?(?: ?(?P<zone>(?:{_OFFSET.pattern})(?![0-9A-Z/-])))?",
    re.IGNORECASE,
)
_UNIX_TIME = re.compile(r"[0-9]{9,10}(?:\.[0-9]+)?|(?P<milliseconds>[0-9]{12,13})")
# Arithmetic on a time outside these years can overflow.
_YEARS = range(1900, 3000)


@dataclass(frozen=True, slots=True)
class LabelDate:
    """A date that keeps its precision. In JSON it is `2031-06` or `2031-06-15`."""

    year: int
    month: int
    day: int | None = None

    def __post_init__(self) -> None:
        date(self.year, self.month, 1 if self.day is None else self.day)

    @classmethod
    def parse(cls, value: object, conventions: Conventions | None = None) -> Self:
        if isinstance(value, cls):
            return value
        if isinstance(value, date):
            return cls(value.year, value.month, value.day)
        if isinstance(value, str) and (found := _ISO.fullmatch(value)):
            return cls(int(found[1]), int(found[2]), int(found[3]) if found[3] else None)
        return cls(*read_date(_without_time(in_ascii(value)), conventions_in(conventions)))

    @property
    def first_day(self) -> date:
        return date(self.year, self.month, self.day or 1)

    @property
    def last_day(self) -> date:
        return date(self.year, self.month, self.day or calendar.monthrange(self.year, self.month)[1])

    def __str__(self) -> str:
        month = f"{self.year:04}-{self.month:02}"
        return month if self.day is None else f"{month}-{self.day:02}"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: cls.parse(value, info.context),
            serialization=core_schema.to_string_ser_schema(when_used="json-unless-none"),
        )

    @classmethod
    def __get_pydantic_json_schema__(
        cls, schema: core_schema.CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return {"type": "string", "pattern": r"^\d{4}-\d{2}(-\d{2})?$"}


def _without_time(text: str) -> str:
    return _TIME.sub(" ", text, count=1).strip(" ,/-")


def read_day(value: object, info: ValidationInfo) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, str) and len(value) == 10 and value[4] == value[7] == "-":
        with suppress(ValueError):
            return date.fromisoformat(value)
    return _whole_day(_without_time(in_ascii(value)), conventions_in(info.context))


def _whole_day(text: str, conventions: Conventions) -> date:
    year, month, day = read_date(text, conventions)
    if day is None:
        raise ValueError(f"{shown(text)} gives only the month, and this needs the day too")
    return date(year, month, day)


def read_moment(value: object, info: ValidationInfo) -> datetime:
    """A day with no time is taken at noon, which is on that day nearly everywhere."""
    moment = value if isinstance(value, datetime) else None
    if isinstance(value, str) and len(value) > 14 and value[10 if value[4] == "-" else 8] in "T ":
        try:  # noqa: SIM105 - every capture comes this way, and `suppress` costs as much as the parsing
            moment = datetime.fromisoformat(value)
        except ValueError:
            pass
    if moment is None or moment.tzinfo is None:
        conventions = conventions_in(info.context)
        moment = moment or _spelt_moment(in_ascii(str(value) if isinstance(value, date) else value), conventions)
        moment = moment if moment.tzinfo else _in_zone(moment, conventions.zone, value)
    if moment.year not in _YEARS:
        raise ValueError(f"{shown(value)} is in the year {moment.year}, which cannot be right")
    return moment


def _spelt_moment(text: str, conventions: Conventions) -> datetime:
    if unix := _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(float(text) / (1000 if unix["milliseconds"] else 1), UTC)
    if (serial := serial_time(text)) and serial.time() != time():
        return serial
    if not (clock := _TIME.search(text)):
        noon = datetime.combine(_whole_day(text, conventions), time(12))
        return _in_zone(noon, conventions.zone or UTC, text)
    if not (day := _without_time(text)):
        raise ValueError(f"{shown(text)} is a time with no date")
    if re.fullmatch(r" ?[A-Z]{1,4}T", text[clock.end() :]):
        raise ValueError(f"{shown(text)} names its time zone by letters that may mean several: give the offset")
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if hour > (12 if clock["half"] else 23) or minute > 59 or second > 60:
        raise ValueError(f"{shown(text)} is not a time of day")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    # A leap second is taken as the one before it.
    at = time(hour, minute, min(second, 59), int((clock["part"] or "").ljust(6, "0")[:6]))
    return datetime.combine(_whole_day(day, conventions), at, time_zone(clock["zone"]) if clock["zone"] else None)


def _in_zone(local: datetime, zone: tzinfo | None, written: object) -> datetime:
    if zone is None:
        raise ValueError(f"{shown(written)} has no time zone: add Z or an offset such as +01:00, or give the timezone")
    offset = local.replace(tzinfo=zone).utcoffset() or timedelta()
    if offset != local.replace(tzinfo=zone, fold=1).utcoffset():
        raise ValueError(f"{shown(written)} is in the hour when clocks change in {zone}: give the offset, as +01:00")
    return local.replace(tzinfo=timezone(offset))


def time_zone(name: str) -> tzinfo:
    """An IANA name, UTC, or an offset."""
    # A plus sign that is not escaped in a URL arrives as a space.
    if offset := _OFFSET.fullmatch(re.sub("^ (?=[0-9])", "+", name).strip()):
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead)
    try:
        return ZoneInfo(name.strip())
    except (KeyError, OSError, ValueError):
        raise ValueError(f"{shown(name)} is not a time zone such as Europe/Paris, UTC or +08:00") from None
