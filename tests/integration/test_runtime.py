"""The delivery promise, on real PostgreSQL and both buses."""

import asyncio
import json

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import NodeNotReadyError

from epirb.events.commands import CommandResult
from epirb.events.operations import DeadLetter
from epirb.events.stations import StationHeartbeat
from epirb.runtime import Service, kafka_lanes, kafka_pulse, on
from epirb.runtime.database import NewerSchemaError, migrate
from tests.support.deployment import eventually

TOPIC = StationHeartbeat.TOPIC


class Counter:
    """A service that stores and answers each station's name, and misbehaves for some."""

    def __init__(self, folder):
        (folder / "0001_counted.sql").write_text("CREATE TABLE counted (station text)")
        self.outages = 0
        self.service = Service("counter", folder, [on(StationHeartbeat, self.count)])

    async def count(self, tx, batch):
        for received in batch:
            station = received.data.station
            if station == "refused":
                received.reject("this station is refused")
                continue
            await tx.db.execute("INSERT INTO counted VALUES ($1)", station)
            tx.emit(CommandResult(id=station, subject=station), received.traceparent)
            if station == "poison":
                raise KeyError("poison")
            if station == "outage" and self.outages < 4:
                self.outages += 1
                raise ConnectionResetError


@pytest.fixture
def counter(tmp_path):
    return Counter(tmp_path)


def beat(station):
    return json.dumps({"station": station, "sent_at": "2026-03-10T09:00:00Z"}).encode()


async def counted(system):
    return sorted(row[0] for row in await system.contexts["counter"].pool.fetch("SELECT station FROM counted"))


async def test_bad_records_become_dead_letters_with_their_bytes_and_neighbours_take_effect_once(deploy, counter, bus):
    system = await deploy(counter.service, bus=bus)
    bad = [b"\xff\x00not json", b'{"station": "x"}', beat("poison"), beat("refused"), b""]

    await system.publish_raw(TOPIC, beat("a"), *bad, beat("outage"), beat("b"), beat("a"))
    await system.publish_raw(TOPIC, beat("b"))
    await system.settle()

    assert await counted(system) == ["a", "b", "outage"]
    assert sorted(result.id for result in system.seen(CommandResult)) == ["a", "b", "outage"]
    letters = {letter.value: letter.error for letter in system.seen(DeadLetter)}
    assert set(letters) == set(bad)
    assert letters[b'{"station": "x"}'] == "sent_at: is required"
    assert letters[beat("refused")] == "this station is refused"


async def test_null_and_binary_headers_null_values_and_every_codec_lose_nothing(deploy, counter):
    system = await deploy(counter.service, bus="kafka")
    topic = system.settings.topic_prefix + TOPIC

    for codec in ("gzip", "lz4", "snappy", "zstd"):
        async with AIOKafkaProducer(**system.settings.client_options(), compression_type=codec) as producer:
            headers = [("empty", None), ("binary", b"\xff\xfe"), ("reply_to", b"elsewhere")]
            await producer.send_and_wait(topic, None, key=b"\xff\x00")
            await producer.send_and_wait(topic, beat(codec), headers=headers)
    await system.settle()

    assert await counted(system) == ["gzip", "lz4", "snappy", "zstd"]


async def test_a_list_of_brokers_is_read_as_a_list(deploy, counter, epirb_kafka):
    system = await deploy(counter.service, bus="kafka", kafka_bootstrap=f"{epirb_kafka}, {epirb_kafka},")

    await system.publish_raw(TOPIC, beat("a"))
    await system.settle()

    assert await counted(system) == ["a"]


async def test_records_sent_while_a_service_is_stopped_are_handled_when_it_returns(deploy, counter, bus):
    system = await deploy(counter.service, bus=bus)
    await system.publish_raw(TOPIC, beat("before"))
    await system.settle()

    await system.stop("counter")
    await system.publish_raw(TOPIC, beat("before"), beat("during"))
    await system.start("counter")
    await system.settle()

    assert await counted(system) == ["before", "during"]


async def test_the_trace_goes_through_the_outbox(deploy, counter, bus):
    system = await deploy(counter.service, bus=bus)
    traceparent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
    envelope = {"specversion": "1.0", "id": "1", "source": "/test", "type": StationHeartbeat.TYPE}

    await system.publish_raw(TOPIC, envelope | {"traceparent": traceparent, "data": json.loads(beat("a"))})
    await system.expect(CommandResult)

    assert json.loads(system.records[CommandResult.TOPIC][0])["traceparent"] == traceparent


