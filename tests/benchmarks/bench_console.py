"""With 100,000 beacons: how long each page takes, over HTTP, for someone who is signed in."""

import asyncio
import statistics
import time
from datetime import UTC, datetime

from epirb.runtime.settings import RuntimeSettings
from epirb.testing.servers import scratch_database
from epirb_incidents.service import create_service as incidents
from epirb_ingest.service import create_service as ingest
from epirb_inspection.service import create_service as inspection
from epirb_maintenance.service import create_service as maintenance
from epirb_registry.service import create_service as registry
from tests.benchmarks.figures import Figure, servers
from tests.support.console import add_user, signed_in
from tests.support.deployment import Deployment, MovableClock
from tests.support.flow import live_capture, sample_capture
from tests.support.gateway import Gateway
from tests.support.paths import SAMPLES

_HEX_ID = "1D05E7CB20FFBFF"
_MADE_UP_HEX_ID = "upper(left(md5(n::text), 15))"
_SHIP = "'imo-' || 1000000 + n / 2"
_EARLIER = "{} - n * interval '5 minutes'"
# Table, the real rows to copy, copies for each beacon, and the columns that differ. Two beacons share a ship.
_COPIES = [
    (
        "units",
        "hex_id IS NOT NULL LIMIT 1",
        1,
        f"'id', 'seed' || n, 'hex_id', {_MADE_UP_HEX_ID}, 'serial_number', 'SN' || n, 'ship_name', 'SHIP' || n / 2,"
        f" 'ship_key', {_SHIP}",
    ),
    (
        "due_items",
        "holder = (SELECT id FROM units WHERE id NOT LIKE 'seed%' LIMIT 1)",
        1,
        "'holder', 'seed' || n, 'due_day', current_date - date '0001-01-01' - 30 + n % 1825",
    ),
    (
        "records",
        "kind = 'ships' LIMIT 1",
        0.5,
        "'key', 'imo-' || 1000000 + n, 'mmsi', 233000000 + n, 'words', concat_ws(' ', 'SHIP' || n, 1000000 + n)",
    ),
    (
        "records",
        "kind = 'registrations' LIMIT 1",
        1,
        f"'key', {_MADE_UP_HEX_ID} || '/', 'mmsi', 233000000 + n / 2, 'words', {_MADE_UP_HEX_ID} || ' SHIP' || n / 2",
    ),
    (
        "inspections",
        "verdict = 'pass' LIMIT 1",
        1,
        f"'id', 'seed' || n, 'job', 'job' || n, 'signed', true, 'tested_at', {_EARLIER.format('tested_at')},"
        f" 'tested_on', ({_EARLIER.format('tested_at')})::date, 'short_hex_id', {_MADE_UP_HEX_ID},"
        f" 'ship_key', {_SHIP}, 'ship_names', ARRAY[upper({_SHIP}), 'SHIP' || n / 2]",
    ),
    (
        "compliance_alerts",
        "state = 'open' LIMIT 1",
        0.1,
        f"'id', 'seed' || n, 'at', {_EARLIER.format('at')}, 'short_hex_id', {_MADE_UP_HEX_ID}, 'ship', {_SHIP}",
    ),
    (
        "incidents",
        "true LIMIT 1",
        0.01,
        f"'id', 'seed' || n, 'state', 'closed', 'opened_at', {_EARLIER.format('opened_at')},"
        f" 'beacon', {_MADE_UP_HEX_ID}",
    ),
]


def run(scale):
    with servers(kafka=False) as (_, url, _):
        yield from asyncio.run(_measure(url, int(100_000 * scale)))


async def _measure(server, size):
    gateway, clock = Gateway(), MovableClock()
    services = [gateway.service, ingest(), registry(), inspection(), maintenance(), incidents()]
    async with (
        scratch_database(server) as url,
        Deployment(services, RuntimeSettings(database_url=url), clock) as system,
    ):
        admin = await gateway.client()
        test, incident = await _one_of_each(system, admin)
        await _multiply(system.contexts["gateway"].pool, size)
        await add_user(admin, "administrator")
        http = await signed_in(gateway, "administrator")
        floor = await _median_ms(http, "/healthz")
        figures = [
            Figure(
                f"{name}, with {size:,} beacons" if path == "/" else name,
                await _median_ms(http, path),
                "ms",
                at_most=200,
                baseline=f"/healthz: {floor:.1f} ms" if path == "/" else "",
            )
            for name, path in _pages(test, incident, size).items()
        ]
        for client in gateway.clients:
            await client.aclose()
    return figures


async def _one_of_each(system, http):
    """Through the real services, so that the rows to copy are as they make them."""
    for kind in ("ships", "registrations", "contacts", "stations"):
        await http.post(f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes())
    await system.settle()
    now = datetime.now(UTC).isoformat()
    failed = sample_capture(id="failed", job="failed", captured_at=now, observations={"lanyard": "fail"})
    live = live_capture(id="live", job="live", captured_at=now)
    receipt = await http.post("/api/v1/captures", json=[sample_capture(), failed, live])
    await system.settle()
    return receipt.json()["accepted"][0]["inspection"], (await http.get("/api/v1/incidents")).json()["items"][0]["id"]


async def _multiply(db, size):
    for table, originals, share, changes in _COPIES:
        count = max(1, int(size * share))
        done = await db.execute(
            f"INSERT INTO {table} SELECT copied.* FROM (SELECT t AS whole, t.* FROM {table} t WHERE {originals}) real,"
            f" generate_series(1, $1) n, jsonb_populate_record(whole, jsonb_build_object({changes})) copied",
            count,
            timeout=600,
        )
        assert int(done.split()[-1]) >= count, table
    await db.execute("VACUUM ANALYZE", timeout=600)


def _pages(test, incident, size):
    return {
        "Overview": "/",
        "Open incidents, as every page asks for them": "/alarms",
        "Incidents": "/incidents",
        "An incident": f"/incidents/{incident}",
        "Run a test": "/tests/new",
        "A test's checklist": f"/tests/{test}",
        "Tests": "/tests",
        "Tests that failed": "/tests?verdict=fail",
        "Tests of one ship": "/tests?ship=SHIP5",
        "Fleet": "/fleet",
        "Fleet, one ship": "/fleet?ship=SHIP5",
        "Fleet, retired": "/fleet?state=retired",
        "A ship": "/ships/imo-9999993",
        "A beacon": f"/beacons/{_HEX_ID}",
        "Due dates": "/due",
        "Due dates, overdue": "/due?status=overdue",
        "Failed or in doubt": "/alerts",
        "Search by Hex ID": f"/search?q={_HEX_ID}",
        "Search by part of a name": "/search?q=petrel",
        "Search by a word in every name": "/search?q=ship",
        "Search by serial number": f"/search?q=SN{size // 2}",
        "Search that finds nothing": "/search?q=nothing",
        "Ships' records": "/records/ships",
        "Registrations, filtered": "/records/registrations?search=petrel",
        "Decode": f"/decode?hex={_HEX_ID}",
    }


async def _median_ms(http, path):
    taken = []
    for _ in range(9):
        started = time.perf_counter()
        (await http.get(path)).raise_for_status()
        taken.append((time.perf_counter() - started) * 1000)
    return statistics.median(taken)
