"""A ship's records through renaming and reflagging, oldest first. Each holds until the next one's `valid_from`."""

from collections.abc import Sequence
from datetime import date
from difflib import SequenceMatcher

from epirb.model.ships import Ship
from epirb.sources.identities import plain_name, slip, territory_of_mmsi

_RESPELT = 0.85


def record_on(history: Sequence[Ship], day: date) -> Ship:
    """The first record also holds for the time before it, of which nothing else is known."""
    return next((ship for ship in reversed(history) if _since(ship) <= day), history[0])


def revised(history: Sequence[Ship], rows: Sequence[Ship], today: date) -> list[Ship]:
    """The history after one file's rows for the ship. The same rows again change nothing.

    Beside dated rows, an undated one is the ship as it was at first. Alone, it is the ship as it is today.
    """
    by_day = {_since(ship): ship for ship in history}
    if history and not any(row.valid_from for row in rows):
        held, row = record_on(history, today), rows[-1]
        since = today if _is_a_new_identity(held, row) and _since(held) <= today else held.valid_from
        rows = [row.model_copy(update={"valid_from": since})]
    by_day |= {_since(row): row for row in rows}
    return [by_day[day] for day in sorted(by_day)]


def _since(ship: Ship) -> date:
    return ship.valid_from or date.min


def _is_a_new_identity(held: Ship, row: Ship) -> bool:
    """A reflagging or a renaming. Any other difference corrects the record, for earlier tests too."""
    if held.mmsi and row.mmsi and held.mmsi != row.mmsi:
        territories = {territory_of_mmsi(held.mmsi), territory_of_mmsi(row.mmsi)}
        if held.flag and row.flag:
            if held.flag != row.flag:
                return True
        elif len(territories - {None}) == 2 and not slip(row.mmsi, held.mmsi):
            return True
    if held.name and row.name:
        return SequenceMatcher(None, plain_name(held.name), plain_name(row.name)).ratio() < _RESPELT
    return False
