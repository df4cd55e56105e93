"""False-alert cases: what raises one, its state, and what people do about it."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from epirb.events.base import Event
from epirb.events.commands import Command
from epirb.model.directory import Channel, ContactKind, Region
from epirb.model.values import Model, Position

Signal = Literal["406", "ais", "121.5", "report"]
IncidentState = Literal["open", "acknowledged", "stopped", "confirmed_false", "confirmed_distress", "closed"]
Action = Literal["acknowledge", "stopped", "confirm_false", "confirm_distress", "informed", "close"]
NEED_A_PERSON: tuple[Action, ...] = ("confirm_false", "confirm_distress")
Centre = Literal["rcc", "mcc"]
NoticeKind = Literal[
    "alert",
    "update",
    "reopened",
    "cancellation",
    "distress",
    "escalation",
    "reminder",
    "no_contact",
    "not_delivered",
    "refused",
]


class ShipIdentity(Model):
    """A ship as a rescue centre knows it. It holds nothing about the owner."""

    name: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    imo: str | None = None


class BenchVisit(Model):
    station: str
    at: datetime


class Background(Model):
    """What the gateway knows of a beacon. It travels with the alarm, which overtakes imports and self-tests."""

    registered: ShipIdentity | None = Field(None, description="The ship of the beacon's registration.")
    ships: list[ShipIdentity] = Field(default_factory=list, description="Records of the ships that may be meant.")
    tested: BenchVisit | None = Field(None, description="A test of the beacon in the same file.")


BACKGROUND_FIELD = "gateway_background"
"""In a record on `epirb.captures.live`: a `Background` for each alarm's id."""


class Alarm(Model):
    """One transmission that may be a distress alert, from one capture or one person's report."""

    id: str = Field(description="The same for the same capture, however often and by whatever way it comes.")
    signals: list[Signal]
    reason: str = Field(description="What was heard, in a sentence.")
    staff_only: bool = Field(False, description="Not known to be a distress alert, so no rescue centre is told.")
    cancellation: bool = Field(False, description="The beacon's own cancellation message.")
    drill: bool = False
    hex_id: str | None = None
    message: str | None = None
    mmsi: str | None = Field(None, description="As coded in the beacon.")
    call_sign: str | None = Field(None, description="As coded in the beacon.")
    ais_user_id: str | None = None
    encoded_position: Position | None = None
    station: str | None = None
    capture: str | None = Field(None, description="The station's own id of the capture.")
    position: Position | None = Field(None, description="Of the test, where the capture gives one.")
    ship: ShipIdentity | None = Field(None, description="The ship that the job or the report names.")
    on_bench: bool = Field(False, description="The capture is of a test of this very beacon.")
    heard_at: datetime | None = Field(None, description="By the station's clock.")
    bursts: int = 1
    notes: list[str] = Field(default_factory=list)
    background: Background | None = None


class Call(Model):
    kind: ContactKind
    contact: str
    name: str
    phone: str | None = None
    basis: Literal["station", "region", "nearest", "any_staff"] = Field(description="Why this contact was chosen.")
    suggestion: bool = Field(False, description="Only the nearest centre, which need not be the responsible one.")


class CallSheet(Model):
    """Whom to telephone, in order, and what to say."""

    calls: list[Call] = Field(default_factory=list)
    script: str = ""
    call_back: str | None = Field(None, description="The number to give.")
    warnings: list[str] = Field(default_factory=list)


class IncidentNotice(Model):
    """One written notice. Its address is left out, since a webhook's is a secret."""

    id: str
    kind: NoticeKind
    contact: str
    contact_kind: ContactKind
    channel: Channel
    state: Literal["queued", "sent", "failed"] = Field("queued", description="`sent`: the far server took it.")
    queued_at: datetime
    sent_at: datetime | None = None
    attempts: int = 0
    detail: str | None = None
    acknowledged_at: datetime | None = Field(None, description="When a person recorded that this contact knows.")


class TimelineEntry(Model):
    number: int = Field(description="Counts from 1. An entry never changes.")
    at: datetime
    kind: str = Field(description="`opened`, `burst`, `notice`, `reopened`, an action's name, …")
    text: str
    by: str | None = Field(None, description="The person who stated it.")
    account: str | None = Field(None, description="The account or token that recorded it.")


