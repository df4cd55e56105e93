import os
from contextlib import AsyncExitStack

import pytest
from hypothesis import HealthCheck, settings

from epirb.local.kafka_jars import KafkaUnavailableError, find_kafka
from epirb.runtime.settings import RuntimeSettings
from epirb.testing.servers import ServerSettings, scratch_database, scratch_topics
from tests.support.deployment import Deployment, MovableClock

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A developer's own settings may name a real mail server, broker or database.
_FOR_TESTS = ("EPIRB_TEST_", "EPIRB_REQUIRE_", "EPIRB_CACHE_DIR", "EPIRB_KAFKA_LIBS")
for name in list(os.environ):
    if name.startswith(("EPIRB_", "OTEL_")) and not name.startswith(_FOR_TESTS):
        del os.environ[name]


@pytest.fixture(params=["postgres", "kafka"])
def bus(request):
    """Name this fixture to run a test on both buses."""
    return request.param


@pytest.fixture
async def deploy(request, epirb_postgres):
    """`await deploy(service, …)` runs services on an empty database, by default on the broker-less bus."""
    async with AsyncExitStack() as stack:

        async def start(*services, bus="postgres", clock=None, **overrides):
            values = {"database_url": await stack.enter_async_context(scratch_database(epirb_postgres))}
            if bus == "kafka":
                bootstrap = request.getfixturevalue("epirb_kafka")
                prefix = await stack.enter_async_context(scratch_topics(bootstrap))
                values |= {"kafka_bootstrap": bootstrap, "topic_prefix": prefix, "kafka_partitions": 2}
            deployment = Deployment(services, RuntimeSettings(**values | overrides), clock or MovableClock())
            return await stack.enter_async_context(deployment)

        yield start


@pytest.fixture
async def gateway():
    from tests.support.gateway import Gateway

    gateway = Gateway()
    yield gateway
    for client in gateway.clients:
        await client.aclose()


@pytest.fixture(scope="session")
def local_kafka():
    """Java and Kafka's jars, for tests that start, kill or configure a node of their own."""
    try:
        return find_kafka()
    except KafkaUnavailableError as error:
        if ServerSettings().require_kafka:
            raise
        pytest.skip(f"No Kafka: {error}")
