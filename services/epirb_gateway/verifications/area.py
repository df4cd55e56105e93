"""The registry's answers, and compliance alerts."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query

from epirb.events.compliance import ComplianceAlert
from epirb.events.verifications import VerificationResult
from epirb.runtime import every, on
from epirb_gateway.access.rules import Staff, Viewer
from epirb_gateway.area import Area
from epirb_gateway.verifications import alerts, asking
from epirb_gateway.web import Context, Page, Paged

router = APIRouter(prefix="/api/v1", tags=["registry"])


@router.get("/verifications")
async def verify_beacon(
    context: Context,
    actor: Viewer,
    hex_id: Annotated[str, Query(description="15 or 23 characters.")],
    imo: str | None = None,
    mmsi: str | None = None,
    call_sign: str | None = None,
    day: Annotated[str | None, Query(alias="on", description="The day whose records to judge by.")] = None,
) -> VerificationResult:
    """Whether the beacon is coded for the ship and registered to it."""
    return await asking.ask_registry(context, hex_id, imo=imo, mmsi=mmsi, call_sign=call_sign, on=day)


@router.get("/alerts")
async def list_alerts(
    context: Context,
    paging: Paged,
    actor: Viewer,
    state: Literal["open", "resolved", "all"] = "open",
    kind: str | None = None,
    hex_id: str | None = None,
    ship: Annotated[str | None, Query(description="The ship's key, such as `imo-9999993`.")] = None,
    station: str | None = None,
) -> Page[ComplianceAlert]:
    """Compliance alerts, newest first."""
    wanted = None if state == "all" else state
    return await alerts.list_alerts(context.pool, paging, wanted, kind=kind, hex_id=hex_id, ship=ship, station=station)


@router.post("/alerts/{id:path}/resolve")
async def resolve_alert(id: str, context: Context, actor: Staff) -> ComplianceAlert:
    """Take an alert off the list. No inspection changes, and the alert opens again if its problem changes."""
    return await alerts.resolve_alert(context, actor, id)


area = Area(
    routers=[router],
    subscriptions=[
        on(VerificationResult, asking.keep_results, lane="urgent", deduplicate=False),
        on(ComplianceAlert, alerts.keep_alerts),
    ],
    workers=[every(3600, "verification result pruning", asking.prune_results)],
)
