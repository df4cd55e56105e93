"""Raw captures. Nothing in one may stop this handler, since a dead letter here is a lost alert."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from epirb.alarms import assess_all, fields
from epirb.alarms.assessment import beacon_under_test, labelled
from epirb.alarms.salvage import captures_in
from epirb.beacon import short_hex_id
from epirb.events.incidents import BACKGROUND_FIELD, Alarm, Background, BenchVisit
from epirb.runtime import Received, Transaction
from epirb_incidents import store
from epirb_incidents.desk import Arrival, open_desk
from epirb_incidents.right_of_way import RightOfWay
from epirb_incidents.rules.bursts import add_bench_visit
from epirb_incidents.rules.case import Timing

_TRACEPARENT = re.compile(rb'"traceparent": ?"(00-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2})"')
_ENVELOPE_BYTES = 1000
# The urgent lane shares this process. It gets its turn after about a millisecond of self-tests.
_READ_AT_ONCE = 10
_BACKLOG = 100
# For each batch, so that a flood of live bursts cannot stop this lane.
_MOST_WAIT_S = 0.35


def read_record(value: bytes) -> tuple[bytes, str | None]:
    """The bytes as they are, so that nothing is refused before it has been assessed."""
    traced = _TRACEPARENT.search(value, 0, _ENVELOPE_BYTES)
    return value, traced[1].decode() if traced else None


async def take_captures(timing: Timing, way: RightOfWay, tx: Transaction, batch: list[Received[bytes]]) -> None:
    """A batch of self-tests costs one statement."""
    sightings: dict[str, store.Sighting] = {}
    arrivals: list[Arrival] = []
    patience_s = _MOST_WAIT_S if len(batch) >= _BACKLOG else 0
    for index, received in enumerate(batch, 1):
        arrivals += [Arrival(alarm, received.traceparent) for alarm in examine(received.data, tx.now, sightings)]
        if index % _READ_AT_ONCE == 0:
            patience_s -= await way.give_way(0 if arrivals else patience_s)
    unknown = await store.note_bench(tx.db, sightings) if sightings else {}
    if not (arrivals or unknown):
        return
    async with open_desk(tx, timing) as desk:
        await desk.load(unknown.values())
        for key, id in unknown.items():
            _, station, at = sightings[key]
            add_bench_visit(desk.cases[id], BenchVisit(station=station, at=at), desk.turn)
            await desk.settle(desk.cases[id])
        await desk.take(arrivals)


async def take_live_captures(timing: Timing, way: RightOfWay, tx: Transaction, batch: list[Received[bytes]]) -> None:
    if arrivals := [Arrival(alarm, each.traceparent) for each in batch for alarm in _with_background(each.data)]:
        way.claim()
        async with open_desk(tx, timing) as desk:
            await desk.take(arrivals)


def _with_background(record: bytes) -> Iterator[Alarm]:
    for capture in captures_in(record):
        known = fields.part(capture, BACKGROUND_FIELD)
        # Without it the capture is the same as its copy on the other topic, and so is its alarm's id.
        for alarm in assess_all({name: value for name, value in capture.items() if name != BACKGROUND_FIELD}):
            with suppress(KeyError, ValueError):
                alarm.background = Background.model_validate_json(json.dumps(known[alarm.id]))
            yield alarm


def examine(record: bytes, now: datetime, sightings: dict[str, store.Sighting]) -> list[Alarm]:
    """Returns the record's alarms, and notes each beacon under test by its Hex ID and its label's AIS identity."""
    captures = captures_in(record)
    for capture in captures:
        hex_id = beacon_under_test(capture)
        if hex_id and (station := fields.storable(capture.get("station"))):
            at = min(fields.heard_at(capture) or now, now)
            for key in filter(None, (short_hex_id(hex_id), labelled(capture, "ais_id"))):
                if key not in sightings or sightings[key][2] < at:
                    sightings[key] = (hex_id, station, at)
    return assess_all(captures)
