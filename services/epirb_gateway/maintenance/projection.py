"""Keeps the units and the due list in step with the maintenance service."""

from collections.abc import Iterable
from functools import cache
from typing import Literal, TypeVar

from pydantic import Field
from pydantic_core import to_json

from epirb.events.maintenance import ProviderSchedule, ShipSummary, Unit
from epirb.events.records import ShipsChanged
from epirb.model.due import DueItem, DueKind
from epirb.model.fleet import plain_code
from epirb.model.ships import Ship
from epirb.runtime import Received, Transaction
from epirb.settings import EnvSettings
from epirb_gateway.maintenance.due import NO_DATE

_VersionedT = TypeVar("_VersionedT", Unit, ProviderSchedule)
_Row = tuple[str, str, str, int, int, bool, str]

_NO_BEACON = DueItem(item=DueKind.BEACON, due_on=None, rule="No beacon is known to be in service on this ship.")


class _FleetSettings(EnvSettings):
    fleet_ships: Literal["all", "with_email"] = Field("all", description="The ships that must each have a beacon.")


@cache
def _settings() -> _FleetSettings:
    return _FleetSettings()


async def keep_units(tx: Transaction, batch: list[Received[Unit]]) -> None:
    units = _newest(batch)
    await _one_at_a_time(tx)
    # The outer query sees the table as it was before the insert, and so gives the ship that each unit has left.
    kept = await tx.db.fetch(
        """
        WITH kept AS (
            INSERT INTO units
            SELECT id, version, state, hex_id, string_to_array(former, ' '), serial_number, ship_name, ship_key, body
            FROM unnest($1::text[], $2::int[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[],
                $9::text[]) AS new (id, version, state, hex_id, former, serial_number, ship_name, ship_key, body)
            ON CONFLICT (id) DO UPDATE SET
                (version, state, hex_id, former_hex_ids, serial_number, ship_name, ship_key, body) =
                (excluded.version, excluded.state, excluded.hex_id, excluded.former_hex_ids, excluded.serial_number,
                 excluded.ship_name, excluded.ship_key, excluded.body)
            WHERE excluded.version > units.version
            RETURNING id, CASE state WHEN 'in_service' THEN ship_key END AS aboard
        )
        SELECT id, aboard, (SELECT ship_key FROM units WHERE id = kept.id AND state = 'in_service') FROM kept
        """,
        *zip(*map(_columns, units.values()), strict=True),
    )
    await _replace(tx, [row[0] for row in kept], [due for row in kept for due in _unit_rows(units[row[0]])])
    await _review_ships(tx, {key for _, now, before in kept if now != before for key in (now, before) if key})


async def keep_providers(tx: Transaction, batch: list[Received[ProviderSchedule]]) -> None:
    schedules = _newest(batch)
    await _one_at_a_time(tx)
    kept = await tx.db.fetch(
        "INSERT INTO provider_schedules SELECT * FROM unnest($1::text[], $2::int[]) ON CONFLICT (id)"
        " DO UPDATE SET version = excluded.version WHERE excluded.version > provider_schedules.version RETURNING id",
        list(schedules),
        [each.version for each in schedules.values()],
    )
    fresh = [schedules[row[0]] for row in kept]
    rows = [row for each in fresh for row in _rows(each.id, each.due, provider=each.name)]
    await _replace(tx, [each.id for each in fresh], rows)


async def keep_ships(tx: Transaction, batch: list[Received[ShipsChanged]]) -> None:
    await _one_at_a_time(tx)
    keys = {ship.key for each in batch for ship in (*each.data.records, *each.data.removed)}
    await _review_ships(tx, keys)


async def _review_ships(tx: Transaction, keys: set[str]) -> None:
    """A ship with no beacon in service is on the list as missing one."""
    if not keys:
        return
    bare = await tx.db.fetch(
        "SELECT (SELECT body FROM records WHERE kind = 'ships' AND key = wanted) FROM unnest($1::text[]) wanted"
        " WHERE (SELECT true FROM units WHERE ship_key = wanted AND state = 'in_service' LIMIT 1) IS NULL",
        list(keys),
    )
    ships = (Ship.model_validate_json(body) for (body,) in bare if body)
    ours = (ship for ship in ships if ship.email or _settings().fleet_ships == "all")
    await _replace(
        tx, list(keys), [row for ship in ours for row in _rows(ship.key, [_NO_BEACON], ship=ShipSummary.of(ship))]
    )


async def _one_at_a_time(tx: Transaction) -> None:
    """Units and ships decide together which ship has no beacon, and all of them share the rows that count.

    Every statement here is a look-up by key, even if its plan was made while the tables were empty.
    """
    await tx.db.execute(
        "SELECT pg_advisory_xact_lock(hashtextextended('epirb.gateway.due', 0)),"
        " set_config('enable_seqscan', 'off', true)"
    )


async def _replace(tx: Transaction, holders: list[str], rows: list[_Row]) -> None:
    """Rows that are the same as before are left alone, as most are after a test."""
    held = await tx.db.fetch(
        "SELECT holder, item, detail, due_day, lead_days, unproven, body FROM due_items WHERE holder = ANY($1)", holders
    )
    before, after = {tuple(row) for row in held}, set(rows)
    if gone := before - after:
        await tx.db.execute(
            "DELETE FROM due_items WHERE holder = ANY($1)"
            " AND (holder, item, detail) IN (SELECT * FROM unnest($1::text[], $2::text[], $3::text[]))",
            *zip(*(row[:3] for row in gone), strict=True),
        )
    if added := after - before:
        await tx.db.execute(
            "INSERT INTO due_items"
            " SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::int[], $5::int[], $6::bool[], $7::text[])",
            *zip(*added, strict=True),
        )


def _newest(batch: list[Received[_VersionedT]]) -> dict[str, _VersionedT]:
    return {each.data.id: each.data for each in sorted(batch, key=lambda each: each.data.version)}


def _columns(unit: Unit) -> tuple[object, ...]:
    return (
        unit.id,
        unit.version,
        unit.state,
        unit.hex_id and unit.hex_id[:15],
        " ".join(each[:15] for each in unit.former_hex_ids) or None,
        plain_code(unit.serial_number) or None,
        plain_code(unit.ship.name if unit.ship else None),
        unit.ship and unit.ship.key,
        unit.model_dump_json(),
    )


def _unit_rows(unit: Unit) -> list[_Row]:
    beacon = {"hex_id": unit.hex_id, "maker": unit.maker, "model": unit.model, "serial_number": unit.serial_number}
    return _rows(unit.id, unit.due, unit=unit.id, ship=unit.ship, **beacon)


def _rows(holder: str, items: Iterable[DueItem], **about: object) -> list[_Row]:
    """Each body is a `DueLine`: the item's JSON and the holder's, joined."""
    tail = "," + to_json(about).decode()[1:]
    return [
        (
            holder,
            item.item,
            item.detail or "",
            item.due_on.toordinal() if item.due_on else NO_DATE,
            item.lead_days,
            item.unproven,
            item.model_dump_json()[:-1] + tail,
        )
        for item in items
    ]
