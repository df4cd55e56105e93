"""The one search box."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from epirb.beacon import BeaconError, decode
from epirb.events.incidents import Incident
from epirb.events.inspections import Inspection
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.runtime import ServiceContext
from epirb_gateway.access.rules import Actor, Viewer
from epirb_gateway.console import queries
from epirb_gateway.console.view import Viewing, page_router
from epirb_gateway.imports.store import find_ships, shown_to
from epirb_gateway.incidents.store import list_incidents
from epirb_gateway.inspections.store import list_inspections
from epirb_gateway.maintenance.store import UnitStatus, search_units, units_of_ship
from epirb_gateway.web import Context, Paging

router = page_router()
api = APIRouter(prefix="/api/v1", tags=["search"])

Sought = Annotated[
    str, Query(max_length=200, description="A Hex ID, message, MMSI, IMO number, call sign, name, serial or job.")
]
_MOST = Paging(20)
_MOST_SHIPS_WITH_UNITS = 5


class Found(BaseModel):
    """Up to 20 of each. Registrations and incidents are found by a whole Hex ID or message."""

    units: list[UnitStatus]
    ships: list[Ship]
    inspections: list[Inspection]
    registrations: list[Registration]
    incidents: list[Incident]


def _hex_id_in(text: str) -> str | None:
    with suppress(BeaconError):
        return decode(text).hex_id
    return None


async def _search(context: ServiceContext, actor: Actor, text: str) -> Found:
    db, today, text = context.pool, context.now().date(), text.strip()
    hex_id, ships = _hex_id_in(text), await find_ships(db, text)
    units = await search_units(db, hex_id or text, today)
    for ship in ships[:_MOST_SHIPS_WITH_UNITS] if not units else ():
        units += await units_of_ship(db, ship.key, today)
    tests = (await list_inspections(db, _MOST, job=text)).items if text else []
    registrations, incidents = [], []
    if hex_id:
        tests = tests or (await list_inspections(db, _MOST, hex_id=hex_id)).items
        registrations = await queries.registrations_of(db, hex_id)
        incidents = (await list_incidents(db, _MOST, hex_id=hex_id)).items
    return Found(
        units=units[: _MOST.limit],
        ships=[shown_to(actor, "ships", ship) for ship in ships],
        inspections=tests,
        registrations=[shown_to(actor, "registrations", each) for each in registrations],
        incidents=incidents,
    )


@api.get("/search")
async def search(q: Sought, context: Context, actor: Viewer) -> Found:
    """Beacons, ships and tests by any of their names and numbers."""
    return await _search(context, actor, q)


@router.get("/search")
async def search_page(view: Viewing, actor: Viewer, q: Sought = "") -> Response:
    return await view.page("search.html", view.asked(), found=await _search(view.context, actor, q))
