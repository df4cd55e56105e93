"""Keeps ships and registrations as imports change them."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Required

from pydantic import Field
from pydantic_core import to_json
from typing_extensions import TypedDict

from epirb.events.records import ShipsChanged
from epirb.model.registrations import Status
from epirb.model.ships import Ship
from epirb.model.values import Model
from epirb.runtime import Received, Transaction
from epirb_registry import marks
from epirb_registry.rules.records import Entry, aliases_of, territory_of
from epirb_registry.store import HISTORY

_KEEP_SHIPS = """
INSERT INTO ships SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[])
ON CONFLICT (key) DO UPDATE SET version = excluded.version, history = excluded.history
WHERE ships.version < excluded.version RETURNING key
"""
_KEEP_REGISTRATIONS = """
INSERT INTO registrations SELECT * FROM unnest($1::text[], $2::text[], $3::bigint[], $4::text[])
ON CONFLICT (short_id, rest) DO UPDATE SET version = excluded.version, entry = excluded.entry
WHERE registrations.version < excluded.version
"""
_SOURCE_GREW = """
INSERT INTO sources (name, imported_at, arriving) VALUES ($1, $2, $3)
ON CONFLICT (name) DO UPDATE SET arriving = array(SELECT DISTINCT unnest(sources.arriving || $3))
"""
_IMPORT_FINISHED = """
UPDATE sources SET version = $2, exported_on = $3, imported_at = $4, is_whole = $5, arriving = '{}',
    territories = array(SELECT DISTINCT unnest(territories || arriving))
WHERE name = $1 AND version <= $2
"""


class _Registration(TypedDict, total=False):
    hex_id: Required[str]
    registry: str | None
    status: Status
    imo: str | None
    mmsi: str | None
    call_sign: str | None
    ship_name: str | None
    emergency_phone: str | None
    expires_on: date | None
    other_mmsis: tuple[str, ...]
    other_call_signs: tuple[str, ...]
    other_ship_names: tuple[str, ...]
    contested: bool


class RegistrationsView(Model):
    """The gateway has normalised each record, and doing so again would take most of an import's time here."""

    version: int
    source: str
    imported_at: datetime
    exported_on: date | None = None
    complete: bool = True
    exhaustive: bool = True
    records: list[_Registration] = Field(default_factory=list)
    removed: list[_Registration] = Field(default_factory=list)


async def keep_ships(tx: Transaction, batch: list[Received[ShipsChanged]]) -> None:
    latest: dict[str, tuple[int, list[Ship]]] = {}
    for event in sorted((each.data for each in batch), key=lambda event: event.version):
        histories: dict[str, list[Ship]] = {ship.key: [] for ship in event.removed}
        for ship in (*event.earlier, *event.records):
            histories.setdefault(ship.key, []).append(ship.model_copy(update={"email": None}))
        latest |= {key: (event.version, history) for key, history in histories.items()}
    if not latest:
        return
    rows = [
        (key, version, HISTORY.dump_json(history, exclude_none=True).decode() if history else None)
        for key, (version, history) in sorted(latest.items())
    ]
    keys = [row[0] for row in await tx.db.fetch(_KEEP_SHIPS, *zip(*rows, strict=True))]
    former = await tx.db.fetch("DELETE FROM ship_aliases WHERE key = ANY($1) RETURNING alias", keys)
    pairs = [(alias, key) for key in keys for alias in aliases_of(latest[key][1])]
    if pairs:
        await tx.db.execute(
            "INSERT INTO ship_aliases SELECT * FROM unnest($1::text[], $2::text[])", *zip(*pairs, strict=True)
        )
    await marks.records_changed(tx, aliases={row[0] for row in former} | {alias for alias, _ in pairs})


async def keep_registrations(tx: Transaction, batch: list[Received[RegistrationsView]]) -> None:
    events = sorted((each.data for each in batch), key=lambda event: event.version)
    latest: dict[tuple[str, str], tuple[int, str | None]] = {}
    for event in events:
        latest |= {_key(fields): (event.version, None) for fields in event.removed}
        for fields in event.records:
            latest[_key(fields)] = (event.version, to_json(Entry.of(fields, event.source)).decode())
    if rows := [key + row for key, row in sorted(latest.items())]:
        await tx.db.execute(_KEEP_REGISTRATIONS, *zip(*rows, strict=True))
    for name in sorted({event.source for event in events}):
        await _keep_source(tx, [event for event in events if event.source == name])
    # A finished import may have brought a near match, or been the first for a beacon's country.
    finished = any(event.complete for event in events)
    await marks.records_changed(tx, short_ids={key[0] for key in latest}, unsettled=finished)


def _key(fields: _Registration) -> tuple[str, str]:
    return fields["hex_id"][:15], f"{fields['hex_id'][15:]}/{fields.get('registry') or ''}"


async def _keep_source(tx: Transaction, events: list[RegistrationsView]) -> None:
    """A source speaks for a country only once an import with that country's beacons has finished."""
    arriving: set[str] = set()
    for event in events:
        arriving |= _territories(event.records)
        if event.complete or event is events[-1]:
            await tx.db.execute(_SOURCE_GREW, event.source, event.imported_at, [*arriving])
        if event.complete:
            dates = (event.exported_on, event.imported_at)
            await tx.db.execute(_IMPORT_FINISHED, event.source, event.version, *dates, event.exhaustive)


def _territories(records: Iterable[_Registration]) -> set[str]:
    return set(map(territory_of, {fields["hex_id"][:3] for fields in records}))
