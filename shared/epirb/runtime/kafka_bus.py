"""The Kafka bus: FastStream batch subscribers in, an idempotent producer out."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker, Topic
from faststream.kafka.message import KafkaAckableMessage
from faststream.kafka.subscriber.usecase import BatchSubscriber
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from epirb.runtime.context import ServiceContext
from epirb.runtime.delivery import Message, deliver
from epirb.runtime.kafka_offsets import as_message, read_offsets
from epirb.runtime.kafka_topics import MAX_RECORD_BYTES, ensure_topics
from epirb.runtime.service import Service, Subscription
from epirb.runtime.settings import RuntimeSettings

# With the broker gone an idempotent send never times out by itself, and stopping the producer hangs too.
_SEND_DEADLINE_S = 15
_STOP_DEADLINE_S = 2
# A transaction's events then reach the next service as one batch. It is just under a public topic's limit.
_BATCH_BYTES = 1_000_000
_POLL_MS = 50
_LONG_POLL_MS = 5000


def _wait_for_records(consumer: AIOKafkaConsumer) -> None:
    """After an empty poll FastStream sleeps, which costs either delay or idle CPU. So no poll comes back empty."""
    poll = consumer.getmany

    async def getmany(*, timeout_ms: int, max_records: int) -> Any:
        while not (records := await poll(timeout_ms=_LONG_POLL_MS, max_records=max_records)):
            pass
        return records

    consumer.getmany = getmany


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
                await ensure_topics(self._settings)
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
        broker = KafkaBroker(
            self._settings.kafka_bootstrap or "",
            client_id=f"epirb-{service.name}",
            security=self._security(),
            consumer_only=True,
            apply_types=False,
            graceful_timeout=10,
            logger=None,
        )
        subscribers = [self._subscribe(broker, *group, context) for group in service.groups.items()]
        try:
            await broker.start()
            for subscriber in subscribers:
                _wait_for_records(subscriber.consumer)
            yield
        finally:
            await broker.stop()

    def _subscribe(
        self, broker: KafkaBroker, group: str, subscriptions: Sequence[Subscription], context: ServiceContext
    ) -> BatchSubscriber:
        prefix, instance = self._settings.topic_prefix, self._settings.instance_id

        # FastStream's own parser fails on a null or binary header, and the batch is then lost. This one cannot fail.
        async def parser(records: Any) -> KafkaAckableMessage:
            return KafkaAckableMessage(body=b"", raw_message=records, consumer=subscriber.consumer)

        async def decoder(message: Any) -> Any:
            return message.raw_message

        async def handle(records: Any) -> None:
            for subscription in subscriptions:
                topic = prefix + subscription.topic
                if messages := [as_message(record, prefix) for record in records if record.topic == topic]:
                    await deliver(context, subscription, messages)

        subscriber = broker.subscriber(
            *(Topic(prefix + topic, declare=False) for topic in {each.topic for each in subscriptions}),
            group_id=prefix + group,
            group_instance_id=f"{group}.{instance}" if instance else None,
            batch=True,
            max_records=self._settings.batch_size,
            batch_timeout_ms=_POLL_MS,
            auto_offset_reset="earliest",
            ack_policy=AckPolicy.NACK_ON_ERROR,
            no_reply=True,
            parser=parser,
            decoder=decoder,
        )
        subscriber(handle)
        return subscriber

    def _security(self) -> BaseSecurity | None:
        settings, tls = self._settings, self._settings.tls_context()
        if not settings.kafka_username:
            return BaseSecurity(ssl_context=tls) if tls else None
        mechanisms: dict[str, type[SASLPlaintext | SASLScram256 | SASLScram512]] = {
            "PLAIN": SASLPlaintext,
            "SCRAM-SHA-256": SASLScram256,
            "SCRAM-SHA-512": SASLScram512,
        }
        password = settings.kafka_password.get_secret_value() if settings.kafka_password else ""
        return mechanisms[settings.kafka_sasl_mechanism](settings.kafka_username, password, ssl_context=tls)

    async def lag(self, groups: Mapping[str, Sequence[str]]) -> dict[str, int]:
        return (await read_offsets(self._settings, groups)).lag() if groups else {}

    async def close(self) -> None:
        for urgent in list(self._producers):
            await self._discard_producer(urgent)
