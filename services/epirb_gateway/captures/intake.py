"""Takes a file of captures into the outbox: live bursts as soon as they are read, and the rest afterwards."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from epirb.alarms import Alarm
from epirb.events.captures import CaptureSubmitted, HistoryCaptureSubmitted
from epirb.model.capture import inspection_id
from epirb.readers import File, ReadOptions
from epirb.readers.live import AssessedRow, assess_captures, transmitter
from epirb.receipts import Accepted, LiveBurst, Receipt, Rejected, RowWarning
from epirb.runtime import ServiceContext
from epirb_gateway.access.rules import Actor, Role
from epirb_gateway.incidents.alarms import raise_alarms
from epirb_gateway.incidents.calls import call_sheet_for
from epirb_gateway.problems import Problem
from epirb_gateway.uploads import IN_MEMORY_BYTES, in_batches

MAX_CAPTURES = 200_000
TOO_MANY = f"The file is over the limit of {MAX_CAPTURES:,} captures. Split it."

_BATCH = 250
_MOST_REJECTED = 10_000
_MOST_WARNINGS = 200
_MOST_CALL_SHEETS = 20
_LIVE_IN_HISTORY = "This row holds a live burst. It was loaded as history, so nobody has been told."


async def accept_captures(
    context: ServiceContext,
    actor: Actor,
    file: File,
    options: ReadOptions | None = None,
    history: bool = False,
    *,
    refusal: str | None = None,
) -> Receipt:
    """Returns once all that it lists is durable. With a `refusal`, only the file's live bursts are taken."""
    if history and actor.role is Role.STATION:
        raise Problem(403, "A station's token may not load history, since history raises no alert. Nothing was read.")
    options = options or ReadOptions()
    options = replace(options, station=options.station or actor.station)
    tally = _Tally(Receipt(refusal=refusal))
    with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as waiting:
        async for batch in in_batches(assess_captures(file, options, only_station=actor.station), _BATCH):
            if not history and any(each.live for each in batch):
                await raise_alarms(context, batch)
            for each in batch:
                tally.note(each, history)
            if not tally.receipt.refusal:
                pickle.dump([each.data for each in batch if each.data], waiting)
        if not tally.receipt.refusal:
            await _publish(context, HistoryCaptureSubmitted if history else CaptureSubmitted, waiting)
    gravest_first = sorted(tally.live.values(), key=lambda each: each[0].staff_only)
    for burst, alarm in gravest_first[:_MOST_CALL_SHEETS]:
        async with context.pool.acquire() as db:
            burst.call_sheet = await call_sheet_for(db, alarm)
    tally.receipt.live = [burst for burst, _ in gravest_first]
    return tally.receipt


class _Tally:
    def __init__(self, receipt: Receipt) -> None:
        self.receipt = receipt
        self.live: dict[str, tuple[LiveBurst, Alarm]] = {}
        self._warned: set[str] = set()

    def note(self, assessed: AssessedRow, history: bool) -> None:
        row, receipt = assessed.row, self.receipt
        if history and assessed.live:
            receipt.warnings.append(RowWarning(row=row.number, warning=_LIVE_IN_HISTORY))
        for alarm in () if history else (alarm for _, alarms in assessed.live for alarm in alarms):
            burst = LiveBurst(row=row.number, hex_id=alarm.hex_id, reason=alarm.reason, staff_only=alarm.staff_only)
            self.live.setdefault(transmitter(alarm), (burst, alarm))
        if receipt.refusal:
            return
        for warning in row.warnings:
            if warning not in self._warned and len(self._warned) < _MOST_WARNINGS:
                self._warned.add(warning)
                receipt.warnings.append(RowWarning(row=row.number, warning=warning))
        if not (row.value and assessed.data):
            receipt.rejected_count += 1
            if receipt.rejected_count <= _MOST_REJECTED or not row.number:
                receipt.rejected.append(Rejected(row=row.number, error=row.error or ""))
        elif len(receipt.accepted) < MAX_CAPTURES:
            inspection = inspection_id(row.value)
            receipt.accepted.append(Accepted(id=assessed.data["id"], inspection=inspection, row=row.number))
        else:
            receipt.refusal, receipt.accepted = TOO_MANY, []


async def _publish(context: ServiceContext, event: type[CaptureSubmitted], waiting: IO[bytes]) -> None:
    for batch in _unspooled(waiting):
        async with context.transaction() as tx:
            for data in batch:
                tx.emit(event.model_validate(data))


def _unspooled(waiting: IO[bytes]) -> Iterator[list[dict[str, Any]]]:
    end = waiting.tell()
    waiting.seek(0)
    while waiting.tell() < end:
        if batch := pickle.load(waiting):
            yield batch
