"""With 1,000,000 units: the daily sweep, a page of the due list, and the cost of one more test."""

import asyncio
import gc
import statistics
import time
from datetime import date, timedelta

from epirb.events.base import new_traceparent, seal
from epirb.events.inspections import Inspection
from epirb.events.maintenance import Unit
from epirb.events.records import ShipsChanged
from epirb.runtime import Received, ServiceContext
from epirb.runtime.database import migrate, open_pool
from epirb.runtime.service import reader
from epirb.runtime.settings import RuntimeSettings
from epirb.simulation import Fleet
from epirb.testing.servers import scratch_database
from epirb_gateway.maintenance import projection, store
from epirb_gateway.maintenance.due import NO_DATE
from epirb_gateway.service import create_service as create_gateway
from epirb_gateway.web import Paging
from epirb_maintenance import records
from epirb_maintenance.handlers import Handlers
from epirb_maintenance.rules.identity import short_id
from epirb_maintenance.service import create_service
from epirb_maintenance.settings import MaintenanceSettings
from tests.benchmarks.figures import Figure, servers
from tests.support.deployment import MovableClock
from tests.support.maintenance import HEX_A, PETREL, an_inspection, changed, noon

TODAY = date(2026, 3, 10)
_TESTED = 2000
_BATCH = 500
_SEEDING_S = 1800

# Each seeded row is a copy of the one real unit. Its timers and due dates are spread over the years to come.
_SEED_SERVICE = """
    INSERT INTO units SELECT 'seed' || n, version, known_since, $3::timestamptz + (1 + n % 365) * interval '1 day',
        NULL, NULL, published, reminded, history
    FROM (SELECT * FROM units WHERE id NOT LIKE 'seed%' LIMIT 1) real, generate_series($1::int, $2) n
"""
_SEED_UNITS = """
    INSERT INTO units SELECT 'seed' || n, 1, state, upper(left(md5(n::text), 15)), NULL, 'SN' || n,
        'SHIP' || n / 2, 'imo-' || 1000000 + n / 2, body
    FROM units, generate_series(1, $1) n
"""
_SEED_ITEMS = """
    INSERT INTO due_items SELECT 'seed' || n, item, detail,
        CASE WHEN item = 'maintenance' AND n % 2 = 0 THEN $3::int ELSE
            $2::int - 30 + n % CASE item WHEN 'annual_test' THEN 547 WHEN 'battery' THEN 3650 ELSE 1825 END END,
        lead_days, unproven, body
    FROM due_items, generate_series(1, $1) n
"""
_COUNT_ITEMS = """
    TRUNCATE due_counts;
    INSERT INTO due_counts SELECT item, lead_days, unproven, due_day, count(*) FROM due_items GROUP BY 1, 2, 3, 4
"""


def run(scale):
    with servers(kafka=False) as (_, url, _):
        yield from asyncio.run(_measure(url, max(2 * _BATCH, int(1_000_000 * scale))))


async def _measure(server, size):
    async with scratch_database(server) as url:
        settings, clock = RuntimeSettings(database_url=url), MovableClock(noon(str(TODAY)))
        contexts = []
        for service in (create_service(), create_gateway()):
            await migrate(pool := await open_pool(service.name, settings), service)
            contexts.append(ServiceContext(service.name, pool, settings, None, clock))
        try:
            return [figure async for figure in _figures(*contexts, size)]
        finally:
            for context in contexts:
                await context.pool.close()


