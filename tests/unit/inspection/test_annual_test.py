"""The annual test's checklist, its dates, and what an observation can and cannot do."""

from dataclasses import replace

import pytest

from epirb.intervals import DueRules
from epirb.model.providers import Provider
from tests.support.inspection import (
    B_ID,
    POLICY,
    PROVIDERS,
    SELF_TEST,
    A,
    B,
    annual,
    changed,
    finding,
    inspect,
    later,
    open_points,
    outcome,
)

OBSERVED = list(annual()["observations"])


def items(inspection):
    return [each.clause for each in inspection.findings if "." in each.clause]


def test_the_sample_passes_all_17_items_and_only_warns_of_the_missing_provider_records():
    inspection = inspect(annual())

    assert (inspection.verdict, items(inspection)) == ("pass", [f"4.{n}" for n in range(1, 18)])
    assert {each.check for each in inspection.findings if each.outcome == "warn"} == {
        "test_equipment",
        "tester_qualified",
    }
    due = {each.item: str(each.due_on) for each in inspection.due}
    assert due == {
        "annual_test": "2027-07-15",
        "maintenance": "2028-02-10",
        "battery": "2031-06-30",
        "hydrostatic_release": "2027-08-31",
    }


@pytest.mark.parametrize(
    ("day", "edition", "count", "battery_clause"),
    [
        ("2012-05-24", "MSC/Circ.1040", 14, "3.8"),
        ("2012-05-25", "MSC.1/Circ.1040/Rev.1", 15, "3.9"),
        ("2021-10-17", "MSC.1/Circ.1040/Rev.1", 15, "3.9"),
        ("2021-10-18", "MSC.1/Circ.1040/Rev.2", 17, "4.8"),
    ],
)
def test_the_edition_goes_by_the_day_of_the_test(day, edition, count, battery_clause):
    inspection = inspect(annual(captured_at=f"{day}T12:00:00Z"), history=True)

    assert (inspection.edition, len(items(inspection))) == (edition, count)
    assert finding(inspection, "battery_expiry").clause == battery_clause


def test_a_stated_edition_is_used_and_one_that_does_not_exist_is_named():
    stated, unknown = inspect(annual(edition="Circ.1040 rev 1")), inspect(annual(edition="Circ.1039"))

    assert (stated.edition, finding(stated, "registration").clause) == ("MSC.1/Circ.1040/Rev.1", "3.8")
    assert unknown.edition == "MSC.1/Circ.1040/Rev.2"
    assert "'Circ.1039' is not one of" in unknown.warnings[0]


def test_another_ships_coding_fails_even_under_the_edition_that_has_no_item_for_it():
    inspection = inspect(annual(edition="1040", signal_406={"message": SELF_TEST + B}, label={"hex_id": B_ID}))

    assert (outcome(inspection, "ship_identity_match"), finding(inspection, "ship_identity_match").clause) == (
        "fail",
        "3.6",
    )


@pytest.mark.parametrize("check", OBSERVED)
@pytest.mark.parametrize(
    ("seen", "verdict", "expected"),
    [(None, "incomplete", "not_checked"), ("not_applicable", "incomplete", "not_checked"), ("fail", "fail", "fail")],
)
def test_a_mandatory_observation_can_be_neither_left_out_nor_waved_away(check, seen, verdict, expected):
    inspection = inspect(annual(observations={check: seen}))

    assert (inspection.verdict, open_points(inspection)) == (verdict, {check: expected})
    assert finding(inspection, check).message.startswith("Expected ")


def test_observations_alone_do_not_stand_for_a_beacon_that_was_never_heard_or_read():
    everything = dict.fromkeys((each.check for each in inspect(annual()).findings), "pass")

    inspection = inspect(annual(signal_406=None, label=None, observations=everything))

    assert set(open_points(inspection)) == {
        *("self_test", "identity_marking", "identity_match", "ship_identity_match", "registration"),
        *("battery_expiry", "hydrostatic_release", "emission_406"),
    }


@pytest.mark.parametrize(
    ("check", "changes"),
    [
        ("battery_expiry", {"label": {"battery_expiry": "2026-02"}}),
        ("hydrostatic_release", {"label": {"release_expiry": "2026-03-09"}, "beacon": {"float_free": False}}),
        ("identity_match", {"label": {"hex_id": B_ID}}),
        ("identity_match", {"label": {"mmsi": "232999002"}}),
        ("emission_406", {"signal_406": {"power_dbm": 30}}),
        ("emission_121_5", {"signal_121_5": {"detected": False}}),
        ("shore_maintenance", {"label": {"last_maintenance": "2021-03-09"}}),
        ("shore_maintenance", {"label": {"next_maintenance": "2026-02"}}),
    ],
)
@pytest.mark.parametrize("seen", ["pass", "not_applicable"])
def test_no_observation_overrules_failing_data(check, changes, seen):
    assert open_points(inspect(annual(**changes), later(observations={check: seen}))) == {check: "fail"}


