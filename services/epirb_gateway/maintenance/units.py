"""The read model of units, and people's actions on them."""

from datetime import date
from functools import partial

from pydantic import Field, TypeAdapter

from epirb.events.maintenance import Unit, UnitAction, UnitCommand, UnitState
from epirb.model.due import DueItem, DueStatus
from epirb.model.fleet import plain_code
from epirb.model.ships import Ship
from epirb.model.values import HexId
from epirb.runtime import ServiceContext
from epirb.runtime.context import Connection, Pool
from epirb_gateway.access.actors import Actor
from epirb_gateway.commands import send_command
from epirb_gateway.imports.store import find_ships, get_record
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

_SORT_KEY = TypeAdapter(tuple[str, str])
_HEX_ID: TypeAdapter[str] = TypeAdapter(HexId)
_MOST_MERGES = 5
_SEARCH = """
    SELECT body FROM units WHERE state <> 'merged' AND id IN (
        (SELECT id FROM units WHERE hex_id >= $1 AND hex_id < $1 || '~' ORDER BY hex_id LIMIT $4)
        UNION ALL (SELECT id FROM units WHERE former_hex_ids @> ARRAY[$1::text] LIMIT $4)
        UNION ALL (SELECT id FROM units WHERE serial_number >= $2 AND serial_number < $2 || '~'
                   ORDER BY serial_number LIMIT $4)
        UNION ALL (SELECT id FROM units WHERE ship_name >= $2 AND ship_name < $2 || '~' ORDER BY ship_name LIMIT $4)
        UNION ALL (SELECT id FROM units WHERE ship_key = ANY($3) LIMIT $4)
    )
    ORDER BY (hex_id = $1 OR serial_number = $2) IS TRUE DESC, ship_name, id LIMIT $4
"""


class ItemStatus(DueItem):
    status: DueStatus = DueStatus.MISSING
    days_left: int | None = Field(None, description="Below zero once overdue.")


class UnitStatus(Unit):
    """A unit as it stands today."""

    due: list[ItemStatus] = Field(default_factory=list)  # type: ignore[assignment]
    status: DueStatus = Field(DueStatus.OK, description="That of its most pressing item.")


async def get_unit(db: "Connection | Pool", id: str, today: date) -> UnitStatus | None:
    """The id of a unit that was merged gives the unit that it joined."""
    for _ in range(_MOST_MERGES):
        if not (body := await db.fetchval("SELECT body FROM units WHERE id = $1", id)):
            break
        unit = _unit(body, today)
        if unit.state is not UnitState.MERGED:
            return unit
        id = unit.merged_into or ""
    return None


async def list_units(
    db: "Connection | Pool",
    paging: Paging,
    today: date,
    *,
    ship: str | None = None,
    hex_id: str | None = None,
    state: UnitState | str | None = None,
) -> Page[UnitStatus]:
    """In the order of their ships' names. `ship` is a key, IMO number, MMSI, call sign or whole name."""
    only = [await unit_ids(db, await ship_keys(db, ship) if ship else None, hex_id)] if ship or hex_id else []
    rows = await db.fetch(
        "SELECT ship_name, id, body FROM units WHERE state = ANY($1) AND (ship_name, id) > ($2, $3)"
        f"{' AND id = ANY($5)' if only else ''} ORDER BY ship_name, id LIMIT $4",
        [each for each in UnitState if each is not UnitState.MERGED and (not state or state == each)],
        *(paging.after(_SORT_KEY) or ("", "")),
        paging.limit + 1,
        *only,
    )
    return paging.page(rows, lambda row: _unit(row["body"], today), lambda row: (row["ship_name"], row["id"]))


async def units_of_ship(db: "Connection | Pool", key: str, today: date) -> list[UnitStatus]:
    """With those that were retired from it."""
    rows = await db.fetch("SELECT body FROM units WHERE ship_key = $1 ORDER BY state, hex_id LIMIT 1000", key)
    return [_unit(row[0], today) for row in rows]


async def search_units(db: "Connection | Pool", text: str, today: date, limit: int = 20) -> list[UnitStatus]:
    """By the start of a Hex ID, serial number or ship's name, or by a former Hex ID, IMO number, MMSI or call sign."""
    if not (code := plain_code(text)):
        return []
    rows = await db.fetch(_SEARCH, code[:15], code, await ship_keys(db, text), limit)
    return [_unit(row[0], today) for row in rows]


async def ship_keys(db: "Connection | Pool", text: str) -> list[str]:
    """The keys that the ship may be under, whether or not it has a record."""
    text = text.strip()
    if text.startswith(("imo-", "mmsi-", "call-", "name-")):
        return [text]
    code = plain_code(text)
    recorded = [ship.key for ship in await _ships_known_as(db, text)]
    unrecorded = [f"imo-{code.removeprefix('IMO')}", f"mmsi-{code}", f"call-{code}", f"name-{text.upper()}"]
    by_name = await db.fetch("SELECT DISTINCT ship_key FROM units WHERE ship_name = $1 AND $1 <> ''", code)
    return recorded + unrecorded + [row[0] for row in by_name]


async def unit_ids(db: "Connection | Pool", ships: list[str] | None, hex_id: str | None) -> list[str]:
    """Of the units that are on any of these ships and have this Hex ID. One of the two must be given."""
    given = {"ship_key = ANY($)": ships, "hex_id = $": _HEX_ID.validate_python(hex_id)[:15] if hex_id else None}
    conditions = {condition: value for condition, value in given.items() if value is not None}
    where = " AND ".join(condition.replace("$", f"${number}") for number, condition in enumerate(conditions, start=1))
    return [row[0] for row in await db.fetch(f"SELECT id FROM units WHERE {where}", *conditions.values())]


async def act_on_unit(context: ServiceContext, actor: Actor, id: str, action: UnitAction) -> UnitStatus | None:
    """The unit after the action, or None if the action is stored but not yet carried out. A refusal is a 409."""
    db, today = context.pool, context.now().date()
    if not (unit := await get_unit(db, id, today)):
        raise Problem(404, "There is no such unit.")
    details = dict(action) | {"on": action.on or today}
    if action.ship:
        details["ship"] = await _one_ship(db, action.ship)
    command = UnitCommand(subject=unit.id, actor=actor.name, **details)
    result = await send_command(context, command, partial(_shown_version, db))
    return await get_unit(db, result.subject, today) if result else None


async def _one_ship(db: "Connection | Pool", text: str) -> str:
    if await get_record(db, "ships", text):
        return text
    match await _ships_known_as(db, text):
        case [ship]:
            return ship.key
        case []:
            raise Problem(422, f"ship: no ship's record matches {text}. Import the ship first.")
        case several:
            raise Problem(422, f"ship: {text} matches {', '.join(each.key for each in several)}. Give one of these.")


async def _ships_known_as(db: "Connection | Pool", text: str) -> list[Ship]:
    code = plain_code(text)
    return [
        ship
        for ship in (await find_ships(db, text) if code else ())
        if code in (ship.imo, f"IMO{ship.imo}", ship.mmsi, plain_code(ship.call_sign), plain_code(ship.name))
    ]


async def _shown_version(db: "Connection | Pool", id: str) -> int | None:
    version: int | None = await db.fetchval("SELECT version FROM units WHERE id = $1", id)
    return version


def _unit(body: str, today: date) -> UnitStatus:
    unit = UnitStatus.model_validate_json(body)
    for item in unit.due:
        item.status, item.days_left = item.status_on(today), item.days_left_on(today)
    unit.status = next((status for status in DueStatus if any(item.status is status for item in unit.due)), unit.status)
    return unit
