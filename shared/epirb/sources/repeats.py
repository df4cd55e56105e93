"""One registration from the several rows that a registry's export may hold for a Hex ID."""

from collections.abc import Sequence
from datetime import date
from itertools import chain, combinations

from epirb.model.registrations import Registration

LIVELIEST_FIRST = ("active", "applied", "lapsed", "deleted")


def reconcile(rows: Sequence[Registration]) -> Registration:
    """The same whatever the order of the rows: a live one outranks the deleted ones that an export keeps."""
    if len(rows) == 1:
        return rows[0]
    first, *others = sorted(rows, key=_rank)
    live = [first, *(row for row in others if row.status == "active")]
    if not any(_name_different_ships(*pair) for pair in combinations(live[:50], 2)):
        return first
    return first.model_copy(
        update={
            "contested": True,
            "other_mmsis": _others(first.mmsi, [row.mmsis for row in live]),
            "other_call_signs": _others(first.call_sign, [row.call_signs for row in live]),
            "other_ship_names": _others(first.ship_name, [row.ship_names for row in live]),
        }
    )


def _rank(row: Registration) -> tuple[int, int, bool, str]:
    lasts = (row.expires_on or date.max).toordinal()
    return LIVELIEST_FIRST.index(row.status), -lasts, not row.emergency_phone, row.model_dump_json()


def _name_different_ships(one: Registration, other: Registration) -> bool:
    if one.imo and other.imo:
        return one.imo != other.imo
    for ours, theirs in ((one.mmsis, other.mmsis), (one.call_signs, other.call_signs)):
        if ours and theirs:
            return set(ours).isdisjoint(theirs)
    return False


def _others(first: str | None, values: Sequence[Sequence[str]]) -> tuple[str, ...]:
    return tuple(sorted(set(chain(*values)) - {first}))[:20]
