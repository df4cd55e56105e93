"""From a live burst to the RCC's webhook, on real Kafka: when quiet, and while self-tests wait in the pipeline."""

import asyncio
import json
import time
from datetime import UTC, datetime
from itertools import count

import httpx
from aiokafka import AIOKafkaProducer

from epirb.events.captures import CaptureSubmitted, LiveCaptureSubmitted
from epirb.simulation import Fleet
from epirb.testing.servers import scratch_database, scratch_topics
from epirb.testing.system import RunningSystem
from epirb_incidents.captures import examine
from tests.benchmarks.figures import Figure, percentile, servers
from tests.support.deployment import eventually
from tests.support.receivers import WebhookReceiver

ROUTES = ("through the gateway", f"straight on {CaptureSubmitted.TOPIC}", f"straight on {LiveCaptureSubmitted.TOPIC}")
FLEET = Fleet(2000)
# Each burst opens an incident and sends three notices. Any closer, and they would be a load of their own.
GAP_S = 0.3


class Bench:
    """Each burst is of a new beacon, so each opens an incident and is timed to its own notice."""

    def __init__(self, system, hooks, http, producer):
        self.system, self.hooks, self.http, self.producer = system, hooks, http, producer
        self._ships = count()

    async def load_records(self):
        records = {kind: [each.model_dump(mode="json") for each in rows] for kind, rows in FLEET.records().items()}
        for contact in records["contacts"]:
            contact |= {"email": None, "webhook": self.hooks.url(f"/{contact['kind']}")}
        for kind, rows in records.items():
            (await self.http.post(f"/api/v1/imports/{kind}", json=rows)).raise_for_status()

    async def publish(self, topic, value):
        return await self.producer.send(self.system.topic_prefix + topic, value)

    async def waiting(self):
        """The longest queue of any service."""
        services = (await self.http.get("/api/v1/status")).json()["services"]
        return max(each["lag"] or 0 for each in services.values())

    async def time_bursts(self, routes, rounds):
        """Milliseconds by route. Bursts go on a schedule, so a slow one does not hide the next."""
        sent = {}
        for route in routes * rounds:
            burst = FLEET.capture(next(self._ships), live=True, at=datetime.now(UTC))
            sent[burst.hex_id] = (route, time.time())
            if route == ROUTES[0]:
                (await self.http.post("/api/v1/captures", json=burst.data)).raise_for_status()
            else:
                await self.publish(route.rpartition(" ")[2], json.dumps(burst.data).encode())
            await asyncio.sleep(GAP_S)
        await eventually(lambda: len(self.hooks.at("/rcc")) >= len(sent), 600)
        arrived = {call.json["data"]["hex_id"]: call.received_at for call in reversed(self.hooks.at("/rcc"))}
        self.hooks.calls.clear()
        return {
            route: [(arrived[hex_id] - at) * 1000 for hex_id, (way, at) in sent.items() if way == route]
            for route in routes
        }


def _figures(when, delays, target_ms, further):
    for route, values in delays.items():
        baseline = f"median {percentile(values, 0.5):.0f} ms of {len(values)} bursts; {further}"
        measure = f"Live burst to RCC webhook, p99, {when}, {route}"
        yield Figure(measure, percentile(values, 0.99), "ms", at_most=target_ms, baseline=baseline)


async def _measure(system, hooks, bootstrap, backlog, rounds):
    headers = system.http.headers
    async with (
        httpx.AsyncClient(base_url=system.url, headers=headers, timeout=120, trust_env=False) as http,
        AIOKafkaProducer(bootstrap_servers=bootstrap, acks="all", max_batch_size=262_144) as producer,
    ):
        bench = Bench(system, hooks, http, producer)
        await bench.load_records()

        async def idle():
            return not await bench.waiting()

        await asyncio.sleep(2)
        await eventually(idle)
        await bench.time_bursts(ROUTES, 3)
        start = time.perf_counter()
        for _ in range(20):
            await http.post(hooks.url("/bare"))
        bare = f"a bare POST to the receiver: {(time.perf_counter() - start) * 50:.1f} ms"
        figures = [*_figures("quiet", await bench.time_bursts(ROUTES, rounds), 250, bare)]

        for value in backlog:
            await bench.publish(CaptureSubmitted.TOPIC, value)
        await producer.flush()
        before = await bench.waiting()
        delays = await bench.time_bursts(ROUTES, rounds)
        queue = f"the longest queue was {before:,} at the first burst and {await bench.waiting():,} after the last"
        return [*figures, *_figures(f"behind {len(backlog):,} self-tests", delays, 1000, queue)]


async def _on_kafka(folder, postgres, bootstrap, backlog, rounds):
    async with scratch_database(postgres) as database, scratch_topics(bootstrap) as prefix:
        settings = {
            "DATABASE_URL": database,
            "KAFKA_BOOTSTRAP": bootstrap,
            "TOPIC_PREFIX": prefix,
            "LOOPBACK_ONLY": "1",
        }
        system = RunningSystem(folder, bus="kafka", environment={f"EPIRB_{k}": v for k, v in settings.items()})
        try:
            system.start()
            with WebhookReceiver() as hooks:
                return await _measure(system, hooks, bootstrap, backlog, rounds)
        finally:
            system.stop()
            system.http.close()


def _microseconds(work, records):
    start = time.process_time()
    for record in records:
        work(record)
    return (time.process_time() - start) / len(records) * 1e6


def run(scale):
    backlog = [json.dumps(each.data).encode() for each in FLEET.captures(max(1000, round(100_000 * scale)))]
    now, sample = datetime.now(UTC), backlog[: FLEET.size]
    yield Figure(
        "The incidents service's Python, a self-test",
        _microseconds(lambda raw: examine(raw, now, {}), sample),
        "µs",
        baseline=f"json.loads alone: {_microseconds(json.loads, sample):.0f} µs",
    )
    with servers() as (folder, postgres, bootstrap):
        yield from asyncio.run(_on_kafka(folder, postgres, bootstrap, backlog, min(300, max(5, round(100 * scale)))))
