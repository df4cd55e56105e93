"""Sends a file's live bursts ahead of everything else, with what the first notice needs to know of them."""

from collections.abc import Sequence
from datetime import datetime

from epirb.alarms import fields
from epirb.alarms.assessment import beacon_under_test
from epirb.beacon import short_hex_id
from epirb.events.captures import LiveCaptureSubmitted
from epirb.events.incidents import BACKGROUND_FIELD, Background, BenchVisit
from epirb.readers.live import AssessedRow, transmitter
from epirb.runtime import ServiceContext
from epirb_gateway.incidents.calls import background_of
from epirb_gateway.incidents.store import keep_waiting


async def raise_alarms(context: ServiceContext, batch: Sequence[AssessedRow]) -> None:
    """Returns once they are durable. The rows that hold no alarm may show that a beacon was on our bench."""
    live = [found for row in batch for found in row.live]
    every_alarm = [alarm for _, alarms in live for alarm in alarms]
    tests = _tests(batch, context.now()) if any(not alarm.on_bench for alarm in every_alarm) else {}
    known: dict[str, Background] = {}
    async with context.transaction() as tx:
        for alarm in every_alarm:
            if (key := transmitter(alarm)) not in known:
                known[key] = await background_of(tx.db, alarm)
                known[key].tested = None if alarm.on_bench else tests.get(short_hex_id(alarm.hex_id or ""))
            alarm.background = known[key]
        for data, alarms in live:
            told = {each.id: each.background for each in alarms if each.background != Background()}
            tx.emit(LiveCaptureSubmitted.model_validate(data | {BACKGROUND_FIELD: told} if told else data))
        await keep_waiting(tx, every_alarm)


def _tests(batch: Sequence[AssessedRow], now: datetime) -> dict[str, BenchVisit]:
    """The latest test of each beacon."""
    visits = [
        (short_hex_id(hex_id), BenchVisit(station=row.data["station"], at=min(fields.heard_at(row.data) or now, now)))
        for row in batch
        if row.data and (hex_id := beacon_under_test(row.data))
    ]
    return dict(sorted(visits, key=lambda each: each[1].at))
