"""This service's copy of the stations, contacts and regions."""

from collections.abc import Collection

from epirb.events.incidents import RegionsChanged
from epirb.events.records import ContactsChanged, StationsChanged
from epirb.model.directory import Contact, Region, Station
from epirb.runtime.context import Connection


async def save_records(db: Connection, event: StationsChanged | ContactsChanged) -> list[str]:
    """Returns the keys that this event was the latest word on."""
    table = "stations" if isinstance(event, StationsChanged) else "contacts"
    bodies: dict[str, str | None] = {record.key: None for record in event.removed}
    bodies |= {record.key: record.model_dump_json() for record in event.records}
    rows = await db.fetch(
        f"INSERT INTO {table} (key, body, version) SELECT *, $3::bigint FROM unnest($1::text[], $2::text[])"
        " ON CONFLICT (key) DO UPDATE SET body = excluded.body, version = excluded.version"
        f" WHERE {table}.version < excluded.version RETURNING key",
        list(bodies),
        list(bodies.values()),
        event.version,
    )
    return [row[0] for row in rows]


async def save_regions(db: Connection, event: RegionsChanged) -> None:
    if await db.fetchval("UPDATE region_version SET version = $1 WHERE version < $1 RETURNING true", event.version):
        await db.execute("DELETE FROM regions")
        await db.executemany(
            "INSERT INTO regions VALUES ($1, $2, $3, $4)",
            [(number, *each.latitudes, each.model_dump_json()) for number, each in enumerate(event.regions)],
        )


async def stations(db: Connection, ids: Collection[str] | None = None) -> dict[str, Station]:
    rows = await db.fetch(
        "SELECT key, body FROM stations WHERE body IS NOT NULL AND ($1::text[] IS NULL OR key = ANY($1))", ids
    )
    return {row[0]: Station.model_validate_json(row[1]) for row in rows}


async def contacts(db: Connection) -> dict[str, Contact]:
    rows = await db.fetch("SELECT key, body FROM contacts WHERE body IS NOT NULL")
    return {row[0]: Contact.model_validate_json(row[1]) for row in rows}


async def regions(db: Connection, latitudes: Collection[float]) -> list[Region]:
    """Only those that could hold a position at one of these latitudes."""
    rows = await db.fetch(
        "SELECT body FROM regions"
        " WHERE EXISTS (SELECT FROM unnest($1::float8[]) AS latitude WHERE latitude BETWEEN south AND north)"
        " ORDER BY number",
        latitudes,
    )
    return [Region.model_validate_json(row[0]) for row in rows]


async def replace_warnings(db: Connection, warnings: dict[str, str]) -> dict[str, str | None]:
    """Returns those that changed, with None for one that has gone."""
    before = {row[0]: row[1] for row in await db.fetch("DELETE FROM station_warnings RETURNING station, message")}
    await db.executemany("INSERT INTO station_warnings VALUES ($1, $2)", warnings.items())
    return {id: warnings.get(id) for id in sorted({*before, *warnings}) if before.get(id) != warnings.get(id)}
