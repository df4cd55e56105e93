"""What a run sends, and what must come of it."""

import asyncio
import json
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import httpx
from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from epirb.simulation import Fleet

_BURSTS_A_BEACON = 3
_POISON = (
    b"not JSON %d",
    b'{"station": "sim-bench-1", "id": "%d"}',
    b"\xff\x00\xfe%d",
    b'{"signal_406": {"message": "X%d"}}',
)


@dataclass
class Traffic:
    fleet: Fleet
    records: list[bytes] = field(default_factory=list)
    verdicts: dict[str, str] = field(default_factory=dict)
    bursts: Counter = field(default_factory=Counter)
    poison: set[bytes] = field(default_factory=set)


def plan_traffic(count, random):
    live_beacons = max(4, count // 400)
    tests = count - live_beacons * _BURSTS_A_BEACON
    traffic = Traffic(Fleet(tests + live_beacons, seed=random.randrange(1000), fault_share=0.1))
    for capture in traffic.fleet.captures(tests):
        traffic.verdicts[capture.data["job"]] = capture.verdict
        traffic.records.append(json.dumps(capture.data).encode())
    now = datetime.now(UTC)
    for number in range(tests, tests + live_beacons):
        for burst in range(_BURSTS_A_BEACON):
            capture = traffic.fleet.capture(number, live=True, at=now - timedelta(seconds=50 * burst))
            traffic.bursts[capture.hex_id] += 1
            traffic.records.append(json.dumps(capture.data).encode())
    traffic.poison = {random.choice(_POISON) % number for number in range(max(8, count // 200))}
    traffic.records += [*random.sample(traffic.records, count // 10), *sorted(traffic.poison)]
    random.shuffle(traffic.records)
    return traffic


def send(cluster, traffic, records):
    """As a station does: again and again until it is accepted. Half go through the gateway, half onto the topic."""
    for start in range(0, len(records), 200):
        chunk = records[start : start + 200]
        posted = [record for record in chunk[::2] if record not in traffic.poison]
        _persist(_post, cluster, posted)
        _persist(lambda *given: asyncio.run(_produce(*given)), cluster, [each for each in chunk if each not in posted])


def _persist(attempt, cluster, records):
    deadline = time.monotonic() + 180
    while records:
        try:
            return attempt(cluster, records)
        except (httpx.HTTPError, KafkaError, OSError):
            if time.monotonic() > deadline:
                raise
            time.sleep(0.3)
    return None


def _post(cluster, records):
    answer = cluster.http.post("/api/v1/captures", content=b"\n".join(records)).raise_for_status().json()
    assert len(answer["accepted"]) == len(records), answer["rejected"]


async def _produce(cluster, records):
    producer = AIOKafkaProducer(**cluster.kafka.client_options(), enable_idempotence=True)
    try:
        async with asyncio.timeout(10):
            await producer.start()
            await asyncio.gather(*[await producer.send("epirb.captures", record) for record in records])
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(producer.stop(), 2)
