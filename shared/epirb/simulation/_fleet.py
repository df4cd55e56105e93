"""An invented fleet, and the captures that its tests would make."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import Any

from epirb.model.directory import Contact, Station
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.model.values import Record
from epirb.simulation._faults import Fault
from epirb.simulation._signals import annual_test, live_burst
from epirb.simulation._vessel import MOST_SHIPS, Vessel, drama_number, invent_vessel

_SITES = ((50.8, -1.28), (60.39, 5.32), (1.26, 103.82), (-33.86, 151.2), (-33.04, -71.62))
_SHIPS_A_STATION = 200
_MOST_STATIONS = 100
_YEARS = range(1990, 2200)


@dataclass(frozen=True, slots=True)
class SimulatedCapture:
    data: dict[str, Any]
    """The capture, ready for JSON."""
    hex_id: str
    ship: Ship
    fault: Fault | None
    live: bool

    @property
    def verdict(self) -> str | None:
        """What an inspection should find, given the fleet's records. A live burst makes an incident instead."""
        return None if self.live else self.fault.verdict if self.fault else "pass"


@dataclass(frozen=True)
class Fleet:
    """The same arguments give the same fleet. Nothing is held in memory, whatever the size.

    A fault belongs to a ship's beacon, since some lie in the records. `faults` sets those of chosen ships, by number
    from 0; each other ship has one with the chance `fault_share`.
    """

    size: int = 20
    seed: int = 0
    on: date = field(default_factory=lambda: datetime.now(UTC).date())
    """The day of the tests. Labels and certificates are dated around it."""
    fault_share: float = 0.0
    faults: Mapping[int, Fault | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= self.size <= MOST_SHIPS:
            raise ValueError(f"a fleet has from 1 to {MOST_SHIPS:,} ships")
        if self.on.year not in _YEARS:
            raise ValueError(f"the date must be from {_YEARS[0]} to {_YEARS[-1]}")
        _check_share("faults", self.fault_share)

    def ships(self) -> Iterator[Ship]:
        return (self._vessel(number).ship for number in range(self.size))

    def registrations(self) -> Iterator[Registration]:
        return filter(None, (self._vessel(number).registration for number in range(self.size)))

    def stations(self) -> Iterator[Station]:
        for number in range(self._station_count):
            latitude, longitude = _SITES[number % len(_SITES)]
            yield Station(
                id=_station_id(number),
                name=f"Example workshop {number + 1}",
                latitude=latitude,
                longitude=longitude,
                phone=drama_number(100 + number),
                rcc="sim-rcc",
                mcc="sim-mcc",
                staff=["sim-staff"],
            )

    def contacts(self) -> Iterator[Contact]:
        yield Contact(id="sim-rcc", kind="rcc", name="Example RCC", phone=drama_number(20), email="rcc@example.org")
        yield Contact(id="sim-mcc", kind="mcc", name="Example MCC", phone=drama_number(30), email="mcc@example.org")
        yield Contact(id="sim-staff", kind="staff", name="Duty desk", phone=drama_number(11), email="duty@example.org")

    def records(self) -> dict[str, Iterator[Record]]:
        """Everything to import, by kind."""
        return {
            "contacts": self.contacts(),
            "stations": self.stations(),
            "ships": self.ships(),
            "registrations": self.registrations(),
        }

    def captures(
        self, count: int | None = None, *, live_share: float = 0.0, at: datetime | None = None
    ) -> Iterator[SimulatedCapture]:
        """Each ship in turn, once unless `count` says otherwise.

        A live burst that reaches a real installation is reported to real rescue centres.
        """
        if count is not None and count < 0:
            raise ValueError("the count cannot be negative")
        _check_share("live bursts", live_share)
        random = Random(f"{self.seed}/live")
        numbers = range(self.size if count is None else count)
        return (self.capture(number, live=random.random() < live_share, at=at) for number in numbers)

    def capture(self, number: int, *, live: bool = False, at: datetime | None = None) -> SimulatedCapture:
        """An annual test of ship `number % size`, in a job of its own, or its live burst as a monitor hears it.

        Without `at` it falls in the first hour of the day, UTC, so that today's is never far in the future.
        """
        vessel = self._vessel(number % self.size)
        station = number % self.size % self._station_count
        site = _SITES[station % len(_SITES)]
        at = at or datetime.combine(self.on, time(), UTC) + timedelta(seconds=number % 3600)
        heard = live_burst(vessel, site) if live else annual_test(vessel, site, Random(f"{self.seed}/test/{number}"))
        # Two runs that differ must not send different content under one id.
        run = hashlib.blake2b(repr((self.seed, self.size, self.on, at, vessel.fault, live)).encode(), digest_size=4)
        name = f"sim-{number + 1}-{run.hexdigest()}"
        data = {"id": name, "station": _station_id(station), "captured_at": at.isoformat(), **heard}
        if not live:
            data["job"] = name
        return SimulatedCapture(data, vessel.hex_id, vessel.ship, None if live else vessel.fault, live)

    @property
    def _station_count(self) -> int:
        return min(_MOST_STATIONS, 1 + self.size // _SHIPS_A_STATION)

    def _vessel(self, number: int) -> Vessel:
        random = Random(f"{self.seed}/ship/{number}")
        drawn = random.choice(list(Fault))
        fault = self.faults.get(number, drawn if random.random() < self.fault_share else None)
        return invent_vessel(number, fault, self.on, random)


def _station_id(number: int) -> str:
    return f"sim-bench-{number + 1}"


def _check_share(of: str, share: float) -> None:
    if not 0 <= share <= 1:
        raise ValueError(f"the share of {of} must be from 0 to 1")
