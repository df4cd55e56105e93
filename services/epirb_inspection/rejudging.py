"""Drafts follow changes of the facts. Signed inspections stay as they are, and a new failure raises an alert."""

import logging

from epirb.runtime import ServiceContext, Transaction
from epirb.runtime.faults import is_passing
from epirb_inspection import facts, store
from epirb_inspection.judging import judge_and_publish
from epirb_inspection.rules.alerts import out_of_date
from epirb_inspection.rules.evidence import Policy

log = logging.getLogger(__name__)

_AT_ONCE = 200


async def rejudge(policy: Policy, context: ServiceContext) -> bool:
    more = await facts.find_stale_jobs(context)
    causes: dict[str, str] = {}
    try:
        async with context.transaction() as tx:
            causes = await facts.claim_stale_jobs(tx.db, _AT_ONCE)
            await _judge_again(tx, causes, policy)
    except Exception as error:
        if is_passing(error) or not causes:
            raise
        for id, traceparent in causes.items():
            await _judge_alone(context, id, traceparent, policy)
    return more or bool(causes)


async def _judge_again(tx: Transaction, causes: dict[str, str], policy: Policy) -> None:
    if causes:
        jobs = await store.lock_jobs(tx.db, causes)
        for id, job in jobs.items():
            job.traceparent = causes[id]
        await judge_and_publish(tx, list(jobs.values()), policy)


async def _judge_alone(context: ServiceContext, id: str, traceparent: str, policy: Policy) -> None:
    """A job that cannot be judged must not hold up the others, nor go unnoticed."""
    try:
        async with context.transaction() as tx:
            await facts.drop_stale_job(tx.db, id)
            await _judge_again(tx, {id: traceparent}, policy)
    except Exception as error:
        if is_passing(error):
            raise
        log.exception("Inspection %s cannot be judged again", id)
        async with context.transaction() as tx:
            await facts.drop_stale_job(tx.db, id)
            tx.emit(out_of_date(id, tx.now), traceparent)
