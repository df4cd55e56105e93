"""An installation's data folder."""

import argparse
import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Literal

import platformdirs
from pydantic import BaseModel, ValidationError

from epirb.local.child import stop_leftovers
from epirb.local.secrets import write_private
from epirb.settings import EnvSettings
from epirb_cli.output import UsageError

BusName = Literal["kafka", "postgres"]


class _FolderSettings(EnvSettings):
    data_dir: Path | None = None


class Remembered(BaseModel):
    format: Literal[1] = 1
    bus: BusName | None = None
    postgres_port: int | None = None
    kafka_port: int | None = None
    unread_in_kafka: bool = False
    """Kafka may hold records that no service has handled."""
    demo_day: date | None = None
    """Set only in a demo's folder. A second run then sends the same tests, which change nothing."""


class FolderInUseError(UsageError):
    pass


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self._file = self.path / "installation.json"
        self.is_new = not self._file.exists()
        try:
            self.state = Remembered() if self.is_new else Remembered.model_validate_json(self._file.read_bytes())
        except ValidationError:
            raise UsageError(f"{self._file} is damaged, or was written by a newer release") from None

    def save(self) -> None:
        write_private(self._file, self.state.model_dump_json(indent=2))

    def secret(self, name: str) -> Path:
        return self.path / "secrets" / name

    @contextmanager
    def locked(self) -> Iterator[None]:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self.path / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FolderInUseError(f"another `epirb up` is running on {self.path}") from None
            stop_leftovers(self.path)
            yield


def add_folder_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", type=Path, help=f"default: EPIRB_DATA_DIR, else {_usual_folder('data')}")


def chosen_folder(arguments: argparse.Namespace, *, demo: bool = False) -> DataFolder:
    if demo:
        return DataFolder(arguments.data_dir or _usual_folder("demo"))
    return DataFolder(arguments.data_dir or _FolderSettings().data_dir or _usual_folder("data"))


def _usual_folder(name: str) -> Path:
    return platformdirs.user_data_path("epirb-watch") / name