class NextAction(Model):
    action: Action
    text: str
    centre: Centre | None = None


class Incident(Event):
    """An incident's current state. Keep the highest `version` of each `id`."""

    TOPIC = "epirb.alerts.incidents"
    TYPE = "epirb.incident.updated.v1"
    URGENT = True

    id: str
    version: int
    hex_id: str | None = None
    state: IncidentState
    drill: bool = False
    staff_only: bool = Field(False, description="No distress alert went out, so no rescue centre is told.")
    reason: str = Field("", description="What opened it, in a sentence.")
    signals: list[Signal] = Field(default_factory=list)
    message: str | None = Field(None, description="The first 406 MHz message, in hex.")
    ais_user_id: str | None = None
    ship: ShipIdentity | None = Field(None, description="By the beacon's coding, else its registration, else the job.")
    job_ship: ShipIdentity | None = Field(None, description="The job's ship, unless it is known to be the same.")
    station: str | None = Field(None, description="The first to hear it.")
    station_name: str | None = None
    stations: list[str] = Field(default_factory=list, description="Those that heard it, up to 20.")
    site: Position | None = Field(None, description="Of the test, else of the station.")
    encoded_position: Position | None = Field(None, description="The latest that the beacon sent.")
    bench: BenchVisit | None = Field(None, description="Null: the beacon is unknown and may be in real distress.")
    notes: list[str] = Field(default_factory=list)
    opened_at: datetime
    first_burst_at: datetime | None = Field(None, description="By the station's clock, unless that cannot be right.")
    last_burst_at: datetime | None = None
    bursts: int = 0
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None
    stopped_at: datetime | None = None
    beacon_cancelled_at: datetime | None = Field(None, description="When the beacon sent a cancellation message.")
    outcome: Literal["false_alert", "distress"] | None = None
    confirmed_by: str | None = None
    cause: str | None = None
    rcc_informed_at: datetime | None = None
    rcc_person: str | None = Field(None, description="Who at the RCC was told.")
    mcc_informed_at: datetime | None = None
    mcc_person: str | None = None
    closed_at: datetime | None = None
    call_sheet: CallSheet = Field(default_factory=CallSheet)
    next_action: NextAction | None = None
    actions: list[Action] = Field(default_factory=list, description="Those that apply now.")
    next_escalation_at: datetime | None = None
    next_reminder_at: datetime | None = None
    notices: list[IncidentNotice] = Field(default_factory=list, description="The first and the latest, if many.")
    timeline: list[TimelineEntry] = Field(
        default_factory=list, description="The first and the latest, if many. Every entry is in some version."
    )

    @property
    def partition_key(self) -> str:
        return self.id


class AlarmTaken(Event):
    """The incident that holds an alarm. It is sent for a repeat too, so that no sender is left waiting."""

    TOPIC = "epirb.alarms.taken"
    TYPE = "epirb.alarm.taken.v1"
    URGENT = True

    alarm: str
    incident: str

    @property
    def partition_key(self) -> str:
        return self.incident


class Informed(Model):
    centre: Centre
    person: str = Field(description="Who at the centre was told.")
    at: datetime | None = None


class ActOnIncident(Command):
    """A person's step in an incident."""

    TOPIC = "epirb.commands.incident-actions"
    TYPE = "epirb.incident.act.v1"

    action: Action
    sent_at: datetime | None = Field(None, description="When the person asked. The bus may have been down since.")
    by: str | None = Field(None, description="The person who states it.")
    at: datetime | None = Field(None, description="When it happened, if not just now.")
    stopped_at: datetime | None = None
    cause: str | None = None
    note: str | None = None
    informed: list[Informed] = Field(default_factory=list)


class ReportIncident(Command):
    """A person's report of a beacon that went off, or a drill."""

    TOPIC = "epirb.commands.incident-reports"
    TYPE = "epirb.incident.report.v1"

    alarm: Alarm
    by: str | None = None


class RegionsChanged(Event):
    """Every search and rescue region. It replaces a set of a lower `version`."""

    TOPIC = "epirb.records.regions"
    TYPE = "epirb.regions.changed.v1"
    URGENT = True

    version: int
    regions: list[Region]

    @property
    def partition_key(self) -> str:
        return "regions"
