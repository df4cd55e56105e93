import json
import os
import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

from epirb.local.child import free_port

SELF_TEST = "FFFED08E82F3E5907FDFFE7F423783E0F66C"
LIVE = "FFFE2F8E82F3E5907FDFFE7F423783E0F66C"
HEX_ID = "1D05E7CB20FFBFF"
WTE_SELF_TEST = f"MT6001042{SELF_TEST}5FAA"
WTE_LIVE = f"MT6001042{LIVE}5FE7"


def until(look, seconds=40):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


class Program:
    """A child whose output can be read while it runs."""

    def __init__(self, command, log, environment=None):
        self.log = log
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.PIPE,
                stdout=file,
                stderr=file,
                env=os.environ | (environment or {}),
            )

    @property
    def output(self):
        return self.log.read_text()

    def says(self, words, times=1):
        try:
            until(lambda: self.process.poll() is not None or self.output.count(words) >= times)
        finally:
            assert self.output.count(words) >= times, self.output
        return self.output

    def type(self, text):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def finish(self):
        self.process.stdin.close()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()


class Programs:
    def __init__(self, folder):
        self.folder, self.started = folder, []

    def start(self, *command, **environment):
        self.started.append(Program(command, self.folder / f"{len(self.started)}.log", environment))
        return self.started[-1]

    def station(self, name, *options, **environment):
        command = (sys.executable, "-m", "epirb_cli", "station", "--station", name, "--spool", self.folder / "spool")
        return self.start(*command, *options, **environment)

    def spool_status(self, name):
        program = self.station(name, "--status", "--json")
        program.finish()
        return json.loads(program.output)

    def kill_all(self):
        for program in self.started:
            program.kill()


class Cable:
    """A way to a local port that can be plugged in later, or can carry requests and lose their answers."""

    def __init__(self, to_port):
        self.port, self._to_port = free_port(), to_port
        self.url = f"http://127.0.0.1:{self.port}"
        self.loses_answers = False
        self.answers_lost = 0
        self._server = None

    def plug_in(self):
        self._server = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        if self._server:
            with suppress(OSError):
                self._server.shutdown(socket.SHUT_RDWR)
            self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=[self._server.accept()[0]], daemon=True).start()

    def _carry(self, near):
        with suppress(OSError), near, socket.create_connection(("127.0.0.1", self._to_port)) as far:
            while True:
                for end in select.select([near, far], [], [])[0]:
                    if not (data := end.recv(65536)):
                        return
                    if end is near:
                        far.sendall(data)
                    elif not self.loses_answers:
                        near.sendall(data)
                    else:
                        self.answers_lost += b'"accepted"' in data
