"""Shore-based maintenance under Circ.1039 and its Rev.1."""

from itertools import permutations

import pytest

from epirb.beacon import decode, encode
from epirb.model.providers import Provider
from tests.support.inspection import (
    A_ID,
    A_POSITIONED,
    B_ID,
    LIVE,
    PROVIDERS,
    SELF_TEST,
    SHIPS,
    A,
    B,
    annual,
    finding,
    inspect,
    inspections,
    open_points,
    outcome,
    overhaul,
)

OLDER = {"beacon": {"standard": "A.810(19)"}}


def overhauled(**changes):
    return inspect(*overhaul(**changes), facts=PROVIDERS)


def test_the_example_passes_without_a_warning_in_any_order_of_arrival():
    first, *others = (inspect(*captures, facts=PROVIDERS) for captures in permutations(overhaul()))

    assert {each.outcome for each in first.findings} == {"pass", "not_applicable"}
    assert (first.edition, first.warnings) == ("MSC.1/Circ.1039/Rev.1", [])
    assert all(each == first for each in others)


def test_stages_are_worked_out_where_captures_state_none():
    assert overhauled(**{name: {"stage": None} for name in ("before", "live", "gnss", "after")}).verdict == "pass"


def test_an_older_beacon_stays_under_the_original_whatever_the_date():
    inspection = overhauled(before=OLDER)

    assert (inspection.edition, inspection.verdict) == ("MSC/Circ.1039", "pass")
    assert finding(inspection, "waterproof_test").clause == "10.2, 10.3"
    assert "ais_message" not in {each.check for each in inspection.findings}


def test_a_job_without_its_live_test_is_incomplete():
    points = open_points(overhauled(live=None, after={"observations": {"live_activation": "pass"}}))

    assert {"live_activation", "signal_coding", "homer_swept_tone", "ais_message", "gnss_position"} <= set(points)
    assert set(points.values()) == {"not_checked"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"live": {"signal_406": {"frequency_hz": 406_045_001}}}, {"frequency": "fail"}),
        ({"live": {"signal_406": {"repetition_period_s": 53}}}, {"signal_coding": "fail"}),
        ({"live": {"signal_406": {"burst_ms": 440}}}, {"signal_coding": "fail"}),
        ({"live": {"signal_406": {"message": LIVE + A}}}, {"gnss_position": "not_checked"}),
        ({"live": {"signal_121_5": {"swept_tone": False}}}, {"homer_swept_tone": "fail"}),
        ({"live": {"signal_121_5": {"swept_tone": None}}}, {"homer_swept_tone": "not_checked"}),
        ({"after": {"signal_121_5": {"detected": False}}}, {"homer_swept_tone": "fail"}),
        (
            {"live": {"ais": {"sentences": None, "user_id": "974991234", "text": "EPIRB ACTIVE"}}},
            {"ais_message": "not_checked"},
        ),
        ({"live": {"screened": False}}, {"screened_enclosure": "fail", "false_alert_reported": "not_checked"}),
        ({"live": {"captured_at": "2026-01-20T11:30:00Z"}}, {"self_test_after": "not_checked"}),
        ({"gnss": {"signal_406": {"message": SELF_TEST + A}}}, {"gnss_self_test": "fail"}),
        ({"after": {"signal_406": {"power_dbm": 34}}}, {"output_power": "fail"}),
        ({"after": {"label": {"next_maintenance": "2031-02"}}}, {"label_next_sbm": "fail"}),
        ({"after": {"label": {"maintained_by": None}}}, {"sbm_label": "not_checked"}),
        ({"after": {"label": {"hex_id": B_ID}}}, {"label_identity": "fail"}),
        ({"after": {"label": {"ais_id": "974991235"}}}, {"label_ais_identity": "fail", "ais_message": "fail"}),
        ({"before": {"label": {"serial_number": None}}}, {"label_serial": "not_checked"}),
        ({"before": {"signal_406": None}}, {"self_test_before": "not_checked"}),
        ({"after": {"observations": {"lanyard": "fail"}}}, {"lanyard": "fail"}),
        (
            {"live": {"position": {"latitude": 50.81, "longitude": -1.28}}},
            dict.fromkeys(("gnss_self_test", "ais_message", "gnss_position"), "fail"),
        ),
    ],
)
def test_each_fault_shows_under_its_own_check(changes, expected):
    assert open_points(overhauled(**changes)) == expected


@pytest.mark.parametrize(
    ("standard", "tac", "expected"),
    [("A.810(19)", 105, "not_applicable"), ("A.810(19)", 106, "fail"), ("MSC.471(101)", 105, "fail")],
)
def test_the_original_holds_only_tac_106_and_up_to_a_single_burst(standard, tac, expected):
    before = {"beacon": {"standard": standard}, "label": {"tac": tac}}

    assert outcome(overhauled(before=before, after={"signal_406": {"bursts": 3}}), "self_test_single_burst") == expected


