"""What is wrong with a record and can be seen without testing the beacon."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from epirb.beacon import BeaconError, decode
from epirb.beacon.countries import country_of
from epirb.model.fleet import FleetBeacon
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.sources.identities import (
    are_one_ship,
    has_call_sign,
    has_name,
    is_craft_mmsi,
    mmsi_fault,
    ship_faults,
    ship_title,
)

ShipsByNumber = Mapping[str, Sequence[Ship]]
"""Ships by MMSI, by IMO number and, to compare with other ships, by call sign."""


class Coding(NamedTuple):
    """The part of a Hex ID that a record can contradict."""

    mmsi: str | None = None
    call_sign: str | None = None
    fault: str | None = None


def coding_of(hex_id: str) -> Coding:
    try:
        beacon = decode(hex_id)
    except BeaconError as error:
        return Coding(fault=f"no beacon sends it ({error})")
    fault = None
    if beacon.mmsi and is_craft_mmsi(beacon.mmsi) and beacon.generation == 1:
        fault = f"it is coded with a craft's MMSI, {beacon.mmsi}, which gives it no valid country code"
    elif country_of(beacon.country_code) is None:
        fault = f"its country code, {beacon.country_code}, is allocated to no country"
    return Coding(beacon.mmsi, beacon.call_sign, fault or (mmsi_fault(beacon.mmsi) if beacon.mmsi else None))


def ship_problem(ship: Ship, ships: ShipsByNumber) -> str | None:
    faults = ship_faults(ship)
    if others := [other for other in ships.get(ship.mmsi or "", ()) if not are_one_ship(ship, other)]:
        faults.append(f"MMSI {ship.mmsi} is also on the record of {ship_title(others[0])}")
    # A licence file lists the ship again, without its IMO number.
    if ship.mmsi and (others := [o for o in ships.get(ship.call_sign or "", ()) if o.mmsi not in (None, ship.mmsi)]):
        faults.append(f"its MMSI is {ship.mmsi}, but another record of call sign {ship.call_sign} has {others[0].mmsi}")
    return f"{ship_title(ship)}: {'; '.join(faults)}." if faults else None


def beacon_problem(record: Registration | FleetBeacon, coding: Coding, ships: ShipsByNumber) -> str | None:
    if isinstance(record, Registration):
        if record.status != "active":
            return None
        mmsis, call_signs, names, contested = record.mmsis, record.call_signs, record.ship_names, record.contested
    else:
        mmsis, call_signs, names = (
            (each,) if each else () for each in (record.mmsi, record.call_sign, record.ship_name)
        )
        contested = False
    fault = coding.fault
    if contested:
        fault = "it is registered more than once, for different ships"
    elif coding.mmsi and not fault:
        fault = _mmsi_mismatch(coding.mmsi, record.imo, mmsis, call_signs, names, ships)
    elif coding.call_sign and call_signs and not has_call_sign(call_signs, coding.call_sign):
        fault = f"it is coded with call sign {coding.call_sign}, but recorded for {', '.join(call_signs)}"
    return fault and f"Hex ID {record.hex_id}: {fault}."


def _mmsi_mismatch(
    coded: str,
    imo: str | None,
    mmsis: Sequence[str],
    call_signs: Sequence[str],
    names: Sequence[str],
    ships: ShipsByNumber,
) -> str | None:
    holder = next(iter(ships.get(coded, ())), None)
    named = next(iter(ships.get(imo or "", ())), None)
    if named and named.mmsi and named.mmsi != coded:
        recorded = f"{ship_title(named)}, whose MMSI is {named.mmsi}"
    elif mmsis and coded not in mmsis:
        recorded = f"MMSI {', '.join(mmsis)}"
    elif holder and holder.imo and imo and holder.imo != imo and not named:
        recorded = f"IMO {imo}"
    elif holder and holder.call_sign and call_signs and not (mmsis or has_call_sign(call_signs, holder.call_sign)):
        recorded = f"call sign {', '.join(call_signs)}"
    elif holder and holder.name and names and not (imo or mmsis or call_signs or has_name(names, holder.name)):
        recorded = " / ".join(names)
    else:
        return None
    whose = f", which belongs to {ship_title(holder)}" if holder else ""
    return f"it is coded with MMSI {coded}{whose}, but recorded for {recorded}"
