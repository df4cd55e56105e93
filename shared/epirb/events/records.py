"""Reference data on its way from an import to the services that use it."""

from datetime import date, datetime
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import Field

from epirb.events.base import Event
from epirb.model.directory import Contact, Station
from epirb.model.fleet import FleetBeacon, Recall
from epirb.model.providers import Provider
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.model.values import Record

RecordT = TypeVar("RecordT", bound=Record)

UNNAMED_SOURCE = "import"
"""The source of a file for which none was named."""
ENTERED_SOURCE = "console"
"""The source of records that were entered one by one."""


class RecordsChanged(Event, Generic[RecordT]):
    """Up to a few hundred records of one import. Keep a record only if `version` is above the one held."""

    RECORD: ClassVar[type[Record]]

    version: int
    source: str = Field(description="The file's origin, such as a registry's name.")
    imported_at: datetime
    records: list[RecordT] = Field(default_factory=list)
    removed: list[RecordT] = Field(default_factory=list)
    exported_on: date | None = Field(None, description="The day that the file speaks for, if known.")
    complete: bool = Field(True, description="No more of this import follows. Such an event may hold no record.")
    exhaustive: bool = Field(True, description="With `complete`: what the source lacks does not exist.")

    @property
    def partition_key(self) -> str:
        return self.source


class ShipsChanged(RecordsChanged[Ship]):
    """Ships that changed. `records` has the latest record of each."""

    TOPIC = "epirb.records.ships"
    TYPE = "epirb.ships.changed.v1"
    RECORD = Ship

    earlier: list[Ship] = Field(default_factory=list, description="All earlier records of those ships, oldest first.")


class RegistrationsChanged(RecordsChanged[Registration]):
    """Beacon registrations that changed. They hold owners' personal details."""

    TOPIC = "epirb.records.registrations"
    TYPE = "epirb.registrations.changed.v1"
    RECORD = Registration


class BeaconsChanged(RecordsChanged[FleetBeacon]):
    """Rows of a fleet's beacon list that changed."""

    TOPIC = "epirb.records.beacons"
    TYPE = "epirb.beacons.changed.v1"
    RECORD = FleetBeacon


class ProvidersChanged(RecordsChanged[Provider]):
    """Service providers' approvals, staff and instruments that changed."""

    TOPIC = "epirb.records.providers"
    TYPE = "epirb.providers.changed.v1"
    RECORD = Provider


class RecallsChanged(RecordsChanged[Recall]):
    """Makers' recalls that changed."""

    TOPIC = "epirb.records.recalls"
    TYPE = "epirb.recalls.changed.v1"
    RECORD = Recall


class StationsChanged(RecordsChanged[Station]):
    """Test stations that changed."""

    TOPIC = "epirb.records.stations"
    TYPE = "epirb.stations.changed.v1"
    URGENT = True
    RECORD = Station


class ContactsChanged(RecordsChanged[Contact]):
    """Rescue centres and staff contacts that changed. They hold webhook secrets."""

    TOPIC = "epirb.records.contacts"
    TYPE = "epirb.contacts.changed.v1"
    URGENT = True
    RECORD = Contact


RECORD_KINDS: dict[str, type[RecordsChanged[Any]]] = {
    "ships": ShipsChanged,
    "registrations": RegistrationsChanged,
    "beacons": BeaconsChanged,
    "providers": ProvidersChanged,
    "recalls": RecallsChanged,
    "stations": StationsChanged,
    "contacts": ContactsChanged,
}
