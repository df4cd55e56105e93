"""Keeps where each physical unit was last seen, and with which Hex ID."""

from collections.abc import Mapping

from pydantic_core import to_json

from epirb.beacon import short_hex_id
from epirb.events.verifications import UnitDisabled
from epirb.runtime import Received, Transaction
from epirb.runtime.context import Connection
from epirb.sources.identities import squeezed
from epirb_registry import marks
from epirb_registry.rules.duplicates import MOST_HOLDERS
from epirb_registry.rules.questions import Question, last_seen

_SEE = """
WITH seen AS (
    SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[], $5::text[], $6::text[], $7::text[])
        AS seen (key, serial, short_id, seen_at, ship, replaces, job)
), kept AS (
    INSERT INTO units SELECT * FROM seen
    ON CONFLICT (key) DO UPDATE SET serial = excluded.serial, short_id = excluded.short_id, seen_at = excluded.seen_at,
        ship = excluded.ship, replaces = coalesce(excluded.replaces, units.replaces), job = excluded.job
    WHERE units.seen_at <= excluded.seen_at OR units.job = excluded.job
    RETURNING key, short_id, ship, replaces
)
SELECT kept.short_id, before.short_id FROM kept
LEFT JOIN LATERAL (SELECT * FROM units WHERE key = kept.key LIMIT 1) AS before ON true
WHERE (before.short_id, before.ship, before.replaces) IS DISTINCT FROM (kept.short_id, kept.ship, kept.replaces)
"""
_COUNT = f"""
SELECT id, (SELECT count(*) FROM (SELECT FROM units WHERE short_id = id LIMIT {MOST_HOLDERS + 1}) AS holders)
FROM unnest($1::text[]) AS id
"""


async def see_units(db: Connection, questions: Mapping[str, Question], disowned: Mapping[str, str]) -> set[str]:
    """Returns the Hex IDs whose earlier jobs may have gained or lost a duplicate.

    `disowned` has, by job, a unit that the job's earlier version named and this one has corrected.
    """
    left: set[str] = set()
    if disowned:
        rows = await db.fetch(
            "DELETE FROM units WHERE (job, key) IN (SELECT * FROM unnest($1::text[], $2::text[])) RETURNING short_id",
            [*disowned],
            [*disowned.values()],
        )
        left = {row[0] for row in rows}
    job_of = {(each.unit.key, each.unit.seen_at): job for job, each in questions.items() if each.unit}
    seen = [
        (
            key,
            unit.serial,
            unit.short_id,
            unit.seen_at,
            to_json(unit.ship).decode(),
            unit.replaces,
            job_of[key, unit.seen_at],
        )
        for key, unit in sorted(last_seen(questions.values()).items())
    ]
    moved = await db.fetch(_SEE, *zip(*seen, strict=True)) if seen else []
    left |= {before for now, before in moved if before not in (None, now)}
    if not (touched := left | {row[0] for row in moved}):
        return set()
    counts = await db.fetch(_COUNT, [*touched])
    return {short_id for short_id, count in counts if (0 if short_id in left else 1) < count <= MOST_HOLDERS}


async def forget_disabled(tx: Transaction, batch: list[Received[UnitDisabled]]) -> None:
    """A unit that is heard again after that comes back."""
    disabled = [(short_hex_id(e.hex_id), squeezed(e.serial_number), e.at) for e in (each.data for each in batch)]
    await marks.records_changed(tx, short_ids={short_id for short_id, _, _ in disabled})
    await tx.db.executemany(
        "DELETE FROM units WHERE short_id = $1 AND split_part(key, '/', 2) = $2 AND seen_at <= $3", disabled
    )
