"""The number and the script, from the gateway's own tables, so that they need neither the bus nor another service."""

from datetime import datetime

from pydantic import BaseModel

from epirb.alarms import Alarm, CallSheet, call_sheet
from epirb.alarms.routing import routing_position
from epirb.beacon import short_hex_id
from epirb.events.incidents import Background, ShipIdentity
from epirb.model.directory import Station
from epirb.model.registrations import Registration
from epirb.runtime.context import Connection, Pool
from epirb_gateway.imports.store import get_record
from epirb_gateway.incidents import store

_MOST_WAITING = 20


class WaitingAlarm(BaseModel):
    """An alarm that the gateway took and whose incident has not come back. No notice of it is known to have gone."""

    alarm: Alarm
    received_at: datetime
    call_sheet: CallSheet


async def call_sheet_for(db: "Connection | Pool", alarm: Alarm, received_at: datetime | None = None) -> CallSheet:
    found = await get_record(db, "stations", alarm.station or "")
    station = found if isinstance(found, Station) else None
    place = routing_position(alarm, station)
    regions = await store.list_regions(db, place.latitude) if place else []
    known = alarm.background or await background_of(db, alarm)
    contacts = (await store.all_contacts(db)).values()
    return call_sheet(
        alarm, station, contacts, regions, ships=known.ships, registered=known.registered, now=received_at
    )


async def background_of(db: "Connection | Pool", alarm: Alarm) -> Background:
    registered = await _registered_ship(db, alarm.hex_id) if alarm.hex_id else None
    clues = [ShipIdentity(mmsi=alarm.mmsi, call_sign=alarm.call_sign), *filter(None, (registered, alarm.ship))]
    ships = await db.fetch(
        "SELECT body FROM records WHERE kind = 'ships' AND (mmsi = ANY($1) OR key = ANY($2))"
        " ORDER BY version DESC LIMIT 20",
        [each.mmsi for each in clues],
        [key for each in clues for key in (f"imo-{each.imo}", f"call-{each.call_sign}")],
    )
    return Background(registered=registered, ships=[ShipIdentity.model_validate_json(row[0]) for row in ships])


async def waiting_alarms(db: "Connection | Pool") -> list[WaitingAlarm]:
    return [
        WaitingAlarm(alarm=alarm, received_at=at, call_sheet=await call_sheet_for(db, alarm, at))
        for alarm, at in await store.waiting(db, _MOST_WAITING)
    ]


async def _registered_ship(db: "Connection | Pool", hex_id: str) -> ShipIdentity | None:
    rows = await db.fetch(
        "SELECT body FROM records WHERE kind = 'registrations' AND key >= $1 AND key < $1 || '~' ORDER BY version DESC",
        short_hex_id(hex_id),
    )
    for each in (Registration.model_validate_json(row[0]) for row in rows):
        if each.status != "deleted" and (each.ship_name or each.mmsi or each.call_sign or each.imo):
            return ShipIdentity(name=each.ship_name, mmsi=each.mmsi, call_sign=each.call_sign, imo=each.imo)
    return None
