"""Jobs, their open alerts and their signed reports."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from epirb.beacon import short_hex_id
from epirb.events.compliance import ComplianceAlert
from epirb.events.inspections import Inspection, SignedReport
from epirb.events.verifications import VerifiedJob
from epirb.runtime.context import Connection
from epirb.runtime.service import reader
from epirb_inspection.facts import begin_judging


@dataclass(slots=True)
class Job:
    verified: VerifiedJob
    envelope: bytes
    traceparent: str | None = None
    stored: bool = False
    version: int = 0
    digest: bytes = b""
    revision: int = 1
    correction: str | None = None
    alerted: list[str] = field(default_factory=list)
    signed: Inspection | None = None
    tags: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.verified.job.id


def read_job(envelope: bytes) -> tuple[Job, str | None]:
    """The envelope is kept as it came, which spares serialising the job again."""
    verified, traceparent = reader(VerifiedJob, VerifiedJob)(envelope)
    return Job(verified, envelope), traceparent


async def lock_jobs(db: Connection, ids: Iterable[str]) -> dict[str, Job]:
    await begin_judging(db)
    rows = await db.fetch(
        "SELECT id, verified, version, digest, revision, correction, alerted, signed"
        " FROM jobs WHERE id = ANY($1) ORDER BY id FOR UPDATE",
        list(ids),
    )
    jobs = {}
    for id, envelope, version, digest, revision, correction, alerted, signed in rows:
        frozen = Inspection.model_validate_json(signed) if signed else None
        verified = read_job(envelope)[0].verified
        jobs[id] = Job(verified, envelope, None, True, version, digest, revision, correction, alerted, frozen)
    return jobs


_COLUMNS = """
    SELECT id, tested_at, version, digest, revision, correction,
        ARRAY(SELECT json_array_elements_text(alerted)) AS alerted,
        ARRAY(SELECT json_array_elements_text(tags)) AS tags, signed, verified
    FROM unnest(
        $1::text[], $2::timestamptz[], $3::int[], $4::bytea[], $5::int[], $6::text[], $7::json[], $8::json[],
        $9::text[], $10::bytea[]
    ) AS given (id, tested_at, version, digest, revision, correction, alerted, tags, signed, verified)
"""
# Two replicas that both take a job for new collide here, and the runtime has the loser try again.
_INSERT = f"INSERT INTO jobs {_COLUMNS}"
_UPDATE = f"""
    UPDATE jobs SET (tested_at, version, digest, revision, correction, alerted, tags, signed, verified) =
        (new.tested_at, new.version, new.digest, new.revision, new.correction, new.alerted, new.tags, new.signed,
        new.verified)
    FROM ({_COLUMNS}) AS new WHERE jobs.id = new.id AND jobs.id = ANY($1)
"""


async def save_jobs(db: Connection, jobs: Sequence[Job]) -> None:
    for statement, stored in ((_INSERT, False), (_UPDATE, True)):
        rows = [
            (
                *(job.id, job.verified.job.tested_at, job.version, job.digest, job.revision, job.correction),
                *(json.dumps(job.alerted), json.dumps(job.tags), job.signed and job.signed.model_dump_json()),
                job.envelope,
            )
            for job in jobs
            if job.stored is stored
        ]
        if rows:
            await db.execute(statement, *zip(*rows, strict=True))


async def open_alerts(db: Connection, alerts: Sequence[tuple[ComplianceAlert, Inspection]]) -> None:
    if not alerts:
        return
    rows = [
        (each.id, alert.check, each.hex_id and short_hex_id(each.hex_id), each.purpose, each.tested_at)
        for alert, each in alerts
    ]
    await db.execute(
        "INSERT INTO open_alerts SELECT * FROM"
        " unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::timestamptz[], $6::text[])",
        *zip(*rows, strict=True),
        [alert.model_dump_json() for alert, _ in alerts],
    )


async def close_mended(db: Connection, checks: Sequence[tuple[str, str]]) -> list[tuple[str, ComplianceAlert]]:
    """Each is an inspection's id and a check that no longer fails in it. Gives that id with the alert."""
    if not checks:
        return []
    rows = await db.fetch(
        "DELETE FROM open_alerts WHERE (inspection, failed_check) IN (SELECT * FROM unnest($1::text[], $2::text[]))"
        " RETURNING inspection, body",
        *zip(*checks, strict=True),
    )
    return [(id, ComplianceAlert.model_validate_json(body)) for id, body in rows]


async def close_superseded(db: Connection, passed: Sequence[Inspection]) -> list[tuple[str, ComplianceAlert]]:
    """A pass mends what the beacon's earlier jobs of that kind, or its quick checks, found."""
    passes = [(each.id, short_hex_id(each.hex_id), each.purpose, each.tested_at) for each in passed if each.hex_id]
    if not passes:
        return []
    rows = await db.fetch(
        "DELETE FROM open_alerts AS alert USING"
        " unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[]) AS pass (id, short_hex_id, purpose, tested_at)"
        " WHERE alert.short_hex_id = pass.short_hex_id"
        " AND alert.tested_at < pass.tested_at AND alert.purpose IN (pass.purpose, 'quick_check')"
        " RETURNING pass.id, alert.body",
        *zip(*passes, strict=True),
    )
    return [(id, ComplianceAlert.model_validate_json(body)) for id, body in rows]


async def keep_report(db: Connection, report: SignedReport) -> None:
    await db.execute(
        "INSERT INTO signed_reports VALUES ($1, $2, $3)",
        report.inspection_id,
        report.revision,
        report.model_dump_json(),
    )
