"""Cases, the alarms already taken, and which beacon was on which bench."""

from collections.abc import Collection, Mapping
from datetime import datetime

from epirb.events.incidents import BenchVisit
from epirb.runtime.context import Connection, Pool
from epirb_incidents.rules.case import Case

Sighting = tuple[str, str, datetime]
"""Hex ID, station and time."""


async def lock_cases(db: Connection) -> None:
    """One lock for every case and the directory. Incidents are rare, and no race can then open two or lose a notice.

    Take it after any row of `bench` or `monitors`, never before.
    """
    await db.execute("SELECT pg_advisory_xact_lock(hashtextextended('epirb_incidents.cases', 0))")


async def load_cases(db: Connection, ids: Collection[str]) -> list[Case]:
    if not ids:
        return []
    rows = await db.fetch("SELECT body FROM cases WHERE id = ANY($1)", list(ids))
    return [Case.model_validate_json(row[0]) for row in rows]


async def cases_by_key(db: Connection, keys: Collection[str]) -> dict[str, str]:
    return {row[0]: row[1] for row in await db.fetch("SELECT key, incident FROM case_keys WHERE key = ANY($1)", keys)}


async def cases_not_closed(db: Connection) -> list[str]:
    return [row[0] for row in await db.fetch("SELECT id FROM cases WHERE NOT closed")]


async def cases_without_a_ship(db: Connection) -> list[str]:
    return [row[0] for row in await db.fetch("SELECT id FROM cases WHERE NOT closed AND seeks_ship")]


async def cases_due(db: Connection, now: datetime, most: int) -> list[str]:
    rows = await db.fetch("SELECT id FROM cases WHERE NOT closed AND due_at <= $1 ORDER BY due_at LIMIT $2", now, most)
    return [row[0] for row in rows]


async def outlook(pool: Pool) -> tuple[int, datetime | None]:
    """How many incidents nobody has acknowledged, and when the next timer is due."""
    rows = await pool.fetch("SELECT count(*) FILTER (WHERE unacknowledged), min(due_at) FROM cases WHERE NOT closed")
    return rows[0][0], rows[0][1]


async def save_cases(db: Connection, cases: Collection[Case]) -> None:
    await db.executemany(
        "INSERT INTO cases (id, closed, unacknowledged, on_bench, seeks_ship, due_at, body)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (id) DO UPDATE"
        " SET closed = $2, unacknowledged = $3, on_bench = $4, seeks_ship = $5, due_at = $6, body = $7",
        [
            (
                case.incident.id,
                case.incident.closed_at is not None,
                case.incident.acknowledged_at is None,
                case.incident.bench is not None,
                case.seeks_ship,
                case.due_at,
                case.model_dump_json(),
            )
            for case in cases
        ],
    )


async def alarms_taken(db: Connection, ids: Collection[str]) -> dict[str, tuple[str, datetime]]:
    """The incident of each, and when it was received."""
    rows = await db.fetch("SELECT id, incident, received_at FROM alarms WHERE id = ANY($1)", ids)
    return {row[0]: (row[1], row[2]) for row in rows}


async def save_alarms(db: Connection, alarms: Mapping[str, str], keys: Mapping[str, str], now: datetime) -> None:
    """Both map to incident ids."""
    await db.execute(
        "WITH keyed AS ("
        " INSERT INTO case_keys SELECT * FROM unnest($3::text[], $4::text[])"
        " ON CONFLICT (key) DO UPDATE SET incident = excluded.incident)"
        " INSERT INTO alarms SELECT *, $5::timestamptz FROM unnest($1::text[], $2::text[])"
        " ON CONFLICT (id) DO UPDATE SET incident = excluded.incident, received_at = excluded.received_at",
        list(alarms),
        list(alarms.values()),
        list(keys),
        list(keys.values()),
        now,
    )


async def note_bench(db: Connection, sightings: Mapping[str, Sighting]) -> dict[str, str]:
    """Returns, by key, the open cases that hold one of these beacons to be unknown."""
    # Sorted, so that two replicas queue up and do not deadlock.
    keys = sorted(sightings)
    rows = await db.fetch(
        "WITH noted AS ("
        " INSERT INTO bench SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::timestamptz[])"
        " ON CONFLICT (key) DO UPDATE SET hex_id = excluded.hex_id, station = excluded.station, at = excluded.at"
        " WHERE bench.at < excluded.at)"
        " SELECT key, id FROM case_keys JOIN cases ON id = incident"
        " WHERE key = ANY($1) AND NOT closed AND NOT on_bench",
        keys,
        *zip(*(sightings[key] for key in keys), strict=True),
    )
    return {row[0]: row[1] for row in rows}


async def bench_visits(db: Connection, keys: Collection[str]) -> dict[str, tuple[str, BenchVisit]]:
    """The Hex ID and the latest test of each."""
    rows = await db.fetch("SELECT key, hex_id, station, at FROM bench WHERE key = ANY($1)", keys)
    return {row[0]: (row[1], BenchVisit(station=row[2], at=row[3])) for row in rows}