def test_papers_seen_fill_in_for_a_registry_that_was_not_consulted_but_not_for_one_that_denies():
    seen = annual(observations={"registration": "pass", "ship_identity_match": "pass"})

    assert set(open_points(inspect(annual(), ships=None, registrations=None))) == {
        "registration",
        "ship_identity_match",
    }
    assert inspect(seen, ships=None, registrations=None).verdict == "pass"
    assert open_points(inspect(seen, registrations=[])) == {"registration": "fail"}


def test_a_later_observation_replaces_an_earlier_one_whatever_the_order_of_arrival():
    first, mended = annual(observations={"lanyard": "fail"}), later(observations={"lanyard": "pass"})

    assert inspect(first, mended) == inspect(mended, first)
    assert inspect(mended, first).verdict == "pass"
    assert inspect(annual(), later(observations={"lanyard": "fail"})).verdict == "fail"


def test_a_later_label_fills_in_field_by_field_and_a_changed_date_is_shown():
    inspection = inspect(annual(label={"battery_expiry": "2025-06"}), later(label={"battery_expiry": "2035-06"}))

    assert (inspection.verdict, inspection.label.serial_number) == ("pass", "EX000123")
    assert outcome(inspection, "battery_expiry") == "warn"
    assert "2025-06" in finding(inspection, "battery_expiry").message


@pytest.mark.parametrize("fault", [{"observations": {"lanyard": "fail"}}, {"label": {"battery_expiry": "2020-01"}}])
@pytest.mark.parametrize("resent_at", ["2026-03-10T09:00:00Z", "2026-03-10T09:02:11Z", "2026-03-10T09:30:00Z"])
def test_a_capture_sent_again_with_other_content_cannot_hide_a_failure(fault, resent_at):
    inspection = inspect(annual(**fault), annual(captured_at=resent_at))

    assert (inspection.verdict, outcome(inspection, "capture_conflict")) == ("fail", "warn")


def test_an_observation_that_is_no_check_is_named_with_the_nearest():
    inspection = inspect(annual(observations={"lanyard": None, "laynard": "pass"}))

    assert open_points(inspection) == {"lanyard": "not_checked"}
    assert inspection.warnings == [
        "The observation 'laynard' is no check, and is not counted. The nearest is `lanyard`."
    ]


@pytest.mark.parametrize(
    ("expiry", "reading", "expected"),
    [
        ("2026-03-09", "last_day", "fail"),
        ("2026-03-10", "last_day", "warn"),
        ("2026-03", "last_day", "warn"),
        ("2026-03", "first_day", "fail"),
        ("2026-04", "first_day", "pass"),
        ("2062-06", "last_day", "warn"),
    ],
)
def test_the_battery_is_judged_as_at_the_day_of_the_test(expiry, reading, expected):
    policy = replace(POLICY, dates=DueRules(month_only_dates=reading))

    inspection = inspect(annual(label={"battery_expiry": expiry}), policy=policy)

    assert (outcome(inspection, "battery_expiry"), inspection.month_only) == (expected, reading)


def test_paperwork_added_after_the_battery_ran_out_does_not_move_the_day_of_the_test():
    test = annual(captured_at="2026-02-27T09:00:00Z", label={"battery_expiry": "2026-02"})

    assert inspect(test, later(observations={"lanyard": "pass"})).verdict == "pass"


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ({"last_maintenance": "2021-03-10"}, "pass"),
        ({"last_maintenance": "2021-03"}, "pass"),
        ({"last_maintenance": "2021-02"}, "fail"),
        ({"last_maintenance": "2026-03-11"}, "not_checked"),
        ({"last_maintenance": None, "installed_on": "2022-01"}, "pass"),
        ({"last_maintenance": None, "installed_on": "2020-01"}, "fail"),
        ({"last_maintenance": None}, "warn"),
    ],
)
def test_maintenance_is_due_five_years_from_the_last_or_from_installation(label, expected):
    assert outcome(inspect(annual(label=label)), "shore_maintenance") == expected


def test_provider_records_settle_the_general_conditions_and_the_approval():
    inspection = inspect(
        annual(provider="EXAMPLE RADIO SERVICES Ltd", observations={"shore_maintenance": None}), facts=PROVIDERS
    )

    assert {each.outcome for each in inspection.findings} == {"pass", "not_applicable"}
    assert inspection.maintainer_approved is True


