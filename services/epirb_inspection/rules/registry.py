"""The registry's findings, under this edition's clauses."""

from collections.abc import Iterator

from epirb.checklists import Edition, Item, Need, checklist
from epirb.model.findings import Finding, Outcome
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.results import gap, settle

REGISTRY_CHECKS = ("ship_identity_match", "registration")

# The registry cites Circ.1040/Rev.2. Where another edition lacks the check, its clause on identity serves.
_CHECK_OF_CLAUSE = {item.clause: item.check for item in checklist(Edition.ANNUAL_REV_2)}
_ON_IDENTITY = ("identity_match", "label_identity")
_PROBLEMS = (Outcome.FAIL, Outcome.WARN, Outcome.NOT_CHECKED)


def registry_finding(evidence: Evidence, item: Item) -> Finding:
    """An observation speaks only where the registry had nothing to go on, and only for a beacon that was heard."""
    found = next((each for each in evidence.verification.findings if each.check == item.check), None)
    observation = evidence.observations.get(item.check)
    if found is None:
        return settle(item.check, item.clause, item.need, gap("The registry gave no answer."), observation)
    outcome, message = found.outcome, found.message
    if observation and outcome is not Outcome.FAIL:
        fills = outcome is Outcome.NOT_CHECKED and observation.outcome == "pass" and _is_a_gap(evidence, item.check)
        if fills or observation.outcome == "fail":
            return settle(item.check, item.clause, item.need, gap(""), observation)
    if observation and observation.outcome != "fail" and outcome in (Outcome.FAIL, Outcome.NOT_CHECKED):
        message += " An observation cannot stand in for this."
    if outcome is Outcome.NOT_CHECKED and item.need is Need.ADVISED:
        outcome = Outcome.WARN
    if (item.clause, outcome, message) == (found.clause, found.outcome, found.message):
        return found
    return Finding(check=item.check, clause=item.clause, outcome=outcome, message=message)


def further_findings(evidence: Evidence, items: tuple[Item, ...]) -> Iterator[Finding]:
    """What the registry found beyond the checklist counts in the verdict too."""
    for found in evidence.verification.findings:
        if found.check in REGISTRY_CHECKS:
            if found.outcome not in _PROBLEMS or any(item.check == found.check for item in items):
                continue
            if found.check == "registration":
                # A quick check follows coding, when the new identity can seldom be registered yet.
                if evidence.verification.registration.result != "not_consulted":
                    evidence.warnings.append(f"Registration is no part of a quick check, but: {found.message}")
                continue
            if found.outcome is Outcome.NOT_CHECKED:
                continue
        clauses = {item.check: item.clause for item in items}
        candidates = (_CHECK_OF_CLAUSE.get(found.clause, ""), *_ON_IDENTITY)
        clause = next(clauses[check] for check in candidates if check in clauses)
        yield found.model_copy(update={"clause": clause if found.clause in _CHECK_OF_CLAUSE else found.clause})


def _is_a_gap(evidence: Evidence, check: str) -> bool:
    if evidence.hex_id is None:
        return False
    return check != "registration" or evidence.verification.registration.result == "not_consulted"
