"""A unit's ship: how a record refers to it, and whether the beacon's coding still fits it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Self

from epirb.beacon import BeaconError, decode
from epirb.events.maintenance import ShipSummary
from epirb.model.due import DueItem, DueKind
from epirb.model.fleet import plain_code
from epirb.model.ships import Ship
from epirb.sources.identities import Identified, is_craft_mmsi, plain_name


class ShipReference(NamedTuple):
    """A ship as an inspection or a fleet list names it. Its record may come later, or never."""

    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None

    @classmethod
    def to(cls, ship: Identified) -> Self:
        return cls(ship.imo, ship.mmsi, ship.call_sign, ship.name)

    @staticmethod
    @lru_cache(maxsize=2048)
    def parse(text: str) -> "ShipReference":
        return ShipReference(*[part or None for part in text.split("\t", 3)])

    def __str__(self) -> str:
        return "\t".join([part or "" for part in self])

    @property
    def aliases(self) -> Sequence[str]:
        """The surest first."""
        return _aliases(self)

    def summary(self) -> ShipSummary:
        return ShipSummary.of(Ship.model_construct(**self._asdict()))


@lru_cache(maxsize=2048)
def _aliases(ship: ShipReference) -> Sequence[str]:
    parts = (ship.imo, ship.mmsi, ship.call_sign, ship.name and plain_name(ship.name))
    return [f"{kind}-{part}" for kind, part in zip(("imo", "mmsi", "call", "name"), parts, strict=True) if part]


@dataclass(frozen=True, slots=True)
class ShipFile:
    """One ship's records, oldest first."""

    records: Sequence[Ship]

    def until(self, day: date) -> Sequence[Ship]:
        """Without the changes that are announced for a later day."""
        return [each for each in self.records if not each.valid_from or each.valid_from <= day] or self.records[:1]

    def next_change(self, day: date) -> date | None:
        return min(
            (each.valid_from for each in self.records if each.valid_from and each.valid_from > day), default=None
        )

    @property
    def aliases(self) -> set[str]:
        return {alias for record in self.records for alias in ShipReference.to(record).aliases}


def find_ship(reference: ShipReference, by_alias: Mapping[str, Sequence[ShipFile]]) -> ShipFile | None:
    """An alias that two ships share decides nothing, unless only one of them still has it."""
    for alias in reference.aliases:
        found = [each for each in by_alias.get(alias, ()) if not _denies(reference, each.records[-1], alias)]
        if len(found) > 1:
            found = [each for each in found if alias in ShipReference.to(each.records[-1]).aliases]
        if len(found) == 1:
            return found[0]
    return None


def _denies(reference: ShipReference, ship: Ship, alias: str) -> bool:
    if reference.imo and ship.imo:
        return reference.imo != ship.imo
    return alias.startswith("name-") and bool(reference.mmsi and ship.mmsi) and reference.mmsi != ship.mmsi


class _Coding(NamedTuple):
    mmsi: str | None = None
    call_sign: str | None = None
    country: str | None = None

    def misfit(self, ship: Ship) -> str | None:
        if self.mmsi:
            # A ship's craft may carry its parent's MMSI.
            parents = is_craft_mmsi(ship.mmsi or "") and not is_craft_mmsi(self.mmsi)
            wrong = ship.mmsi and ship.mmsi != self.mmsi and not parents
            return f"MMSI {self.mmsi}, but the ship's is {ship.mmsi}" if wrong else None
        if self.call_sign:
            wrong = ship.call_sign and plain_code(ship.call_sign) != plain_code(self.call_sign)
            return f"call sign {self.call_sign}, but the ship's is {ship.call_sign}" if wrong else None
        wrong = self.country and ship.flag and self.country != ship.flag
        return f"a country code of {self.country}, but the flag is now {ship.flag}" if wrong else None


@lru_cache(maxsize=20_000)
def _coding(hex_id: str) -> _Coding:
    try:
        beacon = decode(hex_id)
    except BeaconError:
        return _Coding()
    return _Coding(beacon.mmsi, beacon.call_sign, beacon.country.iso2 if beacon.country else None)


def recode_task(hex_id: str, records: Sequence[Ship], aboard_since: date) -> DueItem | None:
    """It opens on the day that the ship's identity changed, or else when the beacon came aboard."""
    coding = _coding(hex_id)
    if not (misfit := coding.misfit(records[-1])):
        return None
    fitted = [index for index, record in enumerate(records) if not coding.misfit(record)]
    if not (fitted or coding.mmsi or coding.call_sign):
        # A serial coding may move between ships. Only a change of flag calls for another.
        return None
    day = (records[fitted[-1] + 1].valid_from if fitted else None) or aboard_since
    rule = f"Circ.1040/Rev.2 4.6: the beacon is coded with {misfit}. Recode, relabel and register it again."
    return DueItem(item=DueKind.RECODE, opens_on=day, due_on=day, rule=rule)
