"""Runs the services as child processes and starts again any that dies."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NoReturn, Self

import httpx

from epirb.local.child import Child, free_port

# A child that keeps dying is not started more often than this.
_RESTART_EVERY_S = 2
# When the machine is busy, live bursts come first, then verdicts, then due dates.
_NICE = {"inspection": 2, "registry": 4, "ingest": 4, "maintenance": 14}


class Supervisor:
    def __init__(self, names: Sequence[str], folder: Path, environment: Mapping[str, str]) -> None:
        first_port = int(environment.get("EPIRB_HEALTH_PORT") or 0)
        self._ports: dict[str, int] = {}
        for index, name in enumerate(names):
            self._ports[name] = first_port + index if first_port else free_port()
        self.children = [
            Child(
                name,
                [sys.executable, "-m", "epirb_cli", "serve", name],
                folder,
                nice=_NICE.get(name, 0),
                env={**environment, "EPIRB_HEALTH_PORT": str(port), "EPIRB_INSTANCE_ID": "up"},
                # Standard output is for the operator: the gateway prints the set-up link there.
                stdout=None,
            )
            for name, port in self._ports.items()
        ]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.children:
            child.ask_to_stop()
        for child in self.children:
            child.stop()

    def start(self, gateway_url: str) -> None:
        for child in self.children:
            child.start()
        with httpx.Client(trust_env=False) as http:

            def answers(url: str) -> Callable[[], bool]:
                def ready() -> bool:
                    try:
                        return http.get(f"{url}/readyz").is_success
                    except httpx.TransportError:
                        return False

                return ready

            for child in self.children:
                child.wait_until(answers(f"http://127.0.0.1:{self._ports[child.name]}"))
            self.children[-1].wait_until(answers(gateway_url))


def keep_running(children: Sequence[Child], say: Callable[[str], None]) -> NoReturn:
    restarted: dict[str, float] = {}
    while True:
        time.sleep(0.25)
        for child in children:
            child.trim_log()
            if child.pid is None and time.monotonic() - restarted.get(child.name, 0) > _RESTART_EVERY_S:
                say(f"{child.name} stopped and is started again. Its log is {child.log}.")
                restarted[child.name] = time.monotonic()
                child.start()
