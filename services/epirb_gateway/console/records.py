"""Records of every kind: lists, single edits, and imports."""

from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from fastapi import APIRouter, Response

from epirb.events.records import RECORD_KINDS
from epirb.model.capture import Capture
from epirb.model.values import Record, types_in
from epirb.readers import template
from epirb.readers.options import FILE_OPTIONS
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Actor, Surveyor, Viewer
from epirb_gateway.captures.intake import accept_captures
from epirb_gateway.console import uploads
from epirb_gateway.console.forms import Form, as_typed
from epirb_gateway.console.view import View, Viewing, link, page_router
from epirb_gateway.imports import importing, store
from epirb_gateway.imports.reports import ImportChoices, list_imports
from epirb_gateway.incidents.store import all_contacts, directory_warnings
from epirb_gateway.problems import Problem
from epirb_gateway.web import Paged, Paging

router = page_router()
api = APIRouter(prefix="/api/v1", tags=["records"])

_COLUMNS = {
    "ships": ("name", "imo", "mmsi", "call_sign", "flag", "type", "certificate_expiry"),
    "registrations": ("hex_id", "registry", "status", "ship_name", "mmsi", "call_sign", "owner", "expires_on"),
    "beacons": ("hex_id", "ship_name", "maker", "model", "serial_number", "battery_expiry", "release_expiry"),
    "providers": ("name", "makes", "approved_until", "staff", "trained_until", "instrument", "calibrated_until"),
    "recalls": ("id", "maker", "models", "serial_from", "serial_to", "reason"),
    "stations": ("id", "name", "phone", "rcc", "mcc", "staff"),
    "contacts": ("id", "kind", "name", "phone", "email"),
}
_CHOICES = ("source", "as_of", "replace", "partial", "allow_shrink")


@dataclass(frozen=True)
class _Control:
    name: str
    hint: str
    choices: tuple[str, ...]
    is_yes_or_no: bool


def _controls(model: type[Record]) -> list[_Control]:
    """From the model's own declarations, so that a new field appears in the form."""
    controls = []
    for name, field in model.model_fields.items():
        kinds = types_in(field.annotation)
        is_list = any(get_origin(each) in (list, tuple) for each in kinds)
        hints = ("Required." if field.is_required() else None, field.description, "Separate them with ;" * is_list)
        choices = tuple(choice for each in kinds if get_origin(each) is Literal for choice in get_args(each))
        controls.append(_Control(name, " ".join(filter(None, hints)), choices, bool in kinds))
    return controls


@router.get("/records/{kind}")
async def records_page(kind: str, view: Viewing, paging: Paged, actor: Viewer) -> Response:
    form = view.asked()
    page = await store.list_records(view.db, kind, paging, form["search"])
    shown = (store.shown_to(actor, kind, record) for record in page.items)
    return await view.page(
        "records.html",
        form,
        kind=kind,
        kinds=RECORD_KINDS,
        page=page,
        columns=[name for name in _COLUMNS[kind] if actor.sees_owners or name not in store.hidden_fields(kind)],
        rows=[(record.key, as_typed(record.model_dump(mode="json"))) for record in shown],
        may_edit=importing.may_edit(actor, kind),
        warnings=await directory_warnings(view.db) if kind in ("stations", "contacts") else [],
    )


async def _record_form(view: View, actor: Actor, kind: str, key: str, form: Form | None = None) -> Response:
    importing.check_may_edit(actor, kind)
    if form is None:
        record = await store.get_record(view.db, kind, key) if key else None
        if key and record is None:
            raise Problem(404, "There is no record with this key.")
        form = Form(as_typed(record.model_dump(mode="json")) if record else {})
    contacts = (await all_contacts(view.db)).values() if kind == "stations" else ()
    suggestions = {name: [each.id for each in contacts if each.kind == name] for name in ("rcc", "mcc", "staff")}
    controls = _controls(store.model_of(kind))
    return await view.page("record.html", form, kind=kind, key=key, controls=controls, suggestions=suggestions)


