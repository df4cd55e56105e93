"""A monitor that falls silent would miss a live burst, so its silence is an alert."""

from collections.abc import Collection
from datetime import timedelta

from epirb.alarms.facts import utc
from epirb.alarms.fields import digest
from epirb.alarms.routing import staff_of
from epirb.events.compliance import ComplianceAlert
from epirb.events.notices import UrgentNotice
from epirb.events.records import StationsChanged
from epirb.events.stations import StationHeartbeat
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.context import Connection
from epirb_incidents import directory

# Heartbeats that queued while this service was down are read before anyone is called silent.
_AFTER_START = timedelta(seconds=60)
_LOOK_EVERY_S = 2


async def lock(db: Connection) -> None:
    await db.execute("SELECT pg_advisory_xact_lock(hashtextextended('epirb_incidents.monitors', 0))")


async def take_heartbeats(tx: Transaction, batch: list[Received[StationHeartbeat]]) -> None:
    await lock(tx.db)
    stations = list({each.data.station for each in batch})
    rows = await tx.db.fetch("SELECT station, silent FROM monitors WHERE station = ANY($1) FOR UPDATE", stations)
    for station in (row[0] for row in rows if row[1]):
        tx.emit(_alert(tx, station, f"Monitor {station} is heard again.", resolved=True))
    await tx.db.execute("UPDATE monitors SET heard_at = $2, silent = false WHERE station = ANY($1)", stations, tx.now)
    await _watch(tx, {each.data.station for each in batch if each.data.monitor})


async def follow_stations(tx: Transaction, event: StationsChanged, changed: Collection[str]) -> None:
    """A declared monitor is watched before its first heartbeat. One removed or stood down is watched no more."""
    await _watch(tx, [each.id for each in event.records if each.monitor and each.id in changed])
    ended = [each.id for each in event.removed] + [each.id for each in event.records if each.monitor is False]
    rows = await tx.db.fetch(
        "DELETE FROM monitors WHERE station = ANY($1) RETURNING station, silent", [id for id in ended if id in changed]
    )
    for station in (row[0] for row in rows if row[1]):
        tx.emit(_alert(tx, station, f"Station {station} is no longer a monitor.", resolved=True))


async def _watch(tx: Transaction, stations: Collection[str]) -> None:
    if stations:
        await tx.db.execute(
            "INSERT INTO monitors (station, heard_at) SELECT unnest($1::text[]), $2 ON CONFLICT DO NOTHING",
            stations,
            tx.now,
        )


async def watch_for_silence(silent_after: timedelta, context: ServiceContext) -> None:
    from_when = context.now() + min(_AFTER_START, silent_after)
    while not context.stopping.is_set():
        if context.now() >= from_when:
            async with context.transaction() as tx:
                await _raise_silences(tx, silent_after)
        await context.rest("monitors", _LOOK_EVERY_S)


async def _raise_silences(tx: Transaction, silent_after: timedelta) -> None:
    rows = await tx.db.fetch(
        "UPDATE monitors SET silent = true WHERE station IN ("
        " SELECT station FROM monitors WHERE NOT silent AND heard_at <= $1 FOR UPDATE SKIP LOCKED)"
        " RETURNING station, heard_at",
        tx.now - silent_after,
    )
    if not rows:
        return
    stations, contacts = await directory.stations(tx.db, [row[0] for row in rows]), await directory.contacts(tx.db)
    for station, heard_at in rows:
        message = f"Monitor {station} has been silent since {utc(heard_at)}. A live burst there may go unheard."
        tx.emit(_alert(tx, station, message))
        for contact in (contacts[call.contact] for call in staff_of(stations.get(station), contacts)):
            for channel, address in contact.addresses.items():
                tx.emit(
                    UrgentNotice(
                        id=f"silent-{digest(station, heard_at.isoformat(), contact.id, channel)}",
                        about=f"station/{station}",
                        channel=channel,
                        address=address,
                        secret=contact.webhook_secret if channel == "webhook" else None,
                        subject=f"Monitor silent: {station}",
                        text=message + "\n",
                        facts={"kind": "silent_station", "station": station, "last_heard_at": heard_at.isoformat()},
                    )
                )


def _alert(tx: Transaction, station: str, message: str, *, resolved: bool = False) -> ComplianceAlert:
    return ComplianceAlert(
        id=f"silent-station/{station}",
        state="resolved" if resolved else "open",
        at=tx.now,
        kind="silent_station",
        message=message,
        station=station,
    )
