"""The surveyor's bench: the list of tests, starting one, its worksheet, and its sign-off."""

from typing import Literal

from fastapi import Response
from pydantic import BaseModel

from epirb.events.inspections import Inspection
from epirb.hearing import hear_406
from epirb.model.capture import Capture
from epirb.model.findings import Verdict
from epirb.model.values import Day, HexId, Name
from epirb_gateway.access import audit
from epirb_gateway.access.rules import PUBLIC, Actor, Surveyor, Viewer
from epirb_gateway.console import charts, queries, signals, uploads, worksheet
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View, Viewing, link, page_router
from epirb_gateway.imports.store import list_records
from epirb_gateway.inspections.sign_off import correct_inspection, no_such_inspection, sign_inspection
from epirb_gateway.inspections.store import get_inspection, list_inspections
from epirb_gateway.problems import Problem
from epirb_gateway.reports import store as reports
from epirb_gateway.web import Page, Paged, Paging

router = page_router()

_Purpose = Literal["annual_test", "maintenance", "quick_check"]


class _TestQuery(BaseModel):
    ship: Name | None = None
    hex_id: HexId | None = None
    verdict: Verdict | None = None
    purpose: _Purpose | None = None
    signed: bool | None = None
    since: Day | None = None
    until: Day | None = None


class _Signature(BaseModel):
    version: int
    signed_by: Name | None = None


class _Correction(BaseModel):
    reason: Name


@router.get("/tests")
async def tests_page(view: Viewing, paging: Paged, actor: Viewer) -> Response:
    tests: Page[Inspection] = Page(items=[])
    with view.asked() as form:
        query = _TestQuery.model_validate(form.filled(*_TestQuery.model_fields))
        tests = await list_inspections(view.db, paging, **dict(query))
    return await view.page("tests.html", form, tests=tests)


async def _heard(view: View, station: str) -> list[object]:
    return [(each, hear_406(each.capture)) for each in await queries.recently_heard(view.db, station)]


async def _start_form(view: View, form: Form) -> Response:
    stations = [each.key for each in (await list_records(view.db, "stations", Paging(500))).items]
    if len(stations) == 1:
        form.values.setdefault("station", stations[0])
    return await view.page(
        "start_test.html",
        form,
        stations=stations,
        ships=(await list_records(view.db, "ships", Paging(200))).items,
        heard=await _heard(view, form["station"]),
        unfinished=(await list_inspections(view.db, Paging(6), signed=False)).items,
    )


@router.get("/tests/new")
async def start_page(view: Viewing, actor: Surveyor, purpose: _Purpose = "annual_test") -> Response:
    return await _start_form(view, Form(view.asked().values | {"purpose": purpose}))


async def _send(view: View, actor: Actor, form: Form, captures: list[Capture], message: str | None) -> Response:
    receipt, test = await signals.submit(view, actor, captures)
    await uploads.forget(view, form)
    id = receipt.accepted[0].inspection
    audit.note(view.request, f"inspection {id}")
    if receipt.live:
        return view.go("/incidents", "That was a live burst. Deal with it now. Your test is kept under Tests.", "bad")
    return view.go(link("/tests", id), message) if test else view.stored_for_later(link("/tests", id, waiting="yes"))


@router.post("/tests/new")
async def start_test(view: Viewing, actor: Surveyor) -> Response:
    with await view.posted() as form:
        upload = await uploads.uploaded(view, actor, form)
        if not form["refresh"]:
            return await _send(view, actor, form, await signals.gather(view, actor, form, upload), None)
    return await _start_form(view, form)


async def _find(view: View, id: str) -> Inspection:
    if test := await get_inspection(view.db, id):
        return test
    raise no_such_inspection()


async def _worksheet(view: View, id: str, typed: Form | None = None) -> Response:
    test = await _find(view, id)
    form = worksheet.filled_in(test)
    if typed:
        form = Form(form.values | typed.values, typed.errors, typed.refusal)
    editable = view.may("surveyor") and test.job is not None and test.sign_off is None
    return await view.page(
        "test.html",
        form,
        test=test,
        editable=editable,
        lines=worksheet.lines(test),
        comparisons=worksheet.comparisons(test),
        gauges=[(each, charts.place_on_gauge(each)) for each in test.measurements],
        revisions=await reports.revisions(view.db, id),
    )


@router.get("/tests/{id}")
async def test_page(id: str, view: Viewing, actor: Viewer, waiting: bool = False) -> Response:
    if waiting and not await get_inspection(view.db, id):
        return await view.page("waiting.html")
    return await _worksheet(view, id)


@router.post("/tests/{id}")
async def save_test(id: str, view: Viewing, actor: Surveyor) -> Response:
    test = await _find(view, id)
    with await view.posted() as form:
        worksheet.check_open(test)
        if capture := worksheet.changes(test, form, actor, view.now):
            return await _send(view, actor, form, [capture], "Saved. The findings below are up to date.")
        return view.go(link("/tests", id), "Nothing has changed since the last save.", "info")
    return await _worksheet(view, id, form)


@router.post("/tests/{id}/sign")
async def sign_test(id: str, view: Viewing, actor: Surveyor) -> Response:
    test = await _find(view, id)
    with await view.posted() as form:
        if capture := worksheet.changes(test, form, actor, view.now):
            worksheet.check_open(test)
            return await _send(
                view, actor, form, [capture], "Your changes are saved but not signed. Read the findings, then sign off."
            )
        signature = _Signature.model_validate(form.filled(*_Signature.model_fields))
        if await sign_inspection(view.context, actor, id, signature.version, signature.signed_by):
            return view.go(link("/tests", id), "Signed off. The report is ready to download.")
        return view.stored_for_later(link("/tests", id))
    form.values.pop("version", None)
    return await _worksheet(view, id, form)


@router.post("/tests/{id}/correct")
async def correct_test(id: str, view: Viewing, actor: Surveyor) -> Response:
    with await view.posted() as form:
        correction = _Correction.model_validate(form.filled("reason"))
        if await correct_inspection(view.context, actor, id, correction.reason):
            return view.go(link("/tests", id), "A new revision is open. The signed one is kept.")
        return view.stored_for_later(link("/tests", id))
    return await _worksheet(view, id, form)


async def _capture_form(view: View, test: Inspection, form: Form) -> Response:
    return await view.page("add_capture.html", form, test=test, heard=await _heard(view, test.station))


@router.get("/tests/{id}/captures")
async def add_capture_page(id: str, view: Viewing, actor: Surveyor) -> Response:
    test = await _find(view, id)
    worksheet.check_open(test)
    return await _capture_form(view, test, Form())


@router.post("/tests/{id}/captures")
async def add_capture(id: str, view: Viewing, actor: Surveyor) -> Response:
    test = await _find(view, id)
    with await view.posted() as form:
        upload = await uploads.uploaded(view, actor, form)
        if not form["refresh"]:
            return await _send(
                view, actor, form, await signals.gather(view, actor, form, upload, test), "The capture is added."
            )
    return await _capture_form(view, test, form)


@router.get("/verify/{inspection_id}/{revision}/{digest}", dependencies=[PUBLIC])
async def verify_page(inspection_id: str, revision: int, digest: str, view: Viewing) -> Response:
    if confirmation := await reports.confirm(view.db, inspection_id, revision, digest):
        return view.render("verify.html", report=confirmation)
    raise Problem(
        404, "No such report was signed here. Check the whole link, and do not rely on the report until then."
    )