@router.get("/records/{kind}/edit")
async def record_page(kind: str, view: Viewing, actor: Surveyor, key: str = "") -> Response:
    return await _record_form(view, actor, kind, key)


@router.post("/records/{kind}/edit")
async def save_record(kind: str, view: Viewing, actor: Surveyor, key: str = "") -> Response:
    importing.check_may_edit(actor, kind)
    model = store.model_of(kind)
    with await view.posted() as form:
        record = model.model_validate(form.filled(*model.model_fields))
        audit.note(view.request, record.key)
        if record.key != key and await store.get_record(view.db, kind, record.key):
            raise Problem(409, f"There is already a record for {record.key}. Edit that one.")
        report = await importing.save_records(view.context, actor, kind, [record])
        if key and record.key != key:
            await importing.remove_records(view.context, actor, kind, [key])
        doubts = " ".join(each.message for each in report.problems)
        return view.go(link("/records", kind), f"Saved. {doubts}", "warn" if doubts else "good")
    return await _record_form(view, actor, kind, key, form)


@router.post("/records/{kind}/remove")
async def remove_record(kind: str, key: str, view: Viewing, actor: Surveyor) -> Response:
    audit.note(view.request, key)
    if not await importing.remove_records(view.context, actor, kind, [key]):
        raise Problem(404, "There is no record with this key.")
    return view.go(link("/records", kind), "The record is removed.")


async def _import_form(view: View, actor: Actor, form: Form, **outcome: Any) -> Response:
    return await view.page(
        "imports.html",
        form,
        kinds=[kind for kind in RECORD_KINDS if importing.may_edit(actor, kind)],
        earlier=await list_imports(view.context, Paging(10)),
        **{"report": None} | outcome,
    )


@router.get("/imports")
async def imports_page(view: Viewing, actor: Surveyor) -> Response:
    return await _import_form(view, actor, Form({"kind": view.asked()["kind"] or "ships"}))


@router.post("/imports")
async def import_file(view: Viewing, actor: Surveyor) -> Response:
    with await view.posted() as form:
        if (upload := await uploads.uploaded(view, actor, form)) is None:
            raise Problem(422, "file: choose a file")
        options = uploads.read_options(form.filled(*FILE_OPTIONS) | {"name": upload.name})
        choices = ImportChoices(**form.filled(*_CHOICES), dry_run=not form["confirmed"])
        audit.note(view.request, f"{form['kind']}{', preview only' if choices.dry_run else ''}")
        report = await importing.import_file(view.context, actor, form["kind"], upload.content, options, choices)
        if not choices.dry_run:
            await uploads.forget(view, form)
        return await _import_form(view, actor, form, report=report, previewed=form.filled(*FILE_OPTIONS, *_CHOICES))
    return await _import_form(view, actor, form)


@api.get("/templates/{kind}.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def get_template(kind: str, actor: Viewer) -> Response:
    """An empty CSV file with the columns of `captures` or of a kind of record."""
    header = template(Capture if kind == "captures" else store.model_of(kind))
    return Response(
        header, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{kind}.csv"'}
    )


@router.get("/imports/captures")
async def captures_page(view: Viewing, actor: Surveyor) -> Response:
    return await view.page("captures.html", receipt=None)


@router.post("/imports/captures")
async def submit_captures(view: Viewing, actor: Surveyor) -> Response:
    receipt = None
    with await view.posted() as form:
        if (upload := await uploads.uploaded(view, actor, form)) is None:
            raise Problem(422, "file: choose a file")
        try:
            options = uploads.read_options(form.filled(*FILE_OPTIONS, "station", "timezone") | {"name": upload.name})
        except Problem as problem:
            await accept_captures(
                view.context, actor, upload.content, None, bool(form["history"]), refusal=problem.detail
            )
            raise
        receipt = await accept_captures(view.context, actor, upload.content, options, bool(form["history"]))
        audit.note(view.request, f"{len(receipt.accepted)} accepted{', as history' if form['history'] else ''}")
        if not receipt.rejected:
            await uploads.forget(view, form)
    return await view.page("captures.html", form, receipt=receipt)