@pytest.mark.parametrize(
    ("immersion", "expected"),
    [
        ({"water_c": 40, "immersion_s": 60}, "pass"),
        ({"water_c": 50}, "pass"),
        ({"water_c": 39.9}, "fail"),
        ({"water_c": 50.1}, "fail"),
        ({"immersion_s": 59}, "fail"),
        ({"water_c": 25, "immersion_s": 5, "makers_method": True}, "pass"),
        ({"water_c": 10, "makers_method": True}, "fail"),
        ({"ambient_c": None}, "warn"),
        ({"immersed_at": "2026-01-20T11:20:00Z"}, "fail"),
        ({"immersed_at": "2026-01-20T08:00:00Z"}, "fail"),
    ],
)
def test_the_immersion_is_warm_enough_long_enough_and_in_its_place(immersion, expected):
    assert outcome(overhauled(gnss={"workshop": immersion}), "waterproof_test") == expected


def test_the_original_lets_the_immersion_follow_the_last_self_test():
    assert overhauled(before=OLDER, gnss={"workshop": {"immersed_at": "2026-01-20T11:20:00Z"}}).verdict == "pass"


def test_a_fault_found_on_arrival_and_mended_warns():
    inspection = overhauled(before={"signal_406": {"power_dbm": 28, "coupling": "cable"}})

    assert (inspection.verdict, outcome(inspection, "output_power")) == ("pass", "warn")


def test_a_beacon_that_arrived_dead_can_pass_with_a_note():
    note = {"self_test_before": {"outcome": "pass", "note": "No response: the battery was flat."}}

    assert overhauled(before={"signal_406": None, "observations": note}).verdict == "pass"


def test_a_battery_that_was_kept_warns_and_needs_no_disposal():
    inspection = overhauled(live={"workshop": {"battery_changed": False}, "observations": {"battery_disposal": None}})

    assert (inspection.verdict, outcome(inspection, "battery_changed")) == ("pass", "warn")


def test_a_beacon_recoded_during_the_job_is_judged_by_the_coding_that_it_leaves_with():
    inspection = overhauled(
        before={"signal_406": {"message": SELF_TEST + B}, "label": {"hex_id": B_ID}}, after={"label": {"hex_id": A_ID}}
    )

    assert (inspection.verdict, inspection.hex_id) == ("pass", A_ID)
    assert f"recoded during the job, from {B_ID}" in finding(inspection, "label_identity").message


def test_a_live_test_under_the_old_coding_does_not_count():
    inspection = overhauled(
        before={"signal_406": {"message": SELF_TEST + B}}, live={"signal_406": {"message": LIVE + B}}
    )

    assert open_points(inspection)["signal_coding"] == "not_checked"


def test_another_beacon_between_two_self_tests_is_no_recoding():
    assert open_points(overhauled(live={"signal_406": {"message": LIVE + B}}))["label_identity"] == "fail"


def test_an_exchange_unit_is_judged_on_its_own_labels_and_its_own_live_test():
    old = overhaul()[0]
    new = {"label": old["label"] | {"serial_number": "EX000777", "battery_expiry": None}, "beacon": old["beacon"]}
    new |= {"workshop": {"replaces_serial_number": "EX000456"}, "observations": {"self_test_stops": "pass"}}

    exchanged = overhauled(live=new)
    undated = overhauled(live=new, after={"label": {"battery_expiry": None}})
    untested = overhauled(gnss=new)

    assert (exchanged.verdict, exchanged.label.serial_number) == ("pass", "EX000777")
    assert outcome(exchanged, "replacement_unit_labels") == "pass"
    assert outcome(undated, "label_battery_expiry") == "not_checked"
    assert outcome(untested, "live_activation") == "not_checked"


def test_a_beacon_coded_for_rls_needs_its_return_link_tested():
    def coded(mode):
        return encode("rls_epirb_mmsi", mode=mode, mmsi="232999001", position=(50.8, -1.28))

    signals = {name: {"signal_406": {"message": coded("self_test")}} for name in ("before", "gnss", "after")}
    inspection = overhauled(**signals, live={"signal_406": {"message": coded("normal"), "bit_rate_bps": 400.5}})

    assert inspection.hex_id == decode(coded("normal")).hex_id
    assert (outcome(inspection, "rls_function"), outcome(inspection, "signal_coding")) == ("not_checked", "fail")


@pytest.mark.parametrize(
    ("row", "check"),
    [
        ({"makes": ["Other Marine"]}, "provider_approval"),
        ({"makes": ["Example Marine"], "approved_until": "2026-01-19"}, "provider_approval"),
        ({"makes": ["Example Marine"], "approved_from": "2026-01-21"}, "provider_approval"),
        ({"audited_until": "2026-01-19"}, "provider_quality_system"),
        ({"instrument": "tester-1", "calibrated_until": "2026-01-19"}, "provider_calibration"),
        ({"staff": ["technician-1"], "trained_until": "2026-01-19"}, "provider_training"),
        ({"monitor_121_5": True, "monitor_ais": False}, "monitor_receiver"),
        ({"spares": False}, "provider_spares"),
    ],
)
def test_the_provider_is_judged_as_at_the_day_of_the_work(row, check):
    captures = overhaul(after={"observations": {check: "pass", "monitor_receiver": "pass"}})

    assert open_points(inspect(*captures, facts=[Provider(name="Example Radio Services", **row)])) == {check: "fail"}


