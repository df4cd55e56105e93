"""Release units that come back with a later date, on the same beacon or on another."""

from collections.abc import Mapping

from epirb.model.dates import LabelDate
from epirb_maintenance.rules.entries import label_date
from epirb_maintenance.rules.history import History
from epirb_maintenance.rules.lists import current


def markings(history: History) -> list[tuple[str, str, str]]:
    """Each release serial number that the unit has had, with a date marked on it and the first day that was seen."""
    seen = ((*name.partition("|"), span[0]) for name, span in history.seen("release").items())
    return [(serial, expiry, day) for serial, _, expiry, day in seen]


def first_marking(history: History, everywhere: Mapping[str, list[tuple[str, str]]]) -> tuple[str, LabelDate] | None:
    """The serial number and earlier date of the release now fitted, if it was once marked to expire sooner.

    `everywhere` has the dates and days of each serial number on any unit.
    """
    now = current(history, "release_expiry")
    for serial, expiry, day in markings(history):
        if expiry == now:
            earlier = [label_date(marked) for marked, seen in everywhere.get(serial, ()) if seen < day]
            if sooner := [each for each in earlier if each.last_day < label_date(expiry).first_day]:
                return serial, min(sooner, key=lambda each: each.last_day)
    return None
