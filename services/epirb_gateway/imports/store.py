"""Reading the records that the gateway keeps."""

from datetime import date, datetime

import asyncpg
from pydantic import BaseModel, TypeAdapter

from epirb.events.records import RECORD_KINDS, RecordT
from epirb.model.ships import Ship
from epirb.model.values import Record
from epirb.runtime.context import Connection, Pool
from epirb.sources.identities import squeezed
from epirb_gateway.access.rules import Actor, Role
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

# PostgreSQL's index entries end at about 2,700 bytes.
MOST_KEY_BYTES = 2000
SHIP_HISTORY = TypeAdapter(list[Ship])

_KEY = TypeAdapter(str)
_SEARCHED = ("id", "name", "imo", "mmsi", "call_sign", "hex_id", "ship_name", "serial_number", "instrument")
_PERSONAL = {
    "ships": ("email",),
    "registrations": ("owner", "emergency_phone"),
    "providers": ("email",),
    "contacts": ("phone", "email"),
}
# A webhook's or Apprise address often holds a token.
_SECRET = {"contacts": ("webhook", "webhook_secret", "apprise")}


class RecordSource(BaseModel):
    kind: str
    name: str
    exported_on: date | None
    imported_at: datetime
    complete: bool
    exhaustive: bool


def model_of(kind: str) -> type[Record]:
    if kind not in RECORD_KINDS:
        raise Problem(404, f"There is no such kind of record. The kinds are: {', '.join(RECORD_KINDS)}.")
    return RECORD_KINDS[kind].RECORD


def search_words(record: Record) -> list[str]:
    """The names and numbers that a record is known by."""
    fields = vars(record)
    return [squeezed(value) for name in _SEARCHED if (value := fields.get(name))]


def hidden_fields(kind: str) -> tuple[str, ...]:
    """Those that only some may see."""
    return _PERSONAL.get(kind, ()) + _SECRET.get(kind, ())


def shown_to(actor: Actor, kind: str, record: RecordT) -> RecordT:
    """Without the personal details and secrets that this actor may not see."""
    hidden = () if actor.sees_owners else _PERSONAL.get(kind, ())
    hidden += () if actor.role is Role.ADMINISTRATOR else _SECRET.get(kind, ())
    return record.model_copy(update=dict.fromkeys(hidden))


async def get_record(db: "Connection | Pool", kind: str, key: str) -> Record | None:
    """A ship is given as it is in its latest record."""
    model = model_of(kind)
    body = await db.fetchval("SELECT body FROM records WHERE kind = $1 AND key = $2", kind, key)
    return None if body is None else model.model_validate_json(body)


async def list_records(db: "Connection | Pool", kind: str, paging: Paging, search: str | None = None) -> Page[Record]:
    """In the order of their keys. `search` is any part of a name or number."""
    model = model_of(kind)
    rows = await db.fetch(
        "SELECT key, body FROM records WHERE kind = $1 AND key > $2 AND strpos(words, $3) > 0 ORDER BY key LIMIT $4",
        kind,
        paging.after(_KEY) or "",
        squeezed(search or ""),
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: model.model_validate_json(row["body"]), lambda row: row["key"])


async def find_ships(db: "Connection | Pool", text: str, limit: int = 20) -> list[Ship]:
    """By any part of a name, IMO number, MMSI or call sign. Whole matches come first."""
    wanted = squeezed(text)
    wanted = wanted[3:] if wanted.startswith("IMO") and wanted[3:].isdigit() else wanted
    rows = await db.fetch(
        "SELECT body FROM records WHERE kind = 'ships' AND $1 <> '' AND strpos(words, $1) > 0"
        " ORDER BY $1 = ANY(string_to_array(words, ' ')) DESC, words LIMIT $2",
        wanted,
        limit,
    )
    return [Ship.model_validate_json(row[0]) for row in rows]


async def ship_history(db: "Connection | Pool", key: str) -> list[Ship]:
    """Every record of one ship, oldest first. Empty for an unknown ship."""
    return history_in(await db.fetchrow("SELECT earlier, body FROM records WHERE kind = 'ships' AND key = $1", key))


def history_in(row: asyncpg.Record | None) -> list[Ship]:
    return [*SHIP_HISTORY.validate_json(row["earlier"] or "[]"), Ship.model_validate_json(row["body"])] if row else []


async def list_sources(db: "Connection | Pool") -> list[RecordSource]:
    return [RecordSource(**row) for row in await db.fetch("SELECT * FROM record_sources ORDER BY kind, name")]
