"""A fleet office's list of beacons, and makers' recalls."""

import re
import unicodedata
from functools import lru_cache
from typing import Self

from pydantic import Field, model_validator

from epirb.model.dates import LabelDate
from epirb.model.values import CallSign, Day, HexId, Imo, Mmsi, Name, Names, Record, Text

_WORD = re.compile(r"[^\W_]+")
_RUN = re.compile(r"([0-9]+)")
_COMPANY_WORDS = frozenset(
    ("AB", "AS", "ASA", "BV", "CO", "CORP", "ELECTRONICS", "GMBH", "INC", "LIMITED", "LLC", "LTD", "PTY", "SAS", "SPA")
)

_PLACEHOLDER = re.compile(r"0*|X+|NA|NIL|TB[ACD]|UNK(?:NOWN)?|NOTKNOWN|NOTAVAILABLE|MISSING|ILLEGIBLE|UNREADABLE")


def _words(text: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", text).upper())


def plain_code(text: str | None) -> str:
    """A model or serial number without case, spaces or punctuation: `mt-401` is `MT401`."""
    return text.upper() if text and text.isascii() and text.isalnum() else "".join(_words(text or ""))


def plain_serial(text: str | None) -> str:
    """Empty for `unknown`, `TBA` and the like, which would otherwise make many beacons one."""
    code = plain_code(text)
    return "" if _PLACEHOLDER.fullmatch(code) else code


@lru_cache(maxsize=1024)
def plain_model(name: str | None) -> str:
    """`MT-401 EPIRB` is `MT401`."""
    return plain_code(name).replace("EPIRB", "")


@lru_cache(maxsize=1024)
def plain_maker(name: str | None) -> str:
    """A maker's name without case, punctuation or legal form: `ACR Electronics, Inc.` is `ACR`."""
    first, *rest = _words((name or "").replace(".", "").replace("/", "")) or [""]
    return "".join((first, *(word for word in rest if word not in _COMPANY_WORDS)))


def _serial_order(serial_number: str) -> list[str | int]:
    """Runs of digits compare as numbers, so EX99 comes before EX100."""
    return [int(part) if index % 2 else part for index, part in enumerate(_RUN.split(plain_code(serial_number)))]


class FleetBeacon(Record):
    """One row of a fleet list."""

    ship_name: Name | None = None
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    maker: Name | None = None
    model: Name | None = None
    serial_number: Name | None = None
    hex_id: HexId | None = None
    float_free: bool | None = None
    installed_on: LabelDate | None = None
    battery_expiry: LabelDate | None = None
    release_expiry: LabelDate | None = None
    last_annual_test: LabelDate | None = None
    last_maintenance: LabelDate | None = None
    next_maintenance: LabelDate | None = None
    registration_expiry: Day | None = None

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if not (self.hex_id or plain_serial(self.serial_number)):
            raise ValueError("a beacon needs a Hex ID or a serial number")
        return self

    @property
    def key(self) -> str:
        return f"{self.hex_id or ''}/{self.maker or ''}/{self.serial_number or ''}".upper()


class Recall(Record):
    """A maker's recall of some models. Both ends of the serial range are included, and either may be left open."""

    id: Name = Field("", description="Absent, it is made of the maker and models. Several rows may share one.")
    maker: Name | None = None
    models: Names = Field(min_length=1)
    serial_from: Name | None = None
    serial_to: Name | None = None
    reason: Text | None = None

    @model_validator(mode="after")
    def _range_runs_upwards(self) -> Self:
        if self.serial_from and self.serial_to and _serial_order(self.serial_from) > _serial_order(self.serial_to):
            raise ValueError(f"serial_from {self.serial_from} comes after serial_to {self.serial_to}")
        return self

    @model_validator(mode="after")
    def _has_an_id(self) -> Self:
        self.id = self.id or " ".join((self.maker or "", *self.models)).strip()[:200].strip()
        return self

    @property
    def key(self) -> str:
        """A recall may take a row for each model or range, and none of them may displace another."""
        return "/".join((self.id, *sorted(map(plain_code, self.models)), plain_code(self.serial_from)))

    def covers(self, maker: str | None, model: str | None, serial_number: str | None) -> bool:
        """The model must match whole: an MT403G is no MT403. What is not known of a beacon does not clear it."""
        ours, theirs = plain_maker(self.maker), plain_maker(maker)
        if not (ours.startswith(theirs) or theirs.startswith(ours)):
            return False
        # Lists often put the make before the model, in one cell.
        names = {prefix + plain_model(each) for each in self.models for prefix in ("", ours, theirs)}
        if not (plain_model(model) in names if model else ours and theirs):
            return False
        if not (serial_number and plain_serial(serial_number)):
            return True
        serial = _serial_order(serial_number)
        return (not self.serial_from or _serial_order(self.serial_from) <= serial) and (
            not self.serial_to or serial <= _serial_order(self.serial_to)
        )
