"""Where a fleet list and a test or an action disagree.

A row is ranked by the last work that it names, so that a stale list cannot undo a test. Many rows name none, and so
that an old test cannot undo those, a list also stands against any record from over a year before its import.
"""

from collections.abc import Iterator

from epirb.intervals import add_months
from epirb.sources.identities import ship_title
from epirb_maintenance.rules.history import History, day_of
from epirb_maintenance.rules.ships import ShipReference

_DATES = {"battery_expiry": "battery", "release_expiry": "release unit", "next_maintenance": "next maintenance"}


def current(history: History, name: str) -> str | None:
    return history.value(f"listed|{name}" if list_overrules(history, name) else name)


def list_overrules(history: History, name: str) -> bool:
    if "listed" not in history.facts or not (listed := history.value(f"listed|{name}")):
        return False
    recorded = history.value(name) or ""
    # Renewing a part only ever moves its date on.
    differs = listed[:7] > recorded[:7] if name in _DATES else listed != recorded
    return differs and history.rank(name) < str(add_months(day_of(history.rank(f"listed|{name}")), -12))


def ship_of(history: History) -> ShipReference:
    recorded = ShipReference.parse(history.value("ship") or "")
    return _listed_ship(history) if list_overrules(history, "ship") and _elsewhere(history) else recorded


def list_warnings(history: History) -> Iterator[str]:
    """Neither side gives way in silence."""
    if "listed" not in history.facts:
        return
    for name, part in _DATES.items():
        listed, known = history.value(f"listed|{name}"), (history.value(name) or "").partition("|")[0]
        if listed and known and listed[:7] != known[:7] and history.rank(f"listed|{name}") > history.rank(name):
            outcome = (
                "That record is over a year older than the list, so the list's date stands. Check it on board."
                if list_overrules(history, name)
                else "The recorded date stands until a test or the action set_dates changes it."
            )
            yield f"The fleet list gives {listed} for the {part}, but {known} was recorded. {outcome}"
    if _elsewhere(history) and history.rank("listed|ship") > history.rank("ship"):
        ship = ship_title(_listed_ship(history))
        if list_overrules(history, "ship"):
            yield f"The fleet list puts this beacon on {ship}. A record from over a year earlier had it elsewhere."
        else:
            yield f"The fleet list puts this beacon on {ship}. If that is right, move it there."
    if len(codings := sorted(name[:15] for name in history.seen("coded") if name.endswith("|list"))) > 1:
        yield (
            f"The fleet list has this serial number under {' and '.join(codings)}. If these are different beacons,"
            " correct their makers or serial numbers, and import the list with --replace."
        )


def _listed_ship(history: History) -> ShipReference:
    return ShipReference.parse(history.value("listed|ship") or "")


def _elsewhere(history: History) -> bool:
    listed, recorded = _listed_ship(history).aliases, ShipReference.parse(history.value("ship") or "").aliases
    return bool(listed) and set(listed).isdisjoint(recorded)
