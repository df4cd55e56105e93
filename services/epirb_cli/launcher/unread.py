"""Records that are in Kafka and nowhere else: gone from the sender's outbox, not yet handled by a receiver."""

from collections.abc import AsyncIterator, Iterable

import asyncpg
from aiokafka import TopicPartition

from epirb.events.catalogue import catalogue
from epirb.events.operations import ServiceHeartbeat
from epirb.runtime.delivery import Message
from epirb.runtime.kafka_offsets import Offsets, read_offsets, read_range
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.services import SERVICES, load_service


def _groups() -> dict[str, list[str]]:
    return {
        group: [each.topic for each in subscriptions if each.topic != ServiceHeartbeat.TOPIC]
        for name in SERVICES
        for group, subscriptions in load_service(name).groups.items()
    }


async def current_offsets(settings: RuntimeSettings) -> Offsets:
    return await read_offsets(settings, _groups())


def first_unread(offsets: Offsets) -> dict[TopicPartition, int]:
    first: dict[TopicPartition, int] = {}
    for positions in offsets.next_to_read.values():
        for partition, offset in positions.items():
            first[partition] = min(offset, first.get(partition, offset))
    return first


async def any_unread(settings: RuntimeSettings) -> bool:
    return any((await current_offsets(settings)).lag().values())


async def move_to_outbox(settings: RuntimeSettings) -> int:
    """Kafka keeps its copy. If the bus changes back, the inboxes drop what comes a second time."""
    offsets = await current_offsets(settings)
    return await add_to_outbox(settings, read_range(settings, first_unread(offsets), offsets.end))


async def add_to_outbox(settings: RuntimeSettings, batches: AsyncIterator[Iterable[Message]]) -> int:
    """The gateway's relay then publishes them. A service that has handled one already drops it as a repeat."""
    added = 0
    db = await asyncpg.connect(settings.database_url.get_secret_value())
    try:
        async with db.transaction():
            async for batch in batches:
                rows = [(catalogue()[each.topic].URGENT, each.topic, each.key or "", each.value) for each in batch]
                await db.copy_records_to_table(
                    "outbox", schema_name="epirb_gateway", columns=("urgent", "topic", "key", "value"), records=rows
                )
                added += len(rows)
    finally:
        await db.close()
    return added
