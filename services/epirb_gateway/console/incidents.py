"""The duty desk."""

from fastapi import Response

from epirb.alarms.facts import fact_rows, whereabouts
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Staff, Viewer
from epirb_gateway.console import queries
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View, Viewing, link, page_router
from epirb_gateway.imports.store import list_records
from epirb_gateway.incidents import actions, store
from epirb_gateway.incidents.report import report_rows
from epirb_gateway.incidents.requests import CAUSES, ActionRequest, ReportRequest
from epirb_gateway.problems import Problem
from epirb_gateway.web import Paged, Paging

router = page_router()

_STEP = ("action", "by", "at", "stopped_at", "cause", "centre", "person", "note")
_REPORT = ("station", "hex_id", "ship.name", "ship.mmsi", "at", "on_bench", "drill", "by", "note")


@router.get("/incidents")
async def incidents_page(view: Viewing, paging: Paged, actor: Viewer) -> Response:
    return await view.page("incidents.html", closed=await store.list_incidents(view.db, paging, "closed"))


async def _report_form(view: View, form: Form) -> Response:
    stations = (await list_records(view.db, "stations", Paging(500))).items
    if len(stations) == 1:
        form.values.setdefault("station", stations[0].key)
    return await view.page("report_activation.html", form, stations=stations)


@router.get("/incidents/new")
async def report_page(view: Viewing, actor: Staff) -> Response:
    return await _report_form(view, view.asked())


@router.post("/incidents/new")
async def report_incident(view: Viewing, actor: Staff) -> Response:
    with await view.posted() as form:
        request = ReportRequest.model_validate(form.filled(*_REPORT, "position.latitude", "position.longitude"))
        incident = await actions.report(view.context, actor, request)
        return view.go(link("/incidents", incident.id)) if incident else view.stored_for_later("/incidents")
    return await _report_form(view, form)


async def _incident(view: View, id: str, form: Form) -> Response:
    incident = await store.get_incident(view.db, id)
    sees_owners = view.actor is not None and view.actor.sees_owners
    registrations = await queries.registrations_of(view.db, incident.hex_id) if incident.hex_id and sees_owners else []
    return await view.page(
        "incident.html",
        form,
        incident=incident,
        facts=fact_rows(incident),
        whereabouts=whereabouts(incident),
        causes=CAUSES,
        owners=[each for each in registrations if each.owner or each.emergency_phone],
    )


@router.get("/incidents/{id}")
async def incident_page(id: str, view: Viewing, actor: Viewer) -> Response:
    return await _incident(view, id, Form({"step": view.asked()["step"]}))


@router.post("/incidents/{id}")
async def act_on_incident(id: str, view: Viewing, actor: Staff) -> Response:
    with await view.posted() as form:
        request = ActionRequest.model_validate(form.filled(*_STEP))
        audit.note(view.request, request.action)
        if request.action == "confirm_false" and not form["nobody_in_distress"]:
            form.values["nobody_in_distress"] = ""
            raise Problem(422, "nobody_in_distress: tick this only once you know it to be so")
        if await actions.act(view.context, actor, id, request):
            return view.go(link("/incidents", id), "Recorded.")
        return view.stored_for_later(link("/incidents", id))
    form.values["step"] = form["action"]
    return await _incident(view, id, form)


@router.get("/incidents/{id}/report")
async def incident_report_page(id: str, view: Viewing, actor: Viewer) -> Response:
    incident = await store.get_incident(view.db, id)
    timeline = await store.whole_timeline(view.db, incident.id)
    return await view.page("incident_report.html", incident=incident, rows=report_rows(incident), timeline=timeline)
