"""Incidents and regions."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel
from pydantic_core import from_json

from epirb.alarms.regions import read_regions
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import AlarmTaken, Incident
from epirb.model.directory import Region
from epirb.runtime import every, on
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Administrator, Staff, Viewer
from epirb_gateway.area import Area
from epirb_gateway.incidents import actions, calls, store
from epirb_gateway.incidents.calls import WaitingAlarm
from epirb_gateway.incidents.report import report_text
from epirb_gateway.incidents.requests import ActionRequest, ReportRequest
from epirb_gateway.problems import Problem
from epirb_gateway.web import Context, Page, Paged, read_body

router = APIRouter(prefix="/api/v1", tags=["incidents"])

# All regions travel as one event.
_MOST_GEOJSON_BYTES = 4 * 1024 * 1024
_GEOJSON_BODY = {"requestBody": {"required": True, "content": {"application/geo+json": {"schema": {"type": "object"}}}}}


class RegionsLoaded(BaseModel):
    accepted: int
    warnings: list[str]


@router.get("/incidents")
async def list_incidents(
    context: Context,
    paging: Paged,
    actor: Viewer,
    state: store.StateFilter | None = None,
    hex_id: Annotated[str | None, Query(max_length=60)] = None,
    drill: bool | None = None,
) -> Page[Incident]:
    """Incidents, newest first. The state `active` is any but closed."""
    return await store.list_incidents(context.pool, paging, state, hex_id, drill)


@router.post("/incidents", status_code=201, responses={202: {"model": WaitingAlarm}})
async def report_incident(
    body: ReportRequest, context: Context, actor: Staff, response: Response
) -> Incident | WaitingAlarm:
    """Report a beacon that went off, or start a drill. While the bus is down, 202 gives the number and script."""
    alarm, received_at = actions.reported_alarm(body), context.now()
    if incident := await actions.send_report(context, actor, alarm, body.by):
        return incident
    response.status_code = 202
    sheet = await calls.call_sheet_for(context.pool, alarm, received_at)
    return WaitingAlarm(alarm=alarm, received_at=received_at, call_sheet=sheet)


@router.get("/incidents/waiting")
async def list_waiting_alarms(context: Context, actor: Viewer) -> Page[WaitingAlarm]:
    """Alarms whose incident has not come back, as while Kafka is down, each with its number and script."""
    return Page(items=await calls.waiting_alarms(context.pool))


@router.get("/incidents/{id}")
async def get_incident(id: str, context: Context, actor: Viewer) -> Incident:
    """One incident, with whom to telephone, what to say and what to do next."""
    return await store.get_incident(context.pool, id)


@router.get("/incidents/{id}/report.txt", response_class=PlainTextResponse)
async def get_incident_report(id: str, context: Context, actor: Viewer) -> str:
    """The incident report, with the whole timeline."""
    incident = await store.get_incident(context.pool, id)
    return report_text(incident, await store.whole_timeline(context.pool, incident.id))


@router.post("/incidents/{id}/actions", responses={202: {"model": Incident}})
async def act_on_incident(
    id: str, body: ActionRequest, context: Context, actor: Staff, request: Request, response: Response
) -> Incident:
    """Record a step, and get the incident as it then stands. 202: the step is stored but not carried out yet."""
    audit.note(request, body.action)
    if incident := await actions.act(context, actor, id, body):
        return incident
    response.status_code = 202
    return await store.get_incident(context.pool, id)


@router.get("/regions")
async def list_regions(context: Context, actor: Viewer) -> Page[Region]:
    """The search and rescue regions, in the order in which they are tried."""
    return Page(items=await store.list_regions(context.pool))


@router.put("/regions", openapi_extra=_GEOJSON_BODY)
async def replace_regions(request: Request, context: Context, actor: Administrator) -> RegionsLoaded:
    """Replace every region with the polygons of a GeoJSON file. Each has the property `rcc`, a contact's id."""
    body = (await read_body(request, _MOST_GEOJSON_BYTES)).removeprefix(b"\xef\xbb\xbf")
    try:
        regions = await asyncio.to_thread(lambda: read_regions(from_json(body)))
        await store.replace_regions(context, regions)
    except ValueError as error:
        raise Problem(422, f"The regions were not changed: {error}") from None
    return RegionsLoaded(accepted=len(regions), warnings=await store.region_warnings(context.pool))


area = Area(
    routers=[router],
    subscriptions=[
        on(Incident, store.keep_incidents, lane="urgent", deduplicate=False),
        on(AlarmTaken, store.keep_taken, lane="urgent", deduplicate=False),
        on(ComplianceAlert, store.keep_silences, deduplicate=False),
    ],
    workers=[every(60, "waiting alarm pruning", store.prune_waiting)],
)
