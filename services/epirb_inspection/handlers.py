"""What the service does with each topic."""

from datetime import datetime
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from epirb import signing
from epirb.events.commands import CommandResult
from epirb.events.inspections import InspectionCommand, SignOff
from epirb.events.records import RecordsChanged
from epirb.model.values import Model
from epirb.runtime import Received, Transaction
from epirb_inspection import facts, store
from epirb_inspection.judging import Judged, judge_and_publish
from epirb_inspection.keys import stored_key
from epirb_inspection.rules.disclosure import without_unknown_fields
from epirb_inspection.rules.evidence import Policy
from epirb_inspection.rules.records import LiveAlert, as_fact
from epirb_inspection.rules.sign_off import why_not_correct, why_not_sign
from epirb_inspection.store import Job


class IncidentView(Model):
    id: str
    version: int
    hex_id: str | None = None
    drill: bool = False
    staff_only: bool = False
    outcome: str | None = None
    opened_at: datetime
    first_burst_at: datetime | None = None
    last_burst_at: datetime | None = None
    rcc_informed_at: datetime | None = None
    mcc_informed_at: datetime | None = None


class Handlers:
    def __init__(self, policy: Policy, key: Ed25519PrivateKey | None) -> None:
        self._policy = policy
        self._key = key

    async def take_jobs(self, tx: Transaction, batch: list[Received[Job]]) -> None:
        jobs = await store.lock_jobs(tx.db, {each.data.id for each in batch})
        newer = {}
        for received in batch:
            given = received.data
            job = jobs.setdefault(given.id, given)
            if job is given or given.verified.version > job.verified.version:
                job.verified, job.envelope, job.traceparent = given.verified, given.envelope, received.traceparent
                newer[job.id] = job
        if newer:
            await judge_and_publish(tx, list(newer.values()), self._policy)

    async def take_records(self, tx: Transaction, batch: list[Received[RecordsChanged[Any]]]) -> None:
        changes = [
            facts.Change(
                type(record), record.key, each.data.version, as_fact(record) if kept else None, each.traceparent
            )
            for each in batch
            for kept, records in ((False, each.data.removed), (True, each.data.records))
            for record in records
        ]
        await facts.keep(tx, changes)

    async def take_incidents(self, tx: Transaction, batch: list[Received[IncidentView]]) -> None:
        changes = []
        for received in batch:
            incident = received.data
            if incident.drill or incident.hex_id is None:
                continue
            alert = LiveAlert(
                incident=incident.id,
                hex_id=incident.hex_id,
                first_burst_at=incident.first_burst_at or incident.opened_at,
                last_burst_at=incident.last_burst_at or incident.first_burst_at or incident.opened_at,
                doubtful=incident.staff_only,
                rcc_informed=incident.rcc_informed_at is not None,
                mcc_informed=incident.mcc_informed_at is not None,
            )
            # A beacon that goes off in a real distress has done its work.
            fact = None if incident.outcome == "distress" else alert
            since = alert.first_burst_at - self._policy.silent_for
            changes.append(facts.Change(LiveAlert, incident.id, incident.version, fact, received.traceparent, since))
        await facts.keep(tx, changes)

    async def take_commands(self, tx: Transaction, batch: list[Received[InspectionCommand]]) -> None:
        jobs = await store.lock_jobs(tx.db, {each.data.subject for each in batch})
        for received in batch:
            command = received.data
            if job := jobs.get(command.subject):
                job.traceparent = received.traceparent
                result = await self._carry_out(tx, command, job)
            else:
                result = command.refused("There is no such inspection.")
            tx.emit(result, received.traceparent)

    async def _carry_out(self, tx: Transaction, command: InspectionCommand, job: Job) -> CommandResult:
        # Judged afresh, so that a change which still waits its turn is not signed over.
        (judged,) = await judge_and_publish(tx, [job], self._policy)
        if command.action == "sign":
            refusal = why_not_sign(judged.shown, command.version) or await self._sign(tx, command, judged)
        elif not (refusal := why_not_correct(judged.shown, command.reason)):
            job.signed, job.revision, job.correction = None, job.revision + 1, command.reason
        if refusal:
            return command.refused(refusal)
        await judge_and_publish(tx, [job], self._policy)
        return command.done(job.version)

    async def _sign(self, tx: Transaction, command: InspectionCommand, judged: Judged) -> str | None:
        job = judged.job
        signed_by = command.signed_by or judged.shown.surveyor or command.actor
        sign_off = SignOff(signed_by=signed_by, signed_at=tx.now, account=command.actor, reason=job.correction)
        frozen = judged.shown.model_copy(update={"version": job.version + 1, "sign_off": sign_off})
        records = {"registry": job.verified.verification, **judged.records.by_kind()}
        captures = [without_unknown_fields(each) for each in job.verified.job.captures]
        payload = signing.Payload(inspection=frozen, captures=captures, records=records)
        report = signing.sign(payload, self._key or await stored_key(tx.db))
        try:
            tx.emit(report, job.traceparent)
        except ValueError as error:
            return f"The job is too large to sign: {error}."
        await store.keep_report(tx.db, report)
        job.signed = frozen
        return None
