"""Reads the newest captures, so that a live burst does not wait while the lane works through a backlog.

It commits no offsets and promises nothing: the lane reads every record too, and an alarm counts once.
"""

import asyncio
import logging

from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError

from epirb.alarms import assess_all
from epirb.alarms.signals import looks_live
from epirb.events.base import new_traceparent
from epirb.events.captures import CaptureSubmitted
from epirb.runtime import ServiceContext
from epirb.runtime.kafka_pulse import Pulse, dispose_of
from epirb_incidents.captures import read_record
from epirb_incidents.desk import Arrival, open_desk
from epirb_incidents.right_of_way import RightOfWay
from epirb_incidents.rules.case import Timing

log = logging.getLogger(__name__)

# With no backlog the lane is then first, and it knows of a test that came just before the burst.
_HEAD_START_S = 0.15
_RETRY_S = 2
_POLL_MS = 1000
_READ_AT_ONCE = 1000


async def look_ahead(timing: Timing, way: RightOfWay, context: ServiceContext) -> None:
    if context.bus.name != "kafka":
        return
    while not context.stopping.is_set():
        consumer = AIOKafkaConsumer(
            **context.settings.client_options(),
            client_id="epirb-incidents-lookout",
            auto_offset_reset="latest",
            enable_auto_commit=False,
        )
        pulse = Pulse()
        watching = asyncio.create_task(_watch(consumer, pulse, timing, way, context))
        tasks = (watching, asyncio.create_task(pulse.stopped()), asyncio.create_task(context.stopping.wait()))
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            if watching.done():
                watching.result()
        except KafkaError as error:
            log.debug("The lookout has no Kafka: %r", error)
        finally:
            for task in tasks:
                task.cancel()
            await dispose_of(consumer)
        await context.rest("lookout", _RETRY_S)


async def _watch(
    consumer: AIOKafkaConsumer, pulse: Pulse, timing: Timing, way: RightOfWay, context: ServiceContext
) -> None:
    topic = context.settings.topic_prefix + CaptureSubmitted.TOPIC
    await consumer.start()
    # Asking for a missing topic by name could make the broker create it, without our settings.
    while topic not in await consumer.topics():
        await context.rest("lookout", _RETRY_S / 10)
    consumer.subscribe([topic])
    found: list[Arrival] = []
    clock, due = asyncio.get_running_loop().time, 0.0
    while True:
        wait_ms = max(0, round((due - clock()) * 1000)) if found else _POLL_MS
        fetched = await consumer.getmany(timeout_ms=wait_ms, max_records=_READ_AT_ONCE)
        pulse.polled(consumer, fetched)
        due = due if found else clock() + _HEAD_START_S
        for value in (record.value for records in fetched.values() for record in records):
            if value and looks_live(value):
                found += [Arrival(alarm, read_record(value)[1] or new_traceparent()) for alarm in assess_all(value)]
        if found and clock() >= due:
            way.claim()
            async with context.transaction() as tx, open_desk(tx, timing) as desk:
                await desk.take(found)
            found = []
        # A fetch that is already in memory is handed over without a turn for anything else.
        await asyncio.sleep(0)
