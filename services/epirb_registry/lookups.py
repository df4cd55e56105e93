"""The HTTP connector's queue, cache and pace. Look-ups run in a worker, so no capture waits for one."""

import asyncio
import logging
from collections.abc import Sequence
from datetime import timedelta

import httpx
from pydantic import TypeAdapter

from epirb.beacon import short_hex_id
from epirb.runtime import ServiceContext, Transaction
from epirb.runtime.metrics import meter
from epirb_registry import marks
from epirb_registry.connector import NoAnswerError, look_up
from epirb_registry.rules.questions import Question
from epirb_registry.rules.records import Entry, Lookup, Records, Source, territory_of
from epirb_registry.settings import RegistrySettings

log = logging.getLogger(__name__)

WORKER = "registry look-ups"
WAITING_WORKER = "waiting requests"

_ENTRIES = TypeAdapter(list[Entry])
_AT_ONCE = 8
_LONGEST_PAUSE_S = 900
_tried = meter.create_counter(
    "epirb.registry.lookups", description="Look-ups over HTTP, by whether they were answered."
)

# A person who waits gets a fresh try at once. A capture leaves the back-off as it is.
_QUEUE = """
INSERT INTO lookups (hex_id, due_at, is_awaited) SELECT unnest($1::text[]), $2, $3
ON CONFLICT (hex_id) DO UPDATE SET due_at = $2, is_awaited = $3
WHERE lookups.due_at IS NULL OR ($3 AND NOT lookups.is_awaited)
"""
# The new `due_at` is a lease: a replica that dies in mid-request leaves the row to be tried again.
_CLAIM = """
UPDATE lookups SET due_at = $2 WHERE hex_id = (
    SELECT hex_id FROM lookups WHERE due_at <= $1 ORDER BY is_awaited DESC, due_at LIMIT 1 FOR UPDATE SKIP LOCKED
) RETURNING hex_id, failures
"""


async def load_lookups(
    tx: Transaction, settings: RegistrySettings, questions: Sequence[Question], records: Records, *, awaited: bool
) -> None:
    name, countries = settings.registry_name, settings.registry_countries
    for each in questions:
        if each.hex_id and (not countries or territory_of(each.hex_id) in countries):
            records.lookups[each.hex_id] = Lookup(name)
    for hex_id, answered_at, entries in await tx.db.fetch(
        "SELECT hex_id, answered_at, entries FROM lookups WHERE hex_id = ANY($1) AND entries IS NOT NULL",
        [*records.lookups],
    ):
        source, cached = Source(name, answered_at.date(), "look-up"), timedelta(seconds=settings.registry_cache_s)
        records.lookups[hex_id] = Lookup(name, source, _ENTRIES.validate_json(entries), answered_at + cached)
    if missing := {each.hex_id or "" for each in questions if (held := records.lookup_for(each)) and not held.source}:
        await tx.db.execute(_QUEUE, sorted(missing), tx.now, awaited)
        tx.wake(WORKER)


async def keep_looking_up(settings: RegistrySettings, context: ServiceContext) -> None:
    running: set[asyncio.Task[None]] = set()
    async with httpx.AsyncClient(timeout=None) as http, asyncio.TaskGroup() as group:
        while not context.stopping.is_set():
            running = {task for task in running if not task.done()}
            claim, pause = await _claim(settings, context) if len(running) < _AT_ONCE else (None, 0.05)
            if claim:
                running.add(group.create_task(_try(http, settings, context, *claim)))
            else:
                await context.rest(WORKER, pause)
        for task in running:
            task.cancel()


async def _claim(settings: RegistrySettings, context: ServiceContext) -> tuple[tuple[str, int] | None, float]:
    """A look-up that may start now, or how long to rest. The pace is in the database's time, which replicas share."""
    async with context.transaction() as tx:
        wait = await tx.db.fetchval(
            "SELECT extract(epoch FROM next_at - clock_timestamp()) FROM lookup_pace FOR UPDATE"
        )
        if wait > 0:
            return None, min(float(wait), 5)
        row = await tx.db.fetchrow(_CLAIM, tx.now, tx.now + timedelta(seconds=settings.registry_deadline_s + 30))
        if row is None:
            return None, min(settings.registry_retry_s, 1)
        await _pause_all(tx, 1 / settings.registry_rate_per_s)
        return (row[0], row[1]), 0


async def _pause_all(tx: Transaction, seconds: float) -> None:
    await tx.db.execute(
        "UPDATE lookup_pace SET next_at = greatest(next_at, clock_timestamp() + $1)", timedelta(seconds=seconds)
    )


async def _try(
    http: httpx.AsyncClient, settings: RegistrySettings, context: ServiceContext, hex_id: str, failures: int
) -> None:
    try:
        entries = await look_up(http, settings, hex_id)
    except NoAnswerError as error:
        log.warning("The look-up of %s in %s failed and will be retried: %s", hex_id, settings.registry_name, error)
        _tried.add(1, {"answered": False})
        pause = min(settings.registry_retry_s * 2 ** min(failures, 20), _LONGEST_PAUSE_S)
        async with context.transaction() as tx:
            await _pause_all(tx, error.retry_after_s)
            await tx.db.execute(
                "UPDATE lookups SET due_at = $2, tried_at = $3, failures = failures + 1, is_awaited = false"
                " WHERE hex_id = $1",
                *(hex_id, tx.now + timedelta(seconds=pause), tx.now),
            )
    else:
        _tried.add(1, {"answered": True})
        async with context.transaction() as tx:
            # The lock comes first here, since a batch of jobs may be about to queue this very row.
            await marks.records_changed(tx, short_ids=[short_hex_id(hex_id)])
            await tx.db.execute(
                "UPDATE lookups SET due_at = NULL, tried_at = $2, answered_at = $2, failures = 0, is_awaited = false,"
                " entries = $3 WHERE hex_id = $1",
                *(hex_id, context.now(), _ENTRIES.dump_json(entries).decode()),
            )
    context.wake(WAITING_WORKER)
