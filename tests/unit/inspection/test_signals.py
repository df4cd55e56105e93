"""Measurements against C/S T.001 and T.018, retests, second beacons, AIS and live bursts."""

from datetime import timedelta

import pytest
from pyais.encode import encode_dict

from epirb.beacon import decode, encode
from epirb.model.registrations import Registration
from epirb_inspection.rules.records import LiveAlert
from tests.support.inspection import (
    A_ID,
    B_ID,
    LIVE,
    SELF_TEST,
    SHIPS,
    TESTED_AT,
    A,
    B,
    annual,
    finding,
    inspect,
    later,
    open_points,
    outcome,
)

SGB_ID = "9D14BB8423D1378D21644D2"
SGB = encode("second_generation", country_code=232, tac=12001, serial_number=573, mmsi="232999001", ais_id="1234")


def second_generation(signal=(), ais_id="974991234", hex_id=SGB_ID):
    capture = annual(
        signal_406={"message": SGB, "mode": "self_test", "frequency_hz": 406_050_000, **dict(signal)},
        label={"hex_id": hex_id, "ais_id": ais_id},
        ais={"user_id": ais_id, "text": "EPIRB TEST"},
    )
    return inspect(capture, registrations=[Registration(hex_id=SGB_ID, mmsi="232999001", emergency_phone="1")])


def sentences(mmsi, text):
    return encode_dict({"type": 14, "mmsi": mmsi, "text": text}, talker_id="AI", sentence_type="VDM")


@pytest.mark.parametrize(
    ("channel_khz", "hertz", "expected"),
    [
        (406_028, 406_023_000, "pass"),
        (406_028, 406_022_999, "fail"),
        (406_028, 406_030_000, "pass"),
        (406_028, 406_030_001, "fail"),
        (406_037, 406_042_001, "fail"),
        (None, 406_020_000, "pass"),
        (None, 406_019_999, "fail"),
        (None, 406_045_000, "pass"),
        (None, 406_045_001, "fail"),
        (None, 406_050_000, "fail"),
        (None, 406_081_000, "pass"),
    ],
)
def test_the_frequency_must_lie_in_its_channels_five_year_window(channel_khz, hertz, expected):
    capture = annual(signal_406={"frequency_hz": hertz}, beacon={"channel_hz": channel_khz and channel_khz * 1000})

    assert outcome(inspect(capture), "emission_406") == expected


@pytest.mark.parametrize(
    ("field", "good", "bad"),
    [
        ("power_dbm", (35, 39), (34.9, 39.1)),
        ("burst_ms", (435.6, 444.4, 514.8, 525.2), (435.5, 470, 525.3)),
        ("preamble_ms", (158.4, 161.6), (158.3, 161.7)),
        ("bit_rate_bps", (396, 404), (395.9, 404.1)),
        ("phase_positive_rad", (1.0, 1.2), (0.99, 1.21)),
        ("phase_negative_rad", (-1.2, 1.0), (-1.21, -0.9)),
        ("modulation_rise_us", (50, 250), (49, 251)),
        ("modulation_fall_us", (50, 250), (49, 251)),
        ("symmetry", (0, 0.05), (0.051,)),
        ("power_rise_ms", (4.9,), (5.1,)),
    ],
)
def test_each_first_generation_limit_holds_at_its_edges(field, good, bad):
    outcomes = [outcome(inspect(annual(signal_406={field: value})), "emission_406") for value in (*good, *bad)]

    assert outcomes == ["pass"] * len(good) + ["fail"] * len(bad)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ({"frequency_hz": 406_051_200, "burst_ms": 1001, "chip_rate_cps": 38_400.6, "power_dbm": 30}, "pass"),
        ({"frequency_hz": 406_051_201}, "fail"),
        ({"frequency_hz": 406_040_000}, "fail"),
        ({"burst_ms": 520}, "fail"),
        ({"chip_rate_cps": 38_400.7}, "fail"),
        ({"evm_percent": 2.6}, "fail"),
    ],
)
def test_the_second_generation_has_its_own_limits(signal, expected):
    assert second_generation(signal).verdict == expected


@pytest.mark.parametrize("coupling", ["antenna", None])
def test_power_is_only_recorded_unless_it_came_over_a_cable(coupling):
    inspection = inspect(annual(signal_406={"power_dbm": -12, "coupling": coupling}))

    (power,) = (each for each in inspection.measurements if each.unit == "dBm")
    assert (inspection.verdict, power.value, power.outcome, power.low) == ("pass", -12, "not_applicable", None)


