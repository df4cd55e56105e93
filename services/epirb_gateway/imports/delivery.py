"""Waits for the services to take records in, so that a capture or question sent next is judged on them."""

import asyncio
import logging
import math

from epirb.events.operations import ServiceHeartbeat
from epirb.events.records import RECORD_KINDS
from epirb.runtime import ServiceContext
from epirb_gateway.operations.health import silent_services

log = logging.getLogger(__name__)

_LONGEST_STANDSTILL_S = 4


async def events_in_outbox(context: ServiceContext, kind: str) -> int:
    count: int = await context.pool.fetchval(
        "SELECT count(*) FROM outbox WHERE topic = $1 AND refusal IS NULL", RECORD_KINDS[kind].TOPIC
    )
    return count


async def wait_for_services(context: ServiceContext, kind: str) -> bool:
    """False if delivery stands still. The records are safe either way, and jobs are verified again when they arrive."""
    fewest, pause, now = (math.inf, math.inf), 0.01, asyncio.get_running_loop().time
    try:
        async with asyncio.timeout(_LONGEST_STANDSTILL_S) as deadline:
            while any(waiting := await _waiting(context, kind)):
                if waiting < fewest:
                    fewest = waiting
                    deadline.reschedule(now() + _LONGEST_STANDSTILL_S)
                await asyncio.sleep(pause := min(pause * 1.5, 0.5))
    except Exception as error:
        log.warning("The services have not yet taken in the %s: %r", kind, error)
        return False
    return True


async def _waiting(context: ServiceContext, kind: str) -> tuple[float, float]:
    """The events in the outbox, and those that running services have still to read."""
    if unsent := await events_in_outbox(context, kind):
        return unsent, 0
    topic, silent = RECORD_KINDS[kind].TOPIC, await silent_services(context)
    rows = await context.pool.fetch("SELECT body FROM service_heartbeats WHERE service <> ALL($1)", silent)
    beats = (ServiceHeartbeat.model_validate_json(row[0]) for row in rows)
    groups = {group: [topic] for beat in beats for group, topics in beat.groups.items() if topic in topics}
    return 0, sum((await context.bus.lag(groups)).values())
