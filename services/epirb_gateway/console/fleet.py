"""The fleet office: the fleet, a ship, a beacon, and what falls due."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel, TypeAdapter

from epirb.events.maintenance import UnitAction, UnitState
from epirb.model.due import DueKind, DueStatus
from epirb.model.values import Day, HexId, Name
from epirb_gateway.access import audit
from epirb_gateway.access.rules import Actor, Surveyor, Viewer
from epirb_gateway.console import charts, queries
from epirb_gateway.console.forms import Form
from epirb_gateway.console.view import View, Viewing, link, page_router
from epirb_gateway.imports.store import ship_history, shown_to
from epirb_gateway.incidents.store import list_incidents
from epirb_gateway.inspections.store import list_inspections
from epirb_gateway.maintenance import calendar, store
from epirb_gateway.problems import Problem
from epirb_gateway.verifications.alerts import list_alerts
from epirb_gateway.verifications.asking import ask_registry
from epirb_gateway.web import Page, Paged, Paging, Settings

router = page_router()

_HEX_ID: TypeAdapter[str] = TypeAdapter(HexId)
_LATEST = Paging(10)


@router.get("/fleet")
async def fleet_page(view: Viewing, paging: Paged, actor: Viewer) -> Response:
    form = view.asked()
    units = await store.list_units(view.db, paging, view.today, ship=form["ship"], state=form["state"])
    states = [state for state in UnitState if state is not UnitState.MERGED]
    return await view.page("fleet.html", form, units=units, states=states)


@router.get("/ships/{key:path}")
async def ship_page(key: str, view: Viewing, actor: Viewer) -> Response:
    records = [shown_to(actor, "ships", ship) for ship in await ship_history(view.db, key)]
    units = await store.units_of_ship(view.db, key, view.today)
    if not (records or units):
        raise Problem(404, "There is no ship with this key.")
    return await view.page(
        "ship.html",
        key=key,
        ship=records[-1] if records else units[0].ship,
        records=records,
        units=units,
        axis=charts.Axis.around(view.today, [item for unit in units for item in unit.due]),
        tests=await list_inspections(view.db, _LATEST, ship=key),
        alerts=await list_alerts(view.db, _LATEST, ship=key),
    )


async def _beacon(view: View, actor: Actor, form: Form, hex_id: str | None, unit: store.UnitStatus | None) -> Response:
    db = view.db
    known: dict[str, Any] = {"tests": Page(items=[]), "incidents": [], "registrations": [], "namesakes": []}
    if hex_id:
        units = (await store.list_units(db, _LATEST, view.today, hex_id=hex_id)).items
        unit = unit or min(units, key=lambda each: each.state is not UnitState.IN_SERVICE, default=None)
        known = {
            "tests": await list_inspections(db, _LATEST, hex_id=hex_id),
            "incidents": (await list_incidents(db, _LATEST, hex_id=hex_id)).items,
            "registrations": [shown_to(actor, "registrations", r) for r in await queries.registrations_of(db, hex_id)],
            "namesakes": [each for each in units if unit and each.id != unit.id],
        }
    answer = None
    if hex_id and form["ask"]:
        ship = unit.ship.model_dump(include={"imo", "mmsi", "call_sign"}) if unit and unit.ship else {}
        answer = await ask_registry(view.context, hex_id, **ship)
    axis = charts.Axis.around(view.today, unit.due if unit else [])
    return await view.page("beacon.html", form, hex_id=hex_id, unit=unit, axis=axis, answer=answer, **known)


@router.get("/beacons/{hex_id}")
async def beacon_page(hex_id: str, view: Viewing, actor: Viewer) -> Response:
    return await _beacon(view, actor, view.asked(), _HEX_ID.validate_python(hex_id), None)


async def _unit(view: View, actor: Actor, id: str, form: Form) -> Response:
    if (unit := await store.get_unit(view.db, id, view.today)) is None:
        raise Problem(404, "There is no such beacon.")
    return await _beacon(view, actor, form, unit.hex_id, unit)


@router.get("/units/{id}")
async def unit_page(id: str, view: Viewing, actor: Viewer) -> Response:
    return await _unit(view, actor, id, view.asked())


@router.post("/units/{id}")
async def act_on_unit(id: str, view: Viewing, actor: Surveyor) -> Response:
    with await view.posted() as form:
        action = UnitAction.model_validate(form.filled(*UnitAction.model_fields))
        audit.note(view.request, action.action)
        if action.replacement and not await store.get_unit(view.db, action.replacement, view.today):
            found = await store.search_units(view.db, action.replacement, view.today)
            if len(found) != 1:
                raise Problem(422, f"replacement: {len(found)} beacons match. Give the whole serial number of one")
            action.replacement = found[0].id
        unit = await store.act_on_unit(view.context, actor, id, action)
        return view.go(link("/units", unit.id), "Recorded.") if unit else view.stored_for_later(link("/units", id))
    return await _unit(view, actor, id, form)


class _DueQuery(BaseModel):
    ship: Name | None = None
    item: Name | None = None
    status: DueStatus | None = None
    since: Day | None = None
    until: Day | None = None


@router.get("/due")
async def due_page(view: Viewing, paging: Paged, actor: Viewer) -> Response:
    lines: Page[store.DueLine] = Page(items=[])
    query = _DueQuery()
    with view.asked() as form:
        query = _DueQuery.model_validate(form.filled(*_DueQuery.model_fields))
        lines = await store.list_due(view.db, paging, view.today, store.DueFilters(**dict(query)))
    counts = await store.count_by_status(view.db, view.today)
    return await view.page("due.html", form, lines=lines, counts=counts, kinds=list(DueKind), query=dict(query))


async def _calendars(view: View, paging: Paging, form: Form, url: str | None = None) -> Response:
    links = await calendar.list_links(view.db, paging)
    return await view.page("calendars.html", form, links=links, url=url, kinds=list(DueKind))


@router.get("/due/calendars")
async def calendars_page(view: Viewing, paging: Paged, actor: Surveyor) -> Response:
    return await _calendars(view, paging, view.asked())


@router.post("/due/calendars")
async def create_calendar_link(view: Viewing, settings: Settings, actor: Surveyor) -> Response:
    with await view.posted() as form:
        request = calendar.LinkRequest.model_validate(form.filled("name", "ship", "item"))
        audit.note(view.request, form["name"])
        made = await calendar.create_link(view.context, settings, actor, request)
        return await _calendars(view, Paging(), Form(), made.url)
    return await _calendars(view, Paging(), form)


@router.post("/due/calendars/{id}/revoke")
async def revoke_calendar_link(id: str, view: Viewing, actor: Surveyor) -> Response:
    await calendar.revoke_link(view.db, id)
    return view.go("/due/calendars", "The link no longer works.")
