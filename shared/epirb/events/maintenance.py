"""Physical units, what falls due on them, and reminders."""

from datetime import date, datetime
from enum import StrEnum
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from epirb.events.base import Event
from epirb.events.commands import Command
from epirb.model.dates import LabelDate
from epirb.model.due import DueItem
from epirb.model.ships import Ship
from epirb.model.values import Day, Model, Name, Text


class ShipSummary(Model):
    key: str = Field(description="Such as `imo-9999993`.")
    name: str | None = None
    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    flag: str | None = None

    @classmethod
    def of(cls, ship: Ship) -> Self:
        return cls(key=ship.key, name=ship.name, imo=ship.imo, mmsi=ship.mmsi, call_sign=ship.call_sign, flag=ship.flag)


class UnitState(StrEnum):
    IN_SERVICE = "in_service"
    ASHORE = "ashore"
    RETIRING = "retiring"
    RETIRED = "retired"
    MERGED = "merged"


class Milestone(Model):
    on: date
    kind: str = Field(description="`annual_test`, `maintenance`, `coded`, `ship`, `listed`, or an action's name.")
    text: str
    inspection: str | None = None


class Unit(Event):
    """One physical beacon as it stands. Keep the highest `version` of each `id`."""

    TOPIC = "epirb.units"
    TYPE = "epirb.unit.updated.v1"

    id: str
    version: int = 0
    state: UnitState = Field(description="`retiring` lasts until battery removal and deregistration are recorded.")
    merged_into: str | None = Field(None, description="The unit that took over this one's records, if any did.")
    maker: str | None = None
    model: str | None = None
    serial_number: str | None = None
    hex_id: str | None = None
    former_hex_ids: list[str] = Field(default_factory=list)
    ship: ShipSummary | None = None
    due: list[DueItem] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    history: list[Milestone] = Field(default_factory=list, description="Oldest first, with the latest 40 tests.")

    @property
    def partition_key(self) -> str:
        return self.id


class ProviderSchedule(Event):
    """When a provider's approvals, training and calibrations end. Keep the highest `version` of each `id`."""

    TOPIC = "epirb.providers.schedules"
    TYPE = "epirb.provider.scheduled.v1"

    id: str
    version: int = 0
    name: str
    due: list[DueItem]

    @property
    def partition_key(self) -> str:
        return self.id


class MaintenanceAlert(Event):
    """Something is coming due or overdue, or no longer is. It holds no owner's personal details."""

    TOPIC = "epirb.alerts.maintenance"
    TYPE = "epirb.alert.maintenance.v1"

    id: str = Field(description="The same for every stage of one item and date, and for the event that resolves them.")
    state: Literal["open", "resolved"]
    stage: str = Field(description="`window_open`, `90_days`, `30_days`, `7_days`, … or `overdue`. Each is sent once.")
    at: datetime
    item: str
    detail: str | None = None
    opens_on: date | None = None
    due_on: date
    message: str
    unit: str | None = None
    hex_id: str | None = None
    ship: str | None = Field(None, description="The ship's key, such as `imo-9999993`.")
    provider: str | None = None

    @property
    def partition_key(self) -> str:
        return self.unit or self.provider or self.id


UnitActionName = Literal[
    "move",
    "land",
    "exchange",
    "retire",
    "battery_removed",
    "deregistered",
    "reinstate",
    "self_test",
    "accept_test",
    "recall_remedied",
    "set_dates",
]
LABEL_DATES = ("battery_expiry", "release_expiry", "installed_on", "last_maintenance", "next_maintenance")
_DETAILS = {"move": ("ship",), "exchange": ("replacement",), "recall_remedied": ("recall",), "set_dates": LABEL_DATES}


class UnitAction(Model):
    """Something that a person did to a unit, or vouches for."""

    action: UnitActionName
    on: Day | None = Field(None, description="When it was done. Absent, today.")
    note: Text | None = None
    ship: Name | None = Field(None, description="For `move`: a key, IMO number, MMSI, call sign or name.")
    replacement: Name | None = Field(None, description="For `exchange`: the id of the unit that takes its place.")
    recall: Name | None = Field(None, description="For `recall_remedied`: the recall's id.")
    battery_expiry: LabelDate | None = None
    release_expiry: LabelDate | None = None
    installed_on: LabelDate | None = None
    last_maintenance: LabelDate | None = None
    next_maintenance: LabelDate | None = None

    @model_validator(mode="after")
    def _has_its_details(self) -> Self:
        own = _DETAILS.get(self.action, ())
        given = [name for names in _DETAILS.values() for name in names if getattr(self, name)]
        if stray := [name for name in given if name not in own]:
            raise ValueError(f"{self.action} takes no {stray[0]}")
        if own and not given:
            raise ValueError(f"{self.action} needs {' or '.join(own)}")
        return self


class UnitActionRequest(UnitAction):
    """As a person sends it: a misspelt field is refused, not dropped."""

    model_config = ConfigDict(extra="forbid")


class UnitCommand(Command, UnitAction):
    """A person's action on the unit whose id is the `subject`."""

    TOPIC = "epirb.commands.units"
    TYPE = "epirb.unit.commanded.v1"