@pytest.mark.parametrize(
    ("row", "check", "expected"),
    [
        ({"instrument": "tester-1", "calibrated_until": "2026-03-10"}, "test_equipment", "pass"),
        ({"instrument": "tester-1", "calibrated_until": "2026-03-09"}, "test_equipment", "fail"),
        ({"instrument": "tester-2", "calibrated_until": "2030-01-01"}, "test_equipment", "warn"),
        ({"staff": ["surveyor-1"], "trained_until": "2026-03-09"}, "tester_qualified", "fail"),
        ({"staff": ["surveyor-2"]}, "tester_qualified", "warn"),
    ],
)
def test_instrument_and_surveyor_are_judged_as_at_the_day(row, check, expected):
    assert outcome(inspect(annual(), facts=[Provider(name="Example Radio Services", **row)]), check) == expected


def test_the_uk_ship_items_appear_only_when_observed():
    inspection = inspect(annual(observations={"position_updating": "fail"}))

    assert open_points(inspection) == {"position_updating": "fail"}
    assert "position_reserve_power" not in {each.check for each in inspection.findings}


@pytest.mark.parametrize(
    "sign",
    [{"beacon": {"band": "L"}}, {"label": {"model": "Inmarsat-E 90"}}, {"signal_406": {"frequency_hz": 1645.7e6}}],
)
def test_an_l_band_beacon_fails(sign):
    inspection = inspect(changed(annual(signal_406=None), sign))

    assert (inspection.verdict, outcome(inspection, "l_band")) == ("fail", "fail")


def test_a_battery_change_outside_maintenance_is_flagged_only_for_a_beacon_under_rev_1():
    def flagged(standard):
        inspection = inspect(annual(beacon={"standard": standard}, workshop={"battery_changed": True}))
        return open_points(inspection).get("battery_change_without_sbm")

    assert (flagged("MSC.471(101)"), flagged("A.810(19)")) == ("fail", None)


def test_a_quick_check_judges_identity_and_emission_and_satisfies_no_annual_test():
    quick = annual(purpose="quick_check", observations=None, label={"battery_expiry": None})

    inspection = inspect(quick, later(label={"model": "EX-1"}), registrations=[])

    assert (inspection.purpose, inspection.verdict) == ("quick_check", "pass")
    assert items(inspection) == ["4.5", "4.6", "4.10", "4.11", "4.12"]
    assert str(inspection.due[0].due_on) == "2026-07-15"
    assert "Registration is no part of a quick check" in inspection.warnings[0]


def test_a_fault_that_was_seen_fails_a_quick_check_too():
    quick = annual(purpose="quick_check", signal_406={"message": SELF_TEST + A}, observations={"self_test": "fail"})

    assert open_points(inspect(quick)) == {"self_test": "fail"}


@pytest.mark.parametrize("name", ["antenna", "4.15", "duplicate_identity"])
def test_a_fault_recorded_under_a_name_that_is_no_check_still_fails(name):
    faulty = annual(observations={name: {"outcome": "fail", "note": "Bent."}})

    assert open_points(inspect(faulty)) == {"other_fault": "fail"}
    assert f"{name} (Bent)" in finding(inspect(faulty), "other_fault").message
    assert inspect(faulty, later(observations={name: "pass"})).verdict == "pass"


def test_a_check_is_known_in_any_spelling_and_a_failure_in_one_stands():
    respelt = annual(observations={"float_free_mounting": None, "Float-free mounting": "pass"})

    assert inspect(respelt).verdict == "pass"
    assert open_points(inspect(annual(observations={"LANYARD": "fail"}))) == {"lanyard": "fail"}


def test_a_first_generation_hex_id_with_eight_more_characters_on_the_label_is_no_match():
    assert outcome(inspect(annual(label={"hex_id": "1D05E7CB20FFBFF12345678"})), "identity_match") == "fail"


@pytest.mark.parametrize(("marked", "expected"), [("2031-03", "pass"), ("2031-04", "not_checked")])
def test_a_next_date_beyond_five_years_cannot_stand_for_the_last_maintenance(marked, expected):
    capture = annual(label={"last_maintenance": None, "next_maintenance": marked})

    assert outcome(inspect(capture), "shore_maintenance") == expected


@pytest.mark.parametrize(("standard", "expected"), [("MSC.471(101)", "fail"), (None, "warn")])
def test_a_battery_change_that_is_only_observed_is_flagged_too(standard, expected):
    capture = annual(beacon={"standard": standard, "has_ais": True}, observations={"battery_changed": "pass"})

    assert outcome(inspect(capture), "battery_change_without_sbm") == expected


def test_a_quick_check_passes_an_expired_battery_but_says_so():
    inspection = inspect(annual(purpose="quick_check", label={"battery_expiry": "2026-02"}))

    assert inspection.verdict == "pass"
    assert "battery, 2026-02, has passed" in inspection.warnings[0]
