"""TLS and SCRAM against a real broker."""

import pytest
import trustme

from epirb.events.stations import StationHeartbeat
from epirb.local.child import free_port
from epirb.local.kafka import LocalKafka
from epirb.runtime.kafka_topics import ensure_topics
from epirb.runtime.settings import RuntimeSettings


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
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(folder / "broker.pem"),
        },
        format_options=["--add-scram", "SCRAM-SHA-512=[name=epirb,password=correct]"],
    )
    kafka.start()
    yield {
        "kafka_bootstrap": tls,
        "kafka_ca_file": folder / "ca.pem",
        "kafka_username": "epirb",
        "kafka_password": "correct",
    }
    kafka.stop()


def _pkcs8(key_pem):
    """The only PEM form that Kafka reads."""
    from cryptography.hazmat.primitives import serialization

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
