"""Time to make a signed report, warm. Each has text of its own, because typst keeps what it has laid out."""

import statistics
import time

from epirb.reports import check_report, render_label, render_report
from tests.benchmarks.figures import Figure
from tests.support.reports import BASE_URL, an_inspection, signed_off


def _jobs(count, purpose, outcome="pass", sentences=2):
    jobs = []
    for number in range(count):
        inspection = an_inspection(purpose, outcome, id=f"job-{number}", ship={"name": f"Ελένη 海洋 {number}"})
        inspection.findings = [
            each.model_copy(
                update={"message": f"Clause {each.clause} of job {number} was examined on board. " * sentences}
            )
            for each in inspection.findings
        ]
        jobs.append(signed_off(inspection))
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
    first, *warm = _times_ms(_report, _jobs(count + 1, "annual_test"))
    baseline = f"the first, with fonts to load: {first:.0f} ms"
    yield Figure("Signed annual report, warm, median", statistics.median(warm), "ms", at_most=100, baseline=baseline)
    overhauls = _jobs(count, "maintenance")
    yield Figure("Signed maintenance report", statistics.median(_times_ms(_report, overhauls)), "ms", at_most=100)
    crowded = _times_ms(_report, _jobs(count // 5, "annual_test", "fail", sentences=7))
    yield Figure("Annual report with every check failed, set smaller to fit", statistics.median(crowded), "ms")
    yield Figure("Label", statistics.median(_times_ms(lambda job: render_label(job[0]), overhauls)), "ms")
    pdfs = [_report(job) for job in _jobs(count, "annual_test", sentences=1)]
    yield Figure("Check of a signed annual report", statistics.median(_times_ms(check_report, pdfs)), "ms")