def test_with_no_ship_registry_or_provider_records_a_workshop_can_still_finish():
    captures = overhaul(after={"observations": {"monitor_receiver": "pass"}})

    inspection = inspect(*captures, ships=None, registrations=None)

    assert (inspection.verdict, outcome(inspection, "registration")) == ("pass", "warn")


def test_the_next_date_on_the_label_goes_by_the_flag():
    italian = [SHIPS[0].model_copy(update={"flag": "IT"})]

    assert outcome(inspect(*overhaul(), facts=PROVIDERS, ships=italian), "label_next_sbm") == "fail"


@pytest.mark.parametrize(
    ("job", "label", "expected"),
    [
        ({}, {}, "pass"),
        ({}, {"serial_number": "EX000123"}, "not_checked"),
        ({"live": None}, {}, "not_checked"),
        ({"gnss": {"observations": {"waterproof_test": "fail"}}}, {"last_maintenance": "2026-01"}, "fail"),
    ],
)
def test_an_earlier_job_on_the_same_unit_is_evidence_for_the_annual_test(job, label, expected):
    label = {"serial_number": "EX000456", "last_maintenance": None} | label
    test = annual(
        label=label, signal_406={"message": SELF_TEST + A_POSITIONED}, observations={"shore_maintenance": None}
    )

    tested, _ = inspections(test, *overhaul(**job), facts=PROVIDERS)

    assert outcome(tested, "shore_maintenance") == expected


def test_a_beacon_with_no_ais_and_no_stated_standard_is_under_the_original():
    older = {"beacon": {"standard": None, "has_ais": False}, "label": {"ais_id": None}}

    assert overhauled(before=older, live={"ais": None}, after={"ais": None}).edition == "MSC/Circ.1039"


def test_the_lapsed_dates_that_a_beacon_came_with_fail_only_if_it_leaves_with_them():
    lapsed = {"label": {"battery_expiry": "2025-07", "next_maintenance": "2025-07"}}

    under_way = overhauled(before=lapsed, gnss=None, after=None)
    finished = overhauled(before=lapsed, after={"label": None})

    assert under_way.verdict == "incomplete"
    assert (outcome(finished, "label_battery_expiry"), outcome(finished, "label_next_sbm")) == ("fail", "fail")


def test_the_fault_that_a_unit_was_exchanged_for_does_not_fail_the_new_one():
    old = overhaul()[0]
    dead = {"label": {"serial_number": "OLD1"}, "observations": {"self_test_before": "fail"}}
    new = {"label": old["label"], "beacon": old["beacon"], "observations": {"self_test_stops": "pass"}}

    inspection = overhauled(before=dead, live=new)

    assert (inspection.verdict, outcome(inspection, "self_test_before")) == ("pass", "warn")
    assert "OLD1 failed" in finding(inspection, "self_test_before").message


def test_a_single_burst_of_the_gnss_self_test_is_no_retest_of_the_ordinary_one():
    inspection = overhauled(after={"captured_at": "2026-01-20T10:50:00Z", "signal_406": {"bursts": 3}})

    assert open_points(inspection) == {"self_test_single_burst": "fail"}


def test_a_spell_in_test_protocol_is_no_second_beacon_and_no_live_test():
    in_test = {"signal_406": {"message": encode("test_user", mode="normal", country_code=232), "burst_ms": 440}}
    trial = overhaul(live=in_test | {"id": "trial", "captured_at": "2026-01-20T10:00:00Z"})[1]

    assert inspect(*overhaul(), trial, facts=PROVIDERS).verdict == "pass"
    unrepeated = overhauled(live=in_test)
    assert (unrepeated.verdict, outcome(unrepeated, "signal_coding")) == ("incomplete", "not_checked")


# A minute of latitude is 1,853 m. T.001 4.5.5.3 allows 500 m, and 5.25 km with user-location coding.
@pytest.mark.parametrize(
    ("protocol", "minutes_north", "expected"),
    [
        ("standard_location_epirb_mmsi", 0.26, "pass"),
        ("standard_location_epirb_mmsi", 0.28, "fail"),
        ("maritime_user", 2.8, "pass"),
        ("maritime_user", 2.9, "fail"),
    ],
)
def test_the_position_is_held_to_the_limit_of_its_coding(protocol, minutes_north, expected):
    message = encode(protocol, mode="normal", mmsi="232999001", position=(50.8, -1.2))
    site = {"latitude": 50.8 + minutes_north / 60, "longitude": -1.2}
    live = {"signal_406": {"message": message}, "position": site}

    assert outcome(overhauled(before=None, live=live, gnss=None, after=None), "gnss_position") == expected


def test_a_position_that_lost_its_offsets_is_too_coarse_to_pass():
    shortened = SELF_TEST + A_POSITIONED[:22]

    assert outcome(overhauled(gnss={"signal_406": {"message": shortened}}), "gnss_self_test") == "not_checked"
