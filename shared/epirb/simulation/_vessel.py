"""One invented ship and its beacon. Every identity follows from the ship's number, so no two ships share one."""

import string
from dataclasses import dataclass
from datetime import date, timedelta
from random import Random
from typing import Any, NamedTuple

from epirb.beacon import Mode, decode, encode
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.simulation._faults import Fault

MOST_SHIPS = 2_000_000
SECOND_GENERATION = "second_generation"


class _Flag(NamedTuple):
    iso2: str
    mid: int
    call_sign_prefix: str
    serial_coding: bool = False


_FLAGS = (
    _Flag("GB", 232, "MZ"),
    _Flag("NO", 257, "LN"),
    _Flag("LR", 636, "D5"),
    _Flag("PA", 352, "3E"),
    _Flag("MT", 248, "9H"),
    _Flag("SG", 563, "9V"),
    _Flag("AU", 503, "VZ", serial_coding=True),
    _Flag("US", 366, "WZ", serial_coding=True),
)
_BIRDS = ("TERN", "SKUA", "FULMAR", "GANNET", "PUFFIN", "EIDER", "PRION", "SHEARWATER", "KITTIWAKE", "ALBATROSS")
_SERIAL_PROTOCOL = "standard_location_epirb_serial"
# Each protocol's share of the fleet, and the model that uses it.
_MODELS = {
    "standard_location_epirb_mmsi": (60, "EX-1"),
    "maritime_user": (15, "EX-0"),
    "rls_epirb_mmsi": (10, "EX-1R"),
    SECOND_GENERATION: (15, "EX-2 AIS"),
}
_SERIALS_A_TAC = 1 << 14
_FIRST_IMO, _LAST_IMO = 200_000, 998_999
_BASE_36 = string.digits + string.ascii_uppercase


@dataclass(frozen=True, slots=True)
class Vessel:
    ship: Ship
    registration: Registration | None
    hex_id: str
    fault: Fault | None
    protocol: str
    coding: dict[str, Any]
    label: dict[str, Any]

    def message(self, mode: Mode, position: tuple[float, float] | None = None) -> str:
        return encode(self.protocol, mode=mode, position=position, **self.coding)


def invent_vessel(number: int, fault: Fault | None, on: date, random: Random) -> Vessel:
    place, flag = number // len(_FLAGS), _FLAGS[number % len(_FLAGS)]
    # Ships have even MMSIs, so the odd one of a miscoded beacon is no other ship's.
    mmsi = flag.mid * 1_000_000 + 998_998 - 2 * place
    ship = Ship(
        name=f"EXAMPLE {random.choice(_BIRDS)} {number + 1}",
        imo=_imo(number),
        mmsi=str(mmsi),
        call_sign=flag.call_sign_prefix + "".join(_BASE_36[place // 36**power % 36] for power in (3, 2, 1, 0)),
        flag=flag.iso2,
        type="cargo",
        # The anniversary falls within the survey window around the day of the test.
        certificate_expiry=on + timedelta(days=365 * random.randint(1, 4) + random.randint(10, 70)),
        email="fleet@example.org",
    )
    protocol = random.choices(list(_MODELS), [share for share, _ in _MODELS.values()])[0]
    label = _label(number, _MODELS[protocol][1], fault, on, random)
    tac, serial_number = divmod(number, _SERIALS_A_TAC)
    coding: dict[str, Any] = {"country_code": flag.mid, "mmsi": str(mmsi + (fault is Fault.WRONG_MMSI))}
    if protocol == SECOND_GENERATION:
        label["ais_id"] = f"974{number % 1_000_000:06}"
        coding |= {"tac": 17_000 + tac, "serial_number": serial_number, "ais_id": label["ais_id"][-4:]}
    elif flag.serial_coding and protocol == "standard_location_epirb_mmsi" and fault is not Fault.WRONG_MMSI:
        protocol, coding = (
            _SERIAL_PROTOCOL,
            {"country_code": flag.mid, "tac": 800 + tac, "serial_number": serial_number},
        )
    hex_id = decode(encode(protocol, **coding)).hex_id
    label["hex_id"] = _mistyped(hex_id) if fault is Fault.WRONG_LABEL else hex_id
    registration = Registration(
        hex_id=_mistyped(hex_id) if fault is Fault.REGISTRATION_TYPO else hex_id,
        registry=f"Example registry {flag.iso2}",
        mmsi=ship.mmsi,
        call_sign=ship.call_sign,
        ship_name=ship.name,
        owner="Example Shipping Ltd",
        emergency_phone=drama_number(number),
    )
    return Vessel(ship, None if fault is Fault.UNREGISTERED else registration, hex_id, fault, protocol, coding, label)


def drama_number(number: int) -> str:
    """From the range that the UK keeps for fiction."""
    return f"+44 1632 960{number % 1000:03}"


def _imo(number: int) -> str | None:
    """None once the numbers run out. Such a ship is known by its MMSI."""
    if _FIRST_IMO + number > _LAST_IMO:
        return None
    digits = str(_FIRST_IMO + number)
    return f"{digits}{sum(int(digit) * (7 - place) for place, digit in enumerate(digits)) % 10}"


def _label(number: int, model: str, fault: Fault | None, on: date, random: Random) -> dict[str, Any]:
    def month(least_days: int, most_days: int, *, expired: bool) -> str:
        days = -random.randint(40, 400) if expired else random.randint(least_days, most_days)
        return (on + timedelta(days=days)).isoformat()[:7]

    return {
        "maker": "Example Marine",
        "model": model,
        "serial_number": f"SIM{number + 1:07}",
        "battery_expiry": month(500, 2500, expired=fault is Fault.EXPIRED_BATTERY),
        "release_expiry": month(490, 690, expired=fault is Fault.EXPIRED_RELEASE),
        "last_maintenance": (on - timedelta(days=random.randint(60, 900))).isoformat(),
        "maintained_by": "Example Radio Services",
    }


def _mistyped(hex_id: str) -> str:
    """One wrong character. It gives a country code that the fleet does not use, so it is no other beacon's ID."""
    return f"{hex_id[:2]}{int(hex_id[2], 16) ^ 0b0010:X}{hex_id[3:]}"
