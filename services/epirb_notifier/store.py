"""The deliveries table: a queue whose rows are leased, so that no transaction is open while we send."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from epirb.events.notices import Notice, UrgentNotice
from epirb.runtime.context import Connection, Pool
from epirb_notifier.rules.retries import Progress

LEASE = timedelta(seconds=8)
_PRUNED_AT_ONCE = 5000


@dataclass(frozen=True)
class Delivery:
    notice: Notice
    destination: bytes
    traceparent: str
    raised_at: datetime
    queued_at: datetime
    attempts: int
    """Counting the one that this lease is for."""
    last_fault: str | None


def _digest(*parts: object) -> bytes:
    return hashlib.blake2b(repr(parts).encode(), digest_size=16).digest()


async def enqueue(db: Connection, notices: Sequence[tuple[Notice, datetime, str]], now: datetime) -> None:
    """Each notice comes with when it was raised and its trace context. A known id changes nothing."""
    rows = [
        (
            notice.id,
            notice.URGENT,
            notice.channel,
            _digest(notice.channel, notice.address),
            _digest(notice.channel, notice.address, notice.about, notice.URGENT),
            notice.model_dump_json(),
            traceparent,
            raised_at,
        )
        for notice, raised_at, traceparent in notices
    ]
    await db.execute(
        """
        INSERT INTO deliveries
            (id, urgent, channel, destination, thread, notice, traceparent, raised_at, queued_at, due_at)
        SELECT *, $9::timestamptz, $9::timestamptz FROM unnest(
            $1::text[], $2::bool[], $3::text[], $4::bytea[], $5::bytea[], $6::text[], $7::text[], $8::timestamptz[])
        ON CONFLICT (id) DO NOTHING
        """,
        *zip(*rows, strict=True),
        now,
    )


async def lease_due(
    pool: Pool, *, urgent: bool, room: Mapping[str, int], sending: Sequence[Delivery], cap: int, now: datetime
) -> list[Delivery]:
    """Take the first of each thread that is due: up to `room` a channel, and `cap` at once to one destination."""
    rows = await pool.fetch(
        """
        WITH due AS (
            -- A lease that is lost in a crash only repeats a message, so the send need not wait for the disk.
            SELECT picked.* FROM set_config('synchronous_commit', 'off', true),
            unnest($2::text[], $3::int[]) AS free (channel, room), LATERAL (
                SELECT id, arrival, destination FROM deliveries AS this
                WHERE state = 'queued' AND urgent = $1 AND channel = free.channel AND due_at <= $4
                  AND leased_until < now() AND id <> ALL($5::text[])
                  AND cardinality(array_positions($6::bytea[], destination)) < $7
                  AND arrival = (SELECT min(arrival) FROM deliveries WHERE state = 'queued' AND thread = this.thread)
                ORDER BY due_at, arrival LIMIT free.room FOR UPDATE SKIP LOCKED
            ) AS picked
        ), placed AS (
            SELECT id, cardinality(array_positions($6::bytea[], destination))
                     + row_number() OVER (PARTITION BY destination ORDER BY arrival) AS place
            FROM due
        )
        UPDATE deliveries SET leased_until = now() + $8::interval, attempts = attempts + 1
        WHERE id = ANY(ARRAY(SELECT id FROM placed WHERE place <= $7))
        RETURNING notice, destination, traceparent, raised_at, queued_at, attempts, detail
        """,
        urgent,
        list(room),
        list(room.values()),
        now,
        [each.notice.id for each in sending],
        [each.destination for each in sending],
        cap,
        LEASE,
    )
    kind = UrgentNotice if urgent else Notice
    return [Delivery(kind.model_validate_json(notice), *rest) for notice, *rest in rows]


async def hold(pool: Pool, deliveries: Sequence[Delivery], lease: timedelta) -> None:
    """Lengthen leases that are still ours, or with no time hand them back."""
    await pool.execute(
        "UPDATE deliveries SET leased_until = now() + $3::interval"
        " FROM unnest($1::text[], $2::int[]) AS ours (id, attempts)"
        " WHERE deliveries.id = ours.id AND deliveries.attempts = ours.attempts AND leased_until > '-infinity'",
        [each.notice.id for each in deliveries],
        [each.attempts for each in deliveries],
        lease,
    )


async def record(db: Connection, delivery: Delivery, progress: Progress, attempts: int) -> bool:
    """False if another replica has taken the notice over. That it was sent stands even then."""
    status = await db.execute(
        """
        UPDATE deliveries SET state = $3, detail = $4, due_at = $5, awaits_setting = $6, attempts = $7,
            leased_until = '-infinity', notice = CASE WHEN $3 = 'queued' THEN notice END
        WHERE id = $1 AND notice IS NOT NULL AND (attempts = $2 OR $3 = 'sent')
        """,
        delivery.notice.id,
        delivery.attempts,
        progress.state,
        progress.detail,
        progress.due_at,
        progress.awaits_setting,
        attempts,
    )
    return status == "UPDATE 1"


async def retry_with_new_settings(pool: Pool, *, urgent: bool, now: datetime) -> None:
    await pool.execute(
        "UPDATE deliveries SET due_at = $2 WHERE state = 'queued' AND urgent = $1 AND awaits_setting", urgent, now
    )


async def backlog(pool: Pool, *, urgent: bool) -> tuple[int, datetime | None]:
    """How many notices are queued, and since when the oldest."""
    query = "SELECT count(*), min(queued_at) FROM deliveries WHERE state = 'queued' AND urgent = $1"
    waiting, since = (await pool.fetch(query, urgent))[0]
    return waiting, since


async def prune(pool: Pool, before: datetime) -> bool:
    """True if more remain."""
    status = await pool.execute(
        "DELETE FROM deliveries WHERE id = ANY(ARRAY("
        " SELECT id FROM deliveries WHERE state <> 'queued' AND queued_at < $1 LIMIT $2))",
        before,
        _PRUNED_AT_ONCE,
    )
    return status == f"DELETE {_PRUNED_AT_ONCE}"
