"""Imports, and the records that they leave."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request
from pydantic import BaseModel, ConfigDict

from epirb.events.records import RECORD_KINDS
from epirb.model.ships import Ship
from epirb.model.values import Record
from epirb.runtime import ServiceContext, every
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Actor, Surveyor, Viewer
from epirb_gateway.area import Area
from epirb_gateway.imports import importing, reports, store
from epirb_gateway.imports.reports import ImportChoices, ImportReport, ImportSummary
from epirb_gateway.problems import Problem
from epirb_gateway.uploads import FILE_BODY_AND_OPTIONS, Options, spooled_body
from epirb_gateway.web import Context, Page, Paged

router = APIRouter(prefix="/api/v1", tags=["records"])

Kind = Annotated[str, Path(json_schema_extra={"enum": list(RECORD_KINDS)})]
_LOG_KEPT = timedelta(days=400)


class ShownRecord(BaseModel):
    """The record's key, then the fields of its kind. Those that the caller may not see are null."""

    model_config = ConfigDict(extra="allow")

    key: str


def _shown(actor: Actor, kind: str, record: Record) -> ShownRecord:
    return ShownRecord(key=record.key, **store.shown_to(actor, kind, record).model_dump(mode="json"))


async def _choices(choices: Annotated[ImportChoices, Query()]) -> ImportChoices:
    return choices


@router.post("/imports/{kind}", openapi_extra=FILE_BODY_AND_OPTIONS)
async def import_records(
    kind: Kind,
    request: Request,
    context: Context,
    actor: Surveyor,
    options: Options,
    choices: Annotated[ImportChoices, Depends(_choices)],
) -> ImportReport:
    """Import a file of one kind of record. Stations, contacts and providers need an administrator."""
    importing.check_may_edit(actor, kind)
    audit.note(request, f"import {choices.id}{', preview only' if choices.dry_run else ''}")
    async with spooled_body(request) as file:
        return await importing.import_file(context, actor, kind, file, options, choices)


@router.get("/imports")
async def list_imports(context: Context, paging: Paged, actor: Viewer) -> Page[ImportSummary]:
    """Who imported what, newest first."""
    return await reports.list_imports(context, paging)


@router.get("/imports/{id}")
async def get_import(id: str, context: Context, actor: Viewer) -> ImportSummary:
    """How far an import has come."""
    return await reports.get_import(context, id)


@router.get("/record-sources")
async def list_record_sources(context: Context, actor: Viewer) -> Page[store.RecordSource]:
    """Where the records came from, and how old each source is."""
    return Page(items=await store.list_sources(context.pool))


@router.get("/ships/{key:path}/history")
async def get_ship_history(key: str, context: Context, actor: Viewer) -> Page[Ship]:
    """A ship's records through renaming and reflagging, oldest first."""
    if not (history := await store.ship_history(context.pool, key)):
        raise Problem(404, "There is no ship with this key.")
    return Page(items=[store.shown_to(actor, "ships", ship) for ship in history])


@router.get("/records/{kind}")
async def list_records(
    kind: Kind,
    context: Context,
    paging: Paged,
    actor: Viewer,
    search: Annotated[str | None, Query(max_length=200, description="Any part of a name or number.")] = None,
) -> Page[ShownRecord]:
    """The records of one kind."""
    page = await store.list_records(context.pool, kind, paging, search)
    return Page(items=[_shown(actor, kind, record) for record in page.items], next=page.next)


@router.post("/records/{kind}")
async def save_record(
    kind: Kind, fields: dict[str, Any], request: Request, context: Context, actor: Surveyor
) -> ImportReport:
    """Add one record, or change the one with the same key."""
    record = store.model_of(kind).model_validate(fields)
    audit.note(request, record.key)
    return await importing.save_records(context, actor, kind, [record])


@router.get("/records/{kind}/{key:path}")
async def get_record(kind: Kind, key: str, context: Context, actor: Viewer) -> ShownRecord:
    """One record."""
    if (record := await store.get_record(context.pool, kind, key)) is None:
        raise Problem(404, "There is no record with this key.")
    return _shown(actor, kind, record)


@router.delete("/records/{kind}/{key:path}", status_code=204)
async def remove_record(kind: Kind, key: str, context: Context, actor: Surveyor) -> None:
    """Remove one record. A ship goes with its history."""
    if not await importing.remove_records(context, actor, kind, [key]):
        raise Problem(404, "There is no record with this key.")


async def _prune_log(context: ServiceContext) -> None:
    await context.pool.execute("DELETE FROM imports WHERE started_at < $1", context.now() - _LOG_KEPT)


area = Area(routers=[router], workers=[every(86_400, "import log pruning", _prune_log)])
