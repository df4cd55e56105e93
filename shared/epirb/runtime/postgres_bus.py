"""The broker-less bus: in one process, each relay hands its outbox rows straight to the handlers."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager

from epirb.runtime.context import ServiceContext
from epirb.runtime.delivery import Message, deliver
from epirb.runtime.service import Service


class PostgresBus:
    name = "postgres"

    def __init__(self, services: Sequence[Service]) -> None:
        self._services = services
        self._running: dict[str, ServiceContext] = {}

    async def publish(self, messages: Sequence[Message], *, urgent: bool) -> dict[int, str]:
        by_topic: dict[str, list[Message]] = {}
        for message in messages:
            by_topic.setdefault(message.topic, []).append(message)
        outcomes = await asyncio.gather(
            *(self._hand_over(service, by_topic) for service in self._services), return_exceptions=True
        )
        for outcome in outcomes:
            if outcome is not None:
                raise outcome
        return {}

    async def _hand_over(self, service: Service, by_topic: Mapping[str, Sequence[Message]]) -> None:
        for topic, messages in by_topic.items():
            for subscription in service.subscriptions:
                if subscription.topic == topic:
                    await deliver(await self._context(service.name), subscription, messages)

    async def _context(self, name: str) -> ServiceContext:
        # The rows stay in the sender's outbox for as long as the receiver is not running.
        while name not in self._running:
            await asyncio.sleep(0.05)
        return self._running[name]

    @asynccontextmanager
    async def consuming(self, service: Service, context: ServiceContext) -> AsyncIterator[None]:
        self._running[service.name] = context
        try:
            yield
        finally:
            del self._running[service.name]

    async def lag(self, groups: Mapping[str, Sequence[str]]) -> dict[str, int]:
        waiting: Counter[str] = Counter()
        for context in list(self._running.values()):
            rows = await context.pool.fetch("SELECT topic, count(*) FROM outbox WHERE refusal IS NULL GROUP BY topic")
            waiting.update({row[0]: row[1] for row in rows})
        return {group: sum(waiting[topic] for topic in topics) for group, topics in groups.items()}

    async def close(self) -> None:
        self._running.clear()
