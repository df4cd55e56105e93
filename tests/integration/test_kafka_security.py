"""TLS, SCRAM and the ACLs of docs/deployment.md, against a real broker."""

import asyncio
import itertools
import re

import pytest
import trustme
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.errors import TopicAuthorizationFailedError
from aiokafka.protocol.admin import CreateAclsRequest
from cryptography.hazmat.primitives import serialization

from epirb.events.stations import StationHeartbeat
from epirb.kafka import KafkaSettings
from epirb.local.child import free_port
from epirb.local.kafka import LocalKafka
from epirb.runtime.kafka_topics import admin_client, ensure_topics
from epirb.runtime.settings import RuntimeSettings
from tests.support.paths import ROOT

# The codes of Kafka's protocol.
LITERAL, PREFIXED, ALLOW = 3, 4, 3
RESOURCES = {"Topic": 2, "Group": 3}
OPERATIONS = {"Read": 3, "Write": 4, "Create": 5}


@pytest.fixture(scope="module")
def secured(tmp_path_factory, local_kafka):
    folder = tmp_path_factory.mktemp("secured")
    authority = trustme.CA(key_type=trustme.KeyType.RSA)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate = authority.issue_cert("127.0.0.1", key_type=trustme.KeyType.RSA)
    (folder / "broker.pem").write_bytes(_pkcs8(certificate.private_key_pem) + certificate.cert_chain_pems[0].bytes())
    plain, tls, controller = (f"127.0.0.1:{free_port()}" for _ in range(3))
    kafka = LocalKafka(
        local_kafka,
        folder,
        int(plain.partition(":")[2]),
        properties={
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"PLAINTEXT://{plain},SASL_SSL://{tls},CONTROLLER://{controller}",
            "advertised.listeners": f"PLAINTEXT://{plain},SASL_SSL://{tls}",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": (
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            ),
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(folder / "broker.pem"),
        },
        format_options=[
            f"--add-scram=SCRAM-SHA-512=[name={name},password=correct]" for name in ("epirb", "station", "dashboard")
        ],
    )
    kafka.start()
    asyncio.run(_grant_as_documented(plain))
    yield {
        "kafka_bootstrap": tls,
        "kafka_ca_file": folder / "ca.pem",
        "kafka_username": "epirb",
        "kafka_password": "correct",
    }
    kafka.stop()


async def _grant_as_documented(bootstrap):
    page = (ROOT / "docs" / "deployment.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (.+) \| (Topic|Group) \| (.+) \|$", page, re.M)
    async with admin_client(KafkaSettings(kafka_bootstrap=bootstrap)) as admin:
        for user, operations, resource, names in rows:
            for name, operation in itertools.product(re.findall("`(.+?)`", names), operations.split(", ")):
                pattern = (RESOURCES[resource], name.rstrip("*"), PREFIXED if name.endswith("*") else LITERAL)
                # aiokafka has the request, and no method that sends it.
                request = CreateAclsRequest(*pattern, f"User:{user}", "*", OPERATIONS[operation], ALLOW)
                assert (await admin._send_request(request)).creation_responses[0][0] == 0


def _pkcs8(key_pem):
    """The only PEM form that Kafka reads."""
    key = serialization.load_pem_private_key(key_pem.bytes(), None)
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


async def test_events_travel_over_tls_with_scram(deploy, secured):
    system = await deploy(**secured, kafka_partitions=1)

    await system.publish(StationHeartbeat(station="bench-1", sent_at="2026-03-10T09:00:00Z"))
    await system.settle()

    assert (system.bus.name, [each.station for each in system.seen(StationHeartbeat)]) == ("kafka", ["bench-1"])


@pytest.mark.parametrize("fault", [{"kafka_password": "wrong"}, {"kafka_ca_file": None, "kafka_tls": True}])
async def test_a_wrong_password_or_an_unknown_certificate_is_refused_with_the_likely_causes(secured, fault):
    with pytest.raises(ConnectionError, match="TLS certificate, and the user name and password"):
        await ensure_topics(RuntimeSettings(database_url="unused", **secured | fault))


async def test_a_station_can_only_send_and_a_dashboard_can_only_read(secured):
    await ensure_topics(RuntimeSettings(database_url="unused", kafka_partitions=1, **secured))

    def options(user):
        return KafkaSettings(**secured | {"kafka_username": user}).client_options()

    async def send(user, topic):
        async with AIOKafkaProducer(**options(user), enable_idempotence=user != "dashboard") as producer:
            await producer.send_and_wait(topic, user.encode())

    async def read(user, topic):
        consumer = AIOKafkaConsumer(topic, **options(user), group_id="dashboard.wall", auto_offset_reset="earliest")
        try:
            await consumer.start()
            return (await consumer.getone()).value
        finally:
            await consumer.stop()

    for topic in ("epirb.captures", "epirb.captures.live", "epirb.stations.heartbeats"):
        await send("station", topic)
    await send("epirb", "epirb.alerts.incidents")
    assert await read("dashboard", "epirb.alerts.incidents") == b"epirb"
    for attempt, user, topic in [
        (send, "station", "epirb.commands.incident-actions"),
        (send, "dashboard", "epirb.alerts.incidents"),
        (read, "dashboard", "epirb.records.registrations"),
    ]:
        with pytest.raises(TopicAuthorizationFailedError):
            await attempt(user, topic)
