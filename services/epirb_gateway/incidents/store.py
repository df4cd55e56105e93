"""The gateway's copy of each incident, and what it knows of the directory."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

from pydantic import TypeAdapter

from epirb.alarms.routing import station_warning
from epirb.beacon import short_hex_id
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import Alarm, AlarmTaken, Incident, IncidentState, RegionsChanged, TimelineEntry
from epirb.model.directory import Contact, Region, Station
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.context import Connection, Pool
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

StateFilter = IncidentState | Literal["active"]

_KEY = TypeAdapter(tuple[datetime, str])
_MOST_WARNINGS = 50


async def keep_incidents(tx: Transaction, batch: list[Received[Incident]]) -> None:
    incidents = sorted((each.data for each in batch), key=lambda each: (each.id, each.version))
    await tx.db.executemany(
        "INSERT INTO incidents VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (id) DO UPDATE"
        " SET version = $2, state = $4, beacon = $5, body = $7 WHERE incidents.version < $2",
        [
            (
                each.id,
                each.version,
                each.opened_at,
                each.state,
                each.hex_id and short_hex_id(each.hex_id),
                each.drill,
                each.model_dump_json(),
            )
            for each in {each.id: each for each in incidents}.values()
        ],
    )
    entries = {(each.id, entry.number): entry for each in incidents for entry in each.timeline}
    await tx.db.execute(
        "INSERT INTO incident_timeline SELECT * FROM unnest($1::text[], $2::integer[], $3::text[])"
        " ON CONFLICT DO NOTHING",
        [id for id, _ in entries],
        [number for _, number in entries],
        [entry.model_dump_json() for entry in entries.values()],
    )


async def get_incident(db: "Connection | Pool", id: str) -> Incident:
    body = await db.fetchval("SELECT body FROM incidents WHERE id = ANY(ARRAY[$1, upper($1)])", id)
    if body is None:
        raise Problem(404, "There is no such incident.")
    return Incident.model_validate_json(body)


async def shown_version(db: "Connection | Pool", id: str) -> int | None:
    version: int | None = await db.fetchval("SELECT version FROM incidents WHERE id = $1", id)
    return version


async def list_incidents(
    db: "Connection | Pool",
    paging: Paging,
    state: StateFilter | None = None,
    hex_id: str | None = None,
    drill: bool | None = None,
) -> Page[Incident]:
    """Newest first. `active` is any state but closed."""
    # Written out, so that the index of those not closed serves the console's every page.
    not_closed = "AND state <> 'closed'" if state not in (None, "closed") else ""
    rows = await db.fetch(
        "SELECT opened_at, id, body FROM incidents WHERE ($1::timestamptz IS NULL OR (opened_at, id) < ($1, $2))"
        f" {not_closed} AND ($3::text IS NULL OR state = $3) AND ($4::text IS NULL OR beacon = $4)"
        " AND ($5::boolean IS NULL OR drill = $5) ORDER BY opened_at DESC, id DESC LIMIT $6",
        *(paging.after(_KEY) or (None, None)),
        None if state == "active" else state,
        short_hex_id("".join(hex_id.split()).upper()) if hex_id else None,
        drill,
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: Incident.model_validate_json(row["body"]), lambda row: (row[0], row[1]))


async def whole_timeline(db: "Connection | Pool", id: str) -> list[TimelineEntry]:
    rows = await db.fetch("SELECT body FROM incident_timeline WHERE incident = $1 ORDER BY number", id)
    return [TimelineEntry.model_validate_json(row[0]) for row in rows]


async def keep_waiting(tx: Transaction, alarms: Sequence[Alarm]) -> None:
    """Call it in the transaction that sends them on. They are shown until their incident comes back."""
    if alarms:
        await tx.db.executemany(
            "INSERT INTO waiting_alarms (id, received_at, body) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
            sorted((alarm.id, tx.now, alarm.model_dump_json()) for alarm in alarms),
        )


async def keep_taken(tx: Transaction, batch: list[Received[AlarmTaken]]) -> None:
    await tx.db.executemany(
        "UPDATE waiting_alarms SET incident = $2 WHERE id = $1",
        sorted((each.data.alarm, each.data.incident) for each in batch),
    )


async def waiting(db: "Connection | Pool", limit: int) -> list[tuple[Alarm, datetime]]:
    """The first of each beacon, with when it was received. The newest beacons come first."""
    rows = await db.fetch(
        "SELECT * FROM (SELECT DISTINCT ON (1) coalesce(body::json ->> 'hex_id', id) || (body::json ->> 'staff_only')"
        " || (body::json ->> 'drill'), body, received_at FROM waiting_alarms"
        " WHERE NOT EXISTS (SELECT FROM incidents WHERE incidents.id = incident) ORDER BY 1, received_at) AS firsts"
        " ORDER BY received_at DESC LIMIT $1",
        limit,
    )
    return [(Alarm.model_validate_json(row["body"]), row["received_at"]) for row in rows]


async def prune_waiting(context: ServiceContext) -> None:
    await context.pool.execute(
        "DELETE FROM waiting_alarms WHERE incident IN (SELECT id FROM incidents) OR received_at < $1",
        context.now() - timedelta(days=30),
    )


async def replace_regions(context: ServiceContext, regions: list[Region]) -> None:
    async with context.transaction() as tx:
        # Readers go on; a second writer waits, so the highest version is the set that stays here.
        await tx.db.execute("LOCK TABLE regions IN EXCLUSIVE MODE")
        await tx.db.execute("DELETE FROM regions")
        await tx.db.executemany(
            "INSERT INTO regions VALUES ($1, $2, $3, $4, $5, $6, $7)",
            [
                (number, each.name, each.rcc, each.mcc, *each.latitudes, each.model_dump_json())
                for number, each in enumerate(regions)
            ],
        )
        tx.emit(RegionsChanged(version=await tx.db.fetchval("SELECT nextval('region_versions')"), regions=regions))


async def list_regions(db: "Connection | Pool", latitude: float | None = None) -> list[Region]:
    """With a latitude, only those that could hold a position there."""
    rows = await db.fetch(
        "SELECT body FROM regions WHERE $1::float8 IS NULL OR $1 BETWEEN south AND north ORDER BY number", latitude
    )
    return [Region.model_validate_json(row[0]) for row in rows]


async def all_contacts(db: "Connection | Pool") -> dict[str, Contact]:
    rows = await db.fetch("SELECT key, body FROM records WHERE kind = 'contacts'")
    return {row[0]: Contact.model_validate_json(row[1]) for row in rows}


async def keep_silences(tx: Transaction, batch: list[Received[ComplianceAlert]]) -> None:
    alerts = (each.data for each in batch if each.data.kind == "silent_station" and each.data.station)
    if rows := [(each.station, each.at, each.message if each.state == "open" else None) for each in alerts]:
        await tx.db.executemany(
            "INSERT INTO silent_monitors VALUES ($1, $2, $3)"
            " ON CONFLICT (station) DO UPDATE SET at = $2, message = $3 WHERE silent_monitors.at <= $2",
            rows,
        )


async def directory_warnings(db: "Connection | Pool") -> list[str]:
    """Whatever would keep a live burst from being heard, or from reaching someone."""
    contacts = await all_contacts(db)
    silent = await db.fetch("SELECT message FROM silent_monitors WHERE message IS NOT NULL ORDER BY station")
    stations = await db.fetch("SELECT body FROM records WHERE kind = 'stations' ORDER BY key")
    warnings = [
        *(row[0] for row in silent),
        *filter(None, (station_warning(Station.model_validate_json(row[0]), contacts) for row in stations)),
        *await region_warnings(db),
    ]
    if further := warnings[_MOST_WARNINGS:]:
        return [*warnings[:_MOST_WARNINGS], f"The directory has {len(further):,} more warnings."]
    return warnings


async def region_warnings(db: "Connection | Pool") -> list[str]:
    rows = await db.fetch(
        "SELECT name, contact FROM regions, unnest(ARRAY[rcc, mcc]) AS contact WHERE contact IS NOT NULL"
        " AND NOT EXISTS (SELECT FROM records WHERE kind = 'contacts' AND key = contact) ORDER BY number"
    )
    return [f"Region {row[0]} names the contact {row[1]}, which is not in the directory." for row in rows]
