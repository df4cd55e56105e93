"""What a ship's numbers must look like, and how two spellings of one differ."""

import re
from collections.abc import Iterable, Sequence
from typing import Protocol

from epirb.beacon.countries import country_of
from epirb.model.ships import Ship

_PREFIX = re.compile(r"^(M[./]?[VTSY]|[SFR][./]?[VYS])\.? ")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


class Identified(Protocol):
    @property
    def imo(self) -> str | None: ...
    @property
    def mmsi(self) -> str | None: ...
    @property
    def call_sign(self) -> str | None: ...
    @property
    def name(self) -> str | None: ...


def squeezed(text: str) -> str:
    """Letters and digits only, in upper case."""
    return (text if text.isalnum() else _NOT_ALPHANUMERIC.sub("", text)).upper()


def plain_name(ship_name: str) -> str:
    """Without a prefix such as M/V, and without the spaces that ITU List V drops."""
    return squeezed(_PREFIX.sub("", ship_name.upper()))


def has_name(listed: Sequence[str], ship_name: str) -> bool:
    return ship_name in listed or plain_name(ship_name) in map(plain_name, listed)


def has_call_sign(listed: Iterable[str], call_sign: str) -> bool:
    """The UK Beacon Registry's export runs several call signs together, with no separator."""
    wanted = squeezed(call_sign)
    return any(
        each == wanted or (len(each) >= len(wanted) + 4 and wanted in each) for each in map(squeezed, listed) if wanted
    )


def are_one_ship(one: Identified, other: Identified) -> bool:
    """By the IMO number, or else the call sign, since a licence file lists ships without the first.

    With neither to compare, two records that share an MMSI are taken for one ship's.
    """
    if one.imo and other.imo:
        return one.imo == other.imo
    if one.call_sign and other.call_sign:
        return squeezed(one.call_sign) == squeezed(other.call_sign)
    return bool(one.mmsi) and one.mmsi == other.mmsi


def slip(right: str, written: str) -> tuple[int, ...]:
    """The positions, from 1, of one wrong character or two swapped. Empty for any other difference."""
    if len(right) != len(written):
        return ()
    at = [index for index, (one, other) in enumerate(zip(right, written, strict=True)) if one != other]
    swapped = len(at) == 2 and (right[at[0]], right[at[1]]) == (written[at[1]], written[at[0]])
    return tuple(index + 1 for index in at) if len(at) == 1 or swapped else ()


def is_craft_mmsi(mmsi: str) -> bool:
    return mmsi.startswith("98")


def territory_of_mmsi(mmsi: str) -> str | None:
    """The ISO code behind the MID, which a parent ship's craft has in digits 3 to 5 (ITU-R M.585)."""
    country = country_of(int(mmsi[2:5] if is_craft_mmsi(mmsi) else mmsi[:3]))
    return country.iso2 if country else None


def flag_of(ship: Ship) -> str | None:
    return ship.flag or (territory_of_mmsi(ship.mmsi) if ship.mmsi else None)


def mmsi_fault(mmsi: str) -> str | None:
    """Why ITU-R M.585 gives this number to no ship or ship's craft."""
    if mmsi.startswith("97"):
        return f"{mmsi} is an AIS device's identity (97…), not a ship's MMSI"
    if territory_of_mmsi(mmsi) is None:
        return f"{mmsi} is not a ship's MMSI: it has no allocated country code (MID)"
    return None


def ship_faults(ship: Ship) -> list[str]:
    """What the record itself shows to be wrong."""
    faults = []
    if ship.imo and sum(int(digit) * (7 - at) for at, digit in enumerate(ship.imo[:6])) % 10 != int(ship.imo[6]):
        faults.append(f"IMO number {ship.imo} fails its check digit")
    if ship.mmsi:
        if fault := mmsi_fault(ship.mmsi):
            faults.append(fault)
        elif ship.flag and (territory := territory_of_mmsi(ship.mmsi)) != ship.flag:
            faults.append(f"MMSI {ship.mmsi} has a country code of {territory}, but the flag is {ship.flag}")
    return faults


def ship_title(ship: Identified) -> str:
    """Such as `EXAMPLE PETREL (IMO 9999993)`."""
    number = f"IMO {ship.imo}" if ship.imo else f"MMSI {ship.mmsi}" if ship.mmsi else ship.call_sign
    return f"{ship.name} ({number})" if ship.name and number else ship.name or number or ""
