"""Runs a station. The source, live bursts, other captures and heartbeats each have a thread, so none waits."""

import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from epirb.alarms import Alarm, assess_all
from epirb.events.stations import StationHeartbeat
from epirb.readers.live import transmitter
from epirb.station.bench import Display, Happening, Source
from epirb.station.links import GatewayLink, Link, LinkDownError
from epirb.station.phone_book import PhoneBook
from epirb.station.readings import Readings
from epirb.station.spool import Outgoing, Spool

_BATCH = 200
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 10
_LONGEST_LIVE_PAUSE_S = 1
# A beacon repeats about every 50 seconds, and a sheet that scrolls cannot be read out.
_SHEET_AGAIN_AFTER_S = 120
_DIRECTORY_EVERY_S = 600
_LAST_ROUND_WITHIN_S = 3
_MOST_REMEMBERED = 1000


@dataclass(frozen=True)
class Identity:
    station: str
    monitor: bool = False
    heartbeat_s: float = 30


class Agent:
    def __init__(
        self,
        identity: Identity,
        spool: Spool,
        phone_book: PhoneBook,
        display: Display,
        connect: Callable[[], Link],
        ask_directory: Callable[[], GatewayLink] | None,
    ) -> None:
        self._identity, self._spool, self._phone_book, self._display = identity, spool, phone_book, display
        self._connect, self._ask_directory = connect, ask_directory
        self._work = {live: threading.Event() for live in (True, False)}
        self._ended, self._has_looked = threading.Event(), threading.Event()
        self._troubles: dict[str, str] = {}
        self._sheets_shown: dict[str, float] = {}
        self._warnings_shown: set[str] = set()

    def run(self, source: Source) -> None:
        """Until the input ends and what waits has been sent, or has failed to go."""
        self._warn_of_unsent()
        senders = [_started(self._send, self._connect(), live) for live in self._work]
        others = [_started(self._beat, self._connect()), _started(self._keep_directory)]
        while self._step(source):
            pass
        self._ended.set()
        self._wake()
        for thread in senders:
            # Windows does not let Ctrl-C interrupt a join with no time limit.
            while thread.is_alive():
                thread.join(0.2)
        for thread in others:
            thread.join(_LAST_ROUND_WITHIN_S)

    @property
    def is_deaf(self) -> bool:
        """Whether some of the input could not be read or spooled, when that was last tried."""
        return any(part in ("source", "spool") or part.startswith("file ") for part in list(self._troubles))

    def _step(self, source: Source) -> bool:
        try:
            return source.step(self)
        except sqlite3.Error as error:
            self._spool_failed(error)
            time.sleep(1)
            return True

    def take(self, readings: Readings) -> None:
        try:
            self._spool.add(readings)
        except sqlite3.Error as error:
            self._spool_failed(error)
            raise
        finally:
            for origin, alarm in readings.alarms:
                self._warn(origin, alarm)
        self.trouble("spool", None)
        if readings.outgoing:
            self._display.note("spooled", _summary(readings.outgoing))
            self._wake()
        for each in readings.rejections:
            self._once("rejected", f"{each.origin}: {each.cause}", f"{each.origin} {each.cause}")
        for origin, warning in readings.warnings:
            if not warning.startswith("The file gives no time"):
                self._once("warning", f"{origin}: {warning}", warning)

    def trouble(self, part: str, cause: str | None) -> None:
        if cause and cause != self._troubles.get(part):
            self._troubles[part] = cause
            self._display.note("trouble", f"{part}: {cause}")
        elif not cause and part in self._troubles:
            del self._troubles[part]
            self._display.note("notice", f"{part}: working again")
        if part == "source":
            self._has_looked.set()

    def _spool_failed(self, error: sqlite3.Error) -> None:
        self.trouble("spool", f"{self._spool.folder} cannot be written ({error}). NOTHING NEW IS BEING SENT")

    def _once(self, happening: Happening, text: str, key: str) -> None:
        if len(self._warnings_shown) > _MOST_REMEMBERED:
            self._warnings_shown.clear()
        if key not in self._warnings_shown:
            self._warnings_shown.add(key)
            self._display.note(happening, text)

    def _wake(self) -> None:
        for work in self._work.values():
            work.set()

    def _warn(self, origin: str, alarm: Alarm) -> None:
        now = time.monotonic()
        self._sheets_shown = {key: at for key, at in self._sheets_shown.items() if now - at < _SHEET_AGAIN_AFTER_S}
        if (key := f"{transmitter(alarm)}/{alarm.cancellation}") in self._sheets_shown:
            self._display.note("warning", f"{origin}: LIVE again: {alarm.reason} {alarm.hex_id or ''}")
        else:
            self._sheets_shown[key] = now
            self._display.live(origin, alarm, self._phone_book.sheet(alarm))

    def _warn_of_unsent(self) -> None:
        for each in self._spool.waiting(live=True, most=_BATCH).values():
            for alarm in assess_all(each.body):
                self._warn(f"{each.origin}, still unsent from an earlier run", alarm)

    def _send(self, link: Link, live: bool) -> None:
        part, work = "sending LIVE BURSTS" if live else "sending", self._work[live]
        most, after, pause = _BATCH, 0, _FIRST_PAUSE_S
        with closing(link):
            while True:
                work.clear()
                ended = self._ended.is_set()
                records: dict[int, Outgoing] = {}
                try:
                    records = self._spool.waiting(live=live, most=most, after=after)
                    if records:
                        self._deliver(link, records)
                except Exception as error:
                    # Whatever went wrong, this thread must outlive it: the records are still in the spool.
                    self.trouble(part, f"{error}. {'NOBODY HAS BEEN TOLD: telephone' if live else 'Captures wait'}")
                    if ended:
                        return
                    # A slow link may carry a smaller batch, and one record that cannot go must not block the rest.
                    most, after = max(1, len(records) // 2), min(records) if len(records) == 1 else 0
                    self._ended.wait(pause)
                    pause = min(2 * pause, _LONGEST_LIVE_PAUSE_S if live else _LONGEST_PAUSE_S)
                    continue
                if records:
                    self.trouble(part, None)
                    most, pause = min(2 * most, _BATCH), _FIRST_PAUSE_S
                elif after:
                    after = 0
                elif ended:
                    return
                else:
                    work.wait()

    def _deliver(self, link: Link, records: dict[int, Outgoing]) -> None:
        outcomes = link.send(records)
        refused = {number: cause for number, cause in outcomes.items() if cause is not None}
        accepted = [number for number in outcomes if number not in refused]
        self._spool.settle(accepted, refused)
        if accepted:
            self._display.note("sent", f"{_summary([records[number] for number in accepted])} to {link.name}")
        for number, cause in refused.items():
            self._display.note("rejected", f"{records[number].origin}: {cause}")

    def _beat(self, link: Link) -> None:
        """A station that cannot read its input or cannot spool stays silent, which is what raises the alert."""
        identity = self._identity
        self._has_looked.wait()
        with closing(link):
            while True:
                pause = min(1, identity.heartbeat_s)
                if not self.is_deaf:
                    try:
                        facts = {"monitor": identity.monitor, "spooled": self._spool.counts()["waiting"]}
                        link.beat(StationHeartbeat(station=identity.station, sent_at=datetime.now(UTC), **facts))
                        self.trouble("heartbeat", None)
                    except (LinkDownError, sqlite3.Error) as error:
                        self.trouble("heartbeat", str(error))
                    pause = identity.heartbeat_s
                if self._ended.wait(pause):
                    return

    def _keep_directory(self) -> None:
        told: object = ()
        while True:
            pause = self._identity.heartbeat_s
            if self._ask_directory:
                with suppress(LinkDownError, sqlite3.Error), closing(self._ask_directory()) as link:
                    self._phone_book.update(link.directory(self._identity.station))
                    pause = _DIRECTORY_EVERY_S if self._phone_book.rcc else pause
            if (rcc := self._phone_book.rcc) != told:
                told = rcc
                if rcc:
                    self._display.note("notice", f"After a live burst, telephone {rcc.name} on {rcc.phone}.")
                else:
                    self._display.note("warning", "No RCC's number is known here: give --rcc-phone.")
            if self._ended.wait(pause):
                return


def _started(target: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def _summary(records: list[Outgoing]) -> str:
    live = sum(each.live for each in records)
    if len(records) == 1:
        return f"{'LIVE BURST' if live else '1 capture'} from {records[0].origin}"
    return f"{len(records)} captures{f' ({live} LIVE)' if live else ''} up to {records[-1].origin}"
