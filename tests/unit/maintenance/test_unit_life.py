from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epirb.events.maintenance import UnitCommand
from epirb.model.fleet import FleetBeacon, Recall
from epirb.model.providers import Provider
from epirb_maintenance.rules.actions import RefusedError, entries_of_action
from epirb_maintenance.rules.identity import claims_of, owner
from epirb_maintenance.rules.providers import provider_items
from epirb_maintenance.rules.releases import markings
from epirb_maintenance.rules.standing import RegistryEntry
from tests.support.maintenance import (
    AUK,
    HEX_A,
    HEX_A15,
    HEX_B,
    HEX_SERIAL_US,
    NO_SERIAL,
    PETREL,
    a_ship,
    an_inspection,
    dates_of,
    entry_of,
    history_of,
    noon,
    unit_from,
)

REFLAGGED = a_ship(mmsi="538999001", flag="MH", call_sign="V7ZZ1", valid_from="2026-02-01")
LISTED = {"imo": "9999993", "maker": "Example", "serial_number": "EX 000123", "hex_id": HEX_A}


def act(records, action, *, today="2026-04-01", ship=None, **details):
    command = UnitCommand(subject="unit", actor="office", action=action, ship=ship and ship.key, **details)
    return [*records, *entries_of_action(command, noon(today), {"unit": history_of(*records)}, ship, [])]


def item(unit, name):
    return next((each for each in unit.due if each.item == name), None)


@pytest.mark.parametrize("hex_id", [HEX_A, HEX_SERIAL_US])
def test_reflagging_opens_a_recode_task_on_the_day_of_the_change(hex_id):
    before = PETREL if hex_id == HEX_A else a_ship(flag="US")
    test = an_inspection("2025-03-10", hex_id=hex_id)

    assert item(unit_from(test, ships=[(before, REFLAGGED)], today="2026-01-31"), "recode") is None
    assert item(unit_from(test, ships=[(before, REFLAGGED)]), "recode").due_on == date(2026, 2, 1)


def test_a_moved_beacon_needs_recoding_only_if_it_carries_the_old_ships_identity():
    by_mmsi, by_serial = (act([an_inspection(hex_id=each)], "move", ship=AUK) for each in (HEX_A, HEX_SERIAL_US))

    assert item(unit_from(*by_mmsi), "recode").due_on == date(2026, 4, 1)
    assert item(unit_from(*by_serial), "recode") is None


def test_a_recoded_beacon_keeps_its_battery_and_maintenance_but_needs_a_new_registration():
    blank = {"battery_expiry": None, "last_maintenance": None}
    on_petrel = an_inspection("2025-03-10", registration={"result": "registered", "expires_on": "2027-01-01"})

    unit = unit_from(on_petrel, an_inspection(hex_id=HEX_B, ship=AUK, label=blank, verdict="incomplete"))

    assert (unit.hex_id, unit.former_hex_ids, unit.ship.name) == (HEX_B, [HEX_A], "EXAMPLE AUK")
    assert dates_of(unit.due).items() >= {"battery": "2031-06-30", "maintenance": "2028-02-10"}.items()
    assert dates_of(unit.due)["registration"] is None
    assert {f"Recoded as {HEX_B}.", "Moved to EXAMPLE AUK (IMO 9999981)."} <= {each.text for each in unit.history}


def test_two_beacons_on_one_ship_are_two_units():
    main, capsule = (entry_of(an_inspection(hex_id=each, label=NO_SERIAL)) for each in (HEX_A, HEX_A15))

    assert main.unit != capsule.unit


def test_a_home_made_battery_does_not_restart_the_maintenance_clock():
    relabelled = {"last_maintenance": "2026-01-05", "next_maintenance": "2031-01", "battery_expiry": "2031-01"}
    tests = [
        an_inspection("2025-03-10"),
        an_inspection(label=relabelled, maintainer_approved=False, verdict="fail"),
        an_inspection("2026-04-01", label=relabelled | {"last_maintenance": "2026-01"}),
    ]

    due = item(unit_from(*tests), "maintenance")

    assert due.due_on == date(2028, 2, 10)
    assert "2026-01-05 was not by an approved provider" in due.rule


def test_a_release_unit_that_returns_with_a_later_date_is_flagged_and_keeps_the_earlier():
    tests = [
        an_inspection("2025-03-10", label={"release_serial": "H1", "release_expiry": "2025-06"}),
        an_inspection(label={"release_serial": "h-1", "release_expiry": "2028-02"}),
    ]
    known = {"H1": [marking[1:] for marking in markings(history_of(*tests))]}

    unit = unit_from(*tests, releases=known)

    assert dates_of(unit.due)["hydrostatic_release"] == "2025-06-30"
    assert "H1 was marked 2025-06 and has come back marked 2028-02" in unit.warnings[0]


