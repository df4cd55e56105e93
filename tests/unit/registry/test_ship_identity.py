from datetime import date

import pytest

from epirb.beacon import decode, encode
from epirb.intervals import DueRules
from epirb.model.ships import Ship
from epirb_registry.rules import OfflineRegistry
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    CODED_235999001,
    CODED_974991234,
    CODED_982329901,
    NOW,
    PETREL,
    PETRELS_BEACON,
    PETRELS_BEACON_15,
    SECOND_GENERATION,
    US_SERIAL_BEACON,
    a_job,
    a_registration,
    changed,
    findings_of,
    outcomes_of,
)

REFLAGGED = changed(PETREL, mmsi="538999001", call_sign="V7ZZ1", flag="MH", valid_from=date(2026, 2, 1))


def verified(*jobs, ships=(PETREL, AUK), registrations=None, rules=None):
    registry = OfflineRegistry(ships, registrations, rules=rules or DueRules(), now=NOW)
    return [each.verification for each in registry.verify_all(jobs)]


def identity(job, **records):
    return findings_of(verified(job, **records)[0])["ship_identity_match"]


def coded(protocol, **fields):
    return decode(encode(protocol, **fields)).hex_id


@pytest.mark.parametrize(
    "named", [{"imo": "9999993"}, {"mmsi": "232999001"}, {"call_sign": "mzzz 1"}, {"name": "M/V Example Petrel"}]
)
def test_any_identifier_selects_the_ship(named):
    finding = identity(a_job(PETRELS_BEACON, named))

    assert (finding.outcome, finding.clause) == ("pass", "4.6")


def test_a_beacon_coded_for_another_ship_fails_and_names_that_ship():
    finding = identity(a_job(AUKS_BEACON))

    assert finding.outcome == "fail"
    assert "belongs to EXAMPLE AUK" in finding.message


def test_a_beacon_coded_with_another_ships_call_sign_fails_and_names_that_ship():
    beacon = coded("radio_call_sign_user", country_code=232, call_sign="MZZZ2")

    assert identity(a_job(beacon, AUK)).outcome == "pass"
    assert identity(a_job(beacon)).outcome == "fail"
    assert "belongs to EXAMPLE AUK" in identity(a_job(beacon)).message


def test_the_right_country_with_the_wrong_country_code_fails():
    finding = identity(a_job(CODED_235999001))

    assert finding.outcome == "fail"
    assert "own MID, 232" in finding.message


@pytest.mark.parametrize(("flag", "outcome"), [("GB", "warn"), ("NO", "fail")])
def test_a_daughter_crafts_mmsi_is_no_plain_pass_though_every_record_agrees(flag, outcome):
    craft = Ship(name="EXAMPLE TENDER", mmsi="982329901", flag=flag)
    job = a_job(CODED_982329901, {"mmsi": "982329901"})

    finding = identity(job, ships=[craft], registrations=[a_registration(CODED_982329901, craft)])

    assert finding.outcome == outcome
    assert "parent ship's MMSI" in finding.message


def test_an_ais_identity_in_the_406_message_fails_even_if_the_record_has_it():
    ship = changed(PETREL, mmsi="974991234")

    assert identity(a_job(CODED_974991234), ships=[ship]).outcome == "fail"
    assert identity(a_job(CODED_974991234, None)).outcome == "fail"


def test_the_beacons_own_ais_identity_is_not_compared_with_the_ships_mmsi():
    assert identity(a_job(PETRELS_BEACON, ais={"user_id": "974991234"})).outcome == "pass"


def test_an_unallocated_country_code_fails_in_any_coding():
    by_mmsi = coded("standard_location_epirb_mmsi", mmsi="299999001")
    by_serial = coded("standard_location_epirb_serial", country_code=299, tac=100, serial_number=1)

    assert identity(a_job(by_mmsi), ships=[changed(PETREL, mmsi="299999001")]).outcome == "fail"
    assert outcomes_of(verified(a_job(by_serial))[0])["country_code"] == "fail"


def test_a_test_is_judged_on_the_ships_record_of_its_day():
    ships = [REFLAGGED, PETREL]

    assert identity(a_job(PETRELS_BEACON, on="2026-01-31"), ships=ships).outcome == "pass"
    after = identity(a_job(PETRELS_BEACON, on="2026-02-01"), ships=ships)
    assert after.outcome == "fail"
    assert "until 2026-02-01" in after.message


def test_a_job_that_names_the_former_mmsi_still_finds_the_reflagged_ship():
    assert identity(a_job(PETRELS_BEACON, {"mmsi": "232999001"}), ships=[PETREL, REFLAGGED]).outcome == "fail"


def test_a_reissued_mmsi_selects_the_ship_that_holds_it_on_the_day():
    successor = changed(AUK, mmsi="232999001")

    [result] = verified(a_job(PETRELS_BEACON, {"mmsi": "232999001"}), ships=[PETREL, REFLAGGED, successor])

    assert result.ship.imo == AUK.imo


def test_serial_coding_for_another_country_is_not_applicable_but_raises_a_flag_mismatch():
    outcomes = outcomes_of(verified(a_job(US_SERIAL_BEACON))[0])

    assert (outcomes["ship_identity_match"], outcomes["country_code"]) == ("not_applicable", "warn")


@pytest.mark.parametrize(
    ("required", "confirmed", "outcome"), [(True, True, "fail"), (True, False, "warn"), (False, True, "not_applicable")]
)
def test_serial_coding_fails_only_where_a_confirmed_flag_rule_demands_the_mmsi(required, confirmed, outcome):
    shipped = DueRules().profiles
    profile = shipped["GB"].model_copy(update={"requires_ship_identity": required, "confirmed": confirmed})

    assert identity(a_job(US_SERIAL_BEACON), rules=DueRules({**shipped, "GB": profile})).outcome == outcome


