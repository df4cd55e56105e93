"""Registered Hex IDs that one slip of the pen sets apart from the beacon's."""

from itertools import combinations
from typing import NamedTuple

from epirb.beacon import short_hex_id
from epirb.sources.identities import slip
from epirb.sources.problems import coding_of
from epirb_registry.rules.records import Entry, Records
from epirb_registry.rules.registered_ship import Carrier, Fit

_DIGITS = "0123456789ABCDEF"
_LOOK_ALIKES = ({"0", "C"}, {"0", "D"}, {"8", "B"}, {"0", "8"}, {"E", "F"}, {"1", "7"}, {"5", "6"})


class NearMatch(NamedTuple):
    entry: Entry
    where: str


def neighbours(short_id: str) -> list[str]:
    """Every ID with one character changed or two swapped: at most 330, so an index finds them in any number."""
    changed = [
        f"{short_id[:at]}{digit}{short_id[at + 1 :]}"
        for at, own in enumerate(short_id)
        for digit in _DIGITS
        if digit != own
    ]
    return changed + [
        f"{short_id[:one]}{short_id[other]}{short_id[one + 1 : other]}{short_id[one]}{short_id[other + 1 :]}"
        for one, other in combinations(range(len(short_id)), 2)
        if short_id[one] != short_id[other]
    ]


def near_matches(hex_id: str, carrier: Carrier, records: Records) -> list[NearMatch]:
    """Likeliest first. Neighbouring serial numbers and MMSIs are near by nature: other ships' are left out."""
    short_id, ranked = short_hex_id(hex_id), []
    for candidate in (short_id, *neighbours(short_id)):
        for entry in records.entries.get(candidate, ()):
            length = min(len(hex_id), len(entry.hex_id))
            ours, theirs = hex_id[:length], entry.hex_id[:length]
            fit = carrier.fit(entry)
            names_the_ship = fit in (Fit.THIS_SHIP, Fit.OUT_OF_STEP)
            if not names_the_ship and (fit is not Fit.UNKNOWN or entry.status == "deleted" or _is_at_home(entry)):
                continue
            if at := slip(ours, theirs):
                misread = {ours[at[0] - 1], theirs[at[0] - 1]} in _LOOK_ALIKES
                rank = (not names_the_ship, entry.status != "active", not misread, entry.hex_id, entry.source)
                ranked.append((rank, NearMatch(entry, describe_slip(ours, theirs))))
    ranked.sort(key=lambda pair: pair[0])
    # Once one names the ship, those that name none add only doubt.
    return [match for rank, match in ranked if rank[0] == ranked[0][0][0]]


def _is_at_home(entry: Entry) -> bool:
    """Coded with the very MMSI or call sign that it is registered under."""
    if not (entry.mmsis or entry.call_signs):
        return False
    coding = coding_of(entry.hex_id)
    return coding.mmsi in entry.mmsis or coding.call_sign in entry.call_signs


def describe_slip(right: str, written: str) -> str:
    """For two texts of which `slip` gives positions."""
    first, *second = slip(right, written)
    if second:
        return f"in characters {first} and {second[0]}, which are swapped"
    return f"in character {first} ({written[first - 1]} for {right[first - 1]})"
