"""What the registry is asked: by a job, or by another system."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple, Self

from epirb.beacon import decode, short_hex_id
from epirb.events.decoded import DecodedJob, Heard406
from epirb.events.verifications import VerificationRequest
from epirb.model.capture import ShipReference
from epirb.model.registrations import RegistrationEvidence
from epirb.model.ships import Ship
from epirb.sources.identities import plain_name, squeezed


class NamedShip(NamedTuple):
    """The ship that a job is for. It selects a record and is not itself evidence."""

    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None

    @classmethod
    def of(cls, ship: Ship | ShipReference | None) -> Self:
        return cls(ship.imo, ship.mmsi, ship.call_sign, ship.name) if ship else cls()

    def aliases(self) -> list[str]:
        """The ways to look it up, surest first."""
        return [
            f"{kind}-{value}"
            for kind, value in (
                ("imo", self.imo),
                ("mmsi", self.mmsi),
                ("call", self.call_sign and squeezed(self.call_sign)),
                ("name", self.name and plain_name(self.name)),
            )
            if value
        ]


class Unit(NamedTuple):
    """A physical beacon, as it was last seen."""

    key: str
    serial: str
    short_id: str
    seen_at: datetime
    ship: NamedShip
    replaces: str | None = None


@dataclass(frozen=True, slots=True)
class Question:
    heard: Heard406 | None
    ship: NamedShip
    day: date
    asked_at: datetime
    unit: Unit | None = None
    evidence: RegistrationEvidence | None = None

    @property
    def hex_id(self) -> str | None:
        return self.heard.hex_id if self.heard else None

    @property
    def short_id(self) -> str | None:
        return self.hex_id and short_hex_id(self.hex_id)

    @property
    def coded_ship(self) -> NamedShip:
        return NamedShip(mmsi=self.heard.mmsi, call_sign=self.heard.call_sign) if self.heard else NamedShip()

    def ship_aliases(self) -> list[str]:
        """Of every ship whose record bears on the answer."""
        return list(dict.fromkeys(self.ship.aliases() + self.coded_ship.aliases()))

    @classmethod
    def of_job(cls, job: DecodedJob) -> Self:
        heard, ship, tested_at = job.identity, NamedShip.of(job.ship), job.tested_at
        maker = serial = replaces = evidence = None
        partly_heard = None
        for each in job.captures:
            capture = each.capture
            if capture.label:
                maker, serial = capture.label.maker or maker, capture.label.serial_number or serial
            if capture.workshop:
                replaces = capture.workshop.replaces_serial_number or replaces
            if each.heard_406 and (each.heard_406.mmsi or each.heard_406.call_sign):
                partly_heard = each.heard_406
            evidence = capture.registration or evidence
        unit = None
        # A serial number with no digit is a placeholder, such as "illegible".
        if heard and heard.hex_id and serial and any(map(str.isdigit, serial)):
            # Makers are written in many ways: "ACR", "ACR Electronics, Inc."
            key = f"{squeezed(maker or '')[:3]}/{squeezed(serial)}"
            unit = Unit(key, serial, short_hex_id(heard.hex_id), tested_at, ship, replaces)
        return cls(heard or partly_heard, ship, tested_at.date(), job.captures[-1].received_at, unit, evidence)

    @classmethod
    def of_request(cls, request: VerificationRequest, now: datetime) -> Self:
        """Raises `BeaconError` for a Hex ID that no beacon sends."""
        beacon = decode(request.hex_id)
        heard = Heard406(
            source="tester",
            hex_id=beacon.hex_id,
            generation=beacon.generation,
            country_code=beacon.country_code,
            mmsi=beacon.mmsi,
            call_sign=beacon.call_sign,
        )
        return cls(heard, NamedShip(request.imo, request.mmsi, request.call_sign), request.on or now.date(), now)


def last_seen(questions: Iterable[Question]) -> dict[str, Unit]:
    """Each unit at its latest sighting, by key."""
    units: dict[str, Unit] = {}
    for unit in sorted((each.unit for each in questions if each.unit), key=lambda unit: unit.seen_at):
        earlier = units.get(unit.key, unit)
        units[unit.key] = unit._replace(replaces=unit.replaces or earlier.replaces)
    return units
