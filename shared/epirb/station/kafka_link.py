"""Straight to Kafka, as bare captures."""

import asyncio
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from epirb.events.captures import CaptureSubmitted, LiveCaptureSubmitted
from epirb.events.stations import StationHeartbeat
from epirb.kafka import KafkaSettings
from epirb.station.links import LinkDownError, Outcomes
from epirb.station.spool import Outgoing

_STOP_WITHIN_S = 1


class KafkaLink:
    def __init__(self, settings: KafkaSettings, timeout: float) -> None:
        self.name = f"Kafka at {settings.kafka_bootstrap}"
        self._options, self._prefix, self._timeout = settings.client_options(), settings.topic_prefix, timeout
        self._runner = asyncio.Runner()
        self._producer: AIOKafkaProducer | None = None

    def send(self, records: Mapping[int, Outgoing]) -> Outcomes:
        live, routine = [], []
        for each in records.values():
            key = CaptureSubmitted.model_validate(json.loads(each.body)).partition_key
            if each.live:
                live.append((LiveCaptureSubmitted.TOPIC, key, each.body))
            if not each.damaged:
                routine.append((CaptureSubmitted.TOPIC, key, each.body))
        try:
            self._publish(live + routine)
        except LinkDownError as error:
            if len(records) == 1 and isinstance(error.__cause__, MessageSizeTooLargeError):
                return dict.fromkeys(records, "it is larger than Kafka takes")
            raise
        return dict.fromkeys(records)

    def beat(self, heartbeat: StationHeartbeat) -> None:
        self._publish([(heartbeat.TOPIC, heartbeat.partition_key, heartbeat.model_dump_json())])

    def close(self) -> None:
        if producer := self._producer:
            with suppress(Exception):
                self._runner.run(asyncio.wait_for(producer.stop(), _STOP_WITHIN_S))
            # With the broker gone `stop` hangs before it has closed the connections.
            with suppress(Exception):
                self._runner.run(asyncio.wait_for(producer.client.close(), _STOP_WITHIN_S))
        self._runner.close()
        self._runner, self._producer = asyncio.Runner(), None

    def _publish(self, messages: Sequence[tuple[str, str, str]]) -> None:
        try:
            # An idempotent producer never gives up by itself.
            self._runner.run(asyncio.wait_for(self._produce(messages), self._timeout))
        except Exception as error:
            # After some errors a producer stays broken.
            self.close()
            raise LinkDownError(f"{self.name} does not answer ({str(error) or type(error).__name__})") from error

    async def _produce(self, messages: Sequence[tuple[str, str, str]]) -> None:
        if self._producer is None:
            self._producer = AIOKafkaProducer(**self._options, acks="all", enable_idempotence=True)
            await self._producer.start()
        sent = [
            await self._producer.send(self._prefix + topic, body.encode(), key.encode(errors="replace"))
            for topic, key, body in messages
        ]
        await asyncio.gather(*sent)
