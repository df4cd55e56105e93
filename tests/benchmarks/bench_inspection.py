"""What one plain annual test costs the inspection rules, and the size of its event."""

import time

from epirb.events.verifications import VerifiedJob
from epirb.simulation import Fleet
from epirb_inspection.rules.judge import judge
from epirb_inspection.rules.records import FactIndex, tags_of_job
from tests.benchmarks.figures import Figure
from tests.support.inspection import NOW, POLICY, verified


def _microseconds_each(work, items):
    started = time.process_time()
    for item in items:
        work(item)
    return (time.process_time() - started) / len(items) * 1e6


def run(scale):
    fleet = Fleet(size=max(100, int(5000 * scale)), on=NOW.date())
    jobs = verified(*(each.data for each in fleet.captures()), ships=fleet.ships(), registrations=fleet.registrations())
    index = FactIndex()

    def inspect(job):
        return judge(job, index.records(tags_of_job(job.job)), POLICY)

    size = len(inspect(jobs[0]).model_dump_json())
    parsing = _microseconds_each(VerifiedJob.model_validate_json, [job.model_dump_json() for job in jobs])
    judging = _microseconds_each(inspect, jobs)
    yield Figure("Judging an annual test", judging, "µs", at_most=400, baseline=f"parsing its job: {parsing:.0f} µs")
    yield Figure("Its inspection as JSON", size, "bytes", at_most=8000)
