"""One transaction's work on cases: load them, let the rules change them, then save and publish what changed."""

import secrets
from collections.abc import AsyncIterator, Collection, Iterable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta

from epirb.alarms.facts import burst_time
from epirb.alarms.routing import routing_position
from epirb.events.incidents import Alarm, AlarmTaken, BenchVisit
from epirb.runtime import Transaction
from epirb.runtime.metrics import meter
from epirb_incidents import directory, ships, store
from epirb_incidents.rules import bursts
from epirb_incidents.rules.case import Case, Timing, Turn
from epirb_incidents.rules.telling import settle

# A record with neither id nor time looks the same for every burst, and the next comes after 47.5 s (C/S T.001 2.2.1).
_UNDATED_REPEATS_FOR = timedelta(seconds=45)

_opened = meter.create_counter("epirb.incidents.opened", description="Incidents opened, by kind.")


@dataclass(frozen=True)
class Arrival:
    alarm: Alarm
    traceparent: str
    by: str | None = None
    account: str | None = None


class Desk:
    def __init__(self, tx: Transaction, timing: Timing) -> None:
        self._tx = tx
        self.turn = Turn(tx.now, timing, {}, {})
        self.cases: dict[str, Case] = {}
        self._stored: dict[str, str] = {}
        self._published: dict[str, str] = {}
        self._identified: dict[str, Alarm] = {}

    async def load(self, ids: Collection[str], arriving: Iterable[Alarm] = ()) -> None:
        """Fetch those cases, and the directory for them and for the alarms to come."""
        db = self._tx.db
        for case in await store.load_cases(db, set(ids) - self.cases.keys()):
            case.trim()
            id = case.incident.id
            self.cases[id] = case
            self._stored[id], self._published[id] = case.model_dump_json(), case.incident.model_dump_json()
        if alarms := [*arriving, *(alarm for case in self.cases.values() for alarm in case.sites.values())]:
            self.turn.stations = await directory.stations(db, {alarm.station or "" for alarm in alarms})
            self.turn.contacts = await directory.contacts(db)
            places = (routing_position(alarm, self.turn.stations.get(alarm.station or "")) for alarm in alarms)
            self.turn.regions = await directory.regions(db, {place.latitude for place in places if place})

    async def settle(self, case: Case, traceparent: str | None = None) -> None:
        """Call it after each change to a case."""
        incident = case.incident
        if (case.seeks_ship or not case.incident.version) and self._identified.get(incident.id) != case.identity:
            self._identified[incident.id] = case.identity.model_copy()
            bursts.name_ship(case, *await ships.ship_of(self._tx.db, case.identity), self._tx.now)
        settle(case, self.turn)
        case.traceparent = traceparent or case.traceparent
        for event in self.turn.events:
            self._tx.emit(event, case.traceparent)
        self.turn.events.clear()

    async def take(self, arrivals: Sequence[Arrival]) -> dict[str, str]:
        """Put each alarm in its incident, once. Returns the incident of each alarm."""
        db, now = self._tx.db, self._tx.now
        earlier = await store.alarms_taken(db, {each.alarm.id for each in arrivals})
        placed = {
            alarm.id: taken[0]
            for alarm in (each.alarm for each in arrivals)
            if (taken := earlier.get(alarm.id))
            and (alarm.heard_at or alarm.capture or now - taken[1] < _UNDATED_REPEATS_FOR)
        }
        if fresh := {each.alarm.id: each for each in arrivals if each.alarm.id not in placed}:
            placed |= await self._take_fresh(list(fresh.values()))
        for arrival in {each.alarm.id: each for each in arrivals}.values():
            self._tx.emit(AlarmTaken(alarm=arrival.alarm.id, incident=placed[arrival.alarm.id]), arrival.traceparent)
        return placed

    async def _take_fresh(self, arrivals: Sequence[Arrival]) -> dict[str, str]:
        db, now = self._tx.db, self._tx.now
        visits = await store.bench_visits(db, {key for each in arrivals for key in bursts.own_keys(each.alarm)})
        alarms = [self._with_hex_id(each.alarm, visits) for each in arrivals]
        keyed = await store.cases_by_key(db, {key for alarm in alarms for key in bursts.sought_keys(alarm)})
        await self.load(keyed.values(), alarms)
        by_key = {key: self.cases[id] for key, id in keyed.items()}
        placed = {}
        for alarm, arrival in zip(alarms, arrivals, strict=True):
            if case := bursts.find_case(alarm, by_key, now):
                bursts.add_alarm(case, alarm, self.turn, arrival.by, arrival.account)
            else:
                incident_id = f"{now:%Y%m%d}-{secrets.token_hex(4).upper()}"
                case = self.cases[incident_id] = bursts.open_case(alarm, incident_id, now, arrival.by, arrival.account)
            for key in bursts.filed_keys(alarm):
                by_key[key] = case
                if key in visits:
                    bursts.add_bench_visit(case, visits[key][1], self.turn)
            if alarm.background and alarm.background.tested:
                bursts.add_bench_visit(case, alarm.background.tested, self.turn)
            await self.settle(case, arrival.traceparent)
            placed[alarm.id] = case.incident.id
        await store.save_alarms(db, placed, {key: case.incident.id for key, case in by_key.items()}, now)
        return placed

    def _with_hex_id(self, alarm: Alarm, visits: dict[str, tuple[str, BenchVisit]]) -> Alarm:
        """An AIS message need not name its beacon, but the label of one that we have just tested does."""
        seen = None if alarm.hex_id else visits.get(alarm.ais_user_id or "")
        if seen and abs(seen[1].at - burst_time(alarm, self._tx.now)) <= self.turn.timing.bench_window:
            return alarm.model_copy(update={"hex_id": seen[0]})
        return alarm

    def version_of(self, id: str) -> int:
        """The version that shows everything done so far."""
        return self.cases[id].incident.version + self._has_news(id)

    def _has_news(self, id: str) -> bool:
        return self.cases[id].incident.model_dump_json() != self._published.get(id)

    async def _save(self) -> None:
        changed = [case for id, case in self.cases.items() if case.model_dump_json() != self._stored.get(id)]
        for case in changed:
            incident = case.incident
            if self._has_news(incident.id):
                incident.version += 1
                self._tx.emit(incident, case.traceparent)
            if incident.id not in self._stored:
                _opened.add(1, {"kind": "drill" if incident.drill else "staff_only" if incident.staff_only else "live"})
        if changed:
            await store.save_cases(self._tx.db, changed)


@asynccontextmanager
async def open_desk(tx: Transaction, timing: Timing) -> AsyncIterator[Desk]:
    await store.lock_cases(tx.db)
    desk = Desk(tx, timing)
    yield desk
    await desk._save()
