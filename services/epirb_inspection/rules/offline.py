"""Judges a set of jobs together, with no database."""

from collections.abc import Iterable, Sequence

from epirb.events.inspections import Inspection
from epirb.events.verifications import VerifiedJob
from epirb.model.capture import Purpose
from epirb_inspection.rules.evidence import Policy
from epirb_inspection.rules.judge import judge
from epirb_inspection.rules.records import Fact, FactIndex, Overhaul, tags_of_job


def judge_all(jobs: Sequence[VerifiedJob], facts: Iterable[Fact], policy: Policy) -> list[Inspection]:
    """In the order given. Maintenance is judged first, oldest first, since it is evidence for later jobs."""
    index = FactIndex(facts)
    inspections = {}
    for verified in sorted(jobs, key=lambda each: (not _is_overhaul(each), each.job.tested_at)):
        inspection = inspections[verified.job.id] = judge(verified, index.records(tags_of_job(verified.job)), policy)
        if inspection.purpose == "maintenance":
            index.add(Overhaul.of(inspection))
    return [inspections[each.job.id] for each in jobs]


def _is_overhaul(verified: VerifiedJob) -> bool:
    return any(each.capture.purpose is Purpose.MAINTENANCE for each in verified.job.captures)
