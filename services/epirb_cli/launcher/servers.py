"""The database and broker behind a data folder: the operator's own, or local ones started here."""

import asyncio
import os
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from pydantic import SecretStr

from epirb.kafka import KafkaSettings
from epirb.local.child import Child
from epirb.local.kafka import LocalKafka
from epirb.local.kafka_jars import KafkaUnavailableError, find_kafka
from epirb.local.postgres import LocalPostgres
from epirb.runtime.kafka_topics import ensure_topics
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.launcher import unread
from epirb_cli.launcher.folder import BusName, DataFolder


class _OwnServersSettings(KafkaSettings):
    database_url: SecretStr | None = None
    kafka_port: int | None = None


class Servers:
    """Use it under the folder's lock. Leaving the block stops what it started."""

    def __init__(self, folder: DataFolder, say: Callable[[str], None]) -> None:
        self._folder = folder
        self._say = say
        self._own = _OwnServersSettings()
        self._stack = ExitStack()
        self._local_kafka: LocalKafka | None = None
        self.children: list[Child] = []
        self.database_url = self._own.database_url.get_secret_value() if self._own.database_url else ""
        self.kafka_bootstrap: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def settings(self) -> RuntimeSettings:
        return RuntimeSettings(database_url=SecretStr(self.database_url), kafka_bootstrap=self.kafka_bootstrap)

    @property
    def environment(self) -> dict[str, str]:
        return {
            **os.environ,
            "EPIRB_DATABASE_URL": self.database_url,
            "EPIRB_KAFKA_BOOTSTRAP": self.kafka_bootstrap or "",
        }

    def find_running(self) -> None:
        """Take the addresses of the servers that another process runs on this folder."""
        state = self._folder.state
        self.database_url = self.database_url or LocalPostgres.url_of(self._folder.path, state.postgres_port or 0)
        if state.bus == "kafka":
            self.kafka_bootstrap = self._own.kafka_bootstrap or f"127.0.0.1:{state.kafka_port}"

    def start_database(self) -> None:
        if self.database_url:
            return
        postgres = LocalPostgres(self._folder.path, self._folder.state.postgres_port)
        self._stack.callback(postgres.stop)
        postgres.start()
        self.children.append(postgres.child)
        self.database_url = postgres.url
        self._folder.state.postgres_port = postgres.port
        self._folder.save()

    def start_kafka(self) -> None:
        if self._own.kafka_bootstrap:
            self.kafka_bootstrap = self._own.kafka_bootstrap
            return
        port = self._own.kafka_port or self._folder.state.kafka_port
        kafka = self._local_kafka = LocalKafka(find_kafka(self._say), self._folder.path, port)
        self._stack.callback(kafka.stop)
        kafka.start()
        self.children.append(kafka.child)
        self.kafka_bootstrap = kafka.bootstrap
        self._folder.state.kafka_port = kafka.port
        self._folder.save()

    def start_bus(self, wanted: BusName | None) -> BusName:
        """With nothing `wanted`, the remembered bus; at first, Kafka where it can be had. Says which in one line."""
        state = self._folder.state
        reason = "as asked" if wanted else "as before in this data folder"
        if (wanted or ("kafka" if self._own.kafka_bootstrap else state.bus)) != "postgres":
            try:
                self.start_kafka()
            except KafkaUnavailableError as error:
                if wanted:
                    raise
                reason = f"because {error}"
            else:
                asyncio.run(ensure_topics(self.settings))
                state.bus, state.unread_in_kafka = "kafka", True
                self._folder.save()
                self._say(f"Bus: Kafka at {self.kafka_bootstrap}.")
                return "kafka"
        self._say(f"Bus: postgres, with no broker, {reason}.")
        if state.unread_in_kafka:
            self._bring_over_from_kafka()
        state.bus = "postgres"
        self._folder.save()
        return "postgres"

    def _bring_over_from_kafka(self) -> None:
        try:
            if not (self._own.kafka_bootstrap or self._folder.state.kafka_port):
                raise KafkaUnavailableError("EPIRB_KAFKA_BOOTSTRAP is no longer set")
            self.start_kafka()
            moved = asyncio.run(unread.move_to_outbox(self.settings))
        except (KafkaUnavailableError, ConnectionError) as error:
            # Live bursts matter more than the old records, which are safe where they are.
            self._say(f"Records may still wait in Kafka. They are handled at the first start that reaches it: {error}.")
        else:
            self._folder.state.unread_in_kafka = False
            if moved:
                self._say(f"Brought {moved} unhandled records over from Kafka.")
        finally:
            self.kafka_bootstrap = None
            if self._local_kafka:
                self._local_kafka.stop()
                self.children.remove(self._local_kafka.child)
                self._local_kafka = None

    def note_whether_kafka_is_drained(self) -> None:
        """After the services have stopped. A drained node is not needed again if the bus changes."""
        if self._local_kafka and self._local_kafka.child.pid:
            self._folder.state.unread_in_kafka = asyncio.run(unread.any_unread(self.settings))
            self._folder.save()
