"""One Apache Kafka node in KRaft mode."""

import asyncio
import base64
import logging
import os
import subprocess
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from aiokafka.errors import KafkaError

from epirb.kafka import KafkaSettings
from epirb.local.child import Child, LaunchError, free_port, port_is_free
from epirb.local.kafka_jars import KafkaInstallation
from epirb.runtime.kafka_topics import admin_client

SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "4",
    # A laptop may stay shut for weeks. Offsets that expired would make each service read its topics again.
    "offsets.retention.minutes": str(60 * 24 * 90),
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "share.coordinator.state.topic.replication.factor": "1",
    "share.coordinator.state.topic.min.isr": "1",
    "group.initial.rebalance.delay.ms": "0",
    # After kill -9 the node waits out its own old registration.
    "broker.session.timeout.ms": "4000",
    "broker.heartbeat.interval.ms": "500",
}


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(os.urandom(16)).decode().rstrip("=")


class LocalKafka:
    def __init__(
        self,
        installation: KafkaInstallation,
        folder: Path,
        port: int | None = None,
        *,
        properties: Mapping[str, str] | None = None,
        cluster_id: str | None = None,
        format_options: Sequence[str] = (),
    ) -> None:
        self._installation = installation
        self._home = folder.resolve() / "kafka"
        self._config = self._home / "server.properties"
        self._format_options = [f"--cluster-id={cluster_id or new_cluster_id()}", *format_options]
        self.port = free_port(port)
        controller = f"127.0.0.1:{free_port()}"
        self._properties = SINGLE_NODE | {
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"PLAINTEXT://{self.bootstrap},CONTROLLER://{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.bootstrap}",
            "log.dirs": "data",
            **(properties or {}),
        }
        self.child = Child("kafka", installation.command("kafka.Kafka", str(self._config)), folder, cwd=self._home)

    @property
    def bootstrap(self) -> str:
        return f"127.0.0.1:{self.port}"

    def launch(self) -> None:
        """Start the node without waiting for it."""
        self._home.mkdir(parents=True, exist_ok=True)
        self._config.write_text("".join(f"{name}={value}\n" for name, value in self._properties.items()))
        if not (self._home / "data" / "meta.properties").exists():
            command = self._installation.command(
                "kafka.tools.StorageTool", "format", *self._format_options, "-c", str(self._config)
            )
            done = subprocess.run(command, capture_output=True, text=True, cwd=self._home, check=False)
            if done.returncode:
                raise LaunchError(f"Kafka could not format {self._home}: {(done.stderr or done.stdout).strip()}")
        self.child.start()

    def wait_ready(self) -> None:
        self.child.wait_until(lambda: not port_is_free(self.port) and answers(self.bootstrap))

    def start(self) -> None:
        self.launch()
        self.wait_ready()

    def stop(self) -> None:
        self.child.stop()


def answers(bootstrap: str) -> bool:
    """Whether a plaintext listener knows of a broker yet."""

    async def ask() -> bool:
        settings = KafkaSettings.model_construct(kafka_bootstrap=bootstrap)
        try:
            async with asyncio.timeout(10), admin_client(settings) as admin:
                return bool((await admin.describe_cluster())["brokers"])
        except (OSError, KafkaError):
            return False

    client_log = logging.getLogger("aiokafka")
    level = client_log.level
    client_log.setLevel(logging.CRITICAL)
    try:
        # In a thread, since the caller may itself be inside an event loop.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(lambda: asyncio.run(ask())).result()
    finally:
        client_log.setLevel(level)
