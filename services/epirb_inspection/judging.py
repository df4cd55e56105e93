"""Judges locked jobs, and publishes what changed."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from epirb.events.compliance import ComplianceAlert
from epirb.events.inspections import Inspection
from epirb.model.findings import Verdict
from epirb.runtime import Transaction, tracing
from epirb.runtime.metrics import meter
from epirb_inspection import facts, store
from epirb_inspection.rules.alerts import failed_checks
from epirb_inspection.rules.evidence import Policy
from epirb_inspection.rules.judge import judge
from epirb_inspection.rules.records import Overhaul, Records, tags_of_job
from epirb_inspection.rules.sign_off import as_shown
from epirb_inspection.store import Job

_published = meter.create_counter("epirb.inspections", description="Versions of inspections published, by verdict.")


@dataclass(slots=True)
class Judged:
    job: Job
    records: Records
    current: Inspection
    """On all the evidence and records held now."""
    shown: Inspection
    """The same, unless the inspection is signed."""
    changed: bytes | None
    """The JSON of `shown`, if it is a new version."""


async def judge_and_publish(tx: Transaction, jobs: Sequence[Job], policy: Policy) -> list[Judged]:
    for job in jobs:
        job.tags = tags_of_job(job.verified.job)
    index = await facts.facts_for(tx.db, {tag for job in jobs for tag in job.tags})
    judged = [_judge(job, index.records(job.tags), policy) for job in jobs]
    changed = [each for each in judged if each.changed]
    for each in judged:
        if each.changed:
            tx.emit_json(Inspection, each.job.id, each.changed, each.job.traceparent)
    await _follow_with_alerts(tx, judged)
    await store.save_jobs(tx.db, jobs)
    await facts.keep(tx, [_overhaul(each) for each in changed if each.shown.purpose == "maintenance"])
    for verdict, count in Counter(each.shown.verdict for each in changed).items():
        _published.add(count, {"verdict": verdict.value})
    return judged


def _judge(job: Job, records: Records, policy: Policy) -> Judged:
    current = judge(job.verified, records, policy)
    if job.revision > 1:
        current.revision, current.correction = job.revision, job.correction
    shown = as_shown(job.signed, current) if job.signed else current
    shown.version = job.version + 1
    text = shown.__pydantic_serializer__.to_json(shown)
    # Only the id and the version come before the revision, so the digest moves only with the content.
    digest = hashlib.sha256(text[text.index(b',"revision":') :]).digest()
    if digest == job.digest:
        shown.version = job.version
        return Judged(job, records, current, shown, None)
    job.version, job.digest = shown.version, digest
    return Judged(job, records, current, shown, text)


async def _follow_with_alerts(tx: Transaction, judged: Sequence[Judged]) -> None:
    opened: list[tuple[ComplianceAlert, Inspection]] = []
    mended: list[tuple[str, str]] = []
    traceparents = {each.job.id: each.job.traceparent for each in judged}
    for each in judged:
        job = each.job
        silent = each.current.history or Verdict.FAIL not in (each.current.verdict, each.shown.verdict)
        failing = {} if silent else failed_checks(each.current, job.signed, tx.now)
        opened += [(alert, each.current) for check, alert in failing.items() if check not in job.alerted]
        mended += [(job.id, check) for check in job.alerted if check not in failing]
        job.alerted = list(failing)
    for alert, inspection in opened:
        tx.emit(alert, traceparents[inspection.id])
    await store.open_alerts(tx.db, opened)
    passed = [each.current for each in judged if each.changed and each.current.verdict is Verdict.PASS]
    for cause, alert in [*await store.close_mended(tx.db, mended), *await store.close_superseded(tx.db, passed)]:
        tx.emit(alert.model_copy(update={"state": "resolved", "at": tx.now}), traceparents[cause])


def _overhaul(judged: Judged) -> facts.Change:
    shown, traceparent = judged.shown, judged.job.traceparent or tracing.current_traceparent()
    return facts.Change(Overhaul, shown.id, shown.version, Overhaul.of(shown), traceparent, shown.tested_at)
