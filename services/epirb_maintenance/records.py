"""This service's copies of ships, registrations and recalls. A change sets the timers of the units that it bears on."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import islice

from pydantic import TypeAdapter

from epirb.events.records import RecallsChanged, RecordsChanged, RecordT, ShipsChanged
from epirb.model.fleet import Recall, plain_model
from epirb.model.ships import Ship
from epirb.model.values import Model
from epirb.runtime import Received, Transaction
from epirb.runtime.context import Connection
from epirb_maintenance import store
from epirb_maintenance.rules.links import HEX_ID, MODEL
from epirb_maintenance.rules.ships import ShipFile, ShipReference, find_ship
from epirb_maintenance.rules.standing import RegistryEntry

_SHIPS = TypeAdapter(list[Ship])
_ROWS_AT_ONCE = 20_000


@dataclass(slots=True)
class _Registration:
    hex_id: str
    registry: str | None = None
    status: str = "active"
    expires_on: date | None = None


class RegistrationsView(Model):
    """Leaves the owners' details unread."""

    version: int
    records: Sequence[_Registration] = ()
    removed: Sequence[_Registration] = ()


def latest_changes(
    events: Sequence[RecordsChanged[RecordT]],
) -> dict[str, tuple[RecordT, RecordsChanged[RecordT], bool]]:
    """By key: the record, its event, and whether it is still there."""
    return {
        record.key: (record, event, present)
        for event in sorted(events, key=lambda event: event.version)
        for records, present in ((event.removed, False), (event.records, True))
        for record in records
    }


async def keep_ships(tx: Transaction, batch: list[Received[ShipsChanged]]) -> None:
    earlier: defaultdict[tuple[int, str], list[Ship]] = defaultdict(list)
    for each in batch:
        for key, records in _by_key(each.data.earlier).items():
            earlier[each.data.version, key] = records
    changes = latest_changes([each.data for each in batch])
    await store.take_turn(tx)
    held = {row[0]: row for row in await tx.db.fetch("SELECT * FROM ships WHERE key = ANY($1)", list(changes))}
    rows, named, unnamed = [], [], []
    links: set[str] = set()
    for key, (ship, event, present) in changes.items():
        _, version, body = held.get(key, (key, -1, None))
        if event.version <= version:
            continue
        records = [*earlier.get((event.version, key), ()), ship] if present else []
        before, after = ShipFile(_SHIPS.validate_json(body or "[]")).aliases, ShipFile(records).aliases
        rows.append((key, event.version, _SHIPS.dump_json(records, exclude_none=True).decode() if present else None))
        named += [(alias, key) for alias in after - before]
        unnamed += [(alias, key) for alias in before - after]
        links |= before | after
    await store.for_rows(
        tx.db,
        "INSERT INTO ships SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[])"
        " ON CONFLICT (key) DO UPDATE SET (version, body) = (excluded.version, excluded.body)",
        rows,
    )
    await store.for_rows(tx.db, f"INSERT INTO ship_aliases {store.PAIRS} ON CONFLICT DO NOTHING", named)
    await store.for_rows(tx.db, f"DELETE FROM ship_aliases WHERE (alias, ship) IN ({store.PAIRS})", unnamed)
    await store.review_soon(tx, links)


async def keep_registrations(tx: Transaction, batch: list[Received[RegistrationsView]]) -> None:
    rows = {
        (row.hex_id[:15], f"{row.hex_id[15:]}/{row.registry or ''}"): (
            event.version,
            row.status if present else None,
            row.expires_on,
        )
        for event in sorted((each.data for each in batch), key=lambda event: event.version)
        for records, present in ((event.removed, False), (event.records, True))
        for row in records
    }
    # Sorted, so that replicas cannot deadlock, and before the turn is taken, so that tests do not wait on an import.
    ordered = ((*key, *rows[key]) for key in sorted(rows))
    while some := list(islice(ordered, _ROWS_AT_ONCE)):
        await store.for_rows(
            tx.db,
            "INSERT INTO registrations"
            " SELECT * FROM unnest($1::text[], $2::text[], $3::bigint[], $4::text[], $5::date[])"
            " ON CONFLICT (hex_id, registry) DO UPDATE SET (version, status, expires_on)"
            " = (excluded.version, excluded.status, excluded.expires_on)"
            " WHERE excluded.version > registrations.version",
            some,
        )
    await store.take_turn(tx)
    await store.review_soon(tx, [HEX_ID + hex_id for hex_id, _ in rows])


