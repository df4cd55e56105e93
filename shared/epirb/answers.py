"""The gateway's answers that are no event, as the client gives them. Members that are not named here are kept."""

from pydantic import ConfigDict, Field

from epirb.events.maintenance import ShipSummary
from epirb.model.directory import Contact, Region, Station
from epirb.model.due import DueItem, DueStatus
from epirb.model.values import Model
from epirb.receipts import Rejected


class _Answer(Model):
    model_config = ConfigDict(extra="allow")


class Imported(_Answer):
    accepted: int
    added: int
    changed: int
    unchanged: int
    removed: int
    rejected_count: int
    rejected: list[Rejected]


class Due(DueItem, _Answer):
    status: DueStatus
    days_left: int | None = None
    hex_id: str | None = None
    ship: ShipSummary | None = None


class ServiceStatus(_Answer):
    alive: bool
    lag: int | None = None


class SystemStatus(_Answer):
    bus: str
    kafka_bootstrap: str | None
    services: dict[str, ServiceStatus]
    counts: dict[str, int]
    warnings: list[str]


class StationDirectory(Model):
    """What a station needs to make its own call sheet with no network. Contacts have no written addresses."""

    station: Station | None = Field(None, description="Null if it is not in the directory.")
    contacts: list[Contact] = Field(default_factory=list, description="Its staff, and every RCC and MCC.")
    regions: list[Region] = Field(default_factory=list, description="The one that it lies in.")
