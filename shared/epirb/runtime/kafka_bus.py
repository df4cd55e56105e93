"""The Kafka bus: lanes in, an idempotent producer for each urgency out."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from epirb.runtime.context import ServiceContext
from epirb.runtime.delivery import Message
from epirb.runtime.kafka_lanes import reading
from epirb.runtime.kafka_offsets import read_offsets
from epirb.runtime.kafka_topics import MAX_RECORD_BYTES, ensure_topics
from epirb.runtime.service import Service
from epirb.runtime.settings import RuntimeSettings

# With the broker gone an idempotent send never times out by itself, and stopping the producer hangs too.
_SEND_DEADLINE_S = 15
_STOP_DEADLINE_S = 2
_TOPICS_DEADLINE_S = 60
# A transaction's events then reach the next service as one batch. It is just under a public topic's limit.
_BATCH_BYTES = 1_000_000


class KafkaBus:
    name = "kafka"

    def __init__(self, settings: RuntimeSettings) -> None:
        self._settings = settings
        self._producers: dict[bool, AIOKafkaProducer] = {}
        self._topics_exist = False
        self._topics_lock = asyncio.Lock()

    async def _ensure_topics(self) -> None:
        async with self._topics_lock:
            if not self._topics_exist:
                await asyncio.wait_for(ensure_topics(self._settings), _TOPICS_DEADLINE_S)
                self._topics_exist = True

    async def publish(self, messages: Sequence[Message], *, urgent: bool) -> dict[int, str]:
        await self._ensure_topics()
        try:
            async with asyncio.timeout(_SEND_DEADLINE_S):
                await self._send(await self._producer(urgent), messages)
        except MessageSizeTooLargeError:
            # A refused batch leaves a gap in the producer's sequence numbers, and it never recovers from that.
            await self._discard_producer(urgent)
        except Exception:
            await self._discard_producer(urgent)
            self._topics_exist = False
            raise
        else:
            return {}
        if len(messages) == 1:
            return {0: f"{len(messages[0].value)} bytes is over the topic's max.message.bytes"}
        # Only a record sent alone is known to be the one at fault.
        middle = len(messages) // 2
        refused = await self.publish(messages[:middle], urgent=urgent)
        later = await self.publish(messages[middle:], urgent=urgent)
        return refused | {middle + index: cause for index, cause in later.items()}

    async def _send(self, producer: AIOKafkaProducer, messages: Sequence[Message]) -> None:
        prefix = self._settings.topic_prefix
        pending = [
            await producer.send(prefix + message.topic, message.value, key=(message.key or "").encode())
            for message in messages
        ]
        errors = [
            each for each in await asyncio.gather(*pending, return_exceptions=True) if isinstance(each, Exception)
        ]
        if errors:
            raise next((each for each in errors if isinstance(each, MessageSizeTooLargeError)), errors[0])

    async def _producer(self, urgent: bool) -> AIOKafkaProducer:
        if urgent not in self._producers:
            self._producers[urgent] = AIOKafkaProducer(
                **self._settings.client_options(),
                enable_idempotence=True,
                max_batch_size=_BATCH_BYTES,
                max_request_size=MAX_RECORD_BYTES,
            )
            await self._producers[urgent].start()
        return self._producers[urgent]

    async def _discard_producer(self, urgent: bool) -> None:
        if producer := self._producers.pop(urgent, None):
            with suppress(Exception):
                await asyncio.wait_for(producer.stop(), _STOP_DEADLINE_S)
            with suppress(Exception):
                await producer.client.close()

    @asynccontextmanager
    async def consuming(self, service: Service, context: ServiceContext) -> AsyncIterator[None]:
        await self._ensure_topics()
        async with reading(service, context):
            yield

    async def lag(self, groups: Mapping[str, Sequence[str]]) -> dict[str, int]:
        return (await read_offsets(self._settings, groups)).lag() if groups else {}

    async def close(self) -> None:
        for urgent in list(self._producers):
            await self._discard_producer(urgent)
