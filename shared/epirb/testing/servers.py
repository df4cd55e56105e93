"""Real PostgreSQL and Kafka for tests: the ones named in settings, else testcontainers, else the local launchers."""

import time
import uuid
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import asyncpg

from epirb.kafka import KafkaSettings
from epirb.local.child import LaunchError, free_port
from epirb.local.kafka import SINGLE_NODE, LocalKafka, answers
from epirb.local.kafka_jars import find_kafka
from epirb.local.postgres import LocalPostgres
from epirb.runtime.kafka_topics import admin_client
from epirb.settings import EnvSettings

POSTGRES_IMAGE = "postgres:18.6"
KAFKA_IMAGE = "apache/kafka:4.4.0"


class ServerSettings(EnvSettings):
    test_database_url: str | None = None
    test_kafka_bootstrap: str | None = None
    require_kafka: bool = False


@cache
def docker_answers() -> bool:
    import docker
    from docker.errors import DockerException

    try:
        return bool(docker.from_env(timeout=2).ping())
    except (DockerException, OSError):
        return False


@contextmanager
def postgres_server(folder: Path, settings: ServerSettings) -> Iterator[str]:
    """Yields the URL of an account that may create databases."""
    if settings.test_database_url:
        yield settings.test_database_url
    elif docker_answers():
        from testcontainers.community.postgres import PostgresContainer

        container = PostgresContainer(POSTGRES_IMAGE, password=uuid.uuid4().hex, driver=None)
        container.ports = {"5432": ("127.0.0.1", free_port())}  # type: ignore[dict-item]
        with container:
            yield container.get_connection_url()
    else:
        postgres = LocalPostgres(folder)
        try:
            postgres.start()
            yield postgres.url
        finally:
            postgres.stop()


@contextmanager
def kafka_server(folder: Path, settings: ServerSettings) -> Iterator[str]:
    """Yields the bootstrap address, or raises KafkaUnavailableError."""
    if settings.test_kafka_bootstrap:
        yield settings.test_kafka_bootstrap
    elif docker_answers():
        with _kafka_container() as bootstrap:
            yield bootstrap
    else:
        kafka = LocalKafka(find_kafka(), folder)
        try:
            kafka.start()
            yield kafka.bootstrap
        finally:
            kafka.stop()


@contextmanager
def _kafka_container() -> Iterator[str]:
    # KafkaContainer runs scripts that only Confluent's image has, so Kafka 4 needs the plain container.
    from testcontainers.core.container import DockerContainer

    port = free_port()
    bootstrap = f"127.0.0.1:{port}"
    properties = SINGLE_NODE | {
        "controller.quorum.voters": "1@127.0.0.1:9093",
        "listeners": f"PLAINTEXT://:{port},CONTROLLER://127.0.0.1:9093",
        "advertised.listeners": f"PLAINTEXT://{bootstrap}",
    }
    container = DockerContainer(KAFKA_IMAGE)
    container.ports = {str(port): ("127.0.0.1", port)}  # type: ignore[dict-item]
    for name, value in properties.items():
        container.with_env("KAFKA_" + name.upper().replace(".", "_"), value)
    with container:
        deadline = time.monotonic() + 120
        while not answers(bootstrap):
            if time.monotonic() > deadline:
                raise LaunchError(f"The {KAFKA_IMAGE} container did not start.")
            time.sleep(0.5)
        yield bootstrap


@asynccontextmanager
async def scratch_database(server_url: str) -> AsyncIterator[str]:
    name = f"epirb_test_{uuid.uuid4().hex}"
    await _execute(server_url, f"CREATE DATABASE {name}")
    try:
        yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
    finally:
        await _execute(server_url, f"DROP DATABASE {name} WITH (FORCE)")


@asynccontextmanager
async def scratch_topics(bootstrap: str) -> AsyncIterator[str]:
    """Yields a topic prefix of its own, and deletes the topics under it afterwards."""
    prefix = f"t{uuid.uuid4().hex[:10]}."
    try:
        yield prefix
    finally:
        async with admin_client(KafkaSettings.model_construct(kafka_bootstrap=bootstrap)) as admin:
            if ours := [topic for topic in await admin.list_topics() if topic.startswith(prefix)]:
                await admin.delete_topics(ours)


async def _execute(url: str, statement: str) -> None:
    db = await asyncpg.connect(url)
    try:
        await db.execute(statement)
    finally:
        await db.close()
