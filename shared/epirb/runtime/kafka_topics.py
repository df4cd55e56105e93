"""Creates the topics with the settings that "nothing lost" needs."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, TopicAlreadyExistsError, for_code

from epirb.events.base import Event
from epirb.events.catalogue import catalogue
from epirb.kafka import KafkaSettings
from epirb.runtime.settings import RuntimeSettings

MAX_RECORD_BYTES = 8 * 1024 * 1024
_MAX_OUTSIDE_RECORD_BYTES = 1024 * 1024


@asynccontextmanager
async def admin_client(settings: KafkaSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**settings.client_options(), request_timeout_ms=15_000)
    try:
        try:
            await admin.start()
        except KafkaConnectionError as error:
            raise ConnectionError(
                f"Kafka at {settings.kafka_bootstrap} does not answer. Check the address, that the broker is up,"
                " the TLS certificate, and the user name and password: a refused login looks the same."
            ) from error
        yield admin
    finally:
        await admin.close()


async def ensure_topics(settings: RuntimeSettings) -> None:
    async with admin_client(settings) as admin:
        existing = set(await admin.list_topics())
        missing = [event for topic, event in catalogue().items() if settings.topic_prefix + topic not in existing]
        if not missing:
            return
        replicas = settings.kafka_replicas or min(3, len((await admin.describe_cluster())["brokers"]))
        response = await admin.create_topics([_topic(event, settings, replicas) for event in missing])
        # The client does not raise for a single topic's error.
        for name, code, *message in response.topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise for_code(code)(f"The topic {name} could not be created: {message}")


def _topic(event: type[Event], settings: RuntimeSettings, replicas: int) -> NewTopic:
    days = 1 if event.TOPIC.endswith(".heartbeats") else settings.kafka_retention_days
    config = {
        "retention.ms": days * 86_400_000,
        # Retention then counts from arrival, so a station's wrong clock cannot expire or bar a record.
        "message.timestamp.type": "LogAppendTime",
        "max.message.bytes": _MAX_OUTSIDE_RECORD_BYTES if event.BARE else MAX_RECORD_BYTES,
        "min.insync.replicas": max(1, replicas - 1),
    }
    if replicas == 1:
        # Kafka counts on replicas, not on the disk, to survive a power cut.
        config["flush.messages"] = 1
    return NewTopic(
        settings.topic_prefix + event.TOPIC,
        # Urgent topics carry little, and with one partition a replica's restart reorders nothing.
        1 if event.URGENT else settings.kafka_partitions,
        replicas,
        topic_configs={name: str(value) for name, value in config.items()},
    )
