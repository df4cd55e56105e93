"""What one annual test costs the inspection service and the gateway, and the list's speed with 100,000 of them."""

import asyncio
import gc
import json
import statistics
import time
from datetime import date

from epirb.events.base import new_traceparent, seal
from epirb.events.inspections import Inspection
from epirb.events.records import RECORD_KINDS
from epirb.events.verifications import VerifiedJob
from epirb.runtime import Received, ServiceContext
from epirb.runtime.database import migrate, open_pool
from epirb.runtime.settings import RuntimeSettings
from epirb.simulation import Fleet
from epirb.testing.servers import scratch_database
from epirb_gateway.inspections.store import Filters, inspections_json
from epirb_gateway.service import create_service as create_gateway
from epirb_gateway.web import Paging
from epirb_inspection.service import create_service
from tests.benchmarks.figures import Figure, servers
from tests.support.inspection import NOW, PROVIDERS, verified

_BATCH = 250
# Copies of one real row, an hour apart. One in a thousand failed, at a station of its own.
_SEED = """
    INSERT INTO inspections
    SELECT 'seed' || n, version, tested_at - n * interval '1 hour', (tested_at - n * interval '1 hour')::date,
        CASE n % 1000 WHEN 0 THEN 'rare' ELSE station END, 'job' || n, purpose,
        CASE n % 1000 WHEN 0 THEN 'fail' ELSE 'pass' END, false, upper(left(md5(n::text), 15)), NULL,
        ARRAY['SHIP ' || n / 2], body
    FROM (SELECT * FROM inspections LIMIT 1) AS one, generate_series(1, $1) n
"""


def run(scale):
    # As in a service's own process.
    gc.set_threshold(50_000)
    with servers(kafka=False) as (_, url, _):
        yield from asyncio.run(_measure(url, scale))


async def _measure(server, scale):
    async with scratch_database(server) as url:
        settings, parts = RuntimeSettings(database_url=url), []
        try:
            for service in (create_service(), create_gateway()):
                await migrate(pool := await open_pool(service.name, settings), service)
                parts.append((service, ServiceContext(service.name, pool, settings, None, lambda: NOW)))
            return [figure async for figure in _figures(*parts, scale)]
        finally:
            for _, context in parts:
                context.pool.terminate()


def _sealed(event):
    data = event.model_dump_json().encode()
    return seal(data, type=event.TYPE, source="/bench", subject="bench", time=NOW, traceparent=new_traceparent())


async def _handle(part, event, values):
    """Medians for one record, in µs: Python, the wait for PostgreSQL, and `json.loads` of the same bytes."""
    service, context = part
    (subscription,) = (each for each in service.subscriptions if each.topic == event.TOPIC)
    rounds = []
    for start in range(0, len(values), _BATCH):
        batch = values[start : start + _BATCH]
        began, began_cpu = time.perf_counter(), time.process_time()
        async with context.transaction() as tx:
            await subscription.handler(tx, [Received(*subscription.read(value)) for value in batch])
        wall, cpu = time.perf_counter() - began, time.process_time() - began_cpu
        for value in batch:
            json.loads(value)
        loading = time.process_time() - began_cpu - cpu
        rounds.append([seconds / len(batch) * 1e6 for seconds in (cpu, wall - cpu, loading)])
    return map(statistics.median, zip(*rounds, strict=True))


async def _figures(inspection, gateway, scale):
    fleet = Fleet(size=max(1000, int(10_000 * scale)), on=NOW.date())
    jobs = verified(*(each.data for each in fleet.captures()), ships=fleet.ships(), registrations=fleet.registrations())
    values = list(map(_sealed, jobs))
    del jobs
    providers = RECORD_KINDS["providers"](version=1, source="bench", imported_at=NOW, records=PROVIDERS)
    await _handle(inspection, providers, [_sealed(providers)])

    for name, part, event in (("Inspection service", inspection, VerifiedJob), ("Gateway", gateway, Inspection)):
        python, waiting, loading = await _handle(part, event, values)
        baseline = f"json.loads of its {statistics.mean(map(len, values)):,.0f} bytes: {loading:.0f} µs"
        yield Figure(f"{name}, Python for one annual test", python, "µs", baseline=baseline)
        yield Figure(f"{name}, PostgreSQL for one annual test", waiting, "µs")
        rows = await part[1].pool.fetch("SELECT value FROM outbox WHERE topic = $1", Inspection.TOPIC)
        values = [row["value"] for row in rows]

    pool, size = gateway[1].pool, int(100_000 * scale)
    await pool.execute(_SEED, size)
    await pool.execute("ANALYZE inspections")
    first_day = await pool.fetchval("SELECT min(tested_on) FROM inspections")
    filters = [Filters(verdict="fail"), Filters(station="rare"), Filters(ship="ship 77"), Filters(signed=True)]
    filters += [Filters(purpose="maintenance"), Filters(until=first_day), Filters(since=date(2100, 1, 1))]
    plain, *filtered = [await _page_ms(pool, each) for each in (Filters(), *filters)]
    measure = f"A page of {size:,} inspections, by the slowest filter"
    yield Figure(measure, max(filtered), "ms", at_most=100, baseline=f"with no filter: {plain:.1f} ms")


async def _page_ms(pool, filters):
    times = []
    for _ in range(15):
        began = time.perf_counter()
        await inspections_json(pool, Paging(limit=50, cursor=None), filters)
        times.append((time.perf_counter() - began) * 1000)
    return statistics.median(times)
