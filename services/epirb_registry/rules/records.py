"""The records that a question is answered from. The service loads only those that its questions need."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal, NamedTuple, Self

from epirb.beacon.countries import country_of
from epirb.model.registrations import Status, can_be_called
from epirb.model.ships import Ship
from epirb.sources import HOME_TERRITORIES
from epirb.sources.history import record_on
from epirb.sources.identities import are_one_ship
from epirb_registry.rules.questions import NamedShip, Question, Unit

History = Sequence[Ship]


class Entry(NamedTuple):
    """A registration without its owner's personal details, which the registry service never keeps."""

    hex_id: str
    source: str
    registry: str | None
    status: Status
    imo: str | None
    mmsis: tuple[str, ...]
    call_signs: tuple[str, ...]
    ship_names: tuple[str, ...]
    has_contact: bool
    expires_on: date | None
    contested: bool

    @classmethod
    def of(cls, fields: Mapping[str, Any], source: str) -> Self:
        """From the fields of a `Registration`."""
        get = fields.get
        mmsi, call_sign, name = get("mmsi"), get("call_sign"), get("ship_name")
        return cls(
            fields["hex_id"],
            source,
            get("registry"),
            get("status", "active"),
            get("imo"),
            (mmsi, *get("other_mmsis", ())) if mmsi else get("other_mmsis", ()),
            (call_sign, *get("other_call_signs", ())) if call_sign else get("other_call_signs", ()),
            (name, *get("other_ship_names", ())) if name else get("other_ship_names", ()),
            can_be_called(get("emergency_phone")),
            get("expires_on"),
            get("contested", False),
        )

    def status_on(self, day: date) -> Status:
        return "lapsed" if self.status == "active" and self.expires_on and self.expires_on < day else self.status


@dataclass(frozen=True, slots=True)
class Source:
    name: str
    as_of: date
    dated_by: Literal["export", "import", "look-up"] = "import"
    territories: frozenset[str] = frozenset()
    """Those for which it holds registrations. One that holds none speaks for all."""
    is_whole: bool = True
    """False while its first import runs, and for a partial list. What it lacks then proves nothing."""

    @classmethod
    def of(
        cls, name: str, exported_on: date | None, read_at: datetime, territories: Iterable[str], is_whole: bool = True
    ) -> Self:
        dated_by: Literal["export", "import"] = "export" if exported_on else "import"
        held = frozenset(territories)
        return cls(
            name, exported_on or read_at.date(), dated_by, held & HOME_TERRITORIES.get(name, held) or held, is_whole
        )

    def speaks_for(self, hex_id: str) -> bool:
        return self.is_whole and (not self.territories or territory_of(hex_id) in self.territories)


@dataclass(frozen=True, slots=True)
class Lookup:
    """What a registry that is asked over HTTP said of one beacon. With no `source`, it has not answered."""

    name: str
    source: Source | None = None
    entries: Sequence[Entry] = ()
    good_until: datetime | None = None
    """The answer serves questions that were asked up to then, however much later they are verified again."""


def territory_of(hex_id: str) -> str:
    """Bits 2 to 11 of the Hex ID hold the country code in both generations (C/S T.001 3.2, T.018 3.6)."""
    code = int(hex_id[:3], 16) >> 1 & 0x3FF
    country = country_of(code)
    return country.iso2 if country else str(code)


def aliases_of(history: History) -> list[str]:
    return list(dict.fromkeys(alias for ship in history for alias in NamedShip.of(ship).aliases()))


@dataclass(slots=True)
class Records:
    ships: dict[str, list[History]] = field(default_factory=dict)
    """By each alias that the ship has ever had."""
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    """By the first 15 characters of the Hex ID, as are `holders`."""
    sources: dict[str, Source] = field(default_factory=dict)
    lookups: dict[str, Lookup] = field(default_factory=dict)
    """By Hex ID."""
    units: dict[str, Unit] = field(default_factory=dict)
    holders: dict[str, list[Unit]] = field(default_factory=dict)

    def lookup_for(self, question: Question) -> Lookup | None:
        lookup = self.lookups.get(question.hex_id or "")
        return Lookup(lookup.name) if lookup and lookup.good_until and lookup.good_until < question.asked_at else lookup

    def find_ships(self, named: NamedShip, day: date) -> list[History]:
        """The records that fit by the surest identifier. Several are an ambiguity."""
        for alias in named.aliases():
            found = self.ships.get(alias, [])
            if not alias.startswith("imo-"):
                found = [history for history in found if not _contradicts(history, named, alias)]
            if len(found) > 1:
                found = [history for history in found if holds(history, alias, day)] or found
            if len(found) > 1 and not alias.startswith("name-"):
                # One ship may be listed both with its IMO number and, by a licence file, without.
                found = [history for history in found if history[-1].imo] or found
            if found:
                return found
        return []

    def holders_of(self, alias: str, day: date) -> list[Ship]:
        """The ships that had this MMSI or call sign on that day, each once."""
        found = [record_on(history, day) for history in self.ships.get(alias, ()) if holds(history, alias, day)]
        return [ship for ship in found if ship.imo or not any(each.imo and are_one_ship(ship, each) for each in found)]


def holds(history: History, alias: str, day: date) -> bool:
    """For a history that has had the alias."""
    return len(history) == 1 or alias in NamedShip.of(record_on(history, day)).aliases()


def _contradicts(history: History, named: NamedShip, alias: str) -> bool:
    """A weaker identifier must not select a ship that a surer one rules out."""
    if named.imo and history[-1].imo:
        return True
    mmsis = {ship.mmsi for ship in history} - {None}
    return bool(alias.startswith("name-") and named.mmsi and mmsis and named.mmsi not in mmsis)
