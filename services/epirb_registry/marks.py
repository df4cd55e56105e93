"""Which jobs must be verified again, and the locks that let no change slip past a job.

Whoever verifies and stores jobs holds the records lock shared. Whoever changes records takes it exclusively, then
marks the jobs concerned and commits. So either the job is stored in time to be marked, or it reads the new record.
"""

from collections.abc import Collection, Mapping
from datetime import datetime

from epirb.runtime import Transaction

WORKER = "verifying again"

_RECORDS_LOCK = "hashtextextended('epirb_registry.records', 0)"
# The update takes the row's lock, so that a mark which a worker is just clearing is written again.
_KEEP_THE_EARLIER = "ON CONFLICT (job) DO UPDATE SET due_at = least(marks.due_at, excluded.due_at)"


async def hold_records(tx: Transaction, short_ids: Collection[str] = ()) -> None:
    """Also queues behind any other batch with one of these Hex IDs, which may hold the second unit."""
    await tx.db.execute(f"SELECT pg_advisory_xact_lock_shared({_RECORDS_LOCK})")
    if short_ids:
        await tx.db.execute(
            "SELECT pg_advisory_xact_lock(hashtextextended('epirb_registry.' || id, 0)) FROM unnest($1::text[]) AS id",
            sorted(short_ids),
        )


async def records_changed(
    tx: Transaction, *, short_ids: Collection[str] = (), aliases: Collection[str] = (), unsettled: bool = False
) -> None:
    """Call it late: jobs wait from here until the commit."""
    await tx.db.execute(f"SELECT pg_advisory_xact_lock({_RECORDS_LOCK})")
    await _mark(
        tx,
        "SELECT id FROM jobs WHERE short_id = ANY($2) UNION SELECT job FROM job_ships WHERE alias = ANY($3)"
        " UNION SELECT id FROM jobs WHERE unsettled AND $4",
        [*short_ids],
        [*aliases],
        unsettled,
    )


async def beacons_tested(
    tx: Transaction, *, short_ids: Collection[str], units: Collection[str], shared_ids: Collection[str]
) -> None:
    """A new test may end a beacon's open alerts, and may start or end the sharing of a Hex ID."""
    await _mark(
        tx,
        "SELECT job FROM open_alerts WHERE short_id = ANY($2) UNION SELECT job FROM open_alerts WHERE unit = ANY($3)"
        " UNION SELECT id FROM jobs WHERE short_id = ANY($4)",
        [*short_ids],
        [*units],
        [*shared_ids],
    )


async def mark_for(tx: Transaction, due: Mapping[str, datetime]) -> None:
    if due:
        await tx.db.execute(
            f"INSERT INTO marks SELECT * FROM unnest($1::text[], $2::timestamptz[]) ORDER BY 1 {_KEEP_THE_EARLIER}",
            [*due],
            [*due.values()],
        )
        tx.wake(WORKER)


async def _mark(tx: Transaction, jobs: str, *arguments: object) -> None:
    status = await tx.db.execute(
        f"INSERT INTO marks SELECT id, $1 FROM ({jobs}) AS concerned (id) ORDER BY 1 {_KEEP_THE_EARLIER}",
        tx.now,
        *arguments,
    )
    if status != "INSERT 0 0":
        tx.wake(WORKER)
