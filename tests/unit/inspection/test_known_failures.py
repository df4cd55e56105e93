"""Failures that accident reports, safety bulletins and other decoders have shown, with invented values."""

import pytest

from epirb.beacon import decode, encode
from epirb.model.fleet import Recall
from epirb.model.providers import Provider
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb_inspection.rules.records import LiveAlert
from tests.support.inspection import (
    A_ID,
    A_POSITIONED,
    B_ID,
    LIVE,
    PROVIDERS,
    REGISTRATIONS,
    S_ID,
    SELF_TEST,
    SHIPS,
    A,
    B,
    S,
    annual,
    finding,
    inspect,
    inspections,
    later,
    open_points,
    outcome,
    overhaul,
)


def coded(message, **changes):
    """The sample, with another message and a label that agrees with it."""
    label = {"hex_id": decode(message).hex_id} | changes.pop("label", {})
    return annual(signal_406={"message": message}, label=label, **changes)


def registered(hex_id, **fields):
    return [Registration(**{"hex_id": hex_id, "mmsi": "232999001", "emergency_phone": "+44 1632 960001"} | fields)]


def petrel(**changes):
    return [Ship.model_validate(SHIPS[0].model_dump() | changes)]


def test_a_registration_that_is_one_character_out_is_named_and_never_counts():
    capture = coded(SELF_TEST + S, observations={"registration": "pass"})

    found = finding(inspect(capture, registrations=registered("2DCDF388C0FFBFF")), "registration")

    assert (found.clause, found.outcome) == ("4.7", "fail")
    assert "2DCDF388C0FFBFF" in found.message
    assert "character 9" in found.message


def test_two_units_with_one_hex_id_both_fail_but_one_unit_tested_twice_does_not():
    first = coded(SELF_TEST + S)
    twin = coded(SELF_TEST + S, id="2", job="2", ship={"imo": "9999981"}, label={"serial_number": "EX2"})
    again = coded(SELF_TEST + S, id="2", job="2")

    def duplicates(*captures):
        judged = inspections(*captures, registrations=registered(S_ID))
        return [open_points(each).get("duplicate_identity") for each in judged]

    assert (duplicates(first, twin), duplicates(first, again)) == (["fail", "fail"], [None, None])


@pytest.mark.parametrize(
    "message", [SELF_TEST + B, encode("radio_call_sign_user", country_code=232, call_sign="MZZZ2")]
)
def test_a_beacon_that_matches_its_label_but_is_another_ships_fails_and_names_her(message):
    inspection = inspect(coded(message))

    assert (outcome(inspection, "identity_match"), outcome(inspection, "ship_identity_match")) == ("pass", "fail")
    assert "EXAMPLE AUK" in finding(inspection, "ship_identity_match").message


@pytest.mark.parametrize(("flag", "worst"), [("GB", "warn"), ("NO", "fail")])
def test_a_daughter_craft_number_is_no_plain_pass_though_every_paper_agrees(flag, worst):
    inspection = inspect(
        coded(SELF_TEST + "7D648321866BA68C622ED0"),
        ships=petrel(mmsi="982329901", flag=flag),
        registrations=registered("FAC906430CD74D1", mmsi="982329901"),
    )

    assert worst in {each.outcome for each in inspection.findings if each.clause == "4.6"}
    assert inspection.verdict == ("fail" if worst == "fail" else "pass")


def test_an_ais_identity_fails_in_the_406_mhz_message_and_passes_on_ais():
    on_ais = annual(label={"ais_id": "974991234"}, ais={"user_id": "974991234", "text": "EPIRB TEST"})

    assert outcome(inspect(coded(SELF_TEST + "7CE4186EB281468E4D1A50")), "ship_identity_match") == "fail"
    assert inspect(on_ais).verdict == "pass"


def test_the_right_country_under_the_wrong_code_fails():
    assert outcome(inspect(coded(SELF_TEST + "8EB2F3E5907FDFFB9F5D3783E0F66C")), "ship_identity_match") == "fail"


def test_after_reflagging_the_old_coding_fails_and_the_year_before_still_passes():
    ships = [*petrel(), *petrel(mmsi="538999001", flag="MH", valid_from="2026-02-01")]

    now, before = inspections(annual(), annual(id="2", job="2", captured_at="2025-03-10T09:00:00Z"), ships=ships)

    assert (outcome(now, "ship_identity_match"), outcome(before, "ship_identity_match")) == ("fail", "pass")


