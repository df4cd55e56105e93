"""What the station agent needs besides `POST /captures`."""

import asyncio

from fastapi import APIRouter, Depends, Request

from epirb.alarms.regions import region_at
from epirb.alarms.routing import position_of, staff_of
from epirb.answers import StationDirectory
from epirb.events.stations import StationHeartbeat
from epirb.model.directory import Contact, Station
from epirb.readers import ReadOptions
from epirb.receipts import Receipt
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Actor, Submitter
from epirb_gateway.area import Area
from epirb_gateway.captures.intake import accept_captures
from epirb_gateway.imports.store import get_record
from epirb_gateway.incidents import store
from epirb_gateway.problems import Problem
from epirb_gateway.uploads import FILE_BODY, spooled_body
from epirb_gateway.web import Context

router = APIRouter(prefix="/api/v1", tags=["stations"])

_FOR_A_CALL = {"id", "kind", "name", "phone", "latitude", "longitude"}


@router.post("/heartbeats", status_code=204, dependencies=[Depends(audit.changes_nothing)])
async def send_heartbeat(heartbeat: StationHeartbeat, context: Context, actor: Submitter) -> None:
    """Say that a station is listening. With `monitor`, its silence from then on raises an alert."""
    _only_as_itself(actor, heartbeat.station)
    async with context.transaction() as tx:
        tx.emit(heartbeat)


@router.post("/captures/damaged", status_code=202, openapi_extra=FILE_BODY)
async def submit_damaged_captures(request: Request, context: Context, actor: Submitter) -> Receipt:
    """Raise the live bursts in records that the sender knows to be damaged. None becomes evidence for an inspection."""
    async with spooled_body(request) as file:
        return await accept_captures(context, actor, file, ReadOptions(), refusal="Only live bursts were taken.")


@router.get("/stations/{id:path}/directory")
async def get_station_directory(id: str, context: Context, actor: Submitter) -> StationDirectory:
    """Whom a station telephones after a live burst, for it to keep against the day when it has no network."""
    _only_as_itself(actor, id)
    found = await get_record(context.pool, "stations", id)
    station = found if isinstance(found, Station) else None
    everyone = await store.all_contacts(context.pool)
    staff = {call.contact for call in staff_of(station, everyone)}
    centres = {station.rcc, station.mcc} if station else set()
    contacts = [each for each in everyone.values() if each.kind != "staff" or each.id in staff | centres]
    region = None
    if site := position_of(station):
        region = await asyncio.to_thread(region_at, site, await store.list_regions(context.pool, site.latitude))
    return StationDirectory(
        station=station,
        contacts=[Contact.model_validate(each.model_dump(include=_FOR_A_CALL)) for each in contacts],
        regions=[region] if region else [],
    )


def _only_as_itself(actor: Actor, station: str) -> None:
    if actor.station and actor.station != station:
        raise Problem(403, f"This token is for the station {actor.station!r}, not for {station!r}.")


area = Area(routers=[router])
