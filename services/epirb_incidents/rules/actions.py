"""What people do about an incident (MSC.1/Circ.1040/Rev.2 paragraph 3, Circ.1039/Rev.1 3.4)."""

from datetime import datetime, timedelta

from epirb.alarms.facts import utc
from epirb.alarms.routing import CENTRES
from epirb.events.incidents import NEED_A_PERSON, Action, ActOnIncident, Centre, Incident, IncidentState, NextAction
from epirb_incidents.rules.case import GOOD_CLOCK, Case

# Allows for a watch that is a little fast.
_NOT_YET = timedelta(minutes=5)


class RefusedError(Exception):
    """The message says what is missing."""


def act(case: Case, command: ActOnIncident, now: datetime) -> None:
    """Raises RefusedError before it changes anything."""
    incident = case.incident
    if incident.closed_at and command.action == "close":
        return
    if refusal := _refusal(incident, command, now) or _heard_since(case, command):
        raise RefusedError(refusal)

    asked_at = min(command.sent_at or now, now)

    def note(kind: str, text: str) -> None:
        remark = f" Note: {command.note}" if command.note and kind == command.action else ""
        case.note(now, kind, text + remark, command.by, command.actor)

    # Whoever works on an incident knows of it.
    if incident.acknowledged_at is None:
        incident.acknowledged_at, incident.acknowledged_by = now, command.by or command.actor
        _mark_known(incident, "staff", now)
    if command.action == "acknowledge":
        note("acknowledge", "Acknowledged.")
    if command.action == "stopped" or (command.action == "confirm_false" and command.stopped_at):
        incident.stopped_at = stop = command.stopped_at or command.at or incident.stopped_at or asked_at
        incident.cause = command.cause or incident.cause
        later = incident.last_burst_at if incident.last_burst_at and incident.last_burst_at > stop else None
        doubt = f" A burst is timed later than that, at {utc(later)}." if later else ""
        note("stopped", f"The transmission stopped at {utc(stop)}.{doubt}")
    match command.action:
        case "confirm_false":
            if incident.outcome != "false_alert":
                case.announce("cancellation")
            incident.outcome, incident.confirmed_by = "false_alert", command.by
            incident.cause = command.cause or incident.cause or "unknown"
            note("confirm_false", f"Confirmed false: nobody is in distress. Cause: {incident.cause}.")
        case "confirm_distress":
            if incident.outcome != "distress":
                case.announce("distress")
            if incident.outcome == "false_alert":
                # The centres were last told the opposite.
                incident.rcc_informed_at = incident.mcc_informed_at = incident.rcc_person = incident.mcc_person = None
            incident.outcome, incident.confirmed_by, incident.cause = "distress", command.by, command.cause
            incident.staff_only = False
            note("confirm_distress", "Confirmed as a real distress.")
        case "informed":
            for told in command.informed:
                at = told.at or command.at or asked_at
                setattr(incident, f"{told.centre}_informed_at", at)
                setattr(incident, f"{told.centre}_person", told.person)
                _mark_known(incident, told.centre, at)
                note("informed", f"Told at the {told.centre.upper()}: {told.person}, at {utc(at)}.")
        case "close":
            incident.closed_at = now
            note("close", "Closed.")


def _refusal(incident: Incident, command: ActOnIncident, now: datetime) -> str | None:
    if incident.closed_at:
        return f"Incident {incident.id} was closed at {utc(incident.closed_at)}. Report a new one if need be."
    if command.action in NEED_A_PERSON and not command.by:
        return "by: give the name of the person who states this."
    for at in (command.at, command.stopped_at, *(each.at for each in command.informed)):
        if at and at > now + _NOT_YET:
            return f"{utc(at)} is in the future. It is now {utc(now)}."
    if command.action == "informed" and not command.informed:
        return "Give the centre (rcc or mcc) and the person there who was told."
    if command.action == "confirm_false" and not (incident.stopped_at or command.stopped_at):
        return "The cancellation states that the beacon is off. Record `stopped` first, or give `stopped_at`."
    if command.action == "close" and (missing := _missing_to_close(incident, explained=bool(command.note))):
        return f"The incident cannot close until a person records {' and '.join(missing)}."
    return None


