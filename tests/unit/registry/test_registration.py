from datetime import date
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epirb.beacon import BeaconError, decode, encode
from epirb.events.verifications import VerificationRequest
from epirb.intervals import DueRules
from epirb.sources.identities import slip
from epirb_registry.rules import OfflineRegistry
from epirb_registry.rules.near_matches import neighbours
from epirb_registry.rules.questions import Question
from epirb_registry.rules.records import Entry, Lookup, Records, Source
from epirb_registry.rules.verifying import verify
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    NOW,
    PETREL,
    PETRELS_BEACON,
    SECOND_GENERATION,
    TODAY,
    US_SERIAL_BEACON,
    a_job,
    a_registration,
    changed,
    findings_of,
    outcomes_of,
)

MISCOPIED = "2DCDF388C0FFBFF"


def registration(job, registrations, ships=(PETREL, AUK), **options):
    [verified] = OfflineRegistry(ships, registrations, now=NOW, **options).verify_all([job])
    return verified.verification.registration, findings_of(verified.verification)["registration"]


def with_evidence(hex_id, shown=None, **fields):
    return a_job(hex_id, registration={"method": "document", "hex_id": shown or hex_id} | fields)


def test_one_wrong_character_in_the_registry_and_on_the_decal_fails_and_is_named():
    summary, finding = registration(with_evidence(US_SERIAL_BEACON, MISCOPIED), [a_registration(MISCOPIED)])

    assert (summary.result, summary.near_matches, finding.outcome) == ("not_found", [MISCOPIED], "fail")
    assert f"Near match: {MISCOPIED}" in finding.message
    assert "character 9 (C for 0)" in finding.message


def test_two_swapped_characters_are_named():
    _, finding = registration(a_job(US_SERIAL_BEACON), [a_registration("2DCD3F8800FFBFF")])

    assert finding.outcome == "fail"
    assert "characters 5 and 6" in finding.message


def test_a_slip_in_the_country_code_is_still_a_near_match():
    summary, finding = registration(a_job(US_SERIAL_BEACON), [a_registration("20CDF38800FFBFF")])

    assert (summary.near_matches, finding.outcome) == (["20CDF38800FFBFF"], "fail")


def test_neighbours_that_belong_to_other_ships_are_left_out():
    fleet = [changed(AUK, mmsi=f"2329990{n:02}", call_sign=None) for n in range(2, 40)]
    beacons = [a_registration(decode(encode("standard_location_epirb_mmsi", mmsi=s.mmsi)).hex_id, s) for s in fleet]
    assert sum(bool(slip(PETRELS_BEACON, each.hex_id)) for each in beacons) > 5

    for ship in (PETREL, None):
        summary, finding = registration(a_job(PETRELS_BEACON, ship), beacons)
        assert (summary.result, summary.near_matches, finding.outcome) == ("not_found", [], "fail")


def test_among_near_matches_that_name_no_ship_look_alikes_come_first_and_three_are_named():
    held = [a_registration(f"2DCDF388{digit}0FFBFF", None) for digit in "12345C"]

    summary, finding = registration(a_job(US_SERIAL_BEACON), held)

    assert (summary.near_matches[0], len(summary.near_matches)) == (MISCOPIED, 3)
    assert "Less likely near matches: 3" in finding.message


@given(st.text("0123456789ABCDEF", min_size=15, max_size=15), st.data())
def test_the_search_tries_every_slip_and_nothing_else(hex_id, data):
    one, other = data.draw(st.integers(0, 14)), data.draw(st.integers(0, 14))
    wrong, swapped = list(hex_id), list(hex_id)
    wrong[one] = data.draw(st.sampled_from("0123456789ABCDEF"))
    swapped[one], swapped[other] = swapped[other], swapped[one]

    tried = neighbours(hex_id)

    assert {"".join(wrong), "".join(swapped)} - {hex_id} <= set(tried)
    assert all(slip(hex_id, each) for each in tried)