async def test_a_second_replica_takes_the_relay_over(deploy, counter):
    system = await deploy(counter.service, bus="kafka")
    await eventually(lambda: system.contexts["counter"].relays_here)
    await system.start("counter", replica=1)

    await system.publish_raw(TOPIC, *(beat(f"s{number:03}") for number in range(100)))
    await system.stop("counter")
    await eventually(lambda: len(system.seen(CommandResult)) == 100)

    assert await counted(system) == [f"s{number:03}" for number in range(100)]


async def test_a_record_that_the_broker_refuses_for_its_size_holds_up_no_other(deploy, counter):
    system = await deploy(counter.service, bus="kafka")

    await system.publish_raw(TOPIC, beat("before"), b"x" * 2_000_000, beat("after"))
    await eventually(lambda: len(system.seen(CommandResult)) == 2)

    kept = await eventually(lambda: system.contexts["probe"].pool.fetch("SELECT * FROM outbox WHERE refusal <> ''"))
    assert [len(row["value"]) for row in kept] == [2_000_000]


async def test_replicas_that_migrate_together_apply_each_step_once(deploy, counter, tmp_path):
    pool = (await deploy(counter.service)).contexts["counter"].pool
    (tmp_path / "0002_first_row.sql").write_text("INSERT INTO counted VALUES ('migrated')")

    await asyncio.gather(*(migrate(pool, counter.service) for _ in range(4)))

    assert await pool.fetchval("SELECT count(*) FROM counted") == 1


async def test_an_older_release_refuses_a_newer_database(deploy, counter, tmp_path):
    pool = (await deploy(counter.service)).contexts["counter"].pool
    (tmp_path / "0001_counted.sql").unlink()

    with pytest.raises(NewerSchemaError, match="newer release"):
        await migrate(pool, counter.service)


@pytest.fixture
def consumers(monkeypatch):
    """Those of the service under test, oldest first, with a pulse that is taken more often."""
    started, start = [], AIOKafkaConsumer.start

    async def noted(consumer):
        if consumer._client._client_id == "epirb-counter":
            started.append(consumer)
        await start(consumer)

    monkeypatch.setattr(AIOKafkaConsumer, "start", noted)
    monkeypatch.setattr(kafka_pulse, "_TICK_S", 0.3)
    monkeypatch.setattr(kafka_lanes, "_LONG_POLL_MS", 250)
    return started


def lose_the_metadata_task(consumer):
    """The commit after the next batch then waits for ever, and so does the heartbeat."""
    consumer._client._sync_task.cancel()
    consumer._client._md_update_fut = asyncio.get_running_loop().create_future()

    async def no_answer(*_):
        raise NodeNotReadyError

    consumer._client.coordinator_lookup = no_answer
    consumer._coordinator.coordinator_dead()


def lose_the_fetcher(consumer):
    """Heartbeats go on, so the group would never hand its partitions to another."""
    consumer._fetcher._fetch_task.cancel()


@pytest.mark.parametrize("fault", [lose_the_metadata_task, lose_the_fetcher])
async def test_a_consumer_that_stops_without_an_error_is_replaced(deploy, counter, consumers, fault):
    system = await deploy(counter.service, bus="kafka", instance_id="one")
    await system.publish_raw(TOPIC, beat("before"))
    await system.settle()

    fault(consumers[-1])
    await system.publish_raw(TOPIC, beat("during"))
    await system.settle()
    await system.publish_raw(TOPIC, beat("later"))
    await system.settle()

    assert await counted(system) == ["before", "during", "later"]
    assert len(consumers) > 1
    assert not any(connection.connected() for connection in consumers[0]._client._conns.values())


async def test_an_idle_consumer_and_one_with_a_slow_handler_are_kept(deploy, tmp_path, consumers):
    handled = []

    async def slowly(tx, batch):
        await asyncio.sleep(4)
        handled.extend(received.data.station for received in batch)

    system = await deploy(Service("counter", tmp_path, [on(StationHeartbeat, slowly)]), bus="kafka")
    await asyncio.sleep(4)
    await system.publish_raw(TOPIC, beat("slow"))
    await system.settle()

    assert (handled, len(consumers)) == (["slow"], 1)
