"""A database, brokers and services of the run's own, which it may kill."""

import asyncio
import os
import sys

import httpx

from epirb.kafka import KafkaSettings
from epirb.local.child import Child, free_port
from epirb.local.kafka import LocalKafka, new_cluster_id
from epirb.local.kafka_jars import find_kafka
from epirb.local.postgres import LocalPostgres
from epirb.runtime.kafka_topics import admin_client
from epirb_cli.services import SERVICES
from tests.support.flow import until
from tests.support.paths import ROOT


class Cluster:
    def __init__(self, folder, brokers, environment, program):
        self._folder = folder
        self._program = program
        self.postgres = LocalPostgres(folder)
        self.brokers = _brokers(folder, brokers)
        self.kafka = KafkaSettings(kafka_bootstrap=",".join(broker.bootstrap for broker in self.brokers))
        self.replicas = {}
        port, token = free_port(), os.urandom(24).hex()
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"Authorization": f"Bearer {token}"},
            timeout=60,
            trust_env=False,
        )
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("EPIRB_")} | {
            "EPIRB_DATABASE_URL": self.postgres.url,
            "EPIRB_KAFKA_BOOTSTRAP": self.kafka.kafka_bootstrap,
            "EPIRB_KAFKA_REPLICAS": str(brokers),
            "EPIRB_PORT": str(port),
            "EPIRB_ADMIN_TOKEN": token,
            "EPIRB_LOOPBACK_ONLY": "1",
            "EPIRB_WEBHOOK_SECRET": "whsec_" + "Y2hhb3Mh" * 4,
            **environment,
        }

    def start(self):
        for broker in self.brokers:
            broker.launch()
        self.postgres.start()
        for broker in self.brokers:
            broker.wait_ready()
        for name in SERVICES:
            self.add_replica(name, 0)
        until(self._ready, 180)

    def _ready(self):
        try:
            return self.http.get("/readyz").is_success
        except httpx.TransportError:
            return False

    def stop(self):
        for child in (*self.replicas.values(), *(broker.child for broker in self.brokers)):
            child.kill()
        self.postgres.stop()

    def add_replica(self, name, number):
        own = {"EPIRB_INSTANCE_ID": "first"} if number == 0 else {"EPIRB_PORT": str(free_port())}
        command = [sys.executable, "-m", self._program, "serve", name]
        child = Child(f"{name}-{number}", command, self._folder, env=self._environment | own, cwd=ROOT)
        self.replicas[name, number] = child
        child.start()

    def status(self):
        return self.http.get("/api/v1/status").raise_for_status().json()

    def leader_of(self, topic):
        async def ask():
            async with admin_client(self.kafka) as admin:
                return (await admin.describe_topics([topic]))[0]["partitions"][0]["leader"]

        return self.brokers[asyncio.run(ask()) - 1]


def _brokers(folder, count):
    cluster_id, installation = new_cluster_id(), find_kafka()
    controllers = [f"127.0.0.1:{free_port()}" for _ in range(count)]
    voters = ",".join(f"{node}@{address}" for node, address in enumerate(controllers, 1))
    brokers = []
    for node, controller in enumerate(controllers, 1):
        port = free_port()
        properties = {
            "node.id": str(node),
            "controller.quorum.voters": voters,
            "listeners": f"PLAINTEXT://127.0.0.1:{port},CONTROLLER://{controller}",
            "offsets.topic.replication.factor": str(count),
        }
        brokers.append(
            LocalKafka(installation, folder / f"node-{node}", port, properties=properties, cluster_id=cluster_id)
        )
    return brokers
