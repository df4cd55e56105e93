"""The checklists against the circulars' numbering, the rules, and the page that maps them."""

import re

import pytest

from epirb.checklists import CHECKS, Edition, checklist
from epirb_inspection.rules.judge import RULES, RULES_ON_READINGS
from epirb_inspection.rules.registry import REGISTRY_CHECKS
from epirb_inspection.rules.wording import WORDING
from tests.support.paths import ROOT

# The numbered paragraphs of each circular that ask for something to be done or checked.
CLAUSES = {
    Edition.ANNUAL_2002: "1 2 " + " ".join(f"3.{n}" for n in range(1, 15)),
    Edition.ANNUAL_REV_1: "1 2 " + " ".join(f"3.{n}" for n in range(1, 16)),
    Edition.ANNUAL_REV_2: "1 2 3 " + " ".join(f"4.{n}" for n in range(1, 18)),
    Edition.MAINTENANCE_2002: (
        "2.1.1 2.1.2 2.1.3 2.1.4 2.1.5 2.1.6 2.1.7 3.1 3.2 3.3 3.4 4.2 5.1 5.2 5.3 6.1 6.2 6.3 7.1 7.2 7.3 7.4 8.1 8.2 "
        "9.1-9.3 10.1 10.2 10.3 10.4 11.1.1 11.1.2 11.1.3 11.1.4 11.2 12.1 12.2 12.3"
    ),
    Edition.MAINTENANCE_REV_1: (
        "2.1.1 2.1.2 2.1.3 2.1.4 2.1.5 2.1.6 2.1.7 3.1 3.2 3.3 3.4 4.2 5.1 5.2 5.3 6.1 6.2 6.3 7.1 7.2 7.3 7.4 8.1 8.2 "
        "9.1 9.2 10.1-10.3 10.4 11.1 11.2 11.3 11.4 12.1.1 12.1.2.1 12.1.2.2 12.1.2.3 12.1.3 12.1.4 12.2 13.1 13.2 13.3"
    ),
}


def table(purpose):
    """The rows that docs/checklists.md must hold for one purpose."""
    editions = [each for each in Edition if each.purpose == purpose]
    clauses = [{item.check: item.clause for item in checklist(each)} for each in editions]
    for item in checklist(editions[-1]):
        numbers = " | ".join(each.get(item.check, "–") for each in clauses)
        yield f"| {numbers} | `{item.check}` | {item.title} | {item.evidence} | {item.need} |"


@pytest.mark.parametrize("edition", CLAUSES)
def test_every_clause_has_a_check(edition):
    cited = {clause for item in checklist(edition) for clause in item.clause.split(", ") if clause[0].isdigit()}

    assert cited == set(CLAUSES[edition].split())


def test_every_check_has_one_rule_and_words_for_what_is_expected():
    listed = {item.check for edition in Edition for item in checklist(edition)}

    assert sorted(listed) == sorted([*RULES, *RULES_ON_READINGS, *REGISTRY_CHECKS])
    assert listed <= WORDING.keys() <= CHECKS.keys()


@pytest.mark.parametrize(
    ("purpose", "heading"),
    [("annual_test", "Annual test"), ("maintenance", "Shore-based maintenance"), ("quick_check", "Quick check")],
)
def test_the_page_is_in_step_with_the_checklists(purpose, heading):
    page = (ROOT / "docs" / "checklists.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]

    assert re.findall(r"^\|.*\| `\w+` \|.*$", section, re.MULTILINE) == list(table(purpose))
    assert [check for check in CHECKS if f"`{check}`" not in page] == []