async def keep_recalls(tx: Transaction, batch: list[Received[RecallsChanged]]) -> None:
    changes = latest_changes([each.data for each in batch])
    await store.take_turn(tx)
    touched = [recall for recall, _ in await recalls(tx.db) if recall.key in changes]
    touched += [recall for recall, _, _ in changes.values()]
    await store.for_rows(
        tx.db,
        "INSERT INTO recalls SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[], $4::date[])"
        " ON CONFLICT (key) DO UPDATE SET (version, body) = (excluded.version, excluded.body)"
        " WHERE excluded.version > recalls.version",
        [
            (key, event.version, recall.model_dump_json() if present else None, event.imported_at.date())
            for key, (recall, event, present) in changes.items()
        ],
    )
    # A unit's model may have its make in front, or not be known.
    endings = tuple(plain_model(model) for recall in touched for model in recall.models)
    models = await tx.db.fetch("SELECT DISTINCT link FROM unit_links WHERE link >= $1 AND link ^@ $1", MODEL)
    await store.review_soon(tx, [link for (link,) in models if link == MODEL or link.endswith(endings)])


async def recalls(db: Connection) -> list[tuple[Recall, date]]:
    rows = await db.fetch("SELECT body, known_since FROM recalls WHERE body IS NOT NULL ORDER BY key")
    return [(_recall(body), known_since) for body, known_since in rows]


async def ship(db: Connection, key: str) -> Ship | None:
    body = await db.fetchval("SELECT body FROM ships WHERE key = $1", key)
    return _ship_file(body).records[-1] if body else None


async def ships_by_alias(db: Connection, ships: Collection[ShipReference]) -> dict[str, list[ShipFile]]:
    """Enough to find these ships. Most are found by their surest alias, so only the rest are asked for by all."""
    found = await _ship_files(db, {alias for ship in ships for alias in ship.aliases[:1]})
    others = set[str]()
    for ship in ships:
        if ship.aliases[1:] and not find_ship(ship, {ship.aliases[0]: found.get(ship.aliases[0], ())}):
            others.update(ship.aliases[1:])
    return found | await _ship_files(db, others)


async def _ship_files(db: Connection, aliases: Collection[str]) -> dict[str, list[ShipFile]]:
    found = defaultdict(list)
    query = "SELECT alias, (SELECT body FROM ships WHERE key = ship) FROM ship_aliases WHERE alias = ANY($1)"
    for alias, body in await db.fetch(query, aliases) if aliases else ():
        found[alias].append(_ship_file(body))
    return found


async def registrations(db: Connection, hex_ids: Collection[str]) -> dict[str, list[RegistryEntry]]:
    found = defaultdict(list)
    query = "SELECT hex_id, status, expires_on FROM registrations WHERE hex_id = ANY($1) AND status IS NOT NULL"
    for hex_id, status, expires_on in await db.fetch(query, hex_ids):
        found[hex_id].append(RegistryEntry(status, expires_on))
    return found


def _by_key(ships: Sequence[Ship]) -> dict[str, list[Ship]]:
    found = defaultdict(list)
    for each in ships:
        found[each.key].append(each)
    return found


@lru_cache(maxsize=20_000)
def _ship_file(body: str) -> ShipFile:
    return ShipFile(_SHIPS.validate_json(body))


@lru_cache(maxsize=5_000)
def _recall(body: str) -> Recall:
    return Recall.model_validate_json(body)