def test_a_new_release_unit_does_not_inherit_the_old_ones_clocks():
    old = an_inspection("2025-07-01", label={"release_made": "2022-01", "release_expiry": "2027-06"})
    same, new = an_inspection(label={"release_expiry": "2027-06"}), an_inspection(label={"release_expiry": "2028-03"})

    assert dates_of(unit_from(old, same).due)["hydrostatic_release"] == "2026-01-31"
    assert dates_of(unit_from(old, new).due)["hydrostatic_release"] == "2028-03-31"


def test_a_recalled_unit_is_flagged_despite_a_good_test_until_it_is_remedied():
    recall = Recall(id="gme", maker="GME", models=["MT401"], serial_from="50101000", serial_to="80250722")
    known = [(recall, date(2026, 3, 1))]
    inside, outside = (
        an_inspection(label={"maker": "GME", "model": "MT401", "serial_number": each})
        for each in ("80250722", "80250723")
    )
    command = UnitCommand(subject="unit", actor="office", action="recall_remedied", recall="gme")
    remedy = entries_of_action(command, noon("2026-04-01"), {"unit": history_of(inside)}, None, [recall])

    assert item(unit_from(inside, recalls=known), "recall").detail == "gme"
    assert item(unit_from(outside, recalls=known), "recall") is None
    assert item(unit_from(inside, *remedy, recalls=known), "recall") is None


def test_a_test_from_a_rolled_over_clock_meets_no_window_and_outranks_no_label():
    suspect = an_inspection(clock_suspect=True, label={"battery_expiry": "2009-01"})

    dates = dates_of(unit_from(an_inspection("2025-03-10"), suspect).due)

    assert (dates["annual_test"], dates["battery"]) == ("2026-07-15", "2031-06-30")


def test_a_discarded_beacon_stays_open_until_its_battery_is_out_and_it_is_deregistered():
    retired = act([an_inspection()], "retire")
    disarmed = act(retired, "battery_removed")
    deleted = {HEX_A: [RegistryEntry("deleted", None)]}

    assert list(dates_of(unit_from(*retired).due)) == ["battery_removal", "deregistration"]
    assert (unit_from(*disarmed).state, list(dates_of(unit_from(*disarmed).due))) == ("retiring", ["deregistration"])
    assert unit_from(*act(disarmed, "deregistered")).state == "retired"
    assert unit_from(*disarmed, registrations=deleted).state == "retired"


def test_a_retired_unit_that_passes_a_later_test_is_back_in_service_and_must_be_retired_afresh():
    back = [*act(act([an_inspection()], "retire"), "battery_removed"), an_inspection("2026-05-01")]

    assert unit_from(*back).state == "in_service"
    assert "battery_removal" in dates_of(unit_from(*act(back, "retire", today="2026-06-01")).due)


@pytest.mark.parametrize(
    ("action", "details", "cause"),
    [
        ("battery_removed", {}, "Retire the unit first"),
        ("retire", {"on": "2026-03-01"}, "before the unit's record of 2026-03-10"),
        ("retire", {"on": "2027-01-01"}, "has not come yet"),
        ("exchange", {"replacement": "unit"}, "another unit"),
        ("set_dates", {"last_maintenance": "2026-09"}, "is after 2026-04-01"),
    ],
)
def test_an_action_that_could_have_no_effect_is_refused(action, details, cause):
    with pytest.raises(RefusedError, match=cause):
        act([an_inspection()], action, **details)


def test_a_unit_ashore_has_only_its_battery_and_maintenance_due():
    unit = unit_from(*act([an_inspection()], "land"))

    assert (unit.state, unit.ship, list(dates_of(unit.due))) == ("ashore", None, ["maintenance", "battery"])


def test_a_failure_stays_due_until_a_full_test_passes():
    failed = [an_inspection(), an_inspection("2026-09-01", verdict="fail")]

    assert (
        dates_of(unit_from(*failed, an_inspection("2026-09-02", purpose="quick_check")).due)["retest"] == "2026-09-01"
    )
    assert "retest" not in dates_of(unit_from(*failed, an_inspection("2026-09-02")).due)


