"""What ingest makes of the captures of one job."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from epirb.events.base import Event
from epirb.model.capture import Capture, ShipReference, StatedMode
from epirb.model.values import Model, Position


class Heard406(Model):
    """The 406 MHz identity, from the raw message or else from the tester's decode."""

    source: Literal["message", "tester"] = Field(description="A bare Hex ID in place of a message counts as `tester`.")
    hex_id: str | None = Field(None, description="15 or 23 characters. Null if the message is beyond repair.")
    error: str | None = Field(None, description="Why the message gave no identity.")
    mode: StatedMode = "unknown"
    generation: int | None = None
    protocol: str | None = None
    beacon_type: str | None = None
    test_protocol: bool = False
    country_code: int | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    serial_number: int | None = None
    tac: int | None = None
    ais_id: str | None = Field(None, description="The YYYY of 974XXYYYY.")
    rls: bool = False
    long_message: bool | None = None
    can_hold_position: bool = False
    position: Position | None = None
    position_tolerance_m: float | None = Field(None, description="How far the coding alone may put the position.")
    error_protected: bool = Field(False, description="A BCH code vouches for the identity.")
    corrected_bits: int = 0
    pdf2_damaged: bool = Field(False, description="Bits 107-144 were beyond repair. The identity is sound.")
    cancellation: bool = False
    conflicts: list[str] = Field(default_factory=list, description="Where the tester's decode denies the message.")
    notes: list[str] = Field(default_factory=list)


class HeardAis(Model):
    """One EPIRB-AIS transmitter. Other ships' traffic is left out."""

    user_id: str
    mode: Literal["test", "active", "unknown"] = "unknown"
    hex_id: str | None = None
    position: Position | None = None


class DecodedCapture(Model):
    id: str
    received_at: datetime
    capture: Capture
    heard_406: Heard406 | None = None
    heard_ais: list[HeardAis] = Field(default_factory=list)
    history: bool = False
    clock_suspect: bool = Field(False, description="`captured_at` cannot be right, so no date may rest on it.")
    id_conflict: bool = Field(False, description="The station sent this id with other content too. Both are kept.")
    warnings: list[str] = Field(default_factory=list, description="Unknown fields, bad NMEA lines, id conflicts.")


class DecodedJob(Event):
    """Every capture of one inspection so far, oldest first."""

    TOPIC = "epirb.jobs.decoded"
    TYPE = "epirb.job.decoded.v1"
    SPARSE = True

    id: str = Field(description="The inspection's id.")
    version: int
    captures: list[DecodedCapture] = Field(min_length=1)

    @property
    def partition_key(self) -> str:
        return self.id

    @property
    def identity(self) -> Heard406 | None:
        """The coding that the beacon leaves with: the last one heard."""
        heard = (each.heard_406 for each in reversed(self.captures))
        return next((signal for signal in heard if signal and signal.hex_id), None)

    @property
    def ship(self) -> ShipReference | None:
        return next((each.capture.ship for each in reversed(self.captures) if each.capture.ship), None)

    @property
    def tested_at(self) -> datetime:
        """When the beacon was last heard. Paperwork added later does not move it, nor does a wrong clock."""
        heard = [each for each in self.captures if each.heard_406] or self.captures[:1]
        return heard[-1].received_at if heard[-1].clock_suspect else heard[-1].capture.captured_at