@pytest.mark.parametrize(("flag", "expected"), [("VU", "fail"), ("US", "not_applicable")])
def test_serial_coding_fails_only_where_the_flag_demands_the_mmsi(flag, expected):
    inspection = inspect(coded(SELF_TEST + S), ships=petrel(flag=flag), registrations=registered(S_ID))

    assert outcome(inspection, "ship_identity_match") == expected


def test_a_unit_moved_and_recoded_keeps_its_maintenance_and_needs_a_new_label():
    unit = {"serial_number": "EX000456", "last_maintenance": None}
    moved = annual(ship={"imo": "9999981"}, signal_406={"message": SELF_TEST + B}, label=unit)

    tested, _ = inspections(moved, *overhaul(), facts=PROVIDERS)

    assert open_points(tested) == {"identity_match": "fail"}
    assert "2026-01-20" in finding(tested, "shore_maintenance").message


def test_a_registration_that_is_only_applied_for_is_no_pass_whatever_the_surveyor_says():
    capture = annual(observations={"registration": "pass"})

    assert "registration" in open_points(inspect(capture, registrations=registered(A_ID, status="applied")))


def test_two_beacons_of_one_ship_both_pass():
    second = coded(SELF_TEST + "8E82F3E59F7FDFFB64737783E0F66C", id="2", job="2", label={"serial_number": "EX2"})

    judged = inspections(annual(), second, registrations=[*REGISTRATIONS, *registered("1D05E7CB3EFFBFF")])

    assert [each.verdict for each in judged] == ["pass", "pass"]


def test_a_battery_from_an_unapproved_firm_fails_and_restarts_no_clock():
    firm = Provider(name="Example Radio Services", makes=["Other Marine"], approved_from="2020-01-01")

    inspection = inspect(annual(label={"battery_expiry": "2031-01"}), facts=[firm])

    assert open_points(inspection) == {"shore_maintenance": "fail"}
    assert [each.due_on for each in inspection.due if each.item == "maintenance"] == [None]


@pytest.mark.parametrize(("float_free", "expected"), [(True, "not_checked"), (False, "not_applicable")])
def test_a_blank_release_date_is_no_pass_on_a_float_free_beacon(float_free, expected):
    capture = annual(label={"release_expiry": None}, beacon={"float_free": float_free})

    assert outcome(inspect(capture), "hydrostatic_release") == expected


def test_a_release_runs_out_four_years_from_manufacture_however_late_it_was_fitted():
    label = {"release_expiry": None, "release_maker": "ACR", "release_made": "2022-01", "release_fitted": "2025-06"}

    assert "2026-01-31" in finding(inspect(annual(label=label)), "hydrostatic_release").message
    assert open_points(inspect(annual(label=label))) == {"hydrostatic_release": "fail"}


@pytest.mark.parametrize(("flag", "expected"), [("IT", "fail"), ("GB", "pass")])
def test_italy_wants_maintenance_at_four_years_whatever_the_battery_says(flag, expected):
    capture = annual(label={"last_maintenance": "2022-01-15", "battery_expiry": "2032-01"})

    assert outcome(inspect(capture, ships=petrel(flag=flag)), "shore_maintenance") == expected


@pytest.mark.parametrize(
    ("model", "serial_number", "seen", "expected"),
    [
        ("MT401", "80250722", None, {"recall": "fail"}),
        ("GME MT-401", "50101000", "pass", {"recall": "fail"}),
        ("MT401", "80250722", {"outcome": "pass", "note": "Processor replaced by the maker."}, {}),
        ("MT401", None, None, {"recall": "not_checked"}),
        ("MT401", "80250723", None, {}),
        ("MT403G", "80250722", None, {}),
    ],
)
def test_a_recalled_unit_is_flagged_despite_a_good_self_test(model, serial_number, seen, expected):
    recall = Recall(
        id="R1", maker="GME", models=["MT400", "MT401", "MT403"], serial_from="50101000", serial_to="80250722"
    )
    capture = annual(
        label={"maker": "GME", "model": model, "serial_number": serial_number}, observations={"recall": seen}
    )

    assert open_points(inspect(capture, facts=[recall])) == expected


