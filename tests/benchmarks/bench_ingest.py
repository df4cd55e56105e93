"""The Python that ingest spends on a capture, from the record's bytes to the job's."""

import json
import time
from datetime import UTC, datetime

from epirb.simulation import Fleet
from epirb_ingest.records import read_capture
from epirb_ingest.rules.jobs import Entry, Ledger
from tests.benchmarks.figures import Figure

BATCH = 100


def _ingest(records):
    now, ledger = datetime.now(UTC), Ledger()
    for raw in records:
        ledger.add(Entry.of(read_capture(raw)[0], raw, now, history=False))
    return [job.model_dump_json() for job in ledger.changed_jobs()]


def _microseconds(work, records):
    work(records[:BATCH])
    start = time.process_time()
    for first in range(0, len(records), BATCH):
        work(records[first : first + BATCH])
    return (time.process_time() - start) / len(records) * 1e6


def run(scale):
    records = [json.dumps(each.data).encode() for each in Fleet(max(1000, round(10_000 * scale))).captures()]
    plain = _microseconds(lambda batch: [json.dumps(json.loads(raw)) for raw in batch], records)
    baseline = f"json.loads and json.dumps alone: {plain:.0f} µs"
    yield Figure("Ingest's rules, a simulated capture", _microseconds(_ingest, records), "µs", baseline=baseline)