@pytest.mark.parametrize(
    ("held", "result", "outcome"),
    [
        ([a_registration(PETRELS_BEACON)], "registered", "pass"),
        ([a_registration(PETRELS_BEACON, expires_on="2026-03-10")], "registered", "pass"),
        ([a_registration(PETRELS_BEACON, expires_on="2026-03-09")], "lapsed", "fail"),
        ([a_registration(PETRELS_BEACON, status="Expired")], "lapsed", "fail"),
        ([a_registration(PETRELS_BEACON, status="deleted")], "deleted", "fail"),
        ([a_registration(PETRELS_BEACON, status="applied for")], "applied", "fail"),
        ([a_registration(AUKS_BEACON, AUK)], "not_found", "fail"),
        ([], "not_found", "fail"),
        (None, "not_consulted", "not_checked"),
        ([a_registration(US_SERIAL_BEACON, AUK)], "not_consulted", "not_checked"),
    ],
)
def test_each_result_is_told_apart_and_only_a_live_registration_passes(held, result, outcome):
    summary, finding = registration(a_job(PETRELS_BEACON), held)

    assert (summary.result, finding.outcome, finding.clause) == (result, outcome, "4.7")


@pytest.mark.parametrize(("day", "age", "outcome"), [(date(2026, 3, 1), 9, "pass"), (date(2025, 3, 9), 366, "warn")])
def test_an_export_is_shown_with_its_date_and_a_stale_one_warns(day, age, outcome):
    summary, finding = registration(a_job(PETRELS_BEACON), [a_registration(PETRELS_BEACON)], exported_on=day)

    assert (summary.source, summary.as_of.date(), finding.outcome) == ("Example Registry", day, outcome)
    assert f"Example Registry (export of {day}, {age} days old)" in finding.message


@pytest.mark.parametrize(
    ("fields", "outcome"),
    [
        ({"mmsi": "232999002"}, "fail"),
        ({"imo": "9999981"}, "fail"),
        ({"mmsi": None, "call_sign": "MZZZ2"}, "fail"),
        ({"mmsi": None, "call_sign": "MZZZ12"}, "fail"),
        ({"call_sign": "MZZZ2"}, "warn"),
        ({"mmsi": None, "call_sign": None, "ship_name": "EXAMPLE AUK"}, "warn"),
        ({"mmsi": None, "call_sign": None, "ship_name": None}, "warn"),
        ({"emergency_phone": None}, "warn"),
        ({"ship_name": "MV Examplepetrel"}, "pass"),
        ({"mmsi": "232999002 / 232999001", "call_sign": "MZZZ2MZZZ1"}, "pass"),
    ],
)
def test_a_registration_must_lead_to_this_ship_and_to_someone_to_call(fields, outcome):
    _, finding = registration(a_job(US_SERIAL_BEACON), [a_registration(US_SERIAL_BEACON, **fields)])

    assert finding.outcome == outcome


def test_with_no_ship_named_the_registration_is_held_against_the_coded_mmsi():
    _, finding = registration(a_job(PETRELS_BEACON, None), [a_registration(PETRELS_BEACON, AUK)], ships=[])

    assert finding.outcome == "fail"


def test_a_registration_under_the_ships_former_details_warns():
    ships = [PETREL, changed(PETREL, mmsi="235999001", valid_from="2026-01-01")]

    _, finding = registration(a_job(US_SERIAL_BEACON), [a_registration(US_SERIAL_BEACON)], ships)

    assert finding.outcome == "warn"


@pytest.mark.parametrize("registry", ["Example Registry", "Another Registry"])
def test_a_hex_id_registered_to_two_ships_fails_on_both_in_any_order(registry):
    held = [a_registration(US_SERIAL_BEACON), a_registration(US_SERIAL_BEACON, AUK, registry=registry)]

    for ship in (PETREL, AUK):
        assert {registration(a_job(US_SERIAL_BEACON, ship), rows)[1].outcome for rows in permutations(held)} == {"fail"}


def test_registries_that_disagree_warn():
    held = [a_registration(PETRELS_BEACON), a_registration(PETRELS_BEACON, registry="Another", status="deleted")]

    assert registration(a_job(PETRELS_BEACON), held)[1].outcome == "warn"


def test_15_and_23_hex_ids_match_each_other_but_another_coding_of_the_unit_does_not():
    short = SECOND_GENERATION[:15]

    for heard, held in ((SECOND_GENERATION, short), (short, SECOND_GENERATION)):
        assert registration(a_job(heard), [a_registration(held)])[1].outcome == "pass"
    summary, finding = registration(a_job(SECOND_GENERATION), [a_registration(f"{short}00000000")])
    assert summary.result == "not_found"
    assert "another coding" in finding.message
    assert "character 23" in registration(a_job(SECOND_GENERATION), [a_registration(f"{short}D21644D3")])[1].message


