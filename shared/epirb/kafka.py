"""How to reach Kafka, for the services and for a station that publishes straight to it."""

import ssl
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, SecretStr

from epirb.settings import EnvSettings


class KafkaSettings(EnvSettings):
    kafka_bootstrap: str | None = None
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_sasl_mechanism: Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"] = "SCRAM-SHA-512"
    topic_prefix: str = Field("", pattern=r"^[A-Za-z0-9._-]*$")

    def bootstrap_servers(self) -> list[str]:
        return (self.kafka_bootstrap or "").replace(",", " ").split()

    def tls_context(self) -> ssl.SSLContext | None:
        if not (self.kafka_tls or self.kafka_ca_file or self.kafka_cert_file):
            return None
        context = ssl.create_default_context(cafile=self.kafka_ca_file)
        if self.kafka_cert_file:
            context.load_cert_chain(self.kafka_cert_file, self.kafka_key_file)
        return context

    def client_options(self) -> dict[str, Any]:
        """Arguments for any aiokafka client."""
        tls = self.tls_context()
        protocol = "SSL" if tls else "PLAINTEXT"
        options: dict[str, Any] = {"bootstrap_servers": self.bootstrap_servers(), "ssl_context": tls}
        if not self.kafka_username:
            return options | {"security_protocol": protocol}
        return options | {
            "security_protocol": f"SASL_{protocol}",
            "sasl_mechanism": self.kafka_sasl_mechanism,
            "sasl_plain_username": self.kafka_username,
            "sasl_plain_password": self.kafka_password.get_secret_value() if self.kafka_password else "",
        }
