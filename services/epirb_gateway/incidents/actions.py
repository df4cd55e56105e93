"""Sends people's steps and reports to the incidents service. The API and the console both come through here."""

import uuid
from functools import partial

from epirb.alarms.signals import identity_of
from epirb.beacon import decode
from epirb.events.incidents import NEED_A_PERSON, ActOnIncident, Alarm, Incident, ReportIncident, ShipIdentity
from epirb.runtime import ServiceContext
from epirb_gateway.access.rules import Actor
from epirb_gateway.commands import send_command
from epirb_gateway.incidents import store
from epirb_gateway.incidents.calls import background_of
from epirb_gateway.incidents.requests import EXAMPLES, ActionRequest, ReportRequest
from epirb_gateway.problems import Problem


async def act(context: ServiceContext, actor: Actor, id: str, request: ActionRequest) -> Incident | None:
    """None means that the step is stored and will be carried out, but has not been yet."""
    incident = await store.get_incident(context.pool, id)
    by = _person(actor, request.by)
    if by is None and request.action in NEED_A_PERSON:
        needed = f"by: {request.action} needs the name of the person who states it. A token is not a person."
        raise Problem(422, f"{needed} For example: {EXAMPLES[request.action]}")
    command = ActOnIncident(
        subject=incident.id,
        actor=actor.name,
        by=by,
        informed=request.informed,
        sent_at=context.now(),
        **request.model_dump(include={"action", "at", "stopped_at", "cause", "note"}),
    )
    return await _send(context, command)


async def report(context: ServiceContext, actor: Actor, request: ReportRequest) -> Incident | None:
    """None means that the report is stored, and is among the waiting alarms until its incident comes back."""
    return await send_report(context, actor, reported_alarm(request), request.by)


async def send_report(context: ServiceContext, actor: Actor, alarm: Alarm, by: str | None) -> Incident | None:
    async with context.transaction() as tx:
        alarm.background = await background_of(tx.db, alarm)
        await store.keep_waiting(tx, [alarm])
    return await _send(context, ReportIncident(subject=alarm.id, actor=actor.name, by=_person(actor, by), alarm=alarm))


def reported_alarm(request: ReportRequest) -> Alarm:
    ship = request.ship.model_dump(include=set(ShipIdentity.model_fields), exclude_none=True) if request.ship else None
    return Alarm(
        id=uuid.uuid4().hex,
        signals=["report"],
        reason="This is an exercise." if request.drill else "A person reported that a beacon has transmitted.",
        ship=ShipIdentity(**ship) if ship else None,
        heard_at=request.at,
        bursts=0,
        notes=[f"The report says: {request.note}"] if request.note else [],
        **request.model_dump(include={"station", "position", "on_bench", "drill"}),
        **(identity_of(decode(request.hex_id)) if request.hex_id else {}),
    )


def _person(actor: Actor, named: str | None) -> str | None:
    return named or (actor.name if actor.is_person else None)


async def _send(context: ServiceContext, command: ActOnIncident | ReportIncident) -> Incident | None:
    result = await send_command(context, command, partial(store.shown_version, context.pool))
    return await store.get_incident(context.pool, result.subject) if result else None
