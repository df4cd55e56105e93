"""Runs services as a process, until it is told to stop."""

import asyncio
import gc
import signal
from collections.abc import Sequence
from contextlib import AsyncExitStack

import uvloop

from epirb.runtime.bus import Bus
from epirb.runtime.health import serve_health
from epirb.runtime.logs import configure_logs
from epirb.runtime.postgres_bus import PostgresBus
from epirb.runtime.runner import RunningService, running
from epirb.runtime.service import Service
from epirb.runtime.settings import RuntimeSettings
from epirb.runtime.telemetry import telemetry


def serve(name: str, services: Sequence[Service], settings: RuntimeSettings) -> None:
    configure_logs(name, settings.log_level)
    # A batch keeps thousands of small objects alive, and by default the collector would walk them again and again.
    gc.freeze()
    gc.set_threshold(200_000)
    with telemetry(name):
        uvloop.run(_serve(services, settings))


def connect_bus(services: Sequence[Service], settings: RuntimeSettings) -> Bus:
    if not settings.kafka_bootstrap:
        return PostgresBus(services)
    from epirb.runtime.kafka_bus import KafkaBus

    return KafkaBus(settings)


async def _serve(services: Sequence[Service], settings: RuntimeSettings) -> None:
    started: list[RunningService] = []
    stop = asyncio.Event()

    async def ready() -> bool:
        return len(started) == len(services) and all([await each.ready() for each in started])

    async with AsyncExitStack() as stack:
        if settings.health_port:
            stack.callback((await serve_health(settings.health_host, settings.health_port, ready)).close)
        bus = connect_bus(services, settings)
        stack.push_async_callback(bus.close)
        for service in services:
            started.append(await stack.enter_async_context(running(service, settings, bus)))
        for signum in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(signum, stop.set)
        await stop.wait()
        for each in started:
            each.context.stop()
