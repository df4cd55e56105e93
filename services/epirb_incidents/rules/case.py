"""An incident with the working that stays inside this service."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from pydantic import Field

from epirb.alarms.routing import Route, route
from epirb.events.base import Event
from epirb.events.incidents import Alarm, Incident, NoticeKind, TimelineEntry
from epirb.model.directory import Contact, Region, Station
from epirb.model.values import Model

GOOD_CLOCK = timedelta(minutes=1)
"""A station whose records come within this of their own time has a clock that can be believed."""

_FIRST_KEPT = 30
_LATEST_KEPT = 70


@dataclass(frozen=True)
class Timing:
    escalate_after: timedelta = timedelta(minutes=5)
    remind_after: timedelta = timedelta(minutes=15)
    bench_window: timedelta = timedelta(hours=24)


class Case(Model):
    incident: Incident
    identity: Alarm = Field(description="The first alarm, with whatever later ones added about the beacon.")
    sites: dict[str, Alarm] = Field(description="An alarm from each station that heard it. Each brings its contacts.")
    news: int = Field(1, description="Counts the changes that everyone concerned must hear of.")
    news_kind: NoticeKind = "alert"
    told: dict[str, dict[str, int]] = Field(default_factory=dict, description="Contact, address digest, news.")
    step: int = Field(1, description="How many of each station's staff have been called on.")
    notices_made: int = 0
    gap: str | None = Field(None, description="Whom no notice can reach.")
    delays: dict[str, timedelta] = Field(default_factory=dict, description="By station: receipt less its own time.")
    burst_taken_at: datetime | None = Field(None, description="By our own clock, the latest.")
    bursts_noted: int = 0
    burst_noted_at: datetime | None = None
    doubt_raised_at: datetime | None = None
    traceparent: str | None = None

    @property
    def due_at(self) -> datetime | None:
        return min(filter(None, (self.incident.next_escalation_at, self.incident.next_reminder_at)), default=None)

    @property
    def seeks_ship(self) -> bool:
        """Whether an imported record could still name the ship."""
        ship = self.incident.ship
        return not (self.incident.closed_at or (ship and ship.name)) and bool(ship or self.identity.hex_id)

    def note(self, at: datetime, kind: str, text: str, by: str | None = None, account: str | None = None) -> None:
        timeline = self.incident.timeline
        number = timeline[-1].number + 1 if timeline else 1
        timeline.append(TimelineEntry(number=number, at=at, kind=kind, text=text, by=by, account=account))

    def announce(self, kind: NoticeKind) -> None:
        self.news, self.news_kind = self.news + 1, kind

    def trim(self) -> None:
        """Keeps the event small while a beacon sends for days. Call it only on what has been published."""
        del self.incident.timeline[_FIRST_KEPT:-_LATEST_KEPT]
        notices = self.incident.notices
        notices[_FIRST_KEPT:-_LATEST_KEPT] = [
            each for each in notices[_FIRST_KEPT:-_LATEST_KEPT] if each.contact_kind != "staff"
        ][-_LATEST_KEPT:]


@dataclass
class Turn:
    """The surroundings of one change, and the events that it causes."""

    now: datetime
    timing: Timing
    stations: Mapping[str, Station]
    contacts: Mapping[str, Contact]
    regions: Sequence[Region] = ()
    events: list[Event] = field(default_factory=list)

    def routes(self, case: Case) -> list[Route]:
        return [route(alarm, self.stations.get(id), self.contacts, self.regions) for id, alarm in case.sites.items()]
