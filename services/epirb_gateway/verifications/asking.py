"""Asks the registry service over the same topics that other systems use."""

import uuid
from datetime import date

from epirb.events.verifications import VerificationRequest, VerificationResult
from epirb.runtime import Received, ServiceContext, Transaction
from epirb_gateway.commands import wait_for
from epirb_gateway.problems import Problem

_OURS = "gateway-"


async def ask_registry(
    context: ServiceContext,
    hex_id: str,
    *,
    imo: str | None = None,
    mmsi: str | None = None,
    call_sign: str | None = None,
    on: date | str | None = None,
) -> VerificationResult:
    given = {"imo": imo, "mmsi": mmsi, "call_sign": call_sign, "on": on}
    request = VerificationRequest.model_validate(
        {"id": f"{_OURS}{uuid.uuid4().hex}", "hex_id": hex_id} | {name: value for name, value in given.items() if value}
    )
    async with context.transaction() as tx:
        tx.emit(request)
    body = await wait_for(
        lambda: context.pool.fetchval("DELETE FROM verification_results WHERE id = $1 RETURNING body", request.id)
    )
    if body is None:
        raise Problem(503, "The registry service does not answer. Ask again.", headers={"Retry-After": "5"})
    result = VerificationResult.model_validate_json(body)
    if result.error:
        raise Problem(422, result.error)
    return result


async def keep_results(tx: Transaction, batch: list[Received[VerificationResult]]) -> None:
    await tx.db.executemany(
        "INSERT INTO verification_results (id, body) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        [(each.data.id, each.data.model_dump_json()) for each in batch if each.data.id.startswith(_OURS)],
    )


async def prune_results(context: ServiceContext) -> None:
    await context.pool.execute("DELETE FROM verification_results WHERE received_at < now() - interval '1 hour'")
