"""Answers other systems' questions."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from epirb.beacon import BeaconError
from epirb.events.verifications import RegistrationSummary, VerificationRequest, VerificationResult
from epirb.model.findings import Finding, Outcome
from epirb.model.problems import describe
from epirb.model.values import Name, OpenModel
from epirb.runtime import Received, ServiceContext, Transaction
from epirb_registry.registry import Registry
from epirb_registry.rules import registration, ship_identity
from epirb_registry.rules.questions import Question

# The gateway waits ten seconds for an answer.
_LONGEST_WAIT = timedelta(seconds=7)

_READY = """
DELETE FROM waiting_requests WHERE seq IN (
    SELECT seq FROM waiting_requests LEFT JOIN lookups USING (hex_id)
    WHERE tried_at >= asked_at OR due_at IS NULL OR asked_at <= $1 LIMIT 200 FOR UPDATE OF waiting_requests SKIP LOCKED
) RETURNING asked_at, traceparent, body
"""


class RequestView(OpenModel):
    """Whatever has an id gets an answer, if only to say what was wrong with it."""

    id: Name


class _Asked(NamedTuple):
    request: VerificationRequest
    question: Question
    traceparent: str


async def answer_requests(registry: Registry, tx: Transaction, batch: list[Received[RequestView]]) -> None:
    asked = []
    for each in batch:
        try:
            request = VerificationRequest.model_validate(each.data.model_dump())
            asked.append(_Asked(request, Question.of_request(request, tx.now), each.traceparent))
        except ValidationError as error:
            tx.emit(_refusal(each.data.id, describe(error)), each.traceparent)
        except BeaconError as error:
            tx.emit(_refusal(each.data.id, f"hex_id: {error}"), each.traceparent)
    await _answer(registry, tx, asked, may_wait=True)


async def answer_waiting(registry: Registry, context: ServiceContext) -> bool:
    """Those whose look-up has been tried, or has taken too long."""
    async with context.transaction() as tx:
        asked = []
        for asked_at, traceparent, body in await tx.db.fetch(_READY, tx.now - _LONGEST_WAIT):
            request = VerificationRequest.model_validate_json(body)
            asked.append(_Asked(request, Question.of_request(request, asked_at), traceparent))
        await _answer(registry, tx, asked, may_wait=False)
    return bool(asked)


async def _answer(registry: Registry, tx: Transaction, asked: Sequence[_Asked], *, may_wait: bool) -> None:
    if not asked:
        return
    records = await registry.records_for(tx, [each.question for each in asked], awaited=may_wait)
    waiting = []
    for request, question, traceparent in asked:
        if may_wait and (lookup := records.lookup_for(question)) and not lookup.source:
            waiting.append((question.hex_id, question.asked_at, traceparent, request.model_dump_json()))
        else:
            tx.emit(VerificationResult(id=request.id, **vars(registry.verify(question, records))), traceparent)
    if waiting:
        await tx.db.executemany(
            "INSERT INTO waiting_requests (hex_id, asked_at, traceparent, body) VALUES ($1, $2, $3, $4)", waiting
        )


def _refusal(request_id: str, error: str) -> VerificationResult:
    unchecked: dict[str, Any] = {"outcome": Outcome.NOT_CHECKED, "message": f"The request is unusable: {error}"}
    findings = [
        Finding(check="ship_identity_match", clause=ship_identity.CLAUSE, **unchecked),
        Finding(check="registration", clause=registration.CLAUSE, **unchecked),
    ]
    summary = RegistrationSummary(result="not_consulted")
    return VerificationResult(id=request_id, error=error, registration=summary, findings=findings)
