"""What a handler or worker is given: the database, the outbox and the clock."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeAlias

import asyncpg

from epirb.events.base import Event, seal
from epirb.runtime import tracing
from epirb.runtime.settings import RuntimeSettings

if TYPE_CHECKING:
    from epirb.runtime.bus import Bus

Connection: TypeAlias = "asyncpg.pool.PoolConnectionProxy[asyncpg.Record]"
Pool: TypeAlias = "asyncpg.Pool[asyncpg.Record]"
Clock = Callable[[], datetime]

MAX_EVENT_BYTES = 6 * 1024 * 1024


def utc_now() -> datetime:
    return datetime.now(UTC)


def relay_signal(urgent: bool) -> str:
    return "relay.urgent" if urgent else "relay.routine"


class Transaction:
    """State written through `db` and events given to `emit` are committed together or not at all."""

    def __init__(self, db: Connection, service: str, now: datetime) -> None:
        self.db = db
        self.now = now
        self._source = f"/epirb/{service}"
        self._outbox: list[tuple[bool, str, str, bytes]] = []
        self._wakes: set[str] = set()

    def emit(self, event: Event, traceparent: str | None = None) -> None:
        """Queue an event. Pass the `traceparent` of the record that caused it."""
        data = event.__pydantic_serializer__.to_json(event, exclude_none=event.SPARSE)
        self.emit_json(type(event), event.partition_key, data, traceparent)

    def emit_json(self, event: type[Event], key: str, data: bytes, traceparent: str | None = None) -> None:
        """As `emit`, for data that is serialised already."""
        traceparent = traceparent or tracing.current_traceparent()
        value = seal(data, type=event.TYPE, source=self._source, subject=key, time=self.now, traceparent=traceparent)
        self.forward(event.TOPIC, key, value, urgent=event.URGENT)

    def forward(self, topic: str, key: str, value: bytes, *, urgent: bool = False) -> None:
        """Queue a record's bytes as they are."""
        if len(value) > MAX_EVENT_BYTES:
            raise ValueError(f"an event of {len(value)} bytes for {topic} is over the limit of {MAX_EVENT_BYTES}")
        self._outbox.append((urgent, topic, key.encode(errors="replace").replace(b"\0", b"").decode(), value))
        self._wakes.add(relay_signal(urgent))

    def wake(self, worker: str) -> None:
        """Run this process's worker of that name as soon as the transaction has committed."""
        self._wakes.add(worker)


class ServiceContext:
    def __init__(self, name: str, pool: Pool, settings: RuntimeSettings, bus: "Bus", clock: Clock) -> None:
        self.name = name
        self.pool = pool
        self.settings = settings
        self.bus = bus
        self.now = clock
        self.stopping = asyncio.Event()
        self.relays_here = False
        self._signals: defaultdict[str, asyncio.Event] = defaultdict(asyncio.Event)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        async with self.pool.acquire() as db, db.transaction():
            tx = Transaction(db, self.name, self.now())
            yield tx
            if tx._outbox:
                await db.execute(
                    "INSERT INTO outbox (urgent, topic, key, value)"
                    " SELECT * FROM unnest($1::bool[], $2::text[], $3::text[], $4::bytea[])",
                    *zip(*tx._outbox, strict=True),
                )
                if not self.relays_here:
                    await db.execute("SELECT pg_notify($1, '')", f"epirb_{self.name}")
        for name in tx._wakes:
            self.wake(name)

    def wake(self, worker: str) -> None:
        self._signals[worker].set()

    async def rest(self, worker: str, seconds: float) -> None:
        """Sleep until the time is up, the worker is woken, or the service stops."""
        signal = self._signals[worker]
        if not self.stopping.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await signal.wait()
        signal.clear()

    def stop(self) -> None:
        self.stopping.set()
        for signal in self._signals.values():
            signal.set()
