"""Publishes the outbox. One replica relays at a time, so events with one key keep their order."""

import asyncio
import logging

import asyncpg

from epirb.runtime.context import ServiceContext, relay_signal
from epirb.runtime.delivery import Message

log = logging.getLogger(__name__)

# Only a fallback: a commit wakes the relay.
_POLL_S = 2
_BATCH_BYTES = 4 * 1024 * 1024

# Unsent rows, not `seq > last`: the order of a sequence is not the order of commits.
_NEXT = """
SELECT seq, topic, key, value FROM (
    SELECT *, sum(length(value)) OVER (ORDER BY seq) - length(value) AS bytes_before
    FROM (SELECT seq, topic, key, value FROM outbox WHERE urgent = $1 AND refusal IS NULL ORDER BY seq LIMIT $2) AS head
) AS sized WHERE bytes_before < $3 ORDER BY seq
"""


async def relay(context: ServiceContext) -> None:
    channel = f"epirb_{context.name}"

    def wake(*_: object) -> None:
        context.wake(relay_signal(True))
        context.wake(relay_signal(False))

    # The lock lives as long as this connection, so a replica that dies hands over at once.
    lease = await asyncpg.connect(context.settings.database_url.get_secret_value(), command_timeout=10)
    try:
        while not await lease.fetchval("SELECT pg_try_advisory_lock(hashtextextended($1, 0))", f"{channel}.relay"):
            await context.rest("relay", 0.5)
            if context.stopping.is_set():
                return
        await lease.add_listener(channel, wake)
        context.relays_here = True
        async with asyncio.TaskGroup() as lanes:
            drains = [lanes.create_task(_drain(context, urgent=urgent)) for urgent in (True, False)]
            while not context.stopping.is_set():
                await context.rest("relay", _POLL_S)
                await lease.execute("SELECT 1")
            # What is cut off here stays in the outbox and is sent again.
            for unfinished in (await asyncio.wait(drains, timeout=0.5))[1]:
                unfinished.cancel()
    finally:
        context.relays_here = False
        lease.terminate()


async def _drain(context: ServiceContext, *, urgent: bool) -> None:
    while not context.stopping.is_set():
        rows = await context.pool.fetch(_NEXT, urgent, context.settings.batch_size, _BATCH_BYTES)
        if not rows:
            await context.rest(relay_signal(urgent), _POLL_S)
            continue
        refused = await context.bus.publish([Message(row[1], row[2], row[3]) for row in rows], urgent=urgent)
        for index, cause in refused.items():
            log.error("Outbox row %s for %s is set aside: %s", rows[index][0], rows[index][1], cause)
            await context.pool.execute("UPDATE outbox SET refusal = $2 WHERE seq = $1", rows[index][0], cause)
        sent = [row[0] for index, row in enumerate(rows) if index not in refused]
        await context.pool.execute("DELETE FROM outbox WHERE seq = ANY($1)", sent)
