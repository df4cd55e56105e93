"""Starts a service, keeps its parts running, and stops it in order."""

import asyncio
import itertools
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

import asyncpg

from epirb.runtime import housekeeping
from epirb.runtime.bus import Bus
from epirb.runtime.context import Clock, Pool, ServiceContext, utc_now
from epirb.runtime.database import migrate, open_pool
from epirb.runtime.faults import backoff
from epirb.runtime.relay import relay
from epirb.runtime.service import Service, Worker, every
from epirb.runtime.settings import RuntimeSettings

log = logging.getLogger(__name__)

_GRACE_S = 12


@dataclass
class RunningService:
    context: ServiceContext
    consuming: asyncio.Event

    async def ready(self) -> bool:
        try:
            await asyncio.wait_for(self.context.pool.execute("SELECT 1"), 2)
        except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError):
            return False
        return self.consuming.is_set()


@asynccontextmanager
async def running(
    service: Service, settings: RuntimeSettings, bus: Bus, clock: Clock = utc_now
) -> AsyncIterator[RunningService]:
    """Needs the database to start, but not the bus: until that answers, events wait in the outbox."""
    pool = await _wait_for_database(service, settings)
    tasks: list[asyncio.Task[None]] = []
    context = ServiceContext(service.name, pool, settings, bus, clock)
    consuming = asyncio.Event()

    async def consume(_: ServiceContext) -> None:
        async with bus.consuming(service, context):
            consuming.set()
            context.wake("heartbeat")
            try:
                await context.stopping.wait()
            finally:
                consuming.clear()

    async def heartbeat(_: ServiceContext) -> None:
        await housekeeping.send_heartbeat(service, context, consuming=consuming.is_set())

    try:
        await migrate(pool, service)
        workers = (
            Worker("consumer", consume),
            Worker("relay", relay),
            every(settings.heartbeat_s, "heartbeat", heartbeat),
            every(3600, "inbox pruning", housekeeping.prune_inbox),
            *service.workers,
        )
        tasks = [asyncio.create_task(_keep_running(worker, context), name=worker.name) for worker in workers]
        yield RunningService(context, consuming)
    finally:
        context.stop()
        if tasks:
            await asyncio.wait(tasks, timeout=_GRACE_S)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=3)
        pool.terminate()


async def _wait_for_database(service: Service, settings: RuntimeSettings) -> Pool:
    for failures in itertools.count():
        try:
            return await open_pool(service.name, settings)
        except (OSError, asyncpg.CannotConnectNowError, asyncpg.PostgresConnectionError) as error:
            log.warning("PostgreSQL does not answer yet: %s", error)
            await asyncio.sleep(backoff(failures))
    raise AssertionError("unreachable")


async def _keep_running(worker: Worker, context: ServiceContext) -> None:
    failures = 0
    while not context.stopping.is_set():
        started = time.monotonic()
        try:
            return await worker.run(context)
        except Exception:
            if context.stopping.is_set():
                break
            log.exception("The %s of %s failed and will start again", worker.name, context.name)
            failures = failures + 1 if time.monotonic() - started < 30 else 0
            await context.rest(f"restart {worker.name}", backoff(failures))
    return None