def test_a_clock_that_rolled_back_1024_weeks_is_flagged_and_no_date_rests_on_it():
    inspection = inspect(annual(captured_at="2006-07-25T09:02:11Z", label={"battery_expiry": "2020-01"}))

    assert (inspection.clock_suspect, str(inspection.tested_on)) == (True, "2026-03-10")
    assert (inspection.edition, outcome(inspection, "battery_expiry")) == ("MSC.1/Circ.1040/Rev.2", "fail")
    assert "2006-07-25" in inspection.warnings[0]


@pytest.mark.parametrize(("screened", "expected"), [(False, "fail"), (True, "pass")])
def test_live_bursts_after_remounting_fail_unless_they_were_screened(screened, expected):
    bursts = [later(minutes, signal_406={"message": LIVE + A}, screened=screened) for minutes in range(5, 11)]

    inspection = inspect(annual(), *bursts)

    assert (inspection.verdict, outcome(inspection, "remounted_silent")) == (expected, expected)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "not_checked"),
        ({"observations": {"gnss_self_test": "not_applicable"}}, "not_checked"),
        ({"observations": {"gnss_self_test": "pass"}}, "pass"),
        ({"signal_406": {"message": SELF_TEST + A_POSITIONED}}, "pass"),
        ({"signal_406": {"message": SELF_TEST + A_POSITIONED}, "station": "unknown"}, "not_checked"),
        (
            {"signal_406": {"message": SELF_TEST + A_POSITIONED}, "position": {"latitude": 1.3, "longitude": 103.8}},
            "fail",
        ),
    ],
)
def test_a_good_self_test_says_nothing_of_the_position(changes, expected):
    assert outcome(inspect(annual(beacon={"has_gnss_self_test": True}, **changes)), "self_test") == expected


def test_a_testers_hex_id_that_kept_the_position_bits_passes_with_a_note():
    capture = annual(signal_406={"message": SELF_TEST + A_POSITIONED}, decoded={"hex_id": "1D05E7CB2065C05"})

    found = finding(inspect(capture), "identity_match")

    assert (found.outcome, "1D05E7CB2065C05" in found.message) == ("pass", True)


def test_a_burst_of_unknown_mode_needs_an_answer_and_live_sync_is_live_whatever_is_stated():
    unknown = annual(signal_406={"message": A})

    assert open_points(inspect(unknown)) == {"self_test_mode_used": "not_checked"}
    assert inspect(unknown, later(observations={"self_test_mode_used": "pass"})).verdict == "pass"
    assert outcome(inspect(annual(signal_406={"message": LIVE + A, "mode": "self_test"})), "remounted_silent") == "fail"
    assert inspect(annual(signal_406={"message": "FFFED08E82F3E5907FDFFE7F4237"})).verdict == "pass"


def test_a_flipped_bit_is_corrected_and_warns_and_a_wreck_gives_no_identity():
    flipped = inspect(annual(signal_406={"message": SELF_TEST + "8E82F3A5907FDFFE7F423783E0F66C"}))
    wrecked = inspect(
        annual(signal_406={"message": SELF_TEST + "8E82F35A6F80DFFE7F423783E0F66C"}, label={"hex_id": B_ID})
    )

    assert (flipped.hex_id, flipped.verdict, outcome(flipped, "emission_406")) == (A_ID, "pass", "warn")
    assert (wrecked.signal, wrecked.verdict, outcome(wrecked, "identity_match")) == (None, "incomplete", "not_checked")


def test_a_screened_live_test_fails_if_the_monitor_outside_hears_it():
    at = "2026-01-20T10:15:02Z"
    leak = LiveAlert(hex_id=A_ID, first_burst_at=at, last_burst_at=at)

    assert outcome(inspect(*overhaul(), facts=[*PROVIDERS, leak]), "screened_enclosure") == "fail"


@pytest.mark.parametrize(("on_ais", "expected"), [("9D14BB8423D1378", "pass"), ("9D14BB8423D1379", "fail")])
def test_a_23_hex_id_matches_its_first_15_characters_on_ais(on_ais, expected):
    capture = annual(
        signal_406=None,
        decoded={"hex_id": "9D14BB 8423D1 378D21 644D2", "mode": "self_test"},
        label={"hex_id": "9D14BB8423D1378D21644D2", "ais_id": "974991234"},
        ais={"user_id": "974991234", "text": on_ais},
    )

    inspection = inspect(capture)

    assert (outcome(inspection, "identity_match"), outcome(inspection, "ship_identity_match")) == (expected, "pass")
