"""The numbers to telephone and the script to read. Rescue centres want a call; a written notice only follows it up."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from epirb.alarms.facts import fact_rows, first_facts, identify, whereabouts
from epirb.alarms.routing import CENTRES, Route, route
from epirb.events.incidents import Alarm, CallSheet, Incident, ShipIdentity
from epirb.model.directory import Contact, Region, Station

DRILL_LINE = "DRILL. DRILL. DRILL. No beacon has transmitted. Do not contact a rescue centre."
STAFF_ONLY_LINE = "For our own staff: no rescue centre is told. If this was a live alert, report it as one."


def call_sheet(
    alarm: Alarm,
    station: Station | None = None,
    contacts: Iterable[Contact] = (),
    regions: Iterable[Region] = (),
    *,
    ships: Sequence[ShipIdentity] = (),
    registered: ShipIdentity | None = None,
    now: datetime | None = None,
) -> CallSheet:
    """For an alarm that has no incident yet."""
    incident = first_facts(alarm, now or datetime.now(UTC), "")
    incident.ship, incident.job_ship = identify(alarm, registered, ships)
    chosen = route(alarm, station, {each.id: each for each in contacts}, regions)
    incident.site, incident.station_name = chosen.site, station.name if station else None
    return incident_call_sheet(incident, chosen)


def incident_call_sheet(incident: Incident, chosen: Route) -> CallSheet:
    centres = [] if incident.staff_only or incident.drill else chosen.centres
    return CallSheet(
        calls=[*centres, *chosen.staff],
        script=_script(incident, chosen.call_back),
        call_back=chosen.call_back,
        warnings=_warnings(incident, chosen),
    )


def standing(incident: Incident) -> str:
    """What is known of the people on board. Only a named person's word makes it a false alert."""
    if incident.outcome == "distress":
        return f"This is a real distress, confirmed by {incident.confirmed_by}."
    if incident.outcome == "false_alert":
        return (
            "Cancel the distress alert: it was a false alert. The beacon is off, and"
            f" {incident.confirmed_by} has confirmed that nobody is in distress."
        )
    still_on = "" if incident.stopped_at or incident.beacon_cancelled_at else " The beacon may still be transmitting."
    return f"Nobody has yet confirmed whether anyone is in distress.{still_on}"


def _script(incident: Incident, call_back: str | None) -> str:
    caller = incident.station_name or incident.station or "a beacon test station"
    lines = [
        DRILL_LINE if incident.drill else STAFF_ONLY_LINE if incident.staff_only else None,
        f"This is [your name] at {caller}, about a distress beacon.",
        incident.reason,
        whereabouts(incident),
        standing(incident),
        *(f"{label}: {_spoken(value) if value == incident.hex_id else value}" for label, value in fact_rows(incident)),
        *incident.notes,
        f"Call us back on {call_back or '[your number]'}.",
        f"Our reference is {incident.id}." if incident.id else None,
        "Please read the details back, and give me your name for our record.",
    ]
    return "\n".join(filter(None, lines))


def _spoken(hex_id: str) -> str:
    return f"{hex_id} (read as {' '.join(hex_id[start : start + 5] for start in range(0, len(hex_id), 5))})"


def _warnings(incident: Incident, chosen: Route) -> list[str]:
    warnings = [] if chosen.staff else ["No staff contact is set up."]
    if incident.staff_only:
        return warnings
    for kind in CENTRES:
        call = next((each for each in chosen.centres if each.kind == kind), None)
        if call is None:
            by_any_means = "" if incident.drill else " Reach it by any means, such as the nearest coast station."
            warnings.append(f"No {kind.upper()} contact is set up for this site.{by_any_means}")
            if numbers := [f"{each.name}, {each.phone}" for each in chosen.unplaced if each.kind == kind]:
                warnings += [] if incident.drill else [f"The directory has, for other sites: {'; '.join(numbers)}."]
            continue
        if call.suggestion:
            warnings.append(f"{call.name} is a suggestion: the nearest {kind.upper()} need not be the responsible one.")
        if not call.phone:
            warnings.append(f"{call.name} has no telephone number in the directory.")
        if incident.drill:
            warnings.append(f"In a real incident, {call.name} would be told.")
    return warnings + _unsent(incident)


def _unsent(incident: Incident) -> list[str]:
    """The caller must not assume that the centre has anything in writing."""
    latest = {(each.contact, each.channel): each for each in incident.notices if each.contact_kind != "staff"}
    faults = {
        (each.contact, each.channel): each.detail for each in incident.notices if each.state != "sent" and each.detail
    }
    return [
        f"The notice to {contact} by {channel} has NOT been sent. {faults[contact, channel]}"
        for (contact, channel), notice in latest.items()
        if notice.state != "sent" and (contact, channel) in faults
    ]


def sheet_lines(sheet: CallSheet) -> list[str]:
    """The sheet as plain text, for a terminal or a message."""
    calls = [
        f"  {'Staff' if call.kind == 'staff' else call.kind.upper()}: {call.name}, {call.phone or 'no number'}"
        + (" (a suggestion: the nearest centre)" if call.suggestion else "")
        for call in sheet.calls
    ]
    return [
        *(["Telephone:", *calls] if calls else []),
        *(f"Warning: {warning}" for warning in sheet.warnings),
        "Say:",
        *(f"  {line}" for line in sheet.script.splitlines()),
    ]