async def _figures(service, gateway, size):
    handlers = Handlers(MaintenanceSettings())
    async with service.transaction() as tx:
        await records.keep_ships(tx, [Received(changed(ShipsChanged, PETREL), new_traceparent())])
    await _take_tests(service, gateway, [an_inspection()])
    few = max(size // 100, _BATCH)
    await service.pool.execute(_SEED_SERVICE, 1, few, service.now())
    among_few = [await _sweep_ms(service, handlers, _BATCH) for _ in range(2)][-1]
    await _load(service.pool, "units", _SEED_SERVICE, few + 1, size, service.now())
    await _load(gateway.pool, "units", _SEED_UNITS, size)
    await _load(gateway.pool, "due_items", _SEED_ITEMS, size, TODAY.toordinal(), NO_DATE)
    await gateway.pool.execute(_COUNT_ITEMS, timeout=_SEEDING_S)

    idle = await _median_ms(lambda: handlers.sweep(service))
    scan = await _median_ms(lambda: service.pool.fetchval("SELECT sum(length(history)) FROM units"), times=1)
    yield Figure(
        f"Sweep of {size:,} units with nothing due", idle, "ms", at_most=50, baseline=f"reading all: {scan:,.0f} ms"
    )
    for falling_due in (_BATCH, min(size, 10 * _BATCH)):
        each = await _sweep_ms(service, handlers, falling_due)
        measure = f"Sweep with {falling_due:,} falling due, for each, against {_BATCH} among {few:,} units"
        yield Figure(measure, each / among_few, "times", at_most=2, baseline=f"{each:.2f} against {among_few:.2f} ms")

    async for figure in _reading(gateway.pool, size):
        yield figure

    fleet = Fleet(_TESTED, on=TODAY, fault_share=0.05)
    async with service.transaction() as tx:
        await records.keep_ships(tx, [Received(changed(ShipsChanged, *fleet.ships()), new_traceparent())])
    tests = [_inspection_of(capture) for capture in fleet.captures(3 * _TESTED)]
    # As a service's process does at its start.
    gc.freeze()
    gc.set_threshold(50_000)
    for measure, some in (("A unit's first test", tests[:_TESTED]), ("A repeat on the same day", tests[_TESTED:])):
        own, projected = await _take_tests(service, gateway, some)
        yield Figure(f"{measure}: Python time", own, "µs", baseline=f"and {projected:,.0f} µs in the gateway")


def _inspection_of(capture):
    data = capture.data
    marks = {name: data[name] for name in ("label", "beacon")} | {"hex_id": capture.hex_id, "ship": capture.ship}
    return an_inspection(id=short_id(data["id"]), tested_at=data["captured_at"], verdict=capture.verdict, **marks)


async def _load(pool, table, statement, *values):
    """With no log and no triggers, and the indexes built afterwards, which is many times quicker."""
    async with pool.acquire() as db:
        await db.execute("SET statement_timeout = 0; SET maintenance_work_mem = '256MB'")
        indexes = await db.fetch(
            "SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index"
            " WHERE indrelid = $1::regclass AND NOT indisprimary",
            table,
        )
        drops = "".join(f"DROP INDEX {name};" for name, _ in indexes)
        await db.execute(f"{drops} ALTER TABLE {table} SET UNLOGGED, DISABLE TRIGGER USER")
        await db.execute(statement, *values, timeout=_SEEDING_S)
        creates = "".join(f"{definition};" for _, definition in indexes)
        await db.execute(f"{creates} ALTER TABLE {table} ENABLE TRIGGER USER; ANALYZE {table}", timeout=_SEEDING_S)


async def _sweep_ms(service, handlers, falling_due):
    """For each unit, when so many find their release units in their last month."""
    await service.pool.execute(
        "UPDATE units SET review_at = $2, history = convert_to(replace(convert_from(history, 'UTF8'), '2027-08',"
        " '2026-03'), 'UTF8'), reminded = '[]', published = ''"
        " WHERE id = ANY(ARRAY(SELECT 'seed' || generate_series(1, $1)))",
        falling_due,
        service.now() - timedelta(hours=1),
    )
    started = time.perf_counter()
    while await handlers.sweep(service):
        pass
    each = (time.perf_counter() - started) / falling_due * 1000
    sent = await service.pool.fetchval(
        "WITH sent AS (DELETE FROM outbox RETURNING topic) SELECT count(*) FROM sent WHERE topic LIKE '%alerts%'"
    )
    assert sent == falling_due
    return each


async def _reading(db, size):
    async def page(cursor=None, **filters):
        found = await store.list_due(db, Paging(50, cursor), TODAY, store.DueFilters(**filters))
        assert found.items
        return found.model_dump_json() and found.next

    deep = await page(since=TODAY + timedelta(400))
    deep_in_missing = Paging(1).page([0, 0], lambda _: {}, lambda _: (NO_DATE, "seed9", "", "")).next
    pages = {
        "first": page,
        "far into the list": lambda: page(deep),
        "far into the missing dates": lambda: page(deep_in_missing, status="missing"),
        "overdue": lambda: page(status="overdue"),
        "in date": lambda: page(status="ok"),
        "batteries due": lambda: page(item="battery", status="due"),
        "one ship": lambda: page(ship="1000005"),
        "one Hex ID": lambda: page(hex_id=HEX_A),
    }
    sort = await _median_ms(lambda: db.fetch("SELECT body FROM due_items ORDER BY due_day + 0 LIMIT 50"), times=1)
    for name, fetch in pages.items():
        baseline = f"sorting all: {sort:,.0f} ms" if fetch is page else ""
        yield Figure(f"Page of the due list: {name}", await _median_ms(fetch), "ms", at_most=100, baseline=baseline)
    others = {
        "Counts by status": lambda: store.count_by_status(db, TODAY),
        "Counts for twelve months": lambda: store.due_by_month(db, TODAY),
        "Page of units": lambda: store.list_units(db, Paging(), TODAY),
        "Search by serial number": lambda: store.search_units(db, f"SN{size // 2}", TODAY),
    }
    for name, fetch in others.items():
        yield Figure(name, await _median_ms(fetch), "ms", at_most=100)


async def _take_tests(service, gateway, tests):
    """Through the service's subscription and the gateway's projection. Gives the CPU time of each, in µs a test."""
    subscription = next(each for each in create_service().subscriptions if each.topic == Inspection.TOPIC)
    envelope = {"type": Inspection.TYPE, "source": "bench", "subject": "", "time": service.now(), "traceparent": ""}
    own = projected = 0
    for start in range(0, len(tests), _BATCH):
        sealed = [seal(each.model_dump_json().encode(), **envelope) for each in tests[start : start + _BATCH]]
        started = time.process_time()
        async with service.transaction() as tx:
            await subscription.handler(tx, [Received(subscription.read(each)[0], new_traceparent()) for each in sealed])
        own += time.process_time() - started
        rows = await service.pool.fetch("DELETE FROM outbox WHERE topic = $1 RETURNING value", Unit.TOPIC)
        started = time.process_time()
        if units := [Received(reader(Unit, Unit)(value)[0], "") for (value,) in rows]:
            async with gateway.transaction() as tx:
                await projection.keep_units(tx, units)
        projected += time.process_time() - started
    return own / len(tests) * 1e6, projected / len(tests) * 1e6


async def _median_ms(work, times=9):
    taken = []
    for _ in range(times):
        started = time.perf_counter()
        await work()
        taken.append((time.perf_counter() - started) * 1000)
    return statistics.median(taken)
