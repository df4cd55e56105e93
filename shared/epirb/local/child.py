"""A child process that does not outlive its parent."""

import ctypes
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_PR_SET_PDEATHSIG = 1
_LOG_LIMIT_BYTES = 20 * 1024 * 1024
_handed_out: set[int] = set()


class LaunchError(RuntimeError):
    """Something could not be started. The text says what to do."""


def free_port(preferred: int | None = None) -> int:
    """Chosen below the ephemeral range, where no outgoing connection takes it before its server starts."""
    for port in filter(None, [preferred, *random.SystemRandom().sample(range(20_000, 32_000), 200)]):
        if (port == preferred or port not in _handed_out) and port_is_free(port):
            _handed_out.add(port)
            return port
    raise LaunchError("No free port was found on 127.0.0.1.")


def port_is_free(port: int) -> bool:
    with suppress(OSError), socket.create_server(("127.0.0.1", port)):
        return True
    return False


class Child:
    """Start it from the main thread: Linux signals the child when the thread that started it ends."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        folder: Path,
        *,
        stop_signal: signal.Signals = signal.SIGTERM,
        nice: int = 0,
        **popen: Any,
    ) -> None:
        self.name = name
        self.log = folder / "logs" / f"{name}.log"
        self._pid_file = _pid_file(folder, name)
        self._command = command
        self._stop_signal = stop_signal
        self._nice = nice
        self._popen = popen
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        for folder in (self.log.parent, self._pid_file.parent):
            folder.mkdir(parents=True, exist_ok=True)
        self.trim_log()
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        with self.log.open("ab") as log:
            options: dict[str, Any] = {"stdout": log, **self._popen}
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stderr=log,
                # Ctrl-C then reaches only the parent, which stops its children in order.
                process_group=0,
                preexec_fn=(lambda: prctl(_PR_SET_PDEATHSIG, int(self._stop_signal))) if prctl else None,
                **options,
            )
        process = psutil.Process(self._process.pid)
        if self._nice:
            process.nice(process.nice() + self._nice)
        self._pid_file.write_text(f"{process.pid} {process.create_time()} {self._stop_signal.value}")

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process and self._process.poll() is None else None

    def wait_until(self, ready: Callable[[], bool], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not ready():
            if self.pid is None or time.monotonic() > deadline:
                raise LaunchError(f"{self.name} did not start. The end of {self.log}:\n{self.last_words()}")
            time.sleep(0.1)

    def last_words(self) -> str:
        return "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])

    def trim_log(self) -> None:
        if self.log.exists() and self.log.stat().st_size > _LOG_LIMIT_BYTES:
            self.log.with_suffix(".log.1").write_bytes(self.log.read_bytes())
            self.log.write_bytes(b"")

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.send_signal(self._stop_signal)

    def stop(self) -> None:
        if self._process:
            self.ask_to_stop()
            try:
                self._process.wait(30)
            except subprocess.TimeoutExpired:
                self.kill()
            self._pid_file.unlink(missing_ok=True)

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


def stop_leftovers(folder: Path) -> None:
    """End what an earlier, killed run left: on Linux it is already stopping, elsewhere nothing has told it to."""
    leftovers = []
    for pid_file in _pid_file(folder, "any").parent.glob("*.pid"):
        with suppress(psutil.Error, ValueError):
            pid, started, stop_signal = pid_file.read_text().split()
            process = psutil.Process(int(pid))
            if abs(process.create_time() - float(started)) < 2 and process.status() != psutil.STATUS_ZOMBIE:
                process.send_signal(int(stop_signal))
                leftovers.append(process)
        pid_file.unlink()
    for process in psutil.wait_procs(leftovers, timeout=20)[1]:
        with suppress(psutil.Error):
            process.kill()


def _pid_file(folder: Path, name: str) -> Path:
    return folder / "run" / f"{name}.pid"
