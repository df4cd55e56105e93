"""Keeps each new capture, and publishes each job that it changes."""

from typing import NamedTuple

from epirb.model.capture import Capture
from epirb.runtime import metrics
from epirb.runtime.context import Transaction
from epirb.runtime.service import Received
from epirb_ingest import store
from epirb_ingest.records import read_capture
from epirb_ingest.rules.jobs import Entry, JobFullError, Ledger, conflict_alert, job_full_alert

_captures = metrics.meter.create_counter("epirb.ingest.captures", description="Valid captures, by what came of them")


class Arrival(NamedTuple):
    capture: Capture
    raw: bytes


def read_arrival(raw: bytes) -> tuple[Arrival, str | None]:
    capture, traceparent = read_capture(raw)
    return Arrival(capture, raw), traceparent


async def take_captures(tx: Transaction, batch: list[Received[Arrival]], *, history: bool) -> None:
    entries = [Entry.of(*received.data, tx.now, history=history) for received in batch]
    ledger = Ledger(await store.lock_related(tx.db, entries))
    traceparents = {}
    outcomes = dict.fromkeys(("new", "conflict", "repeat", "refused"), 0)
    for received, entry in zip(batch, entries, strict=True):
        try:
            outcome = "repeat" if not ledger.add(entry) else "conflict" if entry.contested else "new"
        except JobFullError as error:
            outcome = "refused"
            received.reject(str(error))
            tx.emit(job_full_alert(entry), received.traceparent)
        if outcome == "conflict":
            tx.emit(conflict_alert(entry), received.traceparent)
        if outcome in ("new", "conflict"):
            traceparents[entry.inspection] = received.traceparent
        outcomes[outcome] += 1
    await store.save(tx.db, ledger.added, ledger.newly_contested)
    for job in ledger.changed_jobs():
        tx.emit(job, traceparents.get(job.id))
    for outcome, count in outcomes.items():
        _captures.add(count, {"outcome": outcome})