def test_maintenance_replaces_the_date_on_the_old_label():
    old = an_inspection("2025-03-10", label={"next_maintenance": "2026-04"})
    job = an_inspection(purpose="maintenance", label={"battery_expiry": "2036-03"})

    assert dates_of(unit_from(old, job).due)["maintenance"] == "2031-03-10"


def test_a_beacon_with_no_dates_is_missing_them_and_not_fine():
    assert dates_of(unit_from(FleetBeacon(hex_id=HEX_A)).due) == dict.fromkeys(
        ["annual_test", "maintenance", "battery", "hydrostatic_release"]
    )


def test_a_stale_fleet_list_does_not_undo_a_test_but_later_work_in_it_counts():
    stale = unit_from(an_inspection(), FleetBeacon(**LISTED, battery_expiry="2026-01"))
    serviced = FleetBeacon(**LISTED, battery_expiry="2036-02", last_maintenance="2026-02")

    assert dates_of(stale.due)["battery"] == "2031-06-30"
    assert "The fleet list gives 2026-01 for the battery" in stale.warnings[0]
    assert dates_of(unit_from(an_inspection("2025-03-10"), serviced).due)["battery"] == "2036-02-29"


def test_a_ships_certificate_gives_a_window_but_does_not_make_an_untested_beacon_fine():
    annual = item(unit_from(FleetBeacon(hex_id=HEX_B, imo=AUK.imo)), "annual_test")

    assert annual.due_on == date(2026, 9, 15)
    assert [annual.status_on(date(2026, 6, day)) for day in (14, 15)] == ["missing", "due"]


def test_an_old_test_does_not_roll_back_a_fleet_list_that_names_no_work():
    row = FleetBeacon(**LISTED, battery_expiry="2034-05", release_expiry="2027-05", next_maintenance="2029-05")
    then = {"battery_expiry": "2024-06", "release_expiry": "2022-01", "last_maintenance": "2019-06"}
    old = an_inspection("2021-08-01", hex_id=HEX_B, ship=AUK, label=then | {"next_maintenance": "2024-06"})

    unit = unit_from(row, old)

    assert (unit.hex_id, unit.ship.name) == (HEX_A, "EXAMPLE PETREL")
    assert [dates_of(unit.due)[name] for name in ("battery", "hydrostatic_release", "maintenance")] == [
        "2034-05-31",
        "2027-05-31",
        "2029-05-31",
    ]
    assert len(unit.warnings) == 4


@pytest.mark.parametrize(("tested_on", "battery"), [("2025-03-11", "2031-06-30"), ("2025-03-10", "2036-01-31")])
def test_a_list_cannot_extend_what_was_read_in_the_year_before_it_nor_the_five_years(tested_on, battery):
    row = FleetBeacon(**LISTED, battery_expiry="2036-01", next_maintenance="2030-01")

    dates = dates_of(unit_from(row, an_inspection(tested_on)).due)

    assert (dates["battery"], dates["maintenance"]) == (battery, "2028-02-10")


def test_a_label_that_promises_over_five_years_counts_from_its_first_reading():
    label = {"last_maintenance": None, "next_maintenance": "2032-01", "battery_expiry": "2032-01"}

    unit = unit_from(an_inspection("2023-03-10", label=label), an_inspection(label=label))

    assert dates_of(unit.due)["maintenance"] == "2028-03-10"


def test_a_list_may_give_the_last_test_by_the_month_and_the_registrations_expiry():
    dates = dates_of(
        unit_from(FleetBeacon(hex_id=HEX_A, last_annual_test="Feb 2026", registration_expiry="2027-01-05")).due
    )

    assert (dates["annual_test"], dates["registration"]) == ("2027-02-01", "2027-01-05")


@pytest.mark.parametrize("serial", ["unknown", "T.B.A.", "000000", "?"])
def test_a_placeholder_for_a_serial_number_does_not_make_two_beacons_one(serial):
    one, other = (entry_of(FleetBeacon(maker="ACR", serial_number=serial, hex_id=each)) for each in (HEX_A, HEX_B))

    assert one.unit != other.unit


def test_a_serial_number_that_is_listed_under_two_hex_ids_is_pointed_out():
    unit = unit_from(FleetBeacon(**LISTED), FleetBeacon(**LISTED | {"hex_id": HEX_B}))

    assert f"under {HEX_A} and {HEX_B}" in unit.warnings[0]


def test_a_registration_falls_due_by_the_registrys_record_before_a_tests():
    test = an_inspection(registration={"result": "registered", "expires_on": "2026-05-01"})
    renewed = {HEX_A: [RegistryEntry("active", date(2028, 5, 1)), RegistryEntry("deleted", None)]}

    assert dates_of(unit_from(test).due)["registration"] == "2026-05-01"
    assert dates_of(unit_from(test, registrations=renewed).due)["registration"] == "2028-05-01"


