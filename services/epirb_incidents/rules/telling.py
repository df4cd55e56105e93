"""Who has been told what, and who is still owed a notice."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta

from epirb.alarms.calls import incident_call_sheet
from epirb.alarms.facts import utc
from epirb.alarms.fields import digest, storable
from epirb.alarms.routing import CENTRES, Route
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import ActOnIncident, Call, IncidentNotice, NoticeKind
from epirb.events.notices import Receipt, UrgentNotice
from epirb.model.directory import Channel
from epirb_incidents.rules import wording
from epirb_incidents.rules.actions import actions_that_apply, next_action, state_of
from epirb_incidents.rules.case import Case, Turn

_ADDRESS = re.compile(r"\w+://\S+|[^\s<'\"]+@[^\s>'\"]+")
_ALL_STAFF = 1000
_ANSWER_AWAITED_FOR = timedelta(seconds=9)


def settle(case: Case, turn: Turn) -> None:
    """Bring the incident up to date and send whatever is owed. Doing it twice sends nothing more."""
    incident, routes = case.incident, turn.routes(case)
    whole = _merged(routes)
    first = turn.stations.get(incident.station or "")
    incident.site, incident.station_name = whole.site, first.name if first else None
    incident.state, incident.actions = state_of(incident), actions_that_apply(incident)
    incident.next_action = next_action(incident)
    _set_timers(case, turn)
    _watch_gap(case, whole, turn)
    if incident.closed_at:
        return
    incident.call_sheet = incident_call_sheet(incident, whole)
    centres = [] if incident.staff_only or incident.drill else whole.centres
    # Whoever heard the start hears the end, even if the directory has since chosen another.
    earlier = (_earlier_call(id, turn) for id in case.told if id in turn.contacts)
    for call in _each_once([*centres, *_staff_called_on(case, routes, turn), *earlier]):
        heard = case.told.get(call.contact, {})
        for channel, address in turn.contacts[call.contact].addresses.items():
            if (last := heard.get(digest(address), 0)) < case.news:
                _send(case, _kind_owed(case, call, first_time=not last), call, channel, turn)


def run_timers(case: Case, turn: Turn) -> None:
    """Staff are called on one by one until someone acknowledges, and reminded until the RCC is recorded as told."""
    incident, now, timing = case.incident, turn.now, turn.timing
    routes = turn.routes(case)
    reminder_due = incident.next_reminder_at is not None and incident.next_reminder_at <= now
    if reminder_due:
        incident.next_reminder_at = now + timing.remind_after
    if incident.next_escalation_at and incident.next_escalation_at <= now:
        before = _staff_called_on(case, routes, turn)
        case.step += 1
        further = [call for call in _staff_called_on(case, routes, turn) if call not in before]
        incident.next_escalation_at = now + (timing.escalate_after if further else timing.remind_after)
        _send_all(case, "escalation", further or before, turn)
    elif reminder_due:
        _send_all(case, "reminder", _staff_called_on(case, routes, turn), turn)


def take_receipt(case: Case, receipt: Receipt, turn: Turn) -> None:
    notice = next((each for each in case.incident.notices if each.id == receipt.notice_id), None)
    if notice is None or notice.state == "sent" or (receipt.state != "sent" and notice.state == "failed"):
        return
    if receipt.state == "queued" and receipt.attempts < notice.attempts:
        return
    first_fault = notice.detail is None
    notice.state, notice.attempts = receipt.state, receipt.attempts
    notice.detail = storable(_ADDRESS.sub("[address]", receipt.detail or ""), 300)
    what = f"The {_named(notice.kind)} notice to {notice.contact} by {notice.channel}"
    if receipt.state == "sent":
        notice.sent_at = receipt.at
        case.note(turn.now, "sent", f"{what} was sent.")
    elif receipt.state == "queued" and first_fault:
        case.note(turn.now, "delayed", f"{what} has not gone, and will be tried again. {notice.detail or ''}".strip())
    elif receipt.state == "failed":
        failure = f"{what} failed: {(notice.detail or 'no cause was given').rstrip('.')}."
        case.note(turn.now, "failed", failure)
        if notice.contact_kind != "staff":
            alarm_staff(case, "not_delivered", f"{failure} Tell the {notice.contact_kind.upper()} by telephone.", turn)
        elif case.incident.acknowledged_at is None:
            # That person may never hear of it, so the next is called on without the usual wait.
            routes = turn.routes(case)
            case.step = max([case.step, *(_place(notice.contact, each, turn) + 1 for each in routes)])


def note_unseen_refusal(case: Case, command: ActOnIncident, refusal: str, turn: Turn) -> None:
    """Whoever asked has stopped waiting for the answer, and believes the step to be stored."""
    if command.sent_at and turn.now - command.sent_at >= _ANSWER_AWAITED_FOR and not case.incident.closed_at:
        warning = f"`{command.action}`, asked for at {utc(command.sent_at)}, was NOT carried out. {refusal}"
        case.note(turn.now, "refused", warning, command.by, command.actor)
        alarm_staff(case, "refused", warning, turn)


def alarm_staff(case: Case, kind: NoticeKind, opening: str, turn: Turn) -> None:
    """Every member of staff at once."""
    whole = _merged(turn.routes(case))
    case.incident.call_sheet = incident_call_sheet(case.incident, whole)
    _send_all(case, kind, whole.staff, turn, opening)


def _set_timers(case: Case, turn: Turn) -> None:
    incident, now, timing = case.incident, turn.now, turn.timing
    escalating = not (incident.closed_at or incident.acknowledged_at)
    reminding = not (incident.closed_at or incident.rcc_informed_at or incident.staff_only)
    incident.next_escalation_at = (incident.next_escalation_at or now + timing.escalate_after) if escalating else None
    incident.next_reminder_at = (incident.next_reminder_at or now + timing.remind_after) if reminding else None


def _watch_gap(case: Case, whole: Route, turn: Turn) -> None:
    """Having nobody to tell is itself an alarm."""
    incident = case.incident
    reached = {call.kind for call in (*whole.centres, *whole.staff) if turn.contacts[call.contact].addresses}
    needed = () if incident.closed_at else ("staff",) if incident.staff_only else (*CENTRES, "staff")
    missing = " or ".join(kind if kind == "staff" else kind.upper() for kind in needed if kind not in reached)
    gap = f"No contact: no written notice can reach any {missing} for this site." if missing else None
    if gap == case.gap:
        return
    case.gap = gap
    if gap:
        case.note(turn.now, "no_contact", gap)
    turn.events.append(
        ComplianceAlert(
            id=f"no-contact/incident/{incident.id}",
            state="open" if gap else "resolved",
            at=turn.now,
            kind="no_contact",
            message=f"{'DRILL. ' if incident.drill else ''}Incident {incident.id}: {gap or 'no contact is missing.'}",
            hex_id=incident.hex_id,
            station=incident.station,
        )
    )


def _merged(routes: Sequence[Route]) -> Route:
    centres = sorted((call for each in routes for call in each.centres), key=lambda call: call.kind != "rcc")
    chosen = {call.kind for call in centres if not call.suggestion}
    return Route(
        centres=_each_once(call for call in centres if not (call.suggestion and call.kind in chosen)),
        staff=_each_once(call for each in routes for call in each.staff),
        site=next((each.site for each in routes if each.site), None),
        call_back=next((each.call_back for each in routes if each.call_back), None),
        unplaced=_each_once(call for each in routes for call in each.unplaced),
    )


def _each_once(calls: Iterable[Call]) -> list[Call]:
    firsts: dict[str, Call] = {}
    for call in calls:
        firsts.setdefault(call.contact, call)
    return list(firsts.values())


def _reachable_staff(chosen: Route, turn: Turn) -> list[Call]:
    return [call for call in chosen.staff if turn.contacts[call.contact].addresses]


def _place(contact: str, chosen: Route, turn: Turn) -> int:
    return next((place for place, call in enumerate(_reachable_staff(chosen, turn), 1) if call.contact == contact), 0)


def _staff_called_on(case: Case, routes: Sequence[Route], turn: Turn) -> list[Call]:
    step = _ALL_STAFF if case.gap or case.incident.outcome == "distress" else case.step
    return _each_once(
        call
        for each in routes
        for place, call in enumerate(_reachable_staff(each, turn), 1)
        if place <= step or call.basis == "any_staff"
    )


def _earlier_call(id: str, turn: Turn) -> Call:
    contact = turn.contacts[id]
    return Call(kind=contact.kind, contact=id, name=contact.name or id, phone=contact.phone, basis="station")


def _kind_owed(case: Case, call: Call, *, first_time: bool) -> NoticeKind:
    kind = "alert" if first_time and case.news_kind in ("update", "reopened") else case.news_kind
    return "no_contact" if kind == "alert" and case.gap and call.kind == "staff" else kind


def _send_all(case: Case, kind: NoticeKind, calls: Iterable[Call], turn: Turn, opening: str | None = None) -> None:
    for call in calls:
        for channel in turn.contacts[call.contact].addresses:
            _send(case, kind, call, channel, turn, opening)


def _send(case: Case, kind: NoticeKind, to: Call, channel: Channel, turn: Turn, opening: str | None = None) -> None:
    incident, contact = case.incident, turn.contacts[to.contact]
    if (incident.drill or incident.staff_only) and contact.kind != "staff":
        # A station may list a rescue centre among its staff by mistake.
        return
    case.notices_made += 1
    notice_id, address = f"{incident.id}-{case.notices_made}", contact.addresses[channel]
    case.told.setdefault(to.contact, {})[digest(address)] = case.news
    incident.notices.append(
        IncidentNotice(
            id=notice_id, kind=kind, contact=to.contact, contact_kind=to.kind, channel=channel, queued_at=turn.now
        )
    )
    suggestion = " It is the nearest centre, and only a suggestion." if to.suggestion else ""
    case.note(turn.now, "notice", f"The {_named(kind)} notice to {to.contact} by {channel} was queued.{suggestion}")
    turn.events.append(
        UrgentNotice(
            id=notice_id,
            about=incident.id,
            channel=channel,
            address=address,
            secret=contact.webhook_secret if channel == "webhook" else None,
            subject=wording.subject(incident, kind),
            text=wording.text(incident, kind, to, case.gap if kind == "no_contact" else opening),
            facts=wording.facts(incident, kind, to),
        )
    )


def _named(kind: NoticeKind) -> str:
    return kind.replace("_", "-")
