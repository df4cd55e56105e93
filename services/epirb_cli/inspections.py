"""An inspection, for a person at a terminal."""

import shutil
import textwrap

from epirb.events.inspections import Inspection
from epirb.model.findings import Outcome
from epirb_cli.output import plain, print_table

_PURPOSES = {"annual_test": "Annual test", "maintenance": "Shore-based maintenance", "quick_check": "Quick check"}
_MARKS = {
    Outcome.FAIL: "FAIL",
    Outcome.NOT_CHECKED: "NOT CHECKED",
    Outcome.WARN: "warn",
    Outcome.PASS: "pass",
    Outcome.NOT_APPLICABLE: "n/a",
}
_LEAST_MESSAGE_WIDTH = 50


def headline(inspection: Inspection) -> str:
    ship = (inspection.ship.name or inspection.ship.key) if inspection.ship else None
    parts = (
        f"{inspection.verdict.upper()}: {_PURPOSES[inspection.purpose]} of {inspection.hex_id or 'an unknown beacon'}",
        ship,
        inspection.job and f"job {inspection.job}",
        str(inspection.tested_on),
    )
    return plain(", ".join(filter(None, parts)))


def print_inspection(inspection: Inspection) -> None:
    """What needs attention comes first."""
    print(headline(inspection))
    print(plain(f"Inspection {inspection.id}, checklist: {inspection.edition}"), end="\n\n")
    findings = sorted(inspection.findings, key=lambda each: list(_MARKS).index(each.outcome))
    _print_wrapped(
        ("OUTCOME", "CLAUSE", "CHECK", "FINDING"),
        [(_MARKS[each.outcome], each.clause, each.check, each.message) for each in findings],
    )
    if inspection.due:
        print()
        due = [
            (each.item, str(each.opens_on or ""), str(each.due_on or "unknown"), each.rule) for each in inspection.due
        ]
        _print_wrapped(("NEXT DUE", "FROM", "BY", "RULE"), due)
    for warning in inspection.warnings:
        print(plain(f"Warning: {warning}"))


def _print_wrapped(heading: tuple[str, ...], rows: list[tuple[str, str, str, str]]) -> None:
    """The last column is wrapped for a terminal, and left whole for a file or a pipe."""
    taken = sum(max(len(row[column]) for row in (heading, *rows)) + 2 for column in range(3))
    width = max(shutil.get_terminal_size((10_000, 0)).columns - taken - 1, _LEAST_MESSAGE_WIDTH)
    lines = []
    for *cells, text in rows:
        first, *rest = textwrap.wrap(plain(text), width, break_on_hyphens=False) or [""]
        lines += [(*cells, first), *(("", "", "", line) for line in rest)]
    print_table(heading, lines)