def test_the_homers_frequency_fails_only_where_its_limit_is_confirmed():
    capture = annual(signal_121_5={"frequency_hz": 121_506_076})
    american = [SHIPS[0].model_copy(update={"flag": "US"})]

    assert outcome(inspect(capture), "emission_121_5") == "warn"
    assert outcome(inspect(capture, ships=american), "emission_121_5") == "fail"


def test_no_check_of_the_homer_only_warns():
    inspection = inspect(annual(signal_121_5=None))

    assert (inspection.verdict, outcome(inspection, "emission_121_5")) == ("pass", "warn")


@pytest.mark.parametrize(
    ("retest", "expected"),
    [
        ({"message": SELF_TEST + A}, "fail"),
        ({"message": SELF_TEST + A, "power_dbm": 37, "coupling": "antenna"}, "fail"),
        ({"message": SELF_TEST + A, "power_dbm": 37, "coupling": "cable"}, "warn"),
    ],
)
def test_a_failing_reading_stands_until_it_is_measured_again_and_is_never_forgotten(retest, expected):
    inspection = inspect(annual(signal_406={"power_dbm": 31.5}), later(signal_406=retest))

    assert outcome(inspection, "emission_406") == expected
    assert "31.5 dBm" in finding(inspection, "emission_406").message
    assert 31.5 in [each.value for each in inspection.measurements]


@pytest.mark.parametrize("signal", [{"power_dbm": 31, "coupling": "cable"}, {"bursts": 0}])
def test_an_earlier_good_burst_does_not_excuse_a_later_bad_one(signal):
    assert open_points(inspect(annual(), later(signal_406=signal))) == {"emission_406": "fail"}


@pytest.mark.parametrize("minutes", [-10, 10])
def test_a_second_beacon_in_the_job_fails_it_whichever_came_last(minutes):
    inspection = inspect(annual(), later(minutes, signal_406={"message": SELF_TEST + B}))

    assert outcome(inspection, "identity_match") == "fail"
    assert {A_ID, B_ID} <= set(finding(inspection, "identity_match").message.replace(",", "").replace(".", "").split())


def test_a_second_unit_with_the_same_hex_id_cannot_retest_for_the_first():
    twin = later(signal_406=annual()["signal_406"], label={"serial_number": "EX000999"})

    assert outcome(inspect(annual(signal_406={"power_dbm": 20}), twin), "identity_match") == "fail"


def test_a_beacon_left_in_test_protocol_fails():
    message = encode("standard_location_test", country_code=232)

    inspection = inspect(annual(signal_406={"message": message}, label={"hex_id": decode(message).hex_id}))

    assert "test protocol" in finding(inspection, "identity_match").message
    assert outcome(inspection, "identity_match") == "fail"


def test_a_testers_own_decode_is_enough_and_must_agree_with_any_message():
    alone = annual(signal_406=None, decoded={"hex_id": A_ID, "mode": "self_test"})

    assert inspect(alone).verdict == "pass"
    assert open_points(inspect(annual(decoded={"hex_id": B_ID}))) == {"identity_match": "fail"}


def test_a_self_test_of_several_bursts_fails_unless_the_model_is_older_than_the_rule():
    assert open_points(inspect(annual(signal_406={"bursts": 2}))) == {"self_test": "fail"}
    assert inspect(annual(signal_406={"bursts": 2}, label={"tac": 105})).verdict == "pass"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"ais": {"sentences": [*sentences(232999002, "HELLO"), *sentences(974991234, "EPIRB TEST")]}}, {}),
        ({}, {"emission_ais": "not_checked"}),
        ({"observations": {"emission_ais": "pass"}}, {}),
        ({"observations": {"emission_ais": "not_applicable"}}, {"emission_ais": "not_checked"}),
        ({"ais": {"sentences": sentences(232999002, "HELLO")}}, {"emission_ais": "not_checked"}),
        ({"ais": {"user_id": "974991235"}}, {"identity_match": "fail", "emission_ais": "fail"}),
        ({"ais": {"user_id": "974991234", "text": B_ID}}, {"identity_match": "fail"}),
    ],
)
def test_ais_is_held_against_the_label_and_other_traffic_is_ignored(changes, expected):
    assert open_points(inspect(annual(label={"ais_id": "974991234"}, **changes))) == expected


@pytest.mark.parametrize("beacon", [{"standard": None, "has_ais": None}, {"standard": "MSC.471(101)"}])
def test_ais_stays_open_unless_the_beacon_is_known_to_have_none(beacon):
    assert outcome(inspect(annual(beacon=beacon)), "emission_ais") == "not_checked"


