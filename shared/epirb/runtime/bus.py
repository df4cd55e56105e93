"""What the runtime needs of a bus."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Protocol

from epirb.runtime.context import ServiceContext
from epirb.runtime.delivery import Message
from epirb.runtime.service import Service


class Bus(Protocol):
    name: str

    async def publish(self, messages: Sequence[Message], *, urgent: bool) -> dict[int, str]:
        """Return once the messages are durable, with the index and cause of any that can never be sent."""

    def consuming(self, service: Service, context: ServiceContext) -> AbstractAsyncContextManager[None]:
        """Deliver the service's topics to it while the block runs."""

    async def lag(self, groups: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """For each consumer group, the records on its topics that it has still to handle."""

    async def close(self) -> None: ...
