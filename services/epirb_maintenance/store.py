"""Units and their entries. Each function takes a fixed number of statements, however much it is given."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import asyncpg
from pydantic import TypeAdapter
from pydantic_core import to_json

from epirb.runtime import Transaction
from epirb.runtime.context import Connection
from epirb_maintenance.rules.history import Entry, History
from epirb_maintenance.rules.links import links_of
from epirb_maintenance.rules.reminders import Sent

PAIRS = "SELECT * FROM unnest($1::text[], $2::text[])"
REMINDED = TypeAdapter(list[Sent])
_HISTORY = TypeAdapter(History)


@dataclass(slots=True)
class HeldUnit:
    id: str
    known_since: date
    history: History = field(default_factory=History)
    version: int = 0
    review_at: datetime | None = None
    quiet_until: datetime | None = None
    merged_into: str | None = None
    published: bytes = b""
    reminded: list[Sent] = field(default_factory=list)
    former: History | None = None
    """The history that its links were made from, once the present one reads otherwise."""
    traceparent: str | None = None


async def take_turn(tx: Transaction) -> None:
    """One writer at a time, in all replicas: a record can join two units, and a ship or recall bears on many.

    Every statement here is a look-up by key. A plan that was made while a table was small must not outlive that.
    """
    await tx.db.execute(
        "SELECT pg_advisory_xact_lock(hashtextextended('epirb.maintenance', 0)),"
        " set_config('enable_seqscan', 'off', true)"
    )


async def for_rows(db: Connection, statement: str, rows: Sequence[tuple[Any, ...]]) -> None:
    """Runs a statement that takes one array for each column."""
    if rows:
        await db.execute(statement, *zip(*rows, strict=True))


async def entries_from(db: Connection, sources: Collection[str]) -> list[Entry]:
    return _entries(await db.fetch("SELECT * FROM entries WHERE source = ANY($1)", sources))


async def entries_joining_by(db: Connection, hex_ids: Collection[str]) -> list[Entry]:
    return _entries(await db.fetch("SELECT * FROM entries WHERE joins_by = ANY($1)", hex_ids)) if hex_ids else []


async def entries_of(db: Connection, units: Collection[str]) -> list[Entry]:
    return _entries(await db.fetch("SELECT * FROM entries WHERE unit = ANY($1)", units)) if units else []


async def save_entries(db: Connection, entries: Sequence[Entry]) -> None:
    rows = [(e.source, e.part, e.version, e.unit, e.joins_by, _HISTORY.dump_json(e.history)) for e in entries]
    await for_rows(
        db,
        "INSERT INTO entries"
        " SELECT * FROM unnest($1::text[], $2::smallint[], $3::bigint[], $4::text[], $5::text[], $6::bytea[])"
        " ON CONFLICT (source, part) DO UPDATE SET (version, unit, joins_by, history)"
        " = (excluded.version, excluded.unit, excluded.joins_by, excluded.history)",
        rows,
    )


async def units_by_id(db: Connection, ids: Collection[str]) -> list[HeldUnit]:
    return _units(await db.fetch("SELECT * FROM units WHERE id = ANY($1)", ids)) if ids else []


async def units_linked_to(db: Connection, links: Collection[str]) -> list[str]:
    rows = await db.fetch("SELECT unit FROM unit_links WHERE link = ANY($1)", links) if links else []
    return [row[0] for row in rows]


async def units_to_review(db: Connection, now: datetime, limit: int) -> list[HeldUnit]:
    return _units(await db.fetch("SELECT * FROM units WHERE review_at <= $1 ORDER BY review_at LIMIT $2", now, limit))


async def review_soon(tx: Transaction, links: Collection[str], *, but: Collection[str] = ()) -> None:
    """Leaves the work to the sweep, which takes a few hundred units at a time."""
    marked = await tx.db.execute(
        "UPDATE units SET review_at = $2 WHERE (review_at IS NULL OR review_at > $2)"
        " AND id = ANY(ARRAY(SELECT unit FROM unit_links WHERE link = ANY($1) EXCEPT SELECT unnest($3::text[])))",
        links,
        tx.now,
        but,
    )
    if marked != "UPDATE 0":
        tx.wake("sweep")


async def save_units(db: Connection, units: Iterable[HeldUnit]) -> None:
    rows = [
        (
            *(unit.id, unit.version, unit.known_since, unit.review_at, unit.quiet_until, unit.merged_into),
            *(unit.published, to_json(unit.reminded), _HISTORY.dump_json(unit.history)),
        )
        for unit in units
    ]
    await for_rows(
        db,
        "INSERT INTO units SELECT * FROM unnest($1::text[], $2::int[], $3::date[], $4::timestamptz[],"
        " $5::timestamptz[], $6::text[], $7::bytea[], $8::bytea[], $9::bytea[]) ON CONFLICT (id) DO UPDATE SET"
        " (version, known_since, review_at, quiet_until, merged_into, published, reminded, history) ="
        " (excluded.version, excluded.known_since, excluded.review_at, excluded.quiet_until, excluded.merged_into,"
        " excluded.published, excluded.reminded, excluded.history)",
        rows,
    )


async def save_histories(db: Connection, units: Iterable[HeldUnit]) -> None:
    """For units in which nothing else has changed."""
    await for_rows(
        db,
        "UPDATE units SET history = new.history FROM unnest($1::text[], $2::bytea[]) new (id, history)"
        " WHERE units.id = ANY($1) AND units.id = new.id",
        [(unit.id, _HISTORY.dump_json(unit.history)) for unit in units],
    )


async def save_links(db: Connection, units: Iterable[HeldUnit]) -> set[str]:
    """Gives the links that were made or broken."""
    made: list[tuple[str, str]] = []
    broken: list[tuple[str, str]] = []
    for unit in units:
        if unit.former is not None:
            before, after = links_of(unit.former), links_of(unit.history)
            made += [(link, unit.id) for link in after - before]
            broken += [(link, unit.id) for link in before - after]
    await for_rows(db, f"INSERT INTO unit_links {PAIRS} ON CONFLICT DO NOTHING", made)
    await for_rows(db, f"DELETE FROM unit_links WHERE (link, unit) IN ({PAIRS})", broken)
    return {link for link, _ in made + broken}


def _entries(rows: list[asyncpg.Record]) -> list[Entry]:
    return [
        Entry(source, version, _HISTORY.validate_json(history), part, unit, joins_by)
        for source, part, version, unit, joins_by, history in rows
    ]


def _units(rows: list[asyncpg.Record]) -> list[HeldUnit]:
    units = []
    for id, version, known_since, review_at, quiet_until, merged_into, published, reminded, body in rows:
        history, sent = _HISTORY.validate_json(body), REMINDED.validate_json(reminded)
        units.append(HeldUnit(id, known_since, history, version, review_at, quiet_until, merged_into, published, sent))
    return units
