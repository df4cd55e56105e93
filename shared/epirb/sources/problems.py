"""What is wrong with a record and can be seen without testing the beacon."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from epirb.beacon import BeaconError, decode
from epirb.beacon.countries import country_of
from epirb.model.fleet import FleetBeacon
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.sources.identities import has_call_sign, is_craft_mmsi, mmsi_fault, ship_faults, ship_title

ShipsByNumber = Mapping[str, Sequence[Ship]]
"""Ships by MMSI and by IMO number."""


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
    # One ship may be listed both with its IMO number and without.
    if others := [other for other in ships.get(ship.mmsi or "", ()) if ship.imo and other.imo not in (None, ship.imo)]:
        faults.append(f"MMSI {ship.mmsi} is also on the record of {ship_title(others[0])}")
    return f"{ship_title(ship)}: {'; '.join(faults)}." if faults else None


def beacon_problem(record: Registration | FleetBeacon, coding: Coding, ships: ShipsByNumber) -> str | None:
    if isinstance(record, Registration):
        if record.status != "active":
            return None
        mmsis, call_signs, contested = record.mmsis, record.call_signs, record.contested
    else:
        mmsis, call_signs = ((value,) if value else () for value in (record.mmsi, record.call_sign))
        contested = False
    fault = coding.fault
    if contested:
        fault = "it is registered more than once, for different ships"
    elif coding.mmsi and not fault:
        fault = _mmsi_mismatch(coding.mmsi, record.imo, mmsis, call_signs, ships)
    elif coding.call_sign and call_signs and not has_call_sign(call_signs, coding.call_sign):
        fault = f"it is coded with call sign {coding.call_sign}, but recorded for {', '.join(call_signs)}"
    return fault and f"Hex ID {record.hex_id}: {fault}."


def _mmsi_mismatch(
    coded: str, imo: str | None, mmsis: Sequence[str], call_signs: Sequence[str], ships: ShipsByNumber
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
    else:
        return None
    whose = f", which belongs to {ship_title(holder)}" if holder else ""
    return f"it is coded with MMSI {coded}{whose}, but recorded for {recorded}"
