"""What each written notice says."""

from typing import Any

from epirb.alarms.calls import DRILL_LINE, STAFF_ONLY_LINE, sheet_lines, standing
from epirb.alarms.facts import fact_rows, whereabouts
from epirb.events.incidents import Call, Incident, NoticeKind

_HEADINGS: dict[NoticeKind, str] = {
    "alert": "Distress beacon heard",
    "update": "More on a distress beacon",
    "reopened": "Distress beacon heard AGAIN",
    "cancellation": "CANCEL distress alert: false alert",
    "distress": "REAL DISTRESS confirmed",
    "escalation": "Not acknowledged: distress beacon heard",
    "reminder": "Reminder: telephone the RCC",
    "no_contact": "Distress beacon heard, and NO CONTACT to tell",
    "not_delivered": "Notice NOT DELIVERED: telephone instead",
    "refused": "Step NOT CARRIED OUT",
}
_OPENINGS: dict[NoticeKind, str] = {
    "update": "We know more than in our earlier notice.",
    "reopened": "The beacon was heard again after it was recorded as stopped. This replaces our earlier notices.",
    "escalation": "Nobody has acknowledged this incident.",
    "reminder": "Nobody has recorded that the RCC was told.",
}


def subject(incident: Incident, kind: NoticeKind) -> str:
    mark = "DRILL: " if incident.drill else "Staff only: " if incident.staff_only else ""
    ship = f", {incident.ship.name}" if incident.ship and incident.ship.name else ""
    stranger = incident.bench is None and incident.outcome is None and not mark
    return f"{mark}{_HEADINGS[kind]}: {incident.hex_id or 'Hex ID not known'}{ship}{' (may be real)' * stranger}"


def text(incident: Incident, kind: NoticeKind, to: Call, opening: str | None) -> str:
    sheet = incident.call_sheet
    head = [
        DRILL_LINE if incident.drill else STAFF_ONLY_LINE if incident.staff_only else None,
        opening or _OPENINGS.get(kind),
        "Our earlier cancellation is WITHDRAWN." if _withdraws(incident, kind) else None,
        *((standing(incident), incident.reason) if incident.outcome else (incident.reason, standing(incident))),
        whereabouts(incident),
    ]
    blocks: list[list[str | None]]
    if to.kind == "staff":
        step = f"Next: {incident.next_action.text}" if incident.next_action else None
        # An SMS ends after 160 characters, so the number comes first. The script has the facts.
        rcc = next((each for each in sheet.calls if each.kind == "rcc" and each.phone), None)
        call = f"Telephone {rcc.phone}, {rcc.name}." if rcc and not (incident.rcc_informed_at or opening) else None
        blocks = [[call, *head, step], [*sheet_lines(sheet)], [f"To work on it: epirb incidents show {incident.id}"]]
    else:
        suggestion = f"You are told as the nearest {to.kind.upper()} in our directory. That is only a suggestion."
        foot = [
            f"Call back: {sheet.call_back or 'no number is on record'}",
            f"Our reference: {incident.id}",
            suggestion if to.suggestion else None,
        ]
        rows = [*fact_rows(incident), *([("406 MHz message", incident.message)] if incident.message else [])]
        sender = f"From: {incident.station_name or incident.station or 'name not on record'}, a beacon test station"
        blocks = [[sender], head, [*(f"{label}: {value}" for label, value in rows), *incident.notes], foot]
    return "\n\n".join("\n".join(filter(None, block)) for block in blocks) + "\n"


def _withdraws(incident: Incident, kind: NoticeKind) -> bool:
    return kind in ("reopened", "distress") and any(each.kind == "cancellation" for each in incident.notices)


def facts(incident: Incident, kind: NoticeKind, to: Call) -> dict[str, Any]:
    """The same for a program."""
    concluded = {"outcome", "confirmed_by", "stopped_at", "cause"} if incident.outcome else set()
    return {
        "kind": kind,
        "incident": incident.id,
        "to": to.kind,
        "contact": to.contact,
        "suggestion": to.suggestion,
        "call_back": incident.call_sheet.call_back,
        **incident.model_dump(mode="json", include=_FACTS | concluded),
    }


_FACTS = {
    *("hex_id", "drill", "reason", "signals", "message", "ais_user_id", "ship", "job_ship", "station", "site"),
    *("encoded_position", "bench", "notes", "opened_at", "first_burst_at", "last_burst_at", "bursts"),
}
