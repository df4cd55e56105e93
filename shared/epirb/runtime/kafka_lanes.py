"""Reads a service's topics: one FastStream batch subscriber for each lane, replaced if its consumer stops."""

import asyncio
import itertools
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any

from faststream import AckPolicy
from faststream.kafka import KafkaBroker, Topic
from faststream.kafka.message import KafkaAckableMessage
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from epirb.runtime.context import ServiceContext
from epirb.runtime.delivery import deliver
from epirb.runtime.faults import backoff
from epirb.runtime.kafka_offsets import as_message
from epirb.runtime.kafka_pulse import Pulse, dispose_of
from epirb.runtime.service import Service, Subscription
from epirb.runtime.settings import RuntimeSettings

log = logging.getLogger(__name__)

_POLL_MS = 50
_LONG_POLL_MS = 5000
# Joining a group can take one session timeout, 10 s, while a dead member is waited for.
_JOIN_DEADLINE_S = 30


@asynccontextmanager
async def reading(service: Service, context: ServiceContext) -> AsyncIterator[None]:
    broker = KafkaBroker(
        context.settings.bootstrap_servers(),
        client_id=f"epirb-{service.name}",
        security=_security(context.settings),
        consumer_only=True,
        apply_types=False,
        graceful_timeout=10,
        logger=None,
    )
    lanes = [_Lane(broker, *group, context) for group in service.groups.items()]
    keepers: list[asyncio.Task[None]] = []
    try:
        async with asyncio.timeout(_JOIN_DEADLINE_S * (len(lanes) + 1)):
            await broker.start()
        keepers = [asyncio.create_task(lane.keep_reading()) for lane in lanes]
        yield
    except Exception:
        for lane in lanes:
            await lane.drop_consumer()
        raise
    finally:
        for keeper in keepers:
            keeper.cancel()
        await broker.stop()


class _Lane:
    def __init__(
        self, broker: KafkaBroker, group: str, subscriptions: Sequence[Subscription], context: ServiceContext
    ) -> None:
        prefix, instance = context.settings.topic_prefix, context.settings.instance_id
        self._group = group
        self._pulse = Pulse()

        # FastStream's own parser fails on a null or binary header, and the batch is then lost. This one cannot fail.
        async def parser(records: Any) -> KafkaAckableMessage:
            return KafkaAckableMessage(body=b"", raw_message=records, consumer=self._subscriber.consumer)

        async def decoder(message: Any) -> Any:
            return message.raw_message

        async def handle(records: Any) -> None:
            with self._pulse.busy():
                for subscription in subscriptions:
                    topic = prefix + subscription.topic
                    if messages := [as_message(record, prefix) for record in records if record.topic == topic]:
                        await deliver(context, subscription, messages)

        self._subscriber = broker.subscriber(
            *(Topic(prefix + topic, declare=False) for topic in {each.topic for each in subscriptions}),
            group_id=prefix + group,
            group_instance_id=f"{group}.{instance}" if instance else None,
            batch=True,
            max_records=context.settings.batch_size,
            batch_timeout_ms=_POLL_MS,
            auto_offset_reset="earliest",
            ack_policy=AckPolicy.NACK_ON_ERROR,
            no_reply=True,
            parser=parser,
            decoder=decoder,
        )
        self._subscriber(handle)

    async def keep_reading(self) -> None:
        while True:
            self._wait_for_records()
            await self._pulse.stopped()
            log.warning("The consumer of %s hears nothing from Kafka and will be replaced", self._group)
            for failures in itertools.count():
                try:
                    await self.drop_consumer()
                    async with asyncio.timeout(_JOIN_DEADLINE_S):
                        await self._subscriber.start()
                    break
                except Exception as error:
                    log.warning("The consumer of %s cannot start yet: %r", self._group, error)
                    await asyncio.sleep(backoff(failures))

    async def drop_consumer(self) -> None:
        """What it has not committed comes again."""
        consumer, self._subscriber.consumer = self._subscriber.consumer, None
        for task in self._subscriber.tasks:
            task.cancel()
        if consumer:
            await dispose_of(consumer)
        await self._subscriber.stop()

    def _wait_for_records(self) -> None:
        """After an empty poll FastStream sleeps, which costs either delay or idle CPU. So no poll comes back empty."""
        consumer: Any = self._subscriber.consumer
        poll = consumer.getmany

        async def getmany(*, timeout_ms: int, max_records: int) -> Any:
            while True:
                records = await poll(timeout_ms=_LONG_POLL_MS, max_records=max_records)
                self._pulse.polled(consumer, records)
                if records:
                    return records

        consumer.getmany = getmany


def _security(settings: RuntimeSettings) -> BaseSecurity | None:
    tls = settings.tls_context()
    if not settings.kafka_username:
        return BaseSecurity(ssl_context=tls) if tls else None
    mechanisms: dict[str, type[SASLPlaintext | SASLScram256 | SASLScram512]] = {
        "PLAIN": SASLPlaintext,
        "SCRAM-SHA-256": SASLScram256,
        "SCRAM-SHA-512": SASLScram512,
    }
    password = settings.kafka_password.get_secret_value() if settings.kafka_password else ""
    return mechanisms[settings.kafka_sasl_mechanism](settings.kafka_username, password, ssl_context=tls)
