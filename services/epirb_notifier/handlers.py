"""Notices in: each is stored once, and its lane is woken."""

from datetime import datetime

from pydantic import AwareDatetime

from epirb.events.notices import Notice
from epirb.model.values import Model
from epirb.runtime import Received, Subscription, Transaction, on_raw
from epirb.runtime.service import reader
from epirb_notifier import store
from epirb_notifier.lanes import Lane


class _Stamp(Model):
    time: AwareDatetime | None = None


def subscription(lane: Lane) -> Subscription:
    read_notice = reader(lane.event, lane.event)

    def read(value: bytes) -> tuple[tuple[Notice, datetime | None], str | None]:
        notice, traceparent = read_notice(value)
        return (notice, _Stamp.model_validate_json(value).time), traceparent

    async def enqueue(tx: Transaction, batch: list[Received[tuple[Notice, datetime | None]]]) -> None:
        await store.enqueue(tx.db, [(each.data[0], each.data[1] or tx.now, each.traceparent) for each in batch], tx.now)
        tx.wake(lane.name)

    # The table's key drops repeats, so the inbox is not needed.
    return on_raw(lane.event, read, enqueue, lane=lane.name, deduplicate=False)