def test_a_second_generation_beacon_is_held_to_its_ais_digits_and_all_23_characters():
    assert open_points(second_generation(ais_id="974991235")) == {"identity_match": "fail"}
    assert open_points(second_generation(hex_id=SGB_ID[:-1] + "3")) == {"identity_match": "fail"}
    assert outcome(second_generation(hex_id=SGB_ID[:15]), "identity_marking") == "warn"


def heard_live(minutes, hex_id=A_ID, **facts):
    at = TESTED_AT + timedelta(minutes=minutes)
    return LiveAlert(incident="incident-1", hex_id=hex_id, first_burst_at=at, last_burst_at=at, **facts)


@pytest.mark.parametrize(
    ("alert", "expected"),
    [
        (heard_live(1), "fail"),
        (heard_live(120), "fail"),
        (heard_live(121), "pass"),
        (heard_live(-30), "pass"),
        (heard_live(1, B_ID), "pass"),
        (heard_live(0, doubtful=True), "pass"),
        (heard_live(20, doubtful=True), "warn"),
    ],
)
def test_only_this_beacon_heard_live_soon_after_the_test_refutes_the_remounting(alert, expected):
    assert outcome(inspect(annual(), facts=[alert]), "remounted_silent") == expected


@pytest.mark.parametrize(
    ("informed", "expected"),
    [
        ({}, "not_checked"),
        ({"rcc_informed": True}, "not_checked"),
        ({"rcc_informed": True, "mcc_informed": True}, "pass"),
    ],
)
def test_the_report_of_a_false_alert_follows_the_incident_and_not_the_surveyors_word(informed, expected):
    inspection = inspect(annual(observations={"false_alert_reported": "pass"}), facts=[heard_live(5, **informed)])

    assert outcome(inspection, "false_alert_reported") == expected


def test_an_accident_before_the_self_test_must_be_reported_but_is_no_fault_of_the_remounting():
    accident = later(-3, signal_406={"message": LIVE + A})

    assert open_points(inspect(accident, annual())) == {"false_alert_reported": "not_checked"}


def test_saying_again_that_it_is_silent_does_not_undo_a_live_burst():
    burst = later(5, signal_406={"message": LIVE + A})
    again = later(9, signal_406={"message": SELF_TEST + A}, observations={"remounted_silent": "pass"})

    assert outcome(inspect(annual(), burst, again), "remounted_silent") == "fail"


def test_a_channel_that_was_never_opened_does_not_move_the_limits():
    inspection = inspect(annual(beacon={"channel_hz": 406_055_000}, signal_406={"frequency_hz": 406_055_000}))

    assert open_points(inspection) == {"emission_406": "fail"}
    assert "406.0550 MHz is no beacon channel" in inspection.warnings[0]


@pytest.mark.parametrize(("dbm", "expected"), [(33, "pass"), (45, "pass"), (20, "warn")])
def test_second_generation_power_over_a_cable_can_only_warn(dbm, expected):
    assert outcome(second_generation({"power_dbm": dbm}), "emission_406") == expected


def test_a_signal_far_from_121_5_mhz_is_no_homer_under_any_flag():
    assert open_points(inspect(annual(signal_121_5={"frequency_hz": 125_000_000}))) == {"emission_121_5": "fail"}


def test_a_decode_beside_a_count_of_no_bursts_may_be_the_testers_last_result():
    assert open_points(inspect(annual(signal_406={"bursts": 0}))) == {"emission_406": "not_checked"}


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ([("974991234", "EPIRB TEST"), ("974001111", "EPIRB ACTIVE")], "pass"),
        ([("974991234", "EPIRB TEST"), ("974001111", "EPIRB ACTIVE"), ("974001111", A_ID)], "fail"),
        ([("974991234", "EPIRB ACTIVE"), ("974001111", "EPIRB TEST")], "fail"),
        ([("974001111", "EPIRB ACTIVE"), ("974002222", "EPIRB TEST")], "fail"),
    ],
)
def test_another_epirb_live_on_ais_is_not_this_ones_fault_once_this_one_is_heard(heard, expected):
    ais = {"sentences": [sentence for each in heard for sentence in sentences(*each)]}

    assert outcome(inspect(annual(label={"ais_id": "974991234"}, ais=ais)), "remounted_silent") == expected


@pytest.mark.parametrize(("latitude", "expected"), [(50.8, "pass"), (50.81, "warn")])
def test_a_wrong_position_on_ais_warns_in_an_annual_test(latitude, expected):
    report = {"type": 1, "mmsi": "974991234", "status": 15, "lat": latitude, "lon": -1.28}
    ais = {"sentences": encode_dict(report, talker_id="AI", sentence_type="VDM")}

    assert outcome(inspect(annual(label={"ais_id": "974991234"}, ais=ais)), "emission_ais") == expected
