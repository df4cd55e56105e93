"""Time to make a signed report, warm. Each has text of its own, because typst keeps what it has laid out."""

import itertools
import statistics
import time

from epirb.model.findings import Outcome
from epirb.reports import check_report, render_label, render_report
from tests.benchmarks.figures import Figure
from tests.support.inspection import PROVIDERS, annual, inspect, overhaul
from tests.support.reports import BASE_URL, signed_off

_numbers = itertools.count()


def _jobs(count, captures, **finding):
    """Of the judge's own inspection, with `finding` laid over each of its findings."""
    judged, jobs = inspect(*captures, facts=PROVIDERS), []
    for _ in range(count):
        number = next(_numbers)
        findings = [each.model_copy(update=finding) for each in judged.findings]
        findings = [each.model_copy(update={"message": f"{each.message} ({number})"}) for each in findings]
        ship = judged.ship.model_copy(update={"name": f"Ελένη 海洋 {number}"})
        jobs.append(signed_off(judged.model_copy(update={"id": f"job-{number}", "ship": ship, "findings": findings})))
    return jobs


def _times_ms(work, jobs):
    times = []
    for job in jobs:
        started = time.perf_counter()
        work(job)
        times.append((time.perf_counter() - started) * 1000)
    return times


def _report(job):
    return render_report(*job, BASE_URL)


def run(scale):
    count = max(5, int(100 * scale))
    first, *warm = _times_ms(_report, _jobs(count + 1, [annual()]))
    baseline = f"the first, with fonts to load: {first:.0f} ms"
    yield Figure("Signed annual report, warm, median", statistics.median(warm), "ms", at_most=100, baseline=baseline)
    overhauls = _jobs(count, overhaul())
    yield Figure("Signed maintenance report", statistics.median(_times_ms(_report, overhauls)), "ms", at_most=100)
    crowded = _times_ms(
        _report, _jobs(count // 5, [annual()], outcome=Outcome.FAIL, message="It was found faulty on board. " * 9)
    )
    yield Figure("Annual report with every check failed, set smaller to fit", statistics.median(crowded), "ms")
    yield Figure("Label", statistics.median(_times_ms(lambda job: render_label(job[0]), overhauls)), "ms")
    pdfs = [_report(job) for job in _jobs(count, [annual()])]
    yield Figure("Check of a signed annual report", statistics.median(_times_ms(check_report, pdfs)), "ms")
