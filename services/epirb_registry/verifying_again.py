"""Verifies marked jobs again, and alerts on what has gone wrong for a beacon since its latest test."""

from dataclasses import replace
from datetime import UTC, datetime, time

import asyncpg

from epirb.events.compliance import ComplianceAlert
from epirb.events.decoded import DecodedJob
from epirb.events.verifications import Verification
from epirb.runtime import ServiceContext, Transaction
from epirb_registry import marks
from epirb_registry.arrivals import read_job
from epirb_registry.registry import Registry
from epirb_registry.rules.duplicates import has_left
from epirb_registry.rules.questions import Question
from epirb_registry.rules.registration import undated
from epirb_registry.rules.standing import fingerprint, is_unsettled, new_problems, next_change, problems_of

_BATCH = 100

# A later test takes over from this one unless it is of another unit, or leaves out the ship that this one names.
_CLAIM = f"""
WITH claimed AS (
    SELECT jobs.* FROM marks JOIN jobs ON id = job WHERE due_at <= $1 ORDER BY due_at LIMIT {_BATCH}
    FOR UPDATE OF marks, jobs SKIP LOCKED
), cleared AS (DELETE FROM marks WHERE job = ANY(array(SELECT id FROM claimed)))
SELECT *, EXISTS (
    SELECT FROM jobs AS later WHERE later.short_id = claimed.short_id AND later.tested_at >= claimed.tested_at
    AND (later.tested_at, later.id) > (claimed.tested_at, claimed.id)
    AND coalesce(later.unit = claimed.unit, true) AND (later.names_ship OR NOT claimed.names_ship)
) AS tested_since FROM claimed
"""
_UPDATE = """
UPDATE jobs SET version = new.version, fingerprint = new.fingerprint, unsettled = new.unsettled,
    known_problems = new.known
FROM unnest($1::text[], $2::bigint[], $3::bytea[], $4::bool[], $5::text[])
    AS new (id, version, fingerprint, unsettled, known)
WHERE jobs.id = new.id AND jobs.id = ANY($1)
"""

Alerts = dict[tuple[str, str], ComplianceAlert]
"""By job and problem."""


async def verify_marked(registry: Registry, context: ServiceContext) -> bool:
    if not await context.pool.fetchval("SELECT EXISTS (SELECT FROM marks WHERE due_at <= $1)", context.now()):
        return False
    async with context.transaction() as tx:
        await marks.hold_records(tx)
        rows = await tx.db.fetch(_CLAIM, tx.now)
        if not rows:
            return False
        arrivals = [read_job(row["body"])[0] for row in rows]
        questions = [Question.of_job(each.job) for each in arrivals]
        records = await registry.records_for(tx, questions)
        updates, later = [], {}
        alerts: Alerts = {}
        for row, arrival, question in zip(rows, arrivals, questions, strict=True):
            job = arrival.job
            result, version, known = registry.verify(question, records), row["version"], row["known_problems"].split()
            if (digest := fingerprint(result)) != row["fingerprint"]:
                version += 1
                arrival.pass_on(tx, version, result, row["traceparent"])
            if not (row["tested_since"] or has_left(question, records)):
                today = replace(question, day=max(question.day, tx.now.date()))
                standing = registry.verify(today, records)
                known = [name for name in known if name in problems_of(standing)]
                alerts |= _alerts(tx, job, standing, known)
                if day := next_change(question, records, today.day):
                    later[job.id] = datetime.combine(day, time(), UTC)
            updates.append((job.id, version, digest, is_unsettled(question, result), " ".join(known)))
        await tx.db.execute(_UPDATE, *zip(*updates, strict=True))
        await _publish(tx, {row["id"]: row for row in rows}, alerts)
        await marks.mark_for(tx, later)
    return True


def _alerts(tx: Transaction, job: DecodedJob, standing: Verification, known: list[str]) -> Alerts:
    return {
        (job.id, name): ComplianceAlert(
            id=f"registry-{job.id}-{name}",
            at=tx.now,
            kind="record_problem",
            message=message,
            check=name.rpartition("-")[0],
            hex_id=standing.hex_id,
            ship=standing.ship.key if standing.ship else None,
            inspection=job.id,
            station=job.captures[-1].capture.station,
        )
        for name, message in new_problems(standing, known).items()
    }


async def _publish(tx: Transaction, jobs: dict[str, asyncpg.Record], alerts: Alerts) -> None:
    rows = await tx.db.fetch("DELETE FROM open_alerts WHERE job = ANY($1) RETURNING job, problem, body", [*jobs])
    held = {(row[0], row[1]): ComplianceAlert.model_validate_json(row[2]) for row in rows}
    for key, alert in held.items():
        if key not in alerts:
            tx.emit(alert.model_copy(update={"state": "resolved", "at": tx.now}), jobs[key[0]]["traceparent"])
    for key, alert in alerts.items():
        if key not in held or undated(held[key].message) != undated(alert.message):
            tx.emit(alert, jobs[key[0]]["traceparent"])
    await tx.db.executemany(
        "INSERT INTO open_alerts (job, problem, short_id, unit, body) VALUES ($1, $2, $3, $4, $5)",
        [
            (*key, jobs[key[0]]["short_id"], jobs[key[0]]["unit"], alert.model_dump_json())
            for key, alert in alerts.items()
        ],
    )
