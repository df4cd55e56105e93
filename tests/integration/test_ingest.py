"""The ingest service on real PostgreSQL and both buses."""

import json

from epirb.events.captures import CaptureSubmitted, HistoryCaptureSubmitted
from epirb.events.compliance import ComplianceAlert
from epirb.events.decoded import DecodedJob
from epirb.events.operations import DeadLetter
from epirb_ingest.rules.jobs import MOST_CAPTURES
from epirb_ingest.service import create_service
from tests.support.coding import PETREL_ID, sample

TOPIC, HISTORY = CaptureSubmitted.TOPIC, HistoryCaptureSubmitted.TOPIC


def enveloped(capture):
    return {"specversion": "1.0", "id": "1", "source": "bench", "type": "org.example.any", "data": capture}


def latest(system):
    by_version = sorted(system.seen(DecodedJob), key=lambda job: job.version)
    return {job.captures[0].capture.job: job for job in by_version}


async def test_bad_records_are_set_aside_repeats_change_nothing_and_conflicts_are_reported(deploy, bus):
    system = await deploy(create_service(), bus=bus)
    first = json.dumps(sample(), indent=3).encode()
    bad = {
        b"\xff not json": "JSON",
        json.dumps(sample(signal_406={"message": "FFFED0XYZ"})).encode(): "signal_406.message",
        json.dumps(enveloped({"station": "bench-1", "label": {}})).encode(): "captured_at: is required",
    }

    await system.publish_raw(TOPIC, *bad, first, sample(id="heard", purpose="monitor"))
    await system.settle()
    await system.publish_raw(TOPIC, first, enveloped(sample()))
    await system.publish_raw(HISTORY, sample())
    await system.settle()

    (job,) = system.seen(DecodedJob)
    assert (job.version, job.identity.hex_id, job.captures[0].warnings) == (1, PETREL_ID, [])
    letters = {letter.value: letter.error for letter in system.seen(DeadLetter)}
    assert {value: cause in letters[value] for value, cause in bad.items()} == dict.fromkeys(letters, True)
    kept = [row[0] for row in await system.contexts["ingest"].pool.fetch("SELECT raw FROM captures")]
    assert len(kept) == 2 and first in kept

    await system.publish_raw(TOPIC, sample(job="other"), sample(job="other"))
    await system.publish_raw(HISTORY, sample(id="old", job="old", captured_at="2006-07-25T12:00:00Z"))
    await system.settle()

    found = latest(system)
    assert {name: [each.id_conflict for each in job.captures] for name, job in found.items()} == {
        "2026-0412": [True],
        "other": [True],
        "old": [False],
    }
    assert found["2026-0412"].version > job.version
    assert (found["old"].captures[0].history, found["old"].captures[0].clock_suspect) == (True, False)
    assert [(alert.kind, alert.station) for alert in system.seen(ComplianceAlert)] == [("id_conflict", "bench-1")]


async def test_two_consumers_that_race_for_the_same_jobs_and_ids_lose_nothing(deploy):
    system = await deploy(create_service())

    for round_ in range(5):
        async with system.contexts["probe"].transaction() as tx:
            for topic in (TOPIC, HISTORY):
                for job in range(10):
                    tx.forward(topic, "key", json.dumps(sample(id=f"{topic}/{round_}/{job}", job=job)).encode())
                tx.forward(topic, "key", json.dumps(sample(id=round_, job=topic)).encode())
    await system.settle()

    found = latest(system)
    assert [len(found[str(job)].captures) for job in range(10)] == [10] * 10
    assert [each.id_conflict for topic in (TOPIC, HISTORY) for each in found[topic].captures] == [True] * 10
    assert system.seen(DeadLetter) == []


async def test_a_capture_past_the_limit_of_its_job_is_a_dead_letter_and_an_alert(deploy):
    system = await deploy(create_service())

    await system.publish_raw(TOPIC, *(sample(id=number) for number in range(MOST_CAPTURES + 1)))
    await system.settle()

    assert len(latest(system)["2026-0412"].captures) == MOST_CAPTURES
    assert ["limit" in letter.error for letter in system.seen(DeadLetter)] == [True]
    assert [alert.kind for alert in system.seen(ComplianceAlert)] == ["job_full"]
