"""Verifies the pipeline's jobs as they arrive."""

from collections import Counter

from epirb.events.verifications import Verification
from epirb.runtime import Received, Transaction
from epirb.runtime.metrics import meter
from epirb_registry import marks
from epirb_registry.arrivals import Arrival
from epirb_registry.registry import Registry
from epirb_registry.rules.questions import Question
from epirb_registry.rules.standing import fingerprint, is_unsettled, next_change, problems_of
from epirb_registry.units import see_units

_verified = meter.create_counter("epirb.registry.verifications", description="Jobs verified, by registration result.")

_HELD = """
SELECT held.* FROM unnest($1::text[]) AS job,
LATERAL (SELECT id, job_version, unit FROM jobs WHERE id = job LIMIT 1) AS held
"""
_KEEP = """
INSERT INTO jobs (id, job_version, short_id, unit, names_ship, tested_at, unsettled, fingerprint, known_problems,
    traceparent, body, version)
SELECT *, 1 FROM unnest($1::text[], $2::bigint[], $3::text[], $4::text[], $5::bool[], $6::timestamptz[], $7::bool[],
    $8::bytea[], $9::text[], $10::text[], $11::bytea[])
ON CONFLICT (id) DO UPDATE SET job_version = excluded.job_version, short_id = excluded.short_id, unit = excluded.unit,
    names_ship = excluded.names_ship, tested_at = excluded.tested_at, unsettled = excluded.unsettled,
    fingerprint = excluded.fingerprint, known_problems = excluded.known_problems, traceparent = excluded.traceparent,
    body = excluded.body, version = jobs.version + 1
WHERE jobs.job_version < excluded.job_version
RETURNING id, version
"""


async def verify_jobs(registry: Registry, tx: Transaction, batch: list[Received[Arrival]]) -> None:
    in_order = sorted(batch, key=lambda each: (each.data.job.id, each.data.job.version))
    latest = {each.data.job.id: each for each in in_order}
    questions = {id: Question.of_job(each.data.job) for id, each in latest.items()}
    short_ids = {short_id for each in questions.values() if (short_id := each.short_id)}
    await marks.hold_records(tx, short_ids)

    disowned = {}
    for id, job_version, unit in await tx.db.fetch(_HELD, [*latest]):
        if job_version >= latest[id].data.job.version:
            del questions[id]
        elif unit and unit != getattr(questions[id].unit, "key", None):
            disowned[id] = unit
    if not questions:
        return
    shared_ids = await see_units(tx.db, questions, disowned)
    units = {each.unit.key for each in questions.values() if each.unit}
    await marks.beacons_tested(tx, short_ids=short_ids, units=units, shared_ids=shared_ids)

    records = await registry.records_for(tx, [*questions.values()])
    results = {id: registry.verify(question, records) for id, question in questions.items()}
    rows = [_row(latest[id], question, results[id]) for id, question in questions.items()]
    for id, version in await tx.db.fetch(_KEEP, *zip(*rows, strict=True)):
        latest[id].data.pass_on(tx, version, results[id], latest[id].traceparent)
    for result, count in Counter(each.registration.result for each in results.values()).items():
        _verified.add(count, {"result": result})

    if pairs := [(alias, id) for id, question in questions.items() for alias in question.ship_aliases()]:
        await tx.db.execute(
            "INSERT INTO job_ships SELECT * FROM unnest($1::text[], $2::text[]) ON CONFLICT DO NOTHING",
            *zip(*pairs, strict=True),
        )
    # A test that predates a reflagging passes on its own day, and the beacon may be wrong today.
    await marks.mark_for(tx, {id: tx.now for id, each in questions.items() if next_change(each, records, each.day)})


def _row(received: Received[Arrival], question: Question, result: Verification) -> tuple[object, ...]:
    job = received.data.job
    return (
        job.id,
        job.version,
        question.short_id,
        question.unit and question.unit.key,
        any(question.ship),
        job.tested_at,
        is_unsettled(question, result),
        fingerprint(result),
        " ".join(problems_of(result)),
        received.traceparent,
        received.data.event,
    )
