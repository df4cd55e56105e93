"""Whether a registration leads a rescue centre to the ship that carries the beacon."""

from dataclasses import dataclass
from enum import Enum, auto

from epirb.model.ships import Ship
from epirb.sources.identities import has_call_sign, has_name
from epirb_registry.rules.questions import NamedShip
from epirb_registry.rules.records import Entry, History


class Fit(Enum):
    THIS_SHIP = auto()
    OUT_OF_STEP = auto()
    """This ship, with a detail that is wrong or out of date."""
    OTHER_NAME = auto()
    """Only the names can be compared, and they differ. Names are too loosely written to fail a beacon."""
    OTHER_SHIP = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class Carrier:
    """The ship that carries the beacon: from its record, or else as the job names it and the beacon is coded."""

    ship: Ship | NamedShip
    history: History = ()

    def fit(self, entry: Entry) -> Fit:
        ship = self.ship
        imo = entry.imo == ship.imo if entry.imo and ship.imo else None
        mmsi = ship.mmsi in entry.mmsis if entry.mmsis and ship.mmsi else None
        call = has_call_sign(entry.call_signs, ship.call_sign) if entry.call_signs and ship.call_sign else None
        name = has_name(entry.ship_names, ship.name) if entry.ship_names and ship.name else None
        if imo is False or (mmsi is False and not any(other.mmsi in entry.mmsis for other in self.history)):
            return Fit.OTHER_SHIP
        if call is False and imo is None and mmsi is None and not self._had_call_sign(entry):
            return Fit.OTHER_SHIP
        if (imo, mmsi, call) == (None, None, None):
            return Fit.UNKNOWN if name is None else Fit.THIS_SHIP if name else Fit.OTHER_NAME
        return Fit.OUT_OF_STEP if False in (mmsi, call, name) else Fit.THIS_SHIP

    def _had_call_sign(self, entry: Entry) -> bool:
        return any(has_call_sign(entry.call_signs, other.call_sign or "") for other in self.history)


def registered_to(entry: Entry) -> str:
    """Such as `EXAMPLE PETREL, MMSI 232999001, call sign MZZZ1`. Empty if it names no ship."""
    parts = (("", entry.ship_names), ("IMO ", (entry.imo,) if entry.imo else ()), ("MMSI ", entry.mmsis))
    return ", ".join(word + " / ".join(values) for word, values in (*parts, ("call sign ", entry.call_signs)) if values)
