"""The incident report: the facts, the outcome, and the whole timeline."""

from collections.abc import Sequence
from datetime import datetime

from epirb.alarms.calls import DRILL_LINE
from epirb.alarms.facts import fact_rows, utc, whereabouts
from epirb.events.incidents import Incident, TimelineEntry

_OUTCOMES = {"false_alert": "False alert", "distress": "Real distress"}


def report_rows(incident: Incident) -> list[tuple[str, str]]:
    outcome = _OUTCOMES.get(incident.outcome or "")
    not_told = "not needed: staff only" if incident.staff_only else "not recorded"
    return [
        ("State", incident.state.replace("_", " ")),
        ("Opened", f"{utc(incident.opened_at)}. {incident.reason}"),
        ("Beacon", whereabouts(incident)),
        *fact_rows(incident),
        *(("Note", note) for note in incident.notes),
        ("Acknowledged", _who_and_when(incident.acknowledged_by, incident.acknowledged_at) or "not yet"),
        ("Outcome", f"{outcome}, confirmed by {incident.confirmed_by}" if outcome else "not confirmed"),
        ("Told at the RCC", _who_and_when(incident.rcc_person, incident.rcc_informed_at) or not_told),
        ("Told at the MCC", _who_and_when(incident.mcc_person, incident.mcc_informed_at) or not_told),
        ("Closed", utc(incident.closed_at) if incident.closed_at else "not yet"),
    ]


def report_text(incident: Incident, timeline: Sequence[TimelineEntry]) -> str:
    rows = report_rows(incident)
    width = max(len(label) for label, _ in rows)
    lines = [
        f"{'DRILL REPORT' if incident.drill else 'INCIDENT REPORT'} {incident.id}",
        *([DRILL_LINE] if incident.drill else []),
        "",
        *(f"{label:{width}}  {value}" for label, value in rows),
        "",
        "TIMELINE",
        *(f"{entry.number:3}  {utc(entry.at)}  {entry.text}{_author(entry)}" for entry in timeline),
    ]
    return "\n".join(lines) + "\n"


def _who_and_when(who: str | None, when: datetime | None) -> str | None:
    return f"{who}, {utc(when)}" if when else None


def _author(entry: TimelineEntry) -> str:
    names = dict.fromkeys(filter(None, (entry.by, entry.account)))
    return f" [{', through '.join(names)}]" if names else ""
