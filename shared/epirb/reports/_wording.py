"""What a report and a label say. The templates only lay it out."""

from collections import Counter

from epirb.checklists import check_title
from epirb.events.inspections import Inspection
from epirb.model.due import DueStatus
from epirb.model.findings import Outcome, Verdict
from epirb.reports import _facts

TITLES = {
    "annual_test": "EPIRB annual test report",
    "maintenance": "EPIRB shore-based maintenance report",
    "quick_check": "EPIRB quick check report",
}
_BASES = {
    "annual_test": "SOLAS IV/15.9 · Guidelines on annual testing, {edition}",
    "maintenance": "SOLAS IV/15.9 · Guidelines for shore-based maintenance, {edition}",
    "quick_check": "Identity and emission only. It is not an annual test. Clauses are those of MSC.1/Circ.1040/Rev.2",
}
_COUNTED = {
    Outcome.FAIL: "failed",
    Outcome.NOT_CHECKED: "not checked",
    Outcome.PASS: "passed",
    Outcome.WARN: "passed with a warning",
    Outcome.NOT_APPLICABLE: "not applicable",
}
_MEANINGS = {
    Verdict.PASS: "The beacon met every required check.",
    Verdict.FAIL: "The beacon did not meet the checks listed below.",
    Verdict.INCOMPLETE: "Evidence is missing. This is not a pass.",
}
_DUE_BASIS = "The due dates rest on this job alone, and take no account of other tests of the beacon."
_MONTH_ONLY = {
    "first_day": "A date given only to the month was read as lapsing on the first day of that month.",
    "last_day": "A date given only to the month was read as valid to the last day of that month.",
    None: "This record does not say how dates given only to the month were read.",
}


def report_words(inspection: Inspection) -> dict[str, object]:
    counts = Counter(finding.outcome for finding in inspection.findings)
    tally = ", ".join(f"{counts[outcome]} {words}" for outcome, words in _COUNTED.items() if counts[outcome])
    return {
        "title": TITLES[inspection.purpose],
        "basis": _BASES[inspection.purpose].format(edition=inspection.edition),
        "id": inspection.id,
        "revision": inspection.revision,
        "correction": inspection.correction,
        "tested_on": inspection.tested_on.isoformat(),
        "hex_id": inspection.hex_id,
        "ship_name": inspection.ship and inspection.ship.name,
        "verdict": inspection.verdict,
        "meaning": _MEANINGS[inspection.verdict],
        "tally": f"{len(inspection.findings)} checks: {tally}.",
        "findings": [each.model_dump() | {"title": check_title(each.check)} for each in inspection.findings],
        "ship": _facts.ship_facts(inspection),
        "label": _facts.label_facts(inspection),
        "signal": _facts.signal_facts(inspection),
        "work": _facts.work_facts(inspection),
        "measurements": [_facts.measurement_row(each) for each in inspection.measurements],
        "due": [
            {
                "name": each.title,
                "opens_on": each.opens_on and each.opens_on.isoformat(),
                "due_on": each.due_on.isoformat() if each.due_on else "Not known",
                "overdue": each.status_on(inspection.tested_on) is DueStatus.OVERDUE,
                "rule": each.rule,
            }
            for each in inspection.due
        ],
        "notes": [_DUE_BASIS, _MONTH_ONLY[inspection.month_only], *inspection.warnings],
        "sign_off": None,
    }


def sign_off_words(inspection: Inspection, fingerprint: str) -> dict[str, object] | None:
    if (sign_off := inspection.sign_off) is None:
        return None
    return {
        "by": sign_off.signed_by,
        "at": _facts.utc(sign_off.signed_at),
        "reason": sign_off.reason,
        "key": fingerprint,
    }


def label_words(inspection: Inspection) -> dict[str, object]:
    """A void label names no provider and no due date, so that no part of it can pass for a real one."""
    next_due = next((each.due_on for each in inspection.due if each.item == "maintenance"), None)
    report = {"id": inspection.id, "revision": inspection.revision}
    objections = (
        (inspection.verdict is Verdict.FAIL, "The beacon failed its maintenance."),
        (inspection.verdict is Verdict.INCOMPLETE, "The maintenance is incomplete."),
        (inspection.sign_off is None, "The report is not signed off."),
        (not inspection.provider, "The job names no provider."),
        (next_due is None, "The next due date is not known."),
    )
    if objection := next((words for applies, words in objections if applies), None):
        return report | {"void": objection}
    return report | {
        "void": None,
        "edition": inspection.edition,
        "provider": inspection.provider,
        "next_due": str(next_due),
        "done_on": inspection.tested_on.isoformat(),
        "hex_id": inspection.hex_id,
        "serial_number": inspection.label and inspection.label.serial_number,
    }
