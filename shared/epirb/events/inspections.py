"""Inspections, and their signed reports."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from epirb.events.base import Event
from epirb.events.commands import Command
from epirb.events.decoded import Heard406
from epirb.events.verifications import RegistrationSummary
from epirb.model.due import DueItem
from epirb.model.evidence import BeaconFacts, Label, Workshop
from epirb.model.findings import Finding, Outcome, Verdict
from epirb.model.ships import Ship
from epirb.model.values import Model, Name, Position, Text


class Measurement(Model):
    """One reading. With no limits it is only recorded, and its outcome is `not_applicable`."""

    name: str
    value: float
    unit: str
    low: float | None = None
    high: float | None = None
    outcome: Outcome


class SignOff(Model):
    signed_by: str
    signed_at: datetime
    account: str | None = Field(None, description="The account or token that signed.")
    reason: str | None = Field(None, description="Why this revision corrects the one before.")


class Inspection(Event):
    """An inspection's current state. Keep the highest `version` of each `id`."""

    TOPIC = "epirb.inspections"
    TYPE = "epirb.inspection.updated.v1"

    id: str
    version: int = 1
    revision: int = Field(1, description="Rises when a signed report is corrected.")
    station: str
    job: str | None = None
    purpose: Literal["annual_test", "maintenance", "quick_check"]
    edition: str = Field(description="The circular that the findings' clauses belong to.")
    tested_at: datetime
    tested_on: date
    position: Position | None = Field(None, description="Of the test, else of the station.")
    month_only: Literal["first_day", "last_day"] | None = Field(
        None, description="The day on which a date given only to the month lapses."
    )
    clock_suspect: bool = Field(False, description="The station's time was impossible, so the time of receipt is used.")
    history: bool = False
    hex_id: str | None = Field(
        None, description="As transmitted. If none was heard, the label's, and `signal` is null."
    )
    verdict: Verdict
    findings: list[Finding]
    due: list[DueItem] = Field(default_factory=list)
    measurements: list[Measurement] = Field(default_factory=list)
    signal: Heard406 | None = None
    ais_user_id: str | None = None
    ship: Ship | None = None
    registration: RegistrationSummary | None = None
    label: Label | None = None
    beacon: BeaconFacts | None = None
    workshop: Workshop | None = None
    observations: dict[str, str] = Field(default_factory=dict, description="The surveyor's outcome for each check.")
    surveyor: str | None = None
    provider: str | None = None
    instrument: str | None = None
    maintainer_approved: bool | None = Field(
        None, description="Whether the latest shore-based maintenance was by an approved provider, if known."
    )
    captures: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    correction: str | None = Field(None, description="Why this revision was opened.")
    sign_off: SignOff | None = None

    @property
    def partition_key(self) -> str:
        return self.id


class InspectionCommand(Command):
    """Signs an inspection off, or opens the next revision of a signed one."""

    TOPIC = "epirb.commands.inspections"
    TYPE = "epirb.inspection.commanded.v1"

    action: Literal["sign", "correct"]
    version: int | None = Field(None, description="The version that the signer read. A later one is not signed.")
    signed_by: Name | None = None
    reason: Text | None = None


class SignedReport(Event):
    """One frozen revision. It never changes."""

    TOPIC = "epirb.reports"
    TYPE = "epirb.report.signed.v1"

    inspection_id: str
    revision: int
    payload: str = Field(description="The JSON text that was signed: `inspection`, `captures` and `records`.")
    signature: str = Field(description="Ed25519 over the payload's UTF-8 bytes, in base64.")
    public_key: str = Field(description="The installation's raw Ed25519 public key, in base64.")

    @property
    def partition_key(self) -> str:
        return self.inspection_id
