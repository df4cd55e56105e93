"""Notices a Kafka consumer that has stopped, and disposes of it.

When a broker dies at a bad moment, one of aiokafka's background tasks can end with it. The consumer then waits for ever
and reports nothing.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer

# Counted in ticks and not by the clock, so that a starved or suspended process is not taken for a stopped consumer.
_TICK_S = 2.0
_SILENT_TICKS = 10
_STOP_DEADLINE_S = 1


class Pulse:
    def __init__(self) -> None:
        self._silent_ticks = 0
        self._is_busy = False
        self._fetched_at: int | None = None

    def polled(self, consumer: AIOKafkaConsumer, records: Any) -> None:
        """An empty poll is a sign of life only if the broker has answered for every partition since the last one."""
        before = self._fetched_at
        self._fetched_at = min(
            (consumer.last_poll_timestamp(each) or 0 for each in consumer.assignment()), default=None
        )
        if records or self._fetched_at is None or self._fetched_at != before:
            self._silent_ticks = 0

    @contextmanager
    def busy(self) -> Iterator[None]:
        """A handler may take any time, as when the database is away."""
        self._is_busy = True
        try:
            yield
        finally:
            self._is_busy = False

    async def stopped(self) -> None:
        self._silent_ticks = 0
        while self._silent_ticks < _SILENT_TICKS:
            await asyncio.sleep(_TICK_S)
            self._silent_ticks = 0 if self._is_busy else self._silent_ticks + 1


async def dispose_of(consumer: AIOKafkaConsumer) -> None:
    """`stop` ends at the first part that hangs or has died. A heartbeat left running would keep the partitions."""
    try:
        with suppress(Exception):
            await asyncio.wait_for(asyncio.gather(consumer.stop(), return_exceptions=True), _STOP_DEADLINE_S)
    finally:
        for part in filter(None, (consumer._coordinator, consumer._fetcher, consumer._client)):
            for task in vars(part).values():
                if isinstance(task, asyncio.Task):
                    task.cancel()
        for connection in list(consumer._client._conns.values()):
            connection.close()
