"""The overview, the list of findings that need attention, and the search box."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from epirb.events.inspections import Inspection
from epirb.model.ships import Ship
from epirb.runtime import ServiceContext
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Actor, Staff, Viewer
from epirb_gateway.console import charts, queries
from epirb_gateway.console.view import Viewing, page_router
from epirb_gateway.imports.store import find_ships, shown_to
from epirb_gateway.incidents.store import directory_warnings
from epirb_gateway.inspections.store import list_inspections
from epirb_gateway.maintenance import store as fleet
from epirb_gateway.operations.health import service_health
from epirb_gateway.verifications import alerts
from epirb_gateway.web import Context, Paged, Paging

router = page_router()
api = APIRouter(prefix="/api/v1", tags=["search"])

Sought = Annotated[
    str, Query(max_length=200, description="A Hex ID, MMSI, IMO number, call sign, name, serial or job.")
]
_SHOWN = Paging(4)


@router.get("/")
async def overview_page(view: Viewing, actor: Viewer) -> Response:
    db, today = view.db, view.today
    columns = charts.columns(await fleet.due_by_month(db, today))
    return await view.page(
        "overview.html",
        exists=await queries.what_exists(db),
        counts=await fleet.count_by_status(db, today),
        overdue=await fleet.list_due(db, _SHOWN, today, fleet.DueFilters(status="overdue")),
        missing=await fleet.list_due(db, _SHOWN, today, fleet.DueFilters(status="missing")),
        alerts=await alerts.list_alerts(db, _SHOWN),
        alert_count=await alerts.count_open_alerts(db),
        warnings=await directory_warnings(db),
        services=await service_health(view.context, with_lag=False),
        dead_letters=await queries.count_dead_letters(db),
        columns=columns,
        series=charts.SERIES,
        ticks=charts.ticks(max(sum(column.counts) for column in columns)),
    )


@router.get("/alarms")
async def alarms_fragment(view: Viewing, actor: Viewer) -> Response:
    return await view.page("parts/alarms.html")


@router.get("/alerts")
async def alerts_page(view: Viewing, paging: Paged, actor: Viewer) -> Response:
    return await view.page("alerts.html", alerts=await alerts.list_alerts(view.db, paging))


@router.post("/alerts/resolve")
async def resolve_alert(id: str, view: Viewing, actor: Staff) -> Response:
    audit.note(view.request, id)
    await alerts.resolve_alert(view.context, actor, id)
    return view.go("/alerts", "It is off the list.")


class Found(BaseModel):
    """Up to 20 of each."""

    units: list[fleet.UnitStatus]
    ships: list[Ship]
    inspections: list[Inspection]


async def _search(context: ServiceContext, actor: Actor, text: str) -> Found:
    db, text = context.pool, text.strip()
    return Found(
        units=await fleet.search_units(db, text, context.now().date()),
        ships=[shown_to(actor, "ships", ship) for ship in await find_ships(db, text)],
        inspections=(await list_inspections(db, Paging(20), job=text)).items if text else [],
    )


@api.get("/search")
async def search(q: Sought, context: Context, actor: Viewer) -> Found:
    """Beacons, ships and jobs by any of their names and numbers."""
    return await _search(context, actor, q)


@router.get("/search")
async def search_page(view: Viewing, actor: Viewer, q: Sought = "") -> Response:
    return await view.page("search.html", view.asked(), found=await _search(view.context, actor, q))