@pytest.mark.parametrize(
    ("job", "ships"),
    [
        (a_job(PETRELS_BEACON, None), [PETREL]),
        (a_job(PETRELS_BEACON, {"mmsi": "232999001"}), []),
        (a_job(PETRELS_BEACON), [changed(PETREL, mmsi=None)]),
        (a_job(PETRELS_BEACON, {"imo": "9999981", "mmsi": "232999001"}), [PETREL]),
        (a_job(PETRELS_BEACON, {"name": "EXAMPLE PETREL"}), [PETREL, changed(AUK, name="EXAMPLE PETREL")]),
        (a_job(None, label={"hex_id": PETRELS_BEACON}), [PETREL]),
        (a_job(SECOND_GENERATION[:15]), [PETREL]),
    ],
    ids=["no ship", "no record", "no MMSI", "unknown IMO", "two of one name", "nothing heard", "truncated ID"],
)
def test_missing_evidence_is_not_checked(job, ships):
    assert identity(job, ships=ships).outcome == "not_checked"


def test_a_bad_imo_check_digit_warns():
    ship = changed(PETREL, imo="9999994")

    [result] = verified(a_job(PETRELS_BEACON, ship), ships=[ship])

    assert outcomes_of(result)["ship_record"] == "warn"
    assert "ship_record" not in outcomes_of(verified(a_job(PETRELS_BEACON))[0])


def test_the_ships_email_stays_out_of_the_answer():
    [result] = verified(a_job(PETRELS_BEACON), ships=[changed(PETREL, email="fleet@example.org")])

    assert result.ship == PETREL


def test_one_hex_id_on_two_units_flags_both():
    results = verified(a_job(US_SERIAL_BEACON, serial="EX1"), a_job(US_SERIAL_BEACON, AUK, job="2", serial="EX2"))

    for result in results:
        finding = findings_of(result)["duplicate_identity"]
        assert finding.outcome == "fail"
        assert "EX1 on EXAMPLE PETREL" in finding.message
        assert "EX2 on EXAMPLE AUK" in finding.message


def test_the_same_unit_tested_twice_is_no_duplicate_however_its_label_was_copied():
    label = {"maker": "The Example Co.", "serial_number": "ex-1"}

    results = verified(a_job(US_SERIAL_BEACON, serial="EX1"), a_job(US_SERIAL_BEACON, AUK, job="2", label=label))

    assert not any("duplicate_identity" in outcomes_of(each) for each in results)


def test_two_beacons_on_one_ship_both_pass():
    results = verified(a_job(PETRELS_BEACON, serial="EX1"), a_job(PETRELS_BEACON_15, job="2", serial="EX2"))

    assert [outcomes_of(each) for each in results] == [
        {"ship_identity_match": "pass", "registration": "not_checked"}
    ] * 2


@pytest.mark.parametrize(
    ("old_test", "workshop", "outcome"),
    [("2025-03-01", None, "warn"), ("2025-03-01", {"replaces_serial_number": "EX1"}, None), ("2023-03-01", None, None)],
)
def test_a_new_unit_with_the_ships_own_coding_warns_until_the_old_one_is_accounted_for(old_test, workshop, outcome):
    old = a_job(PETRELS_BEACON, serial="EX1", on=old_test)

    _, new = verified(old, a_job(PETRELS_BEACON, job="2", serial="EX2", workshop=workshop))

    assert outcomes_of(new).get("duplicate_identity") == outcome


def test_a_unit_moved_to_another_ship_fails_until_recoded_and_then_needs_a_new_registration():
    moved = a_job(PETRELS_BEACON, AUK, serial="EX1", on="2026-03-01")
    recoded = a_job(AUKS_BEACON, AUK, job="2", serial="EX1", on="2026-03-02")
    successor = a_job(PETRELS_BEACON, job="3", serial="EX2")

    results = verified(moved, recoded, successor, registrations=[a_registration(PETRELS_BEACON)])

    assert [outcomes_of(each) for each in results] == [
        {"ship_identity_match": "fail", "registration": "fail"},
        {"ship_identity_match": "pass", "registration": "fail"},
        {"ship_identity_match": "pass", "registration": "pass"},
    ]


def test_a_licence_record_of_the_same_call_sign_supplies_the_mmsi_that_a_fleets_list_lacks():
    ships = [changed(PETREL, mmsi=None), changed(PETREL, imo=None), changed(AUK, imo=None)]

    assert identity(a_job(PETRELS_BEACON), ships=ships).outcome == "pass"
    assert identity(a_job(AUKS_BEACON), ships=ships).outcome == "fail"


def test_a_ship_that_is_listed_with_and_without_its_imo_number_is_one_ship():
    ships = [PETREL, AUK, changed(AUK, imo=None, name="EXAMPLEAUK")]

    assert identity(a_job(AUKS_BEACON, AUK), ships=ships).outcome == "pass"
    assert "belongs to EXAMPLE AUK (IMO 9999981). " in identity(a_job(AUKS_BEACON), ships=ships).message


@pytest.mark.parametrize("imo", [AUK.imo, None])
def test_a_coded_mmsi_that_is_on_another_ships_record_too_warns(imo):
    finding = identity(a_job(PETRELS_BEACON), ships=[PETREL, changed(AUK, imo=imo, mmsi=PETREL.mmsi)])

    assert (finding.outcome, "EXAMPLE AUK" in finding.message) == ("warn", True)


def test_a_job_whose_imo_number_and_mmsi_are_two_ships_warns():
    assert identity(a_job(PETRELS_BEACON, {"imo": PETREL.imo, "mmsi": AUK.mmsi})).outcome == "warn"
