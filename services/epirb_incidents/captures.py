"""Raw captures. Nothing in one may stop this handler, since a dead letter here is a lost alert."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from epirb.alarms import assess_all, fields
from epirb.alarms.assessment import beacon_under_test, labelled
from epirb.alarms.salvage import captures_in
from epirb.beacon import short_hex_id
from epirb.events.incidents import Alarm, BenchVisit
from epirb.runtime import Received, Transaction
from epirb_incidents import store
from epirb_incidents.desk import Arrival, open_desk
from epirb_incidents.rules.bursts import add_bench_visit
from epirb_incidents.rules.case import Timing

_TRACEPARENT = re.compile(rb'"traceparent": ?"(00-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2})"')


@dataclass(frozen=True, slots=True)
class Record:
    captures: list[Mapping[str, Any]]
    alarms: list[Alarm]


def read_record(value: bytes) -> tuple[Record, str | None]:
    captures = captures_in(value)
    alarms = assess_all(captures)
    traced = _TRACEPARENT.search(value) if alarms else None
    return Record(captures, alarms), traced[1].decode() if traced else None


async def take_captures(timing: Timing, tx: Transaction, batch: list[Received[Record]]) -> None:
    """A batch of self-tests costs one statement."""
    sightings = sightings_in((capture for received in batch for capture in received.data.captures), tx.now)
    if sightings and (unknown := await store.note_bench(tx.db, sightings)):
        async with open_desk(tx, timing) as desk:
            await desk.load(unknown.values())
            for key, id in unknown.items():
                _, station, at = sightings[key]
                add_bench_visit(desk.cases[id], BenchVisit(station=station, at=at), timing, tx.now)
                await desk.settle(desk.cases[id])
    await take_live_captures(timing, tx, batch)


async def take_live_captures(timing: Timing, tx: Transaction, batch: list[Received[Record]]) -> None:
    if arrivals := [Arrival(alarm, each.traceparent) for each in batch for alarm in each.data.alarms]:
        async with open_desk(tx, timing) as desk:
            await desk.take(arrivals)


def sightings_in(captures: Iterable[Mapping[str, Any]], now: datetime) -> dict[str, store.Sighting]:
    """The latest test of each beacon, under its Hex ID and under the AIS identity on its label."""
    sightings: dict[str, store.Sighting] = {}
    for capture in captures:
        hex_id = beacon_under_test(capture)
        if hex_id and (station := fields.storable(capture.get("station"))):
            at = min(fields.heard_at(capture) or now, now)
            for key in filter(None, (short_hex_id(hex_id), labelled(capture, "ais_id"))):
                if key not in sightings or sightings[key][2] < at:
                    sightings[key] = (hex_id, station, at)
    return sightings