def _heard_since(case: Case, command: ActOnIncident) -> str | None:
    """No cancellation may rest on a stop that a later burst belies."""
    last, asked = case.incident.last_burst_at, command.sent_at
    stop = command.stopped_at or (command.at if command.action == "stopped" else None)
    if last is None or not (command.action == "stopped" or (command.action == "confirm_false" and stop)):
        return None
    # A step can wait in the outbox while Kafka is down, and bursts then overtake it.
    overtaken = asked and case.burst_taken_at and asked < min(last, case.burst_taken_at)
    clocks_good = case.delays and all(abs(delay) <= GOOD_CLOCK for delay in case.delays.values())
    if overtaken or (stop and clocks_good and last - stop > GOOD_CLOCK):
        return f"The beacon was heard at {utc(last)}, after that stop. Check that it is off, then give the later time."
    return None


def _missing_to_close(incident: Incident, *, explained: bool) -> list[str]:
    if incident.staff_only or incident.drill:
        return []
    untold = " and the ".join(centre.upper() for centre in _untold(incident))
    missing = [f"who at the {untold} was told (`informed`, with `centre` and `person`)"] if untold else []
    # Nobody here can vouch for a stranger's beacon, so a note of how it was handed over will do.
    if incident.outcome is None and incident.bench:
        missing.append("the outcome (`confirm_false` or `confirm_distress`)")
    elif incident.outcome is None and not explained:
        missing.append("the outcome (`confirm_false` or `confirm_distress`), or a note of why it is not known")
    return missing


def _untold(incident: Incident) -> list[Centre]:
    return [centre for centre in CENTRES if getattr(incident, f"{centre}_informed_at") is None]


def _mark_known(incident: Incident, kind: str, at: datetime) -> None:
    for notice in incident.notices:
        if notice.contact_kind == kind and notice.acknowledged_at is None:
            notice.acknowledged_at = at


def state_of(incident: Incident) -> IncidentState:
    if incident.closed_at:
        return "closed"
    if incident.outcome:
        return "confirmed_distress" if incident.outcome == "distress" else "confirmed_false"
    if incident.stopped_at:
        return "stopped"
    return "acknowledged" if incident.acknowledged_at else "open"


def actions_that_apply(incident: Incident) -> list[Action]:
    applies: dict[Action, bool] = {
        "acknowledge": incident.acknowledged_at is None,
        "stopped": incident.stopped_at is None,
        "informed": not incident.staff_only,
        "confirm_false": incident.outcome != "false_alert",
        "confirm_distress": incident.outcome != "distress",
        "close": not _missing_to_close(incident, explained=True),
    }
    return [] if incident.closed_at else [action for action, possible in applies.items() if possible]


def next_action(incident: Incident) -> NextAction | None:
    if incident.closed_at:
        return None
    if incident.acknowledged_at is None:
        return NextAction(action="acknowledge", text="Acknowledge, so that others know that it is in hand.")
    if incident.bench and incident.stopped_at is None and incident.outcome is None:
        return NextAction(action="stopped", text="If it went off by accident, switch it off at once and record that.")
    if incident.staff_only:
        return NextAction(action="close", text="Find out what was heard, then close with a note.")
    for centre in _untold(incident)[:1]:
        call = "Practise the call to" if incident.drill else "Telephone"
        text = f"{call} the {centre.upper()}, then record who was told."
        return NextAction(action="informed", centre=centre, text=text)
    if incident.outcome is None:
        text = "Find out whether anyone is in distress, and confirm either a false alert or a distress."
        return NextAction(action="confirm_false", text=text)
    return NextAction(action="close", text="If the RCC has not heard the outcome by telephone, call it. Then close.")
