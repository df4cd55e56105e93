"""The due list, units and calendar links."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from epirb.events.maintenance import ProviderSchedule, Unit, UnitActionRequest, UnitState
from epirb.events.records import ShipsChanged
from epirb.model.due import DueKind, DueStatus
from epirb.model.values import HexId, Imo, Mmsi
from epirb.runtime import on
from epirb_gateway.access import audit
from epirb_gateway.access.rules import PUBLIC, Surveyor, Viewer
from epirb_gateway.area import Area
from epirb_gateway.maintenance import calendar, due, export, projection, units
from epirb_gateway.problems import Problem
from epirb_gateway.web import Context, Page, Paged, Settings

router = APIRouter(prefix="/api/v1", tags=["maintenance"])
feeds = APIRouter(tags=["maintenance"])

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# A NUL would fail only in the database, when a download has already begun.
_Ship = Annotated[
    str | None,
    Query(max_length=200, pattern=r"^[^\x00]*$", description="A key, IMO number, MMSI, call sign or whole name."),
]


class DueSummary(BaseModel):
    counts: dict[DueStatus, int]
    months: list[due.MonthDue]


async def _filters(
    ship: _Ship = None,
    imo: Imo | None = None,
    mmsi: Mmsi | None = None,
    hex_id: HexId | None = None,
    item: DueKind | None = None,
    status: DueStatus | None = None,
    since: Annotated[date | None, Query(description="The first due date.")] = None,
    until: Annotated[date | None, Query(description="The last due date.")] = None,
) -> due.DueFilters:
    if sum(map(bool, (ship, imo, mmsi))) > 1:
        raise Problem(422, "Give only one of ship, imo and mmsi.")
    if since and until and since > until:
        raise Problem(422, f"since: {since} is after until, {until}.")
    return due.DueFilters(ship or imo or mmsi, hex_id, item, status, since, until)


_Filters = Annotated[due.DueFilters, Depends(_filters)]


def _download(today: date, suffix: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="epirb-due-{today}.{suffix}"'}


@router.get("/due")
async def list_due(context: Context, paging: Paged, filters: _Filters, actor: Viewer) -> Page[due.DueLine]:
    """What falls due across the fleet: the earliest first, and missing dates last."""
    return await due.list_due(context.pool, paging, context.now().date(), filters)


@router.get("/due/summary")
async def summarise_due(context: Context, actor: Viewer) -> DueSummary:
    """Counts by status, and for each of the next twelve months."""
    db, today = context.pool, context.now().date()
    return DueSummary(counts=await due.count_by_status(db, today), months=await due.due_by_month(db, today))


@router.get("/due.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def export_due_as_csv(context: Context, filters: _Filters, actor: Viewer) -> Response:
    """The whole due list as CSV."""
    today = context.now().date()
    return StreamingResponse(export.due_as_csv(context.pool, today, filters), 200, _download(today, "csv"), "text/csv")


@router.get("/due.xlsx", response_class=Response, responses={200: {"content": {_XLSX: {}}}})
async def export_due_as_workbook(context: Context, filters: _Filters, actor: Viewer) -> Response:
    """The due list as a workbook, of up to 50,000 items."""
    today = context.now().date()
    return Response(await export.due_as_workbook(context.pool, today, filters), 200, _download(today, "xlsx"), _XLSX)


@router.get("/units")
async def list_units(
    context: Context,
    paging: Paged,
    actor: Viewer,
    ship: _Ship = None,
    hex_id: HexId | None = None,
    state: UnitState | None = None,
) -> Page[units.UnitStatus]:
    """The fleet's beacons, in the order of their ships' names."""
    return await units.list_units(context.pool, paging, context.now().date(), ship=ship, hex_id=hex_id, state=state)


@router.get("/units/search")
async def search_units(
    context: Context, actor: Viewer, text: Annotated[str, Query(max_length=200)]
) -> Page[units.UnitStatus]:
    """The first 20 beacons found by Hex ID, serial number or ship."""
    return Page(items=await units.search_units(context.pool, text, context.now().date()))


@router.get("/units/{id}")
async def get_unit(id: str, context: Context, actor: Viewer) -> units.UnitStatus:
    """One beacon with its due dates and history."""
    if not (unit := await units.get_unit(context.pool, id, context.now().date())):
        raise Problem(404, "There is no such unit.")
    return unit


@router.post("/units/{id}/actions", responses={202: {"model": units.UnitStatus}})
async def act_on_unit(
    id: str, body: UnitActionRequest, context: Context, actor: Surveyor, request: Request, response: Response
) -> units.UnitStatus:
    """Record a move, exchange, retirement or other step. 202: it is stored but not carried out yet."""
    audit.note(request, body.action)
    if unit := await units.act_on_unit(context, actor, id, body):
        return unit
    response.status_code = 202
    return await get_unit(id, context, actor)


@router.get("/calendars")
async def list_calendar_links(context: Context, paging: Paged, actor: Surveyor) -> Page[calendar.CalendarLink]:
    """The calendar links, newest first, without their secrets."""
    return await calendar.list_links(context.pool, paging)


@router.post("/calendars", status_code=201)
async def create_calendar_link(
    context: Context, settings: Settings, actor: Surveyor, new: calendar.LinkRequest | None = None
) -> calendar.IssuedLink:
    """Make a link to an iCalendar feed of due dates. Only this answer holds it."""
    return await calendar.create_link(context, settings, actor, new or calendar.LinkRequest())


@router.delete("/calendars/{id}")
async def revoke_calendar_link(id: str, context: Context, actor: Surveyor) -> calendar.CalendarLink:
    """Revoke a calendar link, with effect from the next request."""
    return await calendar.revoke_link(context.pool, id)


@feeds.get(
    "/calendar/{secret}.ics",
    dependencies=[PUBLIC],
    response_class=Response,
    responses={200: {"content": {"text/calendar": {}}}},
)
async def get_calendar(secret: str, context: Context) -> Response:
    """The feed. Calendar programs send no token, so the link itself is the secret."""
    return Response(await calendar.feed(context.pool, secret, context.now()), media_type="text/calendar")


area = Area(
    routers=[router, feeds],
    subscriptions=[
        on(Unit, projection.keep_units, deduplicate=False),
        on(ProviderSchedule, projection.keep_providers, deduplicate=False),
        on(ShipsChanged, projection.keep_ships, deduplicate=False),
    ],
)
