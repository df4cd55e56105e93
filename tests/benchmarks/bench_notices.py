"""From an urgent notice's commit to its arrival at a webhook, quiet and behind a flood of digests."""

import asyncio
import time

from epirb.events.notices import Notice
from epirb.runtime.settings import RuntimeSettings
from epirb.testing.servers import scratch_database
from epirb_notifier.service import create_service
from epirb_notifier.settings import NotifierSettings
from tests.benchmarks.figures import Figure, percentile, servers
from tests.support.deployment import Deployment, MovableClock, eventually
from tests.support.notices import a_notice
from tests.support.receivers import WebhookReceiver


async def _delays_ms(system, rcc, count):
    delays = []
    for _ in range(count):
        seen = len(rcc.calls)
        started = time.time()
        await system.publish(a_notice(rcc.url(), f"urgent-{seen}", about=f"incident-{seen}"))
        await eventually(lambda seen=seen: rcc.calls[seen:])
        delays.append((rcc.calls[seen].received_at - started) * 1000)
    return delays


async def _measure(url, scale):
    count, flood = max(20, int(200 * scale)), int(20_000 * scale)
    notifier = create_service(NotifierSettings(loopback_only=True, webhook_secret="whsec_" + "A" * 32))
    with WebhookReceiver() as rcc, WebhookReceiver() as owners:
        async with (
            scratch_database(url) as database,
            Deployment([notifier], RuntimeSettings(database_url=database), MovableClock()) as system,
        ):
            first, *quiet = await _delays_ms(system, rcc, count + 1)
            digests = (a_notice(owners.url(f"/{n % 50}"), f"d{n}", Notice, about=f"ship-{n}") for n in range(flood))
            await system.publish(*digests)
            started = time.monotonic()
            busy = await _delays_ms(system, rcc, count)
            rate = len(owners.calls) / (time.monotonic() - started)
    usual = f"median {percentile(quiet, 0.5):.0f} ms; the first {first:.0f} ms"
    return [
        Figure("Urgent notice to webhook, no broker, p99", percentile(quiet, 0.99), "ms", baseline=usual),
        Figure(
            f"The same behind {flood:,} digests, p99",
            percentile(busy, 0.99),
            "ms",
            baseline=f"median {percentile(busy, 0.5):.0f} ms, with {rate:.0f} digests a second going out",
        ),
    ]


def run(scale):
    with servers(kafka=False) as (_, url, _):
        yield from asyncio.run(_measure(url, scale))
