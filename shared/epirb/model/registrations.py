"""A beacon's entry in a registry, and a surveyor's evidence of one."""

from typing import Literal

from epirb.model.values import CallSign, Day, HexId, Imo, Mmsi, Name, OpenModel, Record, Text


class Registration(Record):
    hex_id: HexId
    registry: Name | None = None
    status: Literal["active", "lapsed", "deleted", "applied"] = "active"
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    ship_name: Name | None = None
    owner: Name | None = None
    emergency_phone: Name | None = None
    expires_on: Day | None = None

    @property
    def key(self) -> str:
        return f"{self.hex_id}/{self.registry or ''}"


class RegistrationEvidence(OpenModel):
    """Papers seen, or a call to the country's point of contact (Circ.1040/Rev.2 4.7)."""

    method: Literal["document", "point_of_contact"]
    hex_id: HexId
    registry: Name | None = None
    reference: Text | None = None
    expires_on: Day | None = None
