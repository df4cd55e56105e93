"""The few read-only queries that only pages need."""

from collections.abc import Sequence
from datetime import datetime

from epirb.beacon import short_hex_id
from epirb.events.compliance import ComplianceAlert
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.runtime.context import Pool
from epirb_gateway.captures.latest import StationCapture, latest_captures


async def what_exists(db: Pool) -> set[str]:
    """The kinds of record of which there is at least one, with `users` and `inspections`."""
    rows = await db.fetch(
        "SELECT wanted FROM unnest(ARRAY['ships', 'registrations', 'stations', 'contacts']) AS wanted,"
        " LATERAL (SELECT key FROM records WHERE kind = wanted ORDER BY key LIMIT 1) AS first"
        " UNION ALL (SELECT 'users' FROM users LIMIT 1) UNION ALL (SELECT 'inspections' FROM inspections LIMIT 1)"
    )
    return {row[0] for row in rows}


async def count_dead_letters(db: Pool) -> int:
    count: int = await db.fetchval("SELECT count(*) FROM dead_letters WHERE replayed_at IS NULL")
    return count


async def registrations_of(db: Pool, hex_id: str) -> list[Registration]:
    rows = await db.fetch(
        "SELECT body FROM records WHERE kind = 'registrations' AND key >= $1 AND key < $1 || '~' ORDER BY key LIMIT 20",
        short_hex_id(hex_id),
    )
    return [Registration.model_validate_json(row[0]) for row in rows]


async def ship_names(db: Pool, alerts: Sequence[ComplianceAlert]) -> dict[str, str]:
    """By the ship's key, for those that have a record with a name."""
    keys = [alert.ship for alert in alerts if alert.ship]
    rows = await db.fetch("SELECT key, body FROM records WHERE kind = 'ships' AND key = ANY($1)", keys)
    return {key: name for key, body in rows if (name := Ship.model_validate_json(body).name)}


async def busy_stations(db: Pool, most: int = 5) -> list[tuple[str, datetime]]:
    """Those that sent last, and when."""
    rows = await db.fetch(
        "SELECT station, max(received_at) FROM station_captures GROUP BY 1 ORDER BY max(arrival) DESC LIMIT $1", most
    )
    return [(station, at) for station, at in rows]


async def recently_heard(db: Pool, station: str, most: int = 5) -> list[StationCapture]:
    """The latest test signals of one station or, with none named, of those that sent last."""
    stations = [station] if station else [name for name, _ in await busy_stations(db)]
    heard = [
        each
        for name in stations
        for each in await latest_captures(db, name)
        if each.inspection and (each.capture.signal_406 or each.capture.decoded or each.capture.ais)
    ]
    return sorted(heard, key=lambda each: each.received_at, reverse=True)[:most]
