"""Where each consumer group stands, and the records beyond that point."""

from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition

from epirb.kafka import KafkaSettings
from epirb.runtime.delivery import Message
from epirb.runtime.kafka_topics import admin_client


@dataclass(frozen=True)
class Offsets:
    next_to_read: dict[str, dict[TopicPartition, int]]
    end: dict[TopicPartition, int]

    def lag(self) -> dict[str, int]:
        return {
            group: sum(self.end[partition] - offset for partition, offset in positions.items())
            for group, positions in self.next_to_read.items()
        }


def as_message(record: Any, prefix: str) -> Message:
    key = record.key.decode(errors="replace").replace("\0", "") if record.key else None
    return Message(record.topic.removeprefix(prefix), key, record.value or b"", record.partition, record.offset)


async def read_offsets(settings: KafkaSettings, groups: Mapping[str, Sequence[str]]) -> Offsets:
    prefix = settings.topic_prefix
    async with admin_client(settings) as admin:
        partitions = [
            TopicPartition(topic["topic"], partition["partition"])
            for topic in await admin.describe_topics(sorted({prefix + t for each in groups.values() for t in each}))
            for partition in topic["partitions"]
        ]
        committed = {group: await admin.list_consumer_group_offsets(prefix + group) for group in groups}
    async with _paused_consumer(settings, partitions) as consumer:
        first, end = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
    next_to_read = {
        group: {
            each: max(first[each], committed[group][each].offset if each in committed[group] else 0)
            for each in partitions
            if each.topic.removeprefix(prefix) in topics
        }
        for group, topics in groups.items()
    }
    return Offsets(next_to_read, end)


async def read_range(
    settings: KafkaSettings, start: Mapping[TopicPartition, int], end: Mapping[TopicPartition, int]
) -> AsyncIterator[list[Message]]:
    async with _paused_consumer(settings, start.keys()) as consumer:
        for partition, offset in start.items():
            consumer.seek(partition, offset)
            consumer.resume(partition)
            while await consumer.position(partition) < end[partition]:
                records = (await consumer.getmany(partition, timeout_ms=1000)).get(partition, [])
                yield [as_message(each, settings.topic_prefix) for each in records if each.offset < end[partition]]
            consumer.pause(partition)


@asynccontextmanager
async def _paused_consumer(
    settings: KafkaSettings, partitions: Collection[TopicPartition]
) -> AsyncIterator[AIOKafkaConsumer]:
    consumer = AIOKafkaConsumer(**settings.client_options(), retry_backoff_ms=10, auto_offset_reset="earliest")
    try:
        await consumer.start()
        # Assigned, the consumer learns every topic's leader at once and not one topic at a time.
        consumer.assign(list(partitions))
        consumer.pause(*partitions)
        yield consumer
    finally:
        await consumer.stop()
