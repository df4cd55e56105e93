"""A beacon's entry in a registry, and a surveyor's evidence of one."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from epirb.model.text import BLANKS
from epirb.model.values import CallSign, Day, HexId, Imo, Mmsi, Name, OpenModel, Record, Text

Status = Literal["active", "lapsed", "deleted", "applied"]

_SPELLINGS: dict[Status, tuple[str, ...]] = {
    # `new`, `change`, `migrated` and `claimed` are the UK Beacon Registry's. A claimed legacy record has been replaced.
    "active": ("active", "registered", "valid", "current", "new", "change", "migrated"),
    "lapsed": ("lapsed", "expired", "inactive", "claimed", "suspended"),
    "deleted": ("deleted", "cancelled", "canceled", "deregistered", "de-registered", "removed", "revoked", "withdrawn"),
    "applied": ("applied", "applied for", "pending", "submitted"),
}
_STATUSES = {spelling: status for status, spellings in _SPELLINGS.items() for spelling in spellings}
_FURTHER = {"mmsi": "other_mmsis", "call_sign": "other_call_signs", "ship_name": "other_ship_names"}
_NUMBER = re.compile(r"[1-9](\D{0,3}\d){4}")


def can_be_called(emergency_phone: str | None) -> bool:
    """`unknown`, `see owner` and `0000000` reach nobody."""
    return bool(emergency_phone and _NUMBER.search(emergency_phone))


def _status(value: object) -> object:
    return _STATUSES.get(value.strip().lower().replace("_", " "), value) if isinstance(value, str) else value


class Registration(Record):
    hex_id: HexId
    registry: Name | None = None
    status: Annotated[Status, BeforeValidator(_status)] = "active"
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    ship_name: Name | None = None
    owner: Name | None = None
    emergency_phone: Name | None = Field(None, description="The 24-hour contact.")
    expires_on: Day | None = None
    other_mmsis: tuple[Mmsi, ...] = Field((), description="Of further ships that the beacon is used on.")
    other_call_signs: tuple[CallSign, ...] = ()
    other_ship_names: tuple[Name, ...] = ()
    contested: bool = Field(False, description="The registry holds the Hex ID twice, for different ships.")

    @model_validator(mode="before")
    @classmethod
    def _one_cell_may_name_several_ships(cls, given: object) -> object:
        if isinstance(given, dict):
            for field, further in _FURTHER.items():
                cell = given.get(field)
                # A name may hold a stroke of its own, as in M/V EXAMPLE.
                separator = " / " if field == "ship_name" else "/"
                if isinstance(cell, str) and separator in cell and cell.strip().lower() not in BLANKS:
                    parts = [part.strip() for part in cell.split(separator) if part.strip()]
                    given = given | {field: parts[0] if parts else None, further: parts[1:]}
        return given

    @property
    def key(self) -> str:
        return f"{self.hex_id}/{self.registry or ''}"

    @property
    def mmsis(self) -> tuple[str, ...]:
        return (self.mmsi, *self.other_mmsis) if self.mmsi else self.other_mmsis

    @property
    def call_signs(self) -> tuple[str, ...]:
        return (self.call_sign, *self.other_call_signs) if self.call_sign else self.other_call_signs

    @property
    def ship_names(self) -> tuple[str, ...]:
        return (self.ship_name, *self.other_ship_names) if self.ship_name else self.other_ship_names


class RegistrationEvidence(OpenModel):
    """Papers seen, or a call to the country's point of contact (Circ.1040/Rev.2 4.7)."""

    method: Literal["document", "point_of_contact"]
    hex_id: HexId
    registry: Name | None = None
    reference: Text | None = None
    expires_on: Day | None = None
