"""A ship as its radio licence and certificates describe it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from epirb.model.values import CallSign, Day, Flag, Imo, Mmsi, Name, Number, Record


class Ship(Record):
    name: Name | None = None
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    flag: Flag | None = None
    type: Literal["cargo", "passenger", "fishing", "pleasure", "other"] | None = None
    solas: bool | None = Field(None, description="Under SOLAS chapter IV. Unstated, cargo and passenger ships are.")
    gross_tonnage: Number | None = None
    certificate_expiry: Day | None = None
    email: Name | None = Field(None, description="Where reminders go.")
    valid_from: Day | None = Field(None, description="The day from which this name, flag and identity hold.")

    @model_validator(mode="after")
    def _can_be_found(self) -> Self:
        if not (self.imo or self.mmsi or self.call_sign or self.name):
            raise ValueError("a ship needs an IMO number, an MMSI, a call sign or a name")
        return self

    @property
    def key(self) -> str:
        """The IMO number where there is one, since it alone survives renaming and reflagging."""
        if self.imo:
            return f"imo-{self.imo}"
        if self.mmsi:
            return f"mmsi-{self.mmsi}"
        return f"call-{self.call_sign}" if self.call_sign else f"name-{(self.name or '').upper()}"
