"""`epirb up` as a child process."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import httpx

from epirb.local.child import Child, free_port


class RunningSystem:
    """`url` and `token` reach the gateway; `http` is a client that has both."""

    def __init__(
        self, folder: Path, *, bus: str, environment: Mapping[str, str] | None = None, options: Sequence[str] = ()
    ) -> None:
        port = free_port()
        self.data_dir = folder / "data"
        self.url = f"http://127.0.0.1:{port}"
        self.token = os.urandom(24).hex()
        # The caller's own settings are left out: they may name a real mail server or database.
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("EPIRB_", "OTEL_")) or name in ("EPIRB_CACHE_DIR", "EPIRB_KAFKA_LIBS")
        }
        self.environment = inherited | {"EPIRB_ADMIN_TOKEN": self.token, **(environment or {})}
        self.topic_prefix = self.environment.get("EPIRB_TOPIC_PREFIX", "")
        self.http = httpx.Client(
            base_url=self.url, headers={"Authorization": f"Bearer {self.token}"}, timeout=60, trust_env=False
        )
        command = [sys.executable, "-m", "epirb_cli", "up", "--data-dir", str(self.data_dir), "--port", str(port)]
        self.child = Child("up", [*command, "--bus", bus, *options], folder, env=self.environment)

    def start(self) -> None:
        self.child.start()
        self.child.wait_until(self._ready, 300)

    def stop(self) -> None:
        self.child.stop()

    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = self.http.get("/api/v1/status").raise_for_status().json()
        return status

    @property
    def kafka_bootstrap(self) -> str | None:
        bootstrap: str | None = self.status()["kafka_bootstrap"]
        return bootstrap

    def wait_for(self, path: str, seconds: float = 60, **fields: object) -> dict[str, Any]:
        """Ask for `path` until it answers with those field values, and return the answer."""
        deadline = time.monotonic() + seconds
        while True:
            response = self.http.get(path)
            if response.is_success:
                body: dict[str, Any] = response.json()
                if all(body.get(name) == value for name, value in fields.items()):
                    return body
            if time.monotonic() > deadline:
                raise TimeoutError(f"{path} did not show {fields}. Its last answer: {response.text[:3000]}")
            time.sleep(0.05)

    def _ready(self) -> bool:
        try:
            return self.http.get("/readyz").is_success
        except httpx.TransportError:
            return False
