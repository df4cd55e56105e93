"""Inspections, their sign-off and the checklists."""

import json
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field

from epirb.checklists import Edition, Item, checklist
from epirb.events.inspections import Inspection
from epirb.model.findings import Verdict
from epirb.model.values import Name, Text
from epirb.runtime import on_raw
from epirb_gateway.access.rules import Surveyor, Viewer
from epirb_gateway.area import Area
from epirb_gateway.inspections import store
from epirb_gateway.inspections.projection import keep_inspections, read_inspection
from epirb_gateway.inspections.sign_off import correct_inspection, no_such_inspection, sign_inspection
from epirb_gateway.web import Context, Page, Paged

router = APIRouter(prefix="/api/v1", tags=["inspections"])


class Signature(BaseModel):
    model_config = ConfigDict(extra="forbid")

    version: int | None = Field(None, description="The version that the signer read. Absent, the one now shown.")
    signed_by: Name | None = Field(None, description="For a token: who signs. Absent, the job's surveyor.")


class Correction(BaseModel):
    reason: Annotated[Text, Field(min_length=1)]


class Waiting(BaseModel):
    detail: str = "The request is stored, and will be carried out when the inspection service answers."


class Checklist(BaseModel):
    edition: Edition
    purpose: str
    items: list[Item]


_MAY_WAIT: dict[int | str, dict[str, Any]] = {202: {"model": Waiting, "description": "Stored, and not yet carried out"}}


@router.get("/inspections", response_model=Page[Inspection])
async def list_inspections(
    context: Context,
    paging: Paged,
    actor: Viewer,
    hex_id: str | None = None,
    ship: Annotated[str | None, Query(description="An IMO number, MMSI, call sign, whole name or key.")] = None,
    station: str | None = None,
    job: str | None = None,
    verdict: Verdict | None = None,
    purpose: Literal["annual_test", "maintenance", "quick_check"] | None = None,
    since: Annotated[date | None, Query(description="The first day of testing.")] = None,
    until: Annotated[date | None, Query(description="The last day of testing.")] = None,
    signed: bool | None = None,
) -> Response:
    """Inspections, the latest test first."""
    filters = store.Filters(hex_id, ship, station, job, verdict, purpose, since, until, signed)
    page = await store.inspections_json(context.pool, paging, filters)
    return _stored(f'{{"items":[{",".join(page.items)}],"next":{json.dumps(page.next)}}}')


@router.get("/inspections/{id}", response_model=Inspection)
async def get_inspection(id: str, context: Context, actor: Viewer) -> Response:
    """An inspection as it stands: the signed revision, or else the draft."""
    if body := await store.inspection_json(context.pool, id):
        return _stored(body)
    raise no_such_inspection()


@router.post("/inspections/{id}/sign", response_model=Inspection, responses=_MAY_WAIT)
async def sign(id: str, context: Context, actor: Surveyor, signature: Signature | None = None) -> Response:
    """Freeze and sign an inspection. 409 if it is incomplete, is signed already, or has changed since it was read."""
    signature = signature or Signature()
    return _carried_out(await sign_inspection(context, actor, id, signature.version, signature.signed_by))


@router.post("/inspections/{id}/corrections", response_model=Inspection, responses=_MAY_WAIT)
async def correct(id: str, correction: Correction, context: Context, actor: Surveyor) -> Response:
    """Open the next revision of a signed inspection as a draft. The signed revision stays."""
    return _carried_out(await correct_inspection(context, actor, id, correction.reason))


@router.get("/checklists")
async def list_checklists(actor: Viewer) -> Page[Checklist]:
    """Each edition's checks, in the order of its clauses."""
    return Page(items=[Checklist(edition=each, purpose=each.purpose, items=list(checklist(each))) for each in Edition])


def _stored(body: str) -> Response:
    return Response(body, media_type="application/json")


def _carried_out(inspection: Inspection | None) -> Response:
    return _stored(inspection.model_dump_json()) if inspection else JSONResponse(Waiting().model_dump(), 202)


area = Area(routers=[router], subscriptions=[on_raw(Inspection, read_inspection, keep_inspections, deduplicate=False)])
