"""Reads the newest captures, so that a live burst does not wait while the lane works through a backlog.

It commits no offsets and promises nothing: the lane reads every record too, and an alarm counts once.
"""

import asyncio
import logging
from contextlib import suppress

from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError

from epirb.alarms import assess_all
from epirb.alarms.signals import looks_live
from epirb.events.base import new_traceparent
from epirb.events.captures import CaptureSubmitted
from epirb.runtime import ServiceContext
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
_STOP_DEADLINE_S = 1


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
        watching = asyncio.create_task(_watch(consumer, timing, way, context))
        stopping = asyncio.create_task(context.stopping.wait())
        try:
            await asyncio.wait((watching, stopping), return_when=asyncio.FIRST_COMPLETED)
            if watching.done():
                watching.result()
        except KafkaError as error:
            log.debug("The lookout has no Kafka: %r", error)
        finally:
            watching.cancel()
            stopping.cancel()
            with suppress(TimeoutError, asyncio.CancelledError):
                await asyncio.wait_for(consumer.stop(), _STOP_DEADLINE_S)
        await context.rest("lookout", _RETRY_S)


async def _watch(consumer: AIOKafkaConsumer, timing: Timing, way: RightOfWay, context: ServiceContext) -> None:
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