@pytest.mark.parametrize(("day", "serial"), [("2020-01-01", "OLD"), ("2025-06-01", "OLD"), ("2026-02-01", "NEW")])
def test_a_test_with_only_a_hex_id_goes_to_the_unit_that_carried_it_then(day, serial):
    units = {
        "OLD": [an_inspection("2024-03-10"), an_inspection("2026-01-10", hex_id=HEX_B)],
        "NEW": [an_inspection(label={"serial_number": "EX2"})],
    }
    claims = [claim for name, tests in units.items() for claim in claims_of(name, history_of(*tests))]

    assert owner(entry_of(an_inspection(day, label=NO_SERIAL)), [c for c in claims if c.hex_id == HEX_A]) == serial


TESTS = st.builds(
    lambda days, battery, **more: an_inspection(
        str(date(2020, 1, 1) + timedelta(days)), label={"battery_expiry": battery}, **more
    ),
    days=st.integers(0, 2200),
    battery=st.sampled_from([None, "2025-01", "2031-06"]),
    hex_id=st.sampled_from([HEX_A, HEX_B]),
    ship=st.sampled_from([None, PETREL, AUK]),
    verdict=st.sampled_from(["pass", "fail", "incomplete"]),
    purpose=st.sampled_from(["annual_test", "maintenance", "quick_check"]),
    maintainer_approved=st.sampled_from([None, True, False]),
)


@settings(max_examples=50)
@given(st.lists(TESTS, min_size=1, max_size=6).flatmap(lambda tests: st.tuples(st.just(tests), st.permutations(tests))))
def test_the_order_of_arrival_and_repeats_change_nothing(orders):
    assert unit_from(*orders[0]) == unit_from(*orders[1], *orders[1])


SAME_DAY = st.builds(
    lambda hour, **more: an_inspection(tested_at=f"2026-03-10T{hour:02}:00:00Z", **more),
    hour=st.integers(0, 23),
    hex_id=st.sampled_from([HEX_A, HEX_B]),
    verdict=st.sampled_from(["pass", "fail"]),
    purpose=st.sampled_from(["annual_test", "quick_check"]),
)


@settings(max_examples=60)
@given(st.lists(SAME_DAY, min_size=2, max_size=5))
def test_a_history_that_reads_as_before_needs_no_review(tests):
    if history_of(*tests).reads_as(history_of(*tests[:-1])):
        assert unit_from(*tests) == unit_from(*tests[:-1])


def test_a_repeat_reads_as_before_unless_it_passes_another_record_or_another_day():
    def at(moment, **changes):
        return an_inspection(tested_at=f"2026-03-10T{moment}:00Z", **changes)

    failed_then_checked = [at("08:00", verdict="fail"), at("09:00", purpose="quick_check")]
    check_failed = [at("08:00"), at("09:00", purpose="quick_check", verdict="fail")]

    assert history_of(at("08:00"), at("10:00")).reads_as(history_of(at("08:00")))
    assert history_of(*failed_then_checked, at("10:00", purpose="quick_check")).reads_as(
        history_of(*failed_then_checked)
    )
    assert not history_of(*check_failed, at("10:00")).reads_as(history_of(*check_failed))
    assert not history_of(at("08:00"), an_inspection("2026-03-11", purpose="quick_check")).reads_as(
        history_of(at("08:00"))
    )


def test_a_history_stops_growing():
    tests = [an_inspection(str(date(2025, 1, 1) + timedelta(days))) for days in range(120)]

    assert len(history_of(*tests).facts) == len(history_of(*tests[:60]).facts)
    assert history_of(*tests) == history_of(*reversed(tests))


def test_a_providers_renewed_approval_and_each_instrument_have_one_date():
    rows = [
        Provider(name="Shop", makes=["ACR", "GME"], approved_until="2026-01-01", instrument="T1"),
        Provider(
            name="Shop", makes=["ACR"], approved_until="2029-01-01", instrument="T2", calibrated_until="2026-08-01"
        ),
    ]

    assert {each.title: each.due_on for each in provider_items(rows)} == {
        "Calibration (T1)": None,
        "Calibration (T2)": date(2026, 8, 1),
        "Provider's approval (ACR)": date(2029, 1, 1),
        "Provider's approval (GME)": date(2026, 1, 1),
    }
