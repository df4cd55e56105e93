"""How a service declares itself."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from epirb.events.base import Envelope, Event
from epirb.runtime.context import ServiceContext, Transaction
from epirb.runtime.parsing import parser_of_tidy_json

DataT = TypeVar("DataT")
EventT = TypeVar("EventT", bound=Event)


@dataclass(slots=True)
class Received(Generic[DataT]):
    data: DataT
    traceparent: str
    rejection: str | None = None

    def reject(self, cause: str) -> None:
        """Send this record to the dead-letter topic. Its neighbours go on."""
        self.rejection = cause


Handler = Callable[[Transaction, list[Received[DataT]]], Awaitable[None]]
Reader = Callable[[bytes], tuple[DataT, str | None]]


@dataclass(frozen=True)
class Subscription:
    topic: str
    read: Reader[Any]
    handler: Handler[Any]
    lane: str
    deduplicate: bool


@dataclass(frozen=True)
class Worker:
    """Runs beside the handlers until `stopping` is set, and is started again if it raises."""

    name: str
    run: Callable[[ServiceContext], Awaitable[None]]


@dataclass(frozen=True)
class Service:
    name: str
    migrations: Path
    subscriptions: Sequence[Subscription] = ()
    workers: Sequence[Worker] = ()

    @property
    def groups(self) -> dict[str, list[Subscription]]:
        """Subscriptions by consumer group. A backlog in one lane holds up no other."""
        groups: dict[str, list[Subscription]] = {}
        for subscription in self.subscriptions:
            groups.setdefault(f"epirb.{self.name}.{subscription.lane}", []).append(subscription)
        return groups


def on(event: type[EventT], handler: Handler[EventT], *, lane: str = "main", deduplicate: bool = True) -> Subscription:
    """Handle a topic's events in batches, one transaction a batch.

    The inbox drops repeats. A handler that only keeps the highest version may set `deduplicate=False`.
    Each lane is a consumer group of its own.
    """
    return Subscription(event.TOPIC, reader(event, event), handler, lane, deduplicate)


def on_raw(
    event: type[Event], read: Reader[DataT], handler: Handler[DataT], *, lane: str = "main", deduplicate: bool = True
) -> Subscription:
    """As `on`, with a reader of one's own: from bytes to the data and its trace context, or ValueError."""
    return Subscription(event.TOPIC, read, handler, lane, deduplicate)


@cache
def reader(event: type[Event], view: type[BaseModel]) -> Reader[Any]:
    """Read an event's data as `view`, which may name only the fields that a handler needs."""
    envelope = Envelope[view]  # type: ignore[valid-type]
    parse = envelope.model_validate_json if event.BARE else parser_of_tidy_json(envelope)

    def read(value: bytes) -> tuple[Any, str | None]:
        try:
            sealed = parse(value)
        except ValidationError as error:
            if event.BARE and any(problem["loc"] == ("specversion",) for problem in error.errors()):
                return view.model_validate_json(value), None
            raise
        if sealed.type != event.TYPE and not event.BARE:
            raise ValueError(f"type: expected {event.TYPE}, found {sealed.type[:100]!r}")
        return sealed.data, sealed.traceparent

    return read


def every(seconds: float, name: str, step: Callable[[ServiceContext], Awaitable[bool | None]]) -> Worker:
    """Run `step` at start, when woken and every so often. It returns True if more work waits."""

    async def run(context: ServiceContext) -> None:
        while not context.stopping.is_set():
            if not await step(context):
                await context.rest(name, seconds)

    return Worker(name, run)
