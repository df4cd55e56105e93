from datetime import UTC, datetime
from itertools import permutations

import pytest

from epirb.model.capture import Capture
from epirb_ingest.rules import decode_jobs
from epirb_ingest.rules.jobs import MOST_BYTES, MOST_CAPTURES, Entry, JobFullError, Ledger
from tests.support.coding import PETREL_ID, sample

NOW = datetime(2026, 3, 10, 12, tzinfo=UTC)


def jobs(*captures, **options):
    return decode_jobs(map(Capture.model_validate, captures), NOW, **options)


def test_a_job_is_the_same_in_any_order_of_arrival():
    captures = [
        sample(id="c", stage="before"),
        sample(id="a", stage="after"),
        sample(id="b", captured_at="2026-03-10T09:30:00+01:00"),
    ]
    for order in permutations(captures):
        (job,) = jobs(*order)
        assert ([each.id for each in job.captures], job.version) == (["b", "c", "a"], 3)


@pytest.mark.parametrize(
    "spelling",
    [
        {"label": sample()["label"] | {"hex_id": PETREL_ID.lower()}},
        {"observations": dict(reversed(sample()["observations"].items()))},
        {"captured_at": "2026-03-10T10:02:11+01:00"},
        {"screened": False, "stage": None},
    ],
)
@pytest.mark.parametrize("capture_id", ["1", None])
def test_a_repeat_changes_nothing_however_it_is_spelt(spelling, capture_id):
    assert jobs(sample(id=capture_id), sample(id=capture_id, **spelling)) == jobs(sample(id=capture_id))


def test_unknown_fields_in_another_order_are_a_repeat():
    assert jobs(sample(a=1, b={"c": 1, "d": 2}), sample(b={"d": 2, "c": 1}, a=1))[0].version == 1


def test_both_sides_of_a_conflict_are_kept_and_marked_whichever_came_first():
    failing = sample(observations={"lanyard": "fail"})
    (job,) = jobs(sample(), failing, failing)
    assert [job] == jobs(failing, sample())
    assert [(each.id_conflict, len(each.warnings)) for each in job.captures] == [(True, 1), (True, 1)]


def test_stations_do_not_share_ids_and_a_monitor_makes_no_job():
    found = jobs(sample(), sample(station="bench-2"), sample(id="heard", purpose="monitor"))
    assert [[each.id_conflict for each in job.captures] for job in found] == [[False], [False]]


def test_unknown_fields_are_named_at_any_depth():
    (job,) = jobs(
        sample(
            **{"colour\0": "red"},
            label={"batery_expiry": "2031-06"},
            position={"latitude": 1, "longitude": 2, "height": 3},
            observations={"lanyard": {"outcome": "pass", "photo": "a.jpg"}},
        )
    )
    (warning,) = job.captures[0].warnings
    for name in (r"'colour\x00'", "label.batery_expiry", "position.height", "observations.lanyard.photo"):
        assert name in warning


@pytest.mark.parametrize(
    ("captured_at", "history", "suspect"),
    [
        ("2026-03-10T13:00:00Z", False, False),
        ("2026-03-10T13:00:01Z", False, True),
        ("2027-01-01T00:00:00Z", True, True),
        ("2018-01-01T00:00:00Z", False, False),
        ("2006-07-25T12:00:00Z", False, True),
        ("2006-07-25T12:00:00Z", True, False),
        ("1980-01-06T00:00:00Z", True, True),
    ],
)
def test_a_clock_that_cannot_be_right_is_flagged_and_dates_nothing(captured_at, history, suspect):
    (job,) = jobs(sample(captured_at=captured_at), history=history)
    assert (job.captures[0].clock_suspect, bool(job.captures[0].warnings)) == (suspect, suspect)
    assert job.tested_at == (NOW if suspect else datetime.fromisoformat(captured_at))


@pytest.mark.parametrize(("room", "size"), [(MOST_CAPTURES, 1), (2, MOST_BYTES // 2)])
def test_a_full_job_refuses_a_new_capture_but_not_a_repeat(room, size):
    def entry(number):
        return Entry.of(Capture.model_validate(sample(id=number)), b"x" * size, NOW, history=False)

    ledger = Ledger(map(entry, range(room - 1)))
    assert ledger.add(entry(room - 1))
    assert not ledger.add(entry(0))
    with pytest.raises(JobFullError, match="limit"):
        ledger.add(entry(room))
