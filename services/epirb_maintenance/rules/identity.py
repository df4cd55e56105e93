"""Which unit a record is about. A unit is its maker and serial number; a Hex ID only points to one for a time."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from epirb.model.fleet import plain_code, plain_maker, plain_serial
from epirb_maintenance.rules.history import Entry, History

_NEVER = "9999"


class Claim(NamedTuple):
    """A unit with a serial number carried a Hex ID from one day until another."""

    hex_id: str
    first: str
    until: str
    unit: str
    labelled_serial: str | None


def short_id(*parts: str) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=10).hexdigest()


def unit_id(maker: str | None, serial_number: str | None, hex_id: str | None) -> str | None:
    if serial := plain_serial(serial_number):
        return short_id("serial", plain_maker(maker), serial)
    return short_id("hex", hex_id[:15]) if hex_id else None


def claims_of(unit: str, history: History) -> set[Claim]:
    """A claim ends when the unit is recoded or retired."""
    codings = {name: span for name, span in history.seen("coded").items() if not name.endswith("|air")}
    ends = codings | history.seen("withdrawn")
    claims = set()
    for name, (first, last) in codings.items():
        hex_id, _, source = name.partition("|")
        last = max(span[1] for other, span in codings.items() if other.startswith(hex_id))
        later = (span for other, span in ends.items() if not other.startswith(hex_id) and span[1] > last)
        until = min((since if since >= last[:10] else stamp[:10] for since, stamp in later), default=_NEVER)
        serial = plain_code(history.value("serial_number")) if source == "label" else None
        claims.add(Claim(hex_id, first, until, unit, serial))
    return claims


def owner(entry: Entry, claims: Iterable[Claim]) -> str | None:
    """The unit of an entry that joins by its Hex ID, given the claims on that Hex ID."""
    said = entry.history
    own = unit_id(said.value("maker"), said.value("serial_number"), entry.joins_by)
    if serial := plain_code(said.value("serial_number")):
        # Lists spell makers in their own ways. The same serial number with the same Hex ID is the same beacon.
        same = sorted(claim.unit for claim in claims if claim.labelled_serial == serial)
        return own if own in same or not same else same[0]
    day = said.rank("hex_id")[:10]
    unended = sorted((claim.first, claim.unit) for claim in claims if day <= claim.until)
    begun = [each for each in unended if each[0] <= day]
    return begun[-1][1] if begun else unended[0][1] if unended else own
