"""Captures to verdict on real Kafka, with fsync on in the broker and the database."""

import asyncio
import itertools
import json
import os
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from random import Random

import asyncpg
import psutil
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from epirb.local.child import Child
from epirb.runtime.kafka_topics import ensure_topics
from epirb.runtime.settings import RuntimeSettings
from epirb.simulation import Fleet
from epirb.testing.system import RunningSystem
from tests.benchmarks.empty_hops import HOPS
from tests.benchmarks.figures import Figure, percentile, servers
from tests.support.flow import import_fleet, settle, until
from tests.support.paths import ROOT


def run(scale):
    """Every capture is the first test of another beacon, which is the dearest kind."""
    small, large = int(10_000 * scale), int(100_000 * scale)
    few = Fleet(max(50, small // 20), fault_share=0.05)
    with _system(few, EPIRB_BATCH_SIZE="1") as system:
        singly, _ = _rate(system, [*_records(few)])
    fleet = Fleet(large + 3 * small + 300, fault_share=0.05)
    captures = _records(fleet)

    def take(count):
        return list(itertools.islice(captures, count))

    empty = _empty_hops_rate([*_records(Fleet(2 * small))])
    with _system(fleet) as system:
        _rate(system, take(small // 5))
        (first, _), memory_at_first = _rate(system, take(small)), _memory_mb(system)
        records, cpu = take(large), _cpu_s(system) | _servers_cpu_s()
        (sustained, drained), memory = _rate(system, records), _memory_mb(system)
        used = _cpu_s(system) | _servers_cpu_s()
        costs = ", ".join(f"{name} {(used[name] - cpu[name]) / large * 1e6:.0f}" for name in cpu)
        yield Figure(f"{large:,} captures to verdict", sustained, "a second", 700, baseline=f"CPU µs each: {costs}")
        yield Figure("The same, until every due date is listed too", drained, "a second")
        yield Figure("Against batch size 1", sustained / singly, "times", 10, baseline=f"{singly:.0f} a second")
        yield Figure("Against empty handlers", sustained / empty, "of", 1 / 3, baseline=f"{empty:,.0f} a second")
        yield Figure(
            f"Time per capture, {large:,} against {small:,}",
            first / sustained,
            "times",
            at_most=1.2,
            baseline=f"{first:,.0f} a second for {small:,}",
        )
        largest = max(memory, key=memory.get)
        earlier = f"{memory_at_first[largest]:.0f} MB after {small:,}"
        yield Figure(f"Largest service ({largest})", memory[largest], "MB", at_most=200, baseline=earlier)
        yield Figure("Through the gateway, as JSON Lines", _rate(system, take(small), _post)[0], "a second")
        delays = asyncio.run(_quiet_delays_ms(system, take(max(30, int(300 * scale)))))
        median = f"median {percentile(delays, 0.5):.0f} ms"
        yield Figure("Capture to verdict, quiet, p99", percentile(delays, 0.99), "ms", at_most=300, baseline=median)
        time.sleep(5)
        cpu, seconds = _cpu_s(system), max(10, 30 * scale)
        time.sleep(seconds)
        used = sum(_cpu_s(system).values()) - sum(cpu.values())
        yield Figure("Idle, all seven services", 100 * used / seconds, "% of a core", at_most=15)


def _records(fleet):
    return (json.dumps(capture.data).encode() for capture in fleet.captures())


@contextmanager
def _system(fleet, **environment):
    with servers() as (folder, database_url, bootstrap):
        environment |= {"EPIRB_DATABASE_URL": database_url, "EPIRB_KAFKA_BOOTSTRAP": bootstrap}
        system = RunningSystem(folder, bus="kafka", environment=environment)
        try:
            system.start()
            import_fleet(system, fleet)
            settle(system, 600)
            yield system
        finally:
            system.stop()


def _services(system):
    children = psutil.Process(system.child.pid).children()
    return {child.cmdline()[-1]: child for child in children}


def _cpu_s(system):
    return {name: sum(process.cpu_times()[:2]) for name, process in _services(system).items()}


def _servers_cpu_s():
    """With their children, living and ended. Servers in containers are not seen."""
    used = {}
    for server in psutil.Process().children():
        if name := {"java": "Kafka", "postgres": "PostgreSQL"}.get(server.name()):
            used[name] = sum(server.cpu_times()[:4])
            for child in server.children():
                with suppress(psutil.Error):
                    used[name] += sum(child.cpu_times()[:2])
    return used


def _memory_mb(system):
    return {name: process.memory_info().rss / 1e6 for name, process in _services(system).items()}


def _rate(system, records, send=None):
    """Captures a second until the API has every verdict, and until no service has anything left to read."""
    before = system.status()["counts"]["inspections"]
    started = time.monotonic()
    if send:
        send(system, records)
    else:
        asyncio.run(_produce(system.kafka_bootstrap, records))

    def wait(left):
        # Asking costs CPU too, so it is done often only near the end.
        while count := left(system.status()):
            assert time.monotonic() - started < 1800
            time.sleep(min(10, 0.1 + count / 3000))
        return len(records) / (time.monotonic() - started)

    return (
        wait(lambda status: before + len(records) - status["counts"]["inspections"]),
        wait(lambda status: sum(each["lag"] for each in status["services"].values())),
    )


def _post(system, records):
    for start in range(0, len(records), 500):
        system.http.post("/api/v1/captures", content=b"\n".join(records[start : start + 500])).raise_for_status()


async def _produce(bootstrap, records):
    async with AIOKafkaProducer(
        bootstrap_servers=bootstrap, enable_idempotence=True, max_batch_size=262_144
    ) as producer:
        for start in range(0, len(records), 1000):
            await asyncio.gather(
                *[await producer.send("epirb.captures", each) for each in records[start : start + 1000]]
            )


async def _quiet_delays_ms(system, records):
    delays, random, bootstrap = [], Random(0), system.kafka_bootstrap
    async with (
        AIOKafkaProducer(bootstrap_servers=bootstrap, enable_idempotence=True) as producer,
        AIOKafkaConsumer("epirb.inspections", bootstrap_servers=bootstrap) as consumer,
    ):
        await consumer.seek_to_end()
        for record in records:
            await asyncio.sleep(random.uniform(0.05, 0.15))
            started = time.monotonic()
            await producer.send("epirb.captures", record)
            # After `getone` and a pause, aiokafka leaves that partition out of its next 500 ms fetch.
            while json.loads(record)["job"] not in _jobs(await consumer.getmany(timeout_ms=5000)):
                pass
            delays.append((time.monotonic() - started) * 1000)
    return delays


def _jobs(batches):
    return [json.loads(each.value)["data"]["job"] for batch in batches.values() for each in batch]


def _empty_hops_rate(records):
    with servers() as (folder, database_url, bootstrap), ExitStack() as stack:
        asyncio.run(ensure_topics(RuntimeSettings(database_url=database_url, kafka_bootstrap=bootstrap)))
        environment = os.environ | {"EPIRB_DATABASE_URL": database_url, "EPIRB_KAFKA_BOOTSTRAP": bootstrap}
        for name in HOPS:
            command = [sys.executable, "-m", "tests.benchmarks.empty_hops", name]
            child = Child(name, command, folder, env=environment, cwd=ROOT)
            stack.callback(child.stop)
            child.start()

        async def handled():
            await asyncio.sleep(0.2)
            db = await asyncpg.connect(database_url)
            try:
                return min([await db.fetchval(f"SELECT count(*) FROM epirb_{name}.inbox") for name in HOPS])
            except asyncpg.UndefinedTableError:
                return 0
            finally:
                await db.close()

        warm_up = len(records) // 10
        asyncio.run(_produce(bootstrap, records[:warm_up]))
        until(lambda: asyncio.run(handled()) == warm_up, 120)
        started = time.monotonic()
        asyncio.run(_produce(bootstrap, records[warm_up:]))
        until(lambda: asyncio.run(handled()) == len(records), 600)
        return (len(records) - warm_up) / (time.monotonic() - started)
