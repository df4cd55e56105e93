"""Lines from a serial port, a TCP receiver or standard input."""

import os
import queue
import socket
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from epirb.readers import ReadOptions
from epirb.readers.rows import MAX_ROW_CHARACTERS
from epirb.station.bench import Bench
from epirb.station.files import LINE
from epirb.station.readings import Lines, Readings

Connect = Callable[[], Iterator[bytes]]
"""Gives empty bytes once it is connected, then whatever comes. It blocks, and may raise OSError."""

_CHUNK_BYTES = 16 * 1024
_IDLE_S = 0.3
_RECONNECT_AFTER_S = 1
_KEEPALIVE = {"TCP_KEEPIDLE": 15, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}


def standard_input() -> Iterator[bytes]:
    yield b""
    while chunk := os.read(0, _CHUNK_BYTES):
        yield chunk


def tcp_receiver(host: str, port: int) -> Iterator[bytes]:
    with socket.create_connection((host, port), timeout=5) as connection:
        connection.settimeout(None)
        # A receiver is silent for days, so only probes show that it has lost its power.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        yield b""
        while chunk := connection.recv(_CHUNK_BYTES):
            yield chunk


def serial_port(name: str, baud: int) -> Iterator[bytes]:
    # It loads the operating system's own modules, which no other source needs.
    import serial

    with serial.Serial(name, baud, exclusive=True) as port:
        yield b""
        while True:
            yield port.read(max(1, port.in_waiting))


class _Break(NamedTuple):
    cause: str | None


class Stream:
    """A thread of its own listens and notes the time, so that a slow disk makes no burst late or lost."""

    def __init__(
        self, name: str, connect: Connect, options: ReadOptions, *, settle_s: float = 5, reconnect: bool = True
    ) -> None:
        self.name = name
        self._connect, self._settle_s, self._reconnect = connect, settle_s, reconnect
        self._heard: queue.Queue[tuple[bytes | _Break, datetime]] = queue.Queue(4096)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._lines = Lines(options)
        self._unspooled: deque[Readings] = deque()
        self._rest, self._place, self._number = b"", 0, 0
        self._heard_at, self._quiet_since = datetime.now(UTC), 0.0
        self._may_lack_start = self._ended = False

    def _listen(self) -> None:
        while True:
            cause = "the connection was closed" if self._reconnect else None
            try:
                for chunk in self._connect():
                    self._heard.put((chunk, datetime.now(UTC)))
            except Exception as error:
                # Serial drivers raise more than OSError when a device is unplugged.
                cause = str(error)
            self._heard.put((_Break(cause), datetime.now(UTC)))
            if not self._reconnect:
                return
            time.sleep(_RECONNECT_AFTER_S)

    def step(self, bench: Bench) -> bool:
        if self._listener.ident is None:
            self._listener.start()
        readings = Readings()
        try:
            heard, at = self._heard.get(timeout=_IDLE_S)
        except queue.Empty:
            self._end_line(readings, for_good=time.monotonic() - self._quiet_since >= self._settle_s)
        else:
            if isinstance(heard, _Break):
                self._end_line(readings, for_good=True)
                self._ended = not self._reconnect
                bench.trouble("source", heard.cause and f"{self.name} is not heard: {heard.cause}")
            elif heard:
                self._split(readings, heard, at)
            else:
                self._may_lack_start = self._reconnect
                bench.trouble("source", None)
        self._spool(readings, bench)
        return not self._ended or bool(self._unspooled)

    def _split(self, readings: Readings, chunk: bytes, at: datetime) -> None:
        self._heard_at, self._quiet_since = at, time.monotonic()
        text, end = self._rest + chunk, 0
        while found := LINE.match(text, end):
            whole = not self._may_lack_start or self._lines.has_its_start(found[1])
            self._take(readings, found[1], whole=whole, length=found.end() - end)
            end = found.end()
        self._rest = text[end:]
        if len(self._rest) > MAX_ROW_CHARACTERS:
            self._end_line(readings, for_good=True)

    def _end_line(self, readings: Readings, *, for_good: bool) -> None:
        """Some receivers send no line end, and any may be cut off."""
        if self._rest and ((whole := self._lines.is_whole(self._rest)) or for_good):
            self._take(readings, self._rest, whole=whole, length=len(self._rest))
            self._rest, self._may_lack_start = b"", not whole
        for each in self._lines.flush(self._place, self._heard_at) if for_good else ():
            readings.take(f"{self.name}, line {self._number}", each)

    def _take(self, readings: Readings, line: bytes, *, whole: bool, length: int) -> None:
        self._number += bool(line)
        for each in (self._lines.read if whole else self._lines.cut)(line, self._place, self._heard_at):
            readings.take(f"{self.name}, line {self._number}", each)
        self._place, self._may_lack_start = self._place + length, False

    def _spool(self, readings: Readings, bench: Bench) -> None:
        """A stream cannot be read again, so what the disk refuses is held in memory until it has room."""
        try:
            if readings.outgoing or readings.rejections:
                self._unspooled.append(readings)
            while self._unspooled:
                bench.take(self._unspooled[-1])
                self._unspooled.pop()
        except sqlite3.Error:
            self._unspooled[-1].alarms.clear()
