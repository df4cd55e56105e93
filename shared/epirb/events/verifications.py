"""The registry's answers: for the pipeline and for other systems."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from epirb.events.base import Event
from epirb.events.decoded import DecodedJob
from epirb.model.findings import Finding
from epirb.model.ships import Ship
from epirb.model.values import CallSign, Day, HexId, Imo, Mmsi, Model, Name


class RegistrationSummary(Model):
    """What the registry said, without the owner's personal details."""

    result: Literal["registered", "lapsed", "deleted", "applied", "not_found", "not_consulted"]
    hex_id: str | None = None
    source: str | None = Field(None, description="The registries that answered.")
    as_of: datetime | None = Field(None, description="The day of the export, or else of the import or look-up.")
    mmsi: str | None = None
    call_sign: str | None = None
    ship_name: str | None = None
    expires_on: date | None = None
    near_matches: list[str] = Field(default_factory=list)


class Verification(Model):
    hex_id: str | None = None
    ship: Ship | None = Field(None, description="The ship's record on the day of the test, without its email.")
    registration: RegistrationSummary
    findings: list[Finding] = Field(
        description="Always `ship_identity_match` and `registration`. Others, such as `duplicate_identity`, if found."
    )


class VerifiedJob(Event):
    """Sent again, with a higher version, when the job or a record that it rests on changes."""

    TOPIC = "epirb.jobs.verified"
    TYPE = "epirb.job.verified.v1"
    SPARSE = True

    version: int
    job: DecodedJob
    verification: Verification

    @property
    def partition_key(self) -> str:
        return self.job.id


class VerificationRequest(Event):
    """Asks whether a beacon fits a ship and is registered. It may be sent with no envelope."""

    TOPIC = "epirb.verifications.requests"
    TYPE = "epirb.verification.requested.v1"
    BARE = True
    URGENT = True

    id: Name
    hex_id: HexId
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    on: Day | None = Field(None, description="The day whose records to judge by. Absent, today.")

    @property
    def partition_key(self) -> str:
        return self.id


class VerificationResult(Event, Verification):
    """The answer to one request."""

    TOPIC = "epirb.verifications.results"
    TYPE = "epirb.verification.answered.v1"
    URGENT = True

    id: str = Field(description="The request's id.")
    error: str | None = Field(None, description="Why the request was unusable. Every finding is then `not_checked`.")

    @property
    def partition_key(self) -> str:
        return self.id


class UnitDisabled(Event):
    """A retired unit's battery has been removed, so it no longer shares its Hex ID with any other."""

    TOPIC = "epirb.units.disabled"
    TYPE = "epirb.unit.disabled.v1"

    hex_id: str
    serial_number: str
    at: datetime

    @property
    def partition_key(self) -> str:
        return self.hex_id