def test_a_23_hex_id_gets_the_country_and_mmsi_checks_and_a_padded_15_is_refused():
    registry = OfflineRegistry([PETREL, changed(AUK, mmsi="538999002", flag="MH")])

    def ask(hex_id, imo):
        return outcomes_of(registry.answer(VerificationRequest(id="1", hex_id=hex_id, imo=imo)))

    assert ask("9D14BB 8423D1 378D21 644D2", PETREL.imo)["ship_identity_match"] == "pass"
    assert ask(SECOND_GENERATION, AUK.imo).items() >= {"ship_identity_match": "fail", "country_code": "warn"}.items()
    with pytest.raises(BeaconError):
        ask(f"{PETRELS_BEACON}12345678", PETREL.imo)


@pytest.mark.parametrize(
    ("job", "held", "outcome"),
    [
        (with_evidence(PETRELS_BEACON), None, "pass"),
        (with_evidence(PETRELS_BEACON, method="point_of_contact"), None, "pass"),
        (with_evidence(PETRELS_BEACON, "1D05E7C820FFBFF"), None, "fail"),
        (with_evidence(PETRELS_BEACON, expires_on="2026-03-09"), None, "fail"),
        (with_evidence(PETRELS_BEACON), [a_registration(PETRELS_BEACON, status="deleted")], "fail"),
        (with_evidence(PETRELS_BEACON), [a_registration(AUKS_BEACON, AUK)], "fail"),
        (with_evidence(PETRELS_BEACON, "1D05E7C820FFBFF"), [a_registration(PETRELS_BEACON)], "warn"),
    ],
)
def test_a_surveyors_evidence_fills_a_gap_and_never_overrules_the_registry(job, held, outcome):
    assert registration(job, held)[1].outcome == outcome


def test_the_answer_holds_no_personal_details():
    summary, finding = registration(a_job(AUKS_BEACON), [a_registration(AUKS_BEACON, AUK)])

    assert not any(detail in f"{summary} {finding}" for detail in ("Example Shipping", "960001"))


@pytest.mark.parametrize(
    ("phone", "outcome"),
    [("unknown", "warn"), ("see owner", "warn"), ("000000000", "warn"), ("Duty officer (0)1632 - 960 001", "pass")],
)
def test_a_contact_is_a_number_that_can_be_called(phone, outcome):
    _, finding = registration(a_job(PETRELS_BEACON), [a_registration(PETRELS_BEACON, emergency_phone=phone)])

    assert finding.outcome == outcome


def test_a_registration_that_nothing_ties_to_the_jobs_ship_is_no_plain_pass():
    held = [a_registration(US_SERIAL_BEACON, AUK)]

    assert registration(a_job(US_SERIAL_BEACON), held, ships=[])[1].outcome == "warn"


def test_a_foreign_beacon_in_the_british_export_does_not_make_it_that_countrys_registry():
    def british(*hex_ids):
        return [a_registration(each, None, registry="UK Beacon Registry") for each in (AUKS_BEACON, *hex_ids)]

    assert registration(with_evidence(US_SERIAL_BEACON), british("2DCDF39910FFBFF"))[1].outcome == "pass"
    assert registration(a_job(US_SERIAL_BEACON), british("2DCDF39910FFBFF"))[0].result == "not_consulted"
    assert registration(with_evidence(US_SERIAL_BEACON), british(MISCOPIED))[1].outcome == "fail"
    assert registration(a_job(PETRELS_BEACON), british())[0].result == "not_found"


def test_an_online_registry_neither_hides_an_exports_gap_while_silent_nor_is_ignored_when_it_denies():
    def outcome(job, lookup):
        records = Records(
            entries={AUKS_BEACON: [Entry.of(vars(a_registration(AUKS_BEACON, AUK)), "Export")]},
            sources={"Export": Source("Export", TODAY)},
            lookups={job.identity.hex_id: lookup},
        )
        return outcomes_of(verify(Question.of_job(job), records, DueRules()))["registration"]

    silent, denying = Lookup("Online"), Lookup("Online", Source("Online", TODAY, "look-up"))

    assert outcome(with_evidence(US_SERIAL_BEACON), silent) == "not_checked"
    assert [outcome(a_job(AUKS_BEACON, AUK), each) for each in (silent, denying)] == ["pass", "warn"]
