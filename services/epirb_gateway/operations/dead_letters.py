"""The dead letters that wait for an operator."""

from datetime import datetime

from pydantic import TypeAdapter

from epirb.events.catalogue import catalogue
from epirb.events.operations import DeadLetter
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.metrics import meter
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

_SORT_KEY = TypeAdapter(tuple[datetime, str])
_waiting = meter.create_gauge("epirb.dead_letters.waiting", description="Dead letters that wait for an operator.")


async def keep(tx: Transaction, batch: list[Received[DeadLetter]]) -> None:
    # A replay that fails again comes back with a later time, and waits again.
    await tx.db.executemany(
        "INSERT INTO dead_letters (id, failed_at, body) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE"
        " SET failed_at = excluded.failed_at, body = excluded.body, replayed_at = NULL"
        " WHERE dead_letters.failed_at < excluded.failed_at",
        sorted((each.data.id, each.data.failed_at, each.data.model_dump_json()) for each in batch),
    )


async def waiting(context: ServiceContext, paging: Paging) -> Page[DeadLetter]:
    failed_at, letter_id = paging.after(_SORT_KEY) or (None, None)
    rows = await context.pool.fetch(
        "SELECT failed_at, id, body FROM dead_letters WHERE replayed_at IS NULL"
        " AND ($1::timestamptz IS NULL OR (failed_at, id) < ($1, $2)) ORDER BY failed_at DESC, id DESC LIMIT $3",
        failed_at,
        letter_id,
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: DeadLetter.model_validate_json(row["body"]), lambda row: (row[0], row[1]))


async def count_waiting(context: ServiceContext) -> int:
    count: int = await context.pool.fetchval("SELECT count(*) FROM dead_letters WHERE replayed_at IS NULL")
    return count


async def measure_waiting(context: ServiceContext) -> None:
    _waiting.set(await count_waiting(context))


async def find(context: ServiceContext, letter_id: str) -> DeadLetter:
    body = await context.pool.fetchval("SELECT body FROM dead_letters WHERE id = $1", letter_id)
    if body is None:
        raise Problem(404, "There is no dead letter with this id.")
    return DeadLetter.model_validate_json(body)


async def replay(context: ServiceContext, letter_id: str) -> DeadLetter:
    """Put the record back on its topic. Services that have already handled it drop it as a repeat."""
    async with context.transaction() as tx:
        letter = await _take(tx, letter_id)
        if letter.truncated:
            raise Problem(409, f"Only the start of this record was kept. It is at offset {letter.offset}.")
        tx.forward(letter.topic, letter.key or letter.id, letter.value, urgent=catalogue()[letter.topic].URGENT)
    return letter


async def discard(context: ServiceContext, letter_id: str) -> DeadLetter:
    """Take the letter off the list. Its bytes stay in the table."""
    async with context.transaction() as tx:
        return await _take(tx, letter_id)


async def _take(tx: Transaction, letter_id: str) -> DeadLetter:
    body = await tx.db.fetchval(
        "UPDATE dead_letters SET replayed_at = $2 WHERE id = $1 AND replayed_at IS NULL RETURNING body",
        letter_id,
        tx.now,
    )
    if body is None:
        raise Problem(404, "No dead letter with this id is waiting.")
    return DeadLetter.model_validate_json(body)
