"""What must hold for any job at all."""

from hypothesis import given, settings
from hypothesis import strategies as st

from epirb.checklists import CHECKS
from epirb.events.inspections import Inspection
from tests.support.inspection import (
    A_ID,
    A_POSITIONED,
    B_ID,
    LIVE,
    PROVIDERS,
    SELF_TEST,
    A,
    B,
    inspect,
    later,
    open_points,
)


def some(**fields):
    return st.fixed_dictionaries({}, optional=fields)


def one_of(*values):
    return st.sampled_from(values)


DATES = one_of("1990-01", "2021-03-10", "2026-03", "2026-03-10", "2031-06", "2099-12-31")
NUMBERS = one_of(0, 1.1, 37, 400, 520)
HEARD = st.fixed_dictionaries(
    {
        "signal_406": some(
            message=one_of(SELF_TEST + A, LIVE + A, A, SELF_TEST + B, LIVE + A_POSITIONED, SELF_TEST + "8" * 30),
            frequency_hz=one_of(406_040_000, 406_050_000),
            power_dbm=NUMBERS,
            coupling=one_of("cable", "antenna"),
            bursts=st.integers(0, 2),
            burst_ms=NUMBERS,
            gnss_self_test=st.booleans(),
        ),
        "label": some(
            hex_id=one_of(A_ID, B_ID),
            serial_number=one_of("EX1", "EX2"),
            ais_id=one_of("974991234", "232999001"),
            maintained_by=st.just("Example Radio Services"),
            **dict.fromkeys(("battery_expiry", "release_expiry", "last_maintenance", "next_maintenance"), DATES),
        ).map(lambda label: {"maker": "Example Marine"} | label),
    },
    optional={
        "stage": one_of("before", "live", "after"),
        "screened": st.booleans(),
        "signal_121_5": some(detected=st.booleans(), swept_tone=st.booleans()),
        "ais": some(user_id=one_of("974991234", "974991235"), text=one_of("EPIRB TEST", "EPIRB ACTIVE")),
        "beacon": some(standard=one_of("A.810(19)", "MSC.471(101)"), has_ais=st.booleans(), float_free=st.booleans()),
        "workshop": some(battery_changed=st.booleans(), water_c=NUMBERS, ambient_c=NUMBERS, immersion_s=NUMBERS),
    },
)


@settings(max_examples=120)
@given(st.lists(HEARD, min_size=1, max_size=4), one_of("annual_test", "maintenance", "quick_check"))
def test_whatever_was_heard_no_observation_clears_a_failure_and_each_problem_says_what_was_expected(heard, purpose):
    captures = [later(minutes, purpose=purpose, **each) for minutes, each in enumerate(heard)]
    bare = inspect(*captures, facts=PROVIDERS)
    failures = {check for check, outcome in open_points(bare).items() if outcome == "fail"}

    for seen in ("pass", "not_applicable"):
        # `battery_changed` tells of work that was done, and may itself bring a failure.
        said = dict.fromkeys(CHECKS.keys() - {"battery_changed"}, seen)
        observed = inspect(*captures, later(60, observations=said), facts=PROVIDERS)
        assert {check for check, outcome in open_points(observed).items() if outcome == "fail"} == failures

    assert Inspection.model_validate_json(bare.model_dump_json()).verdict == bare.verdict
    from_registry = ("ship_identity_match", "registration")
    problems = (each for each in bare.findings if each.check in open_points(bare) and each.check not in from_registry)
    assert all(each.message.startswith("Expected ") for each in problems)
