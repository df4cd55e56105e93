"""Who is told of an alarm."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from epirb.alarms.regions import region_at
from epirb.events.incidents import Alarm, Call, Centre
from epirb.model.directory import Contact, Region, Station
from epirb.model.values import Position

CENTRES: tuple[Centre, ...] = ("rcc", "mcc")

# A test this near its station is not away from it, so the station's centres are better than a guess.
_AT_THE_STATION_KM = 5
_EARTH_RADIUS_KM = 6371
_MOST_STAFF = 20
_MOST_UNPLACED = 3


@dataclass(frozen=True)
class Route:
    centres: list[Call]
    staff: list[Call]
    """In the order of escalation."""
    site: Position | None
    call_back: str | None
    unplaced: list[Call]
    """Where no centre of a kind could be chosen, a few that can at least be telephoned."""


def position_of(place: Station | Contact | None) -> Position | None:
    if place is None or place.latitude is None or place.longitude is None:
        return None
    return Position(latitude=place.latitude, longitude=place.longitude)


def routing_position(alarm: Alarm, station: Station | None) -> Position | None:
    return alarm.position or position_of(station) or alarm.encoded_position


def route(alarm: Alarm, station: Station | None, contacts: Mapping[str, Contact], regions: Iterable[Region]) -> Route:
    home, where = position_of(station), routing_position(alarm, station)
    region = region_at(where, regions) if where else None
    away = alarm.position is not None and (home is None or _kilometres(home, alarm.position) > _AT_THE_STATION_KM)
    centres, unplaced = [], []
    for kind in CENTRES:
        own = contacts.get(getattr(station, kind, None) or "")
        regional = contacts.get(getattr(region, kind, None) or "")
        nearest = _nearest(kind, where, contacts.values())
        if regional and (alarm.position or not own):
            centres.append(_call(regional, kind, "region"))
        elif nearest and (away or not own):
            centres.append(_call(nearest, kind, "nearest"))
        elif own:
            centres.append(_call(own, kind, "station"))
        else:
            known = [each for _, each in sorted(contacts.items()) if each.kind == kind and each.phone]
            unplaced += [_call(each, kind, "nearest") for each in known[:_MOST_UNPLACED]]
    staff = staff_of(station, contacts)
    call_back = (station.phone if station else None) or next((each.phone for each in staff if each.phone), None)
    return Route(centres, staff, alarm.position or home, call_back, unplaced)


def staff_of(station: Station | None, contacts: Mapping[str, Contact]) -> list[Call]:
    """The station's own. If no notice can reach any of them, whatever staff there are as well."""
    own = [contacts[id] for id in dict.fromkeys(station.staff if station else ()) if id in contacts]
    calls = [_call(contact, "staff", "station") for contact in own]
    if not any(contact.addresses for contact in own):
        others = (each for _, each in sorted(contacts.items()) if each.kind == "staff" and each not in own)
        calls += [_call(each, "staff", "any_staff") for each in sorted(others, key=lambda each: not each.addresses)]
    return calls[:_MOST_STAFF]


def station_warning(station: Station, contacts: Mapping[str, Contact]) -> str | None:
    """What would keep a live burst at this station from reaching its RCC, its MCC or its staff."""
    named: dict[str, Sequence[str | None]] = {"RCC": [station.rcc], "MCC": [station.mcc], "staff": station.staff}
    gaps = []
    for role, given in named.items():
        ids = [id for id in given if id]
        if not ids:
            gaps.append(f"it names no {role} contact")
        gaps += [f"its {role} contact {id} is not in the directory" for id in ids if id not in contacts]
        known = [contacts[id] for id in ids if id in contacts]
        if known and not any(each.addresses for each in known):
            gaps.append(f"its {role} contact {known[0].id} has no email, webhook or Apprise address")
    return f"Station {station.id} lacks a reachable contact: {'; '.join(gaps)}." if gaps else None


def _call(contact: Contact, kind: str, basis: str) -> Call:
    chosen = {"kind": kind, "basis": basis, "suggestion": basis == "nearest"}
    return Call.model_validate(
        {"contact": contact.id, "name": contact.name or contact.id, "phone": contact.phone} | chosen
    )


def _nearest(kind: Centre, where: Position | None, contacts: Iterable[Contact]) -> Contact | None:
    if where is None:
        return None
    placed = {
        (_kilometres(where, at), each.id): each for each in contacts if each.kind == kind and (at := position_of(each))
    }
    return placed[min(placed)] if placed else None


def _kilometres(one: Position, other: Position) -> float:
    first, second = math.radians(one.latitude), math.radians(other.latitude)
    apart = math.radians(other.longitude - one.longitude)
    cosine = math.sin(first) * math.sin(second) + math.cos(first) * math.cos(second) * math.cos(apart)
    return _EARTH_RADIUS_KM * math.acos(max(-1.0, min(1.0, cosine)))
