"""Loads the records that a batch of questions needs, in a fixed number of statements."""

import json
from collections.abc import Collection, Sequence

import asyncpg
from pydantic import TypeAdapter

from epirb.model.ships import Ship
from epirb.runtime.context import Connection
from epirb_registry.rules.duplicates import MOST_HOLDERS
from epirb_registry.rules.near_matches import neighbours
from epirb_registry.rules.questions import NamedShip, Question, Unit
from epirb_registry.rules.records import Entry, History, Records, Source
from epirb_registry.rules.registration import needs_near_matches

HISTORY = TypeAdapter(list[Ship])
ENTRY = TypeAdapter(Entry)

_MOST_SHIPS_OF_AN_ALIAS = 20

# A lateral look-up stays on the index whatever the planner believes of a table that is filling fast.
_SHIPS = f"""
SELECT alias, key, (SELECT history FROM ships WHERE key = found.key) FROM unnest($1::text[]) AS wanted (alias),
LATERAL (SELECT key FROM ship_aliases WHERE alias = wanted.alias ORDER BY key LIMIT {_MOST_SHIPS_OF_AN_ALIAS}) AS found
"""
_ENTRIES = """
SELECT id, entry FROM unnest($1::text[]) AS id,
LATERAL (SELECT entry FROM registrations WHERE short_id = id AND entry IS NOT NULL ORDER BY rest) AS found
"""
_UNITS = f"""
SELECT true AS holds, found.* FROM unnest($1::text[]) AS id,
LATERAL (SELECT * FROM units WHERE short_id = id ORDER BY key LIMIT {MOST_HOLDERS}) AS found
UNION ALL
SELECT false, found.* FROM unnest($2::text[]) AS id, LATERAL (SELECT * FROM units WHERE key = id LIMIT 1) AS found
"""


async def load_records(db: Connection, questions: Sequence[Question]) -> Records:
    records = Records()
    short_ids = {short_id for each in questions if (short_id := each.short_id)}
    await load_units(db, records, short_ids, {each.unit.key for each in questions if each.unit})
    aliases = {alias for each in questions for alias in each.ship_aliases()}
    shared = (unit for holders in records.holders.values() if len(holders) > 1 for unit in holders)
    await _load_ships(db, records, aliases.union(*(unit.ship.aliases() for unit in shared)))
    for row in await db.fetch("SELECT name, exported_on, imported_at, territories, is_whole FROM sources"):
        records.sources[row["name"]] = Source.of(*row)
    if records.sources:
        await _load_entries(db, records, short_ids)
        unregistered = {each.short_id or "" for each in questions if needs_near_matches(each, records)}
        await _load_entries(db, records, set().union(*map(neighbours, unregistered)) - short_ids)
    return records


async def load_units(db: Connection, records: Records, short_ids: Collection[str], keys: Collection[str]) -> None:
    for row in await db.fetch(_UNITS, [*short_ids], [*keys]):
        unit = records.units.get(row["key"]) or records.units.setdefault(row["key"], _unit(row))
        if row["holds"]:
            records.holders.setdefault(unit.short_id, []).append(unit)


def _unit(row: asyncpg.Record) -> Unit:
    ship = NamedShip(*json.loads(row["ship"]))
    return Unit(row["key"], row["serial"], row["short_id"], row["seen_at"], ship, row["replaces"])


async def _load_ships(db: Connection, records: Records, aliases: Collection[str]) -> None:
    histories: dict[str, History] = {}
    for alias, key, history in await db.fetch(_SHIPS, [*aliases]):
        if key not in histories:
            histories[key] = HISTORY.validate_json(history)
        records.ships.setdefault(alias, []).append(histories[key])


async def _load_entries(db: Connection, records: Records, short_ids: Collection[str]) -> None:
    if short_ids:
        for short_id, entry in await db.fetch(_ENTRIES, sorted(short_ids)):
            records.entries.setdefault(short_id, []).append(ENTRY.validate_json(entry))
