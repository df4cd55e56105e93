"""Real services in the test's own event loop, on real PostgreSQL and either bus."""

import asyncio
import inspect
import json
import time
from contextlib import AsyncExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

from epirb.events.catalogue import catalogue
from epirb.events.operations import ServiceHeartbeat
from epirb.runtime import Service, on_raw
from epirb.runtime.process import connect_bus
from epirb.runtime.runner import running


class MovableClock:
    """Starts at a moment and runs on in real time."""

    def __init__(self, start=None):
        self._offset = start - datetime.now(UTC) if start else timedelta()

    def __call__(self):
        return datetime.now(UTC) + self._offset

    def advance(self, by):
        self._offset += by


async def eventually(condition, seconds=60):
    """Wait until `condition()`, plain or async, gives something true, and return it."""
    deadline = time.monotonic() + seconds
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline, f"still not true after {seconds} s: {inspect.getsource(condition).strip()}"
        await asyncio.sleep(0.03)


class Deployment:
    """The services under test, and a probe that publishes to and listens on every topic."""

    def __init__(self, services, settings, clock):
        self.settings = settings
        self.clock = clock
        self.records = {topic: [] for topic in catalogue()}
        self.contexts = {}
        probe = Service("probe", Path(__file__).parent / "none", [self._listen(each) for each in catalogue().values()])
        self._services = {service.name: service for service in (*services, probe)}
        self._stacks = {}
        self.bus = connect_bus(list(self._services.values()), settings)

    def _listen(self, event):
        async def note(tx, batch):
            self.records[event.TOPIC].extend(received.data for received in batch)

        return on_raw(event, lambda value: (value, None), note, lane="urgent", deduplicate=False)

    async def start(self, name, replica=0):
        """Start a service again, or, on Kafka, a further replica of it."""
        stack = self._stacks[name, replica] = AsyncExitStack()
        started = await stack.enter_async_context(running(self._services[name], self.settings, self.bus, self.clock))
        self.contexts[name] = started.context
        await asyncio.wait_for(started.consuming.wait(), 90)

    async def stop(self, name, replica=0):
        await self._stacks.pop((name, replica)).aclose()

    async def __aenter__(self):
        try:
            for outcome in await asyncio.gather(*map(self.start, self._services), return_exceptions=True):
                if outcome:
                    raise outcome
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_):
        await asyncio.gather(*(self.stop(*key) for key in list(self._stacks)))
        await self.bus.close()

    async def publish(self, *events):
        async with self.contexts["probe"].transaction() as tx:
            for event in events:
                tx.emit(event)

    async def publish_raw(self, topic, *values):
        """Each value is bytes, or something to send as JSON with no envelope."""
        async with self.contexts["probe"].transaction() as tx:
            for value in values:
                tx.forward(topic, "raw", value if isinstance(value, bytes) else json.dumps(value).encode())

    def seen(self, event):
        """The events of one type so far, each once."""
        envelopes = map(json.loads, dict.fromkeys(self.records[event.TOPIC]))
        return [event.model_validate_json(json.dumps(envelope["data"])) for envelope in envelopes]

    async def expect(self, event, where=lambda _: True, seconds=60):
        """Wait for an event that fits, and return the latest."""
        try:
            return (await eventually(lambda: [each for each in self.seen(event) if where(each)], seconds))[-1]
        except AssertionError:
            letters = self.records["epirb.dead-letters"][-2:]
            raise AssertionError(f"no such {event.__name__}: {self.seen(event)[-3:]}; dead: {letters}") from None

    async def settle(self):
        """Wait until nothing is left in an outbox or unread on a topic."""
        names = {name for name, _ in self._stacks}
        groups = {
            group: [each.topic for each in members if each.topic != ServiceHeartbeat.TOPIC]
            for name in names
            for group, members in self._services[name].groups.items()
        }
        waiting = " + ".join(f"(SELECT count(*) FROM epirb_{name}.outbox WHERE topic <> $1)" for name in names)

        async def quiet():
            for _ in range(2):
                if await self.contexts["probe"].pool.fetchval(f"SELECT {waiting}", ServiceHeartbeat.TOPIC):
                    return False
                if any((await self.bus.lag(groups)).values()):
                    return False
            return True

        await eventually(quiet)
