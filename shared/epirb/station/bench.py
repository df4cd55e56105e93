"""What a source needs of the agent, and what the agent needs of the screen."""

from typing import Literal, Protocol

from epirb.alarms import Alarm, CallSheet
from epirb.station.readings import Readings

Happening = Literal["spooled", "sent", "rejected", "warning", "trouble", "notice"]


class Display(Protocol):
    def live(self, origin: str, alarm: Alarm, sheet: CallSheet) -> None: ...

    def note(self, happening: Happening, text: str) -> None: ...


class Bench(Protocol):
    def take(self, readings: Readings) -> None:
        """Warn of any live burst, and spool. Raises sqlite3.Error, after the warning, if the disk refuses."""

    def trouble(self, part: str, cause: str | None) -> None:
        """Say what is wrong with a part of the station, or with None that it works."""


class Source(Protocol):
    name: str

    def step(self, bench: Bench) -> bool:
        """Read a little, waiting less than a second if there is nothing. False once the input has ended."""
