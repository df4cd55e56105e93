"""Keeps the facts that verdicts rest on, and finds the jobs to judge again when one changes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from epirb.runtime import ServiceContext, Transaction
from epirb.runtime.context import Connection
from epirb_inspection.rules.records import KINDS, Fact, FactIndex, tags_of_fact

REJUDGING = "rejudging"

_ALWAYS = datetime(1900, 1, 1, tzinfo=UTC)
_MODELS = {kind: model for model, kind in KINDS.items()}
_JUDGING = "hashtextextended('epirb.inspection.judging', 0)"


@dataclass(frozen=True)
class Change:
    kind: type[Fact]
    key: str
    version: int
    fact: Fact | None
    traceparent: str
    since: datetime = _ALWAYS


async def begin_judging(db: Connection) -> None:
    """Call it before any job is locked or fact is read. `find_stale_jobs` waits for all who have."""
    await db.execute(f"SELECT pg_advisory_xact_lock_shared({_JUDGING})")


async def facts_for(db: Connection, tags: Iterable[str]) -> FactIndex:
    rows = await db.fetch(
        "SELECT kind, body FROM facts WHERE (kind, key) IN (SELECT kind, key FROM fact_tags WHERE tag = ANY($1))"
        " ORDER BY kind, key",
        list(tags),
    )
    return FactIndex(_MODELS[kind].model_validate_json(body) for kind, body in rows)


async def keep(tx: Transaction, changes: Sequence[Change]) -> None:
    """Of one kind. The highest version of each wins, and one that says nothing new disturbs no job."""
    if not changes:
        return
    kind = KINDS[changes[0].kind]
    latest = {each.key: each for each in sorted(changes, key=lambda each: (each.key, each.version))}
    await tx.db.execute(
        "INSERT INTO facts SELECT $1, unnest($2::text[]), -1, 'infinity' ON CONFLICT DO NOTHING", kind, list(latest)
    )
    rows = await tx.db.fetch(
        "SELECT key, version, body FROM facts WHERE kind = $1 AND key = ANY($2) ORDER BY key FOR UPDATE",
        kind,
        list(latest),
    )
    held = {key: body for key, version, body in rows if latest[key].version > version}
    newer = [latest[key] for key in held]
    bodies = {each.key: each.fact.model_dump_json() if each.fact else None for each in newer}
    await tx.db.execute(
        "UPDATE facts SET version = new.version, since = least(facts.since, new.since), body = new.body"
        " FROM unnest($2::text[], $3::bigint[], $4::timestamptz[], $5::text[]) AS new (key, version, since, body)"
        " WHERE kind = $1 AND facts.key = new.key",
        kind,
        list(bodies),
        [each.version for each in newer],
        [each.since for each in newer],
        list(bodies.values()),
    )
    if changed := [each for each in newer if bodies[each.key] != held[each.key]]:
        await _retag(tx, kind, changed)
        tx.wake(REJUDGING)


async def _retag(tx: Transaction, kind: str, changed: Sequence[Change]) -> None:
    tagged = [(each.key, tag) for each in changed if each.fact for tag in tags_of_fact(each.fact)]
    await tx.db.execute(
        """
        WITH cause AS (SELECT * FROM unnest($2::text[], $3::text[]) AS cause (key, traceparent)),
        old AS (DELETE FROM fact_tags WHERE kind = $1 AND key = ANY($2) RETURNING key, tag),
        new AS (INSERT INTO fact_tags SELECT $1, * FROM unnest($4::text[], $5::text[]) RETURNING key, tag)
        INSERT INTO changes (tag, since, traceparent)
        SELECT tag, min(since), min(traceparent)
        FROM (TABLE old UNION TABLE new) AS touched JOIN cause USING (key) JOIN facts USING (key)
        WHERE kind = $1 GROUP BY tag
        """,
        kind,
        [each.key for each in changed],
        [each.traceparent for each in changed],
        [key for key, _ in tagged],
        [tag for _, tag in tagged],
    )


async def find_stale_jobs(context: ServiceContext) -> bool:
    ids = [row[0] for row in await context.pool.fetch("SELECT id FROM changes ORDER BY id LIMIT 500")]
    if not ids:
        return False
    # A job that is being judged on the old facts right now cannot be seen yet, so let it commit first.
    await context.pool.execute(f"SELECT pg_advisory_xact_lock({_JUDGING})")
    await context.pool.execute(
        """
        WITH changed AS (DELETE FROM changes WHERE id = ANY($1) RETURNING tag, since, traceparent)
        INSERT INTO stale_jobs
        SELECT DISTINCT ON (id) id, tested_at, traceparent
        FROM changed JOIN jobs ON tags @> ARRAY[tag] AND tested_at >= since
        ORDER BY id
        ON CONFLICT DO NOTHING
        """,
        ids,
    )
    return True


async def claim_stale_jobs(db: Connection, most: int) -> dict[str, str]:
    """Each id with the trace context of its cause. The latest tests come first, since people wait for those."""
    rows = await db.fetch(
        "DELETE FROM stale_jobs WHERE id = ANY(ARRAY("
        "SELECT id FROM stale_jobs ORDER BY tested_at DESC LIMIT $1 FOR UPDATE SKIP LOCKED)) RETURNING id, traceparent",
        most,
    )
    return {row["id"]: row["traceparent"] for row in rows}


async def drop_stale_job(db: Connection, id: str) -> None:
    await db.execute("DELETE FROM stale_jobs WHERE id = $1", id)
