"""Keeps the latest version of each inspection, as the JSON that came."""

import json
from datetime import date, datetime

from epirb.beacon import short_hex_id
from epirb.events.base import unsealed
from epirb.events.inspections import Inspection
from epirb.model.ships import Ship
from epirb.model.values import Model
from epirb.runtime import Received, Transaction
from epirb.runtime.service import reader


class Listed(Model):
    """The fields that lists filter and sort by."""

    id: str
    version: int = 1
    tested_at: datetime
    tested_on: date
    station: str
    job: str | None = None
    purpose: str
    verdict: str
    hex_id: str | None = None
    ship: Ship | None = None
    sign_off: dict[str, object] | None = None


def read_inspection(value: bytes) -> tuple[tuple[Listed, str], str | None]:
    listed, traceparent = reader(Inspection, Listed)(value)
    return (listed, unsealed(value).decode()), traceparent


async def keep_inspections(tx: Transaction, batch: list[Received[tuple[Listed, str]]]) -> None:
    in_order = sorted((each.data for each in batch), key=lambda each: (each[0].id, each[0].version))
    rows = [_row(*each) for each in {listed.id: (listed, body) for listed, body in in_order}.values()]
    await tx.db.execute(
        """
        INSERT INTO inspections
        SELECT id, version, tested_at, tested_on, station, job, purpose, verdict, signed, short_hex_id, ship_key,
            ARRAY(SELECT json_array_elements_text(ship_names)), body
        FROM unnest(
            $1::text[], $2::int[], $3::timestamptz[], $4::date[], $5::text[], $6::text[], $7::text[], $8::text[],
            $9::bool[], $10::text[], $11::text[], $12::json[], $13::text[]
        ) AS given (
            id, version, tested_at, tested_on, station, job, purpose, verdict, signed, short_hex_id, ship_key,
            ship_names, body
        )
        ON CONFLICT (id) DO UPDATE SET
            (version, tested_at, tested_on, purpose, verdict, signed, short_hex_id, ship_key, ship_names, body) = (
                excluded.version, excluded.tested_at, excluded.tested_on, excluded.purpose, excluded.verdict,
                excluded.signed, excluded.short_hex_id, excluded.ship_key, excluded.ship_names, excluded.body
            )
        WHERE excluded.version > inspections.version
        """,
        *zip(*rows, strict=True),
    )


def _row(listed: Listed, body: str) -> tuple[object, ...]:
    ship = listed.ship
    known_by = (ship.key, ship.imo, ship.mmsi, ship.call_sign, ship.name) if ship else ()
    names = [name.upper() for name in known_by if name]
    return (
        *(listed.id, listed.version, listed.tested_at, listed.tested_on, listed.station, listed.job, listed.purpose),
        *(listed.verdict, listed.sign_off is not None, listed.hex_id and short_hex_id(listed.hex_id)),
        *(ship and ship.key, json.dumps(names), body),
    )
