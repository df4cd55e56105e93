"""Reports, labels, their confirmation, and the audit export."""

from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from epirb.events.inspections import SignedReport
from epirb.runtime import on
from epirb_gateway.access.rules import PUBLIC, Staff, Viewer
from epirb_gateway.area import Area
from epirb_gateway.problems import Problem
from epirb_gateway.reports import documents, store
from epirb_gateway.reports.export import Period, export
from epirb_gateway.web import Context, Page, Settings

router = APIRouter(prefix="/api/v1", tags=["reports"])


def _gives(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _pdf(document: documents.Document) -> Response:
    headers = {"Content-Disposition": f'inline; filename="{document.name}"', "Cache-Control": "no-store"}
    return Response(document.content, headers=headers, media_type="application/pdf")


@router.get("/inspections/{id}/report.pdf", **_gives("application/pdf"))
async def get_report(
    id: str,
    context: Context,
    settings: Settings,
    actor: Viewer,
    revision: Annotated[int | None, Query(ge=1, le=store.LAST_REVISION)] = None,
) -> Response:
    """The report of the current revision, which is a draft until it is signed off, or of an earlier one."""
    return _pdf(await documents.report_document(context.pool, id, revision, settings.base_url))


@router.get("/inspections/{id}/label.pdf", **_gives("application/pdf"))
async def get_label(id: str, context: Context, actor: Viewer) -> Response:
    """The shore-based maintenance label. It says VOID unless the job passed and is signed off."""
    return _pdf(await documents.label_document(context.pool, id))


@router.get("/inspections/{id}/revisions")
async def list_revisions(id: str, context: Context, actor: Viewer) -> Page[store.Revision]:
    """Every signed revision, oldest first, on one page."""
    await documents.existing_inspection(context.pool, id)
    return Page(items=await store.revisions(context.pool, id))


@router.get("/confirmations/{id}/{revision}/{digest}", dependencies=[PUBLIC])
async def confirm_report(id: str, revision: int, digest: str, context: Context) -> store.Confirmation:
    """What was signed, and whether it still stands, for whoever holds the link in a report's QR code."""
    if confirmation := await store.confirm(context.pool, id, revision, digest):
        return confirmation
    raise Problem(404, "No such report was signed here.")


@router.get("/signing-keys", dependencies=[PUBLIC])
async def list_signing_keys(context: Context) -> Page[store.SigningKey]:
    """The public keys that have signed this installation's reports, newest first."""
    return Page(items=await store.signing_keys(context.pool))


@router.get("/export", **_gives("application/zip"))
async def export_records(
    since: date, until: date, context: Context, settings: Settings, actor: Staff, pdfs: bool = True
) -> Response:
    """A ZIP file of the inspections, signed reports and incidents from one day to another, both included."""
    if until < since:
        raise Problem(422, "until: give a day that is not before `since`")
    return StreamingResponse(
        export(context, Period(since, until), settings.base_url, pdfs=pdfs),
        headers={"Content-Disposition": f'attachment; filename="epirb-records-{since}-to-{until}.zip"'},
        media_type="application/zip",
    )


area = Area(routers=[router], subscriptions=[on(SignedReport, store.keep_reports, deduplicate=False)])
