"""The overview, and the list of findings that need attention."""

from fastapi import Response

from epirb_gateway.access import audit
from epirb_gateway.access.rules import Staff, Viewer
from epirb_gateway.console import charts, queries
from epirb_gateway.console.view import Viewing, page_router
from epirb_gateway.incidents.store import directory_warnings
from epirb_gateway.maintenance import store as fleet
from epirb_gateway.operations.health import service_health
from epirb_gateway.verifications import alerts
from epirb_gateway.web import Paged, Paging

router = page_router()

_SHOWN = Paging(4)


@router.get("/")
async def overview_page(view: Viewing, actor: Viewer) -> Response:
    db, today = view.db, view.today
    columns = charts.columns(await fleet.due_by_month(db, today))
    pressing = await alerts.list_alerts(db, _SHOWN)
    return await view.page(
        "overview.html",
        exists=await queries.what_exists(db),
        counts=await fleet.count_by_status(db, today),
        overdue=await fleet.list_due(db, _SHOWN, today, fleet.DueFilters(status="overdue")),
        missing=await fleet.list_due(db, _SHOWN, today, fleet.DueFilters(status="missing")),
        alerts=pressing,
        ship_names=await queries.ship_names(db, pressing.items),
        stations=await queries.busy_stations(db, 3),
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
    found = await alerts.list_alerts(view.db, paging)
    return await view.page("alerts.html", alerts=found, ship_names=await queries.ship_names(view.db, found.items))


@router.post("/alerts/resolve")
async def resolve_alert(id: str, view: Viewing, actor: Staff) -> Response:
    audit.note(view.request, id)
    await alerts.resolve_alert(view.context, actor, id)
    return view.go("/alerts", "It is off the list.")
