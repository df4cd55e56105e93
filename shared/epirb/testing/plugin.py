"""The pytest plugin. Servers are imported only on use, since pytest loads this wherever the package is installed."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from epirb.testing.system import RunningSystem


@pytest.fixture(scope="session")
def epirb_postgres(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    """The URL of a PostgreSQL server."""
    from epirb.testing.servers import ServerSettings, postgres_server

    with postgres_server(tmp_path_factory.mktemp("postgres"), ServerSettings()) as url:
        yield url


@pytest.fixture(scope="session")
def epirb_kafka(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    """The bootstrap address of a Kafka broker. With none to be had it skips, or fails under EPIRB_REQUIRE_KAFKA=1."""
    from epirb.local.kafka_jars import KafkaUnavailableError
    from epirb.testing.servers import ServerSettings, kafka_server

    settings = ServerSettings()
    with ExitStack() as stack:
        try:
            bootstrap = stack.enter_context(kafka_server(tmp_path_factory.mktemp("kafka"), settings))
        except KafkaUnavailableError as error:
            if settings.require_kafka:
                raise
            pytest.skip(f"No Kafka: {error}")
        yield bootstrap


@pytest.fixture(scope="module")
def epirb_start(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory, epirb_postgres: str
) -> Iterator[Callable[..., "RunningSystem"]]:
    """`epirb_start(bus, EPIRB_…=value)` starts an empty installation that lasts until the module ends."""
    from epirb.testing.servers import scratch_database, scratch_topics
    from epirb.testing.system import RunningSystem

    with ExitStack() as stack:

        def start(bus: str = "kafka", **environment: str) -> RunningSystem:
            servers = {"EPIRB_DATABASE_URL": stack.enter_context(blocking(scratch_database(epirb_postgres)))}
            if bus == "kafka":
                bootstrap = servers["EPIRB_KAFKA_BOOTSTRAP"] = request.getfixturevalue("epirb_kafka")
                servers["EPIRB_TOPIC_PREFIX"] = stack.enter_context(blocking(scratch_topics(bootstrap)))
            system = RunningSystem(tmp_path_factory.mktemp("epirb"), bus=bus, environment=servers | environment)
            stack.callback(system.http.close)
            stack.callback(system.stop)
            system.start()
            return system

        yield start


@pytest.fixture(scope="module")
def epirb_system(epirb_start: Callable[..., "RunningSystem"]) -> "RunningSystem":
    """An empty installation on Kafka, with no mail server."""
    return epirb_start("kafka")


@contextmanager
def blocking(manager: AbstractAsyncContextManager[str]) -> Iterator[str]:
    """In a thread and loop of its own, so that it works beside any async test plugin."""
    with ThreadPoolExecutor(1) as thread:
        loop = asyncio.new_event_loop()
        try:
            value = thread.submit(loop.run_until_complete, manager.__aenter__()).result()
            try:
                yield value
            finally:
                thread.submit(loop.run_until_complete, manager.__aexit__(None, None, None)).result()
        finally:
            loop.close()
