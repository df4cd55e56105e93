import calendar
from datetime import date, timedelta

import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import example, given
from hypothesis import strategies as st

from epirb.intervals import BeaconDates, DueRules, add_months
from epirb.model.dates import LabelDate
from epirb.model.evidence import Label
from epirb.model.fleet import Recall
from tests.support.maintenance import AUK, PETREL, a_ship, an_inspection, dates_of

RULES = DueRules()
DAYS = st.dates(date(1995, 1, 1), date(2060, 12, 31))
MONTH_ENDS = DAYS.map(lambda day: day.replace(day=calendar.monthrange(day.year, day.month)[1]))


def due(item, inspection, rules=RULES):
    return next((each for each in rules.next_due(inspection) if each.item == item), None)


def window(item):
    return str(item.opens_on), str(item.due_on)


def after_tests(*days, ship=PETREL, **more):
    return RULES.due(BeaconDates(passed_tests=[date.fromisoformat(day) for day in days], **more), ship)[0]


def test_the_sample_is_next_due_three_months_either_side_of_15_april_2027():
    # The anniversary is 15 April. 10 March 2026 lies in 15 January to 15 July 2026, so 2026 is met.
    items = RULES.next_due(an_inspection())

    assert window(items[0]) == ("2027-01-15", "2027-07-15")
    assert dates_of(items) == {
        "annual_test": "2027-07-15",
        "maintenance": "2028-02-10",
        "battery": "2031-06-30",
        "hydrostatic_release": "2027-08-31",
    }


@pytest.mark.parametrize(
    ("ship", "tested_on", "expected"),
    [
        (PETREL, "2026-01-14", ("2026-01-15", "2026-07-15")),
        (PETREL, "2026-01-15", ("2027-01-15", "2027-07-15")),
        (PETREL, "2026-07-15", ("2027-01-15", "2027-07-15")),
        (PETREL, "2028-03-10", ("2029-01-15", "2029-04-15")),
        (AUK, "2026-03-10", ("2026-06-15", "2026-09-15")),
        (AUK, "2026-06-14", ("2026-06-15", "2026-09-15")),
        (AUK, "2026-06-15", ("2027-06-15", "2027-09-15")),
        (a_ship(certificate_expiry="2029-01-31"), "2025-11-01", ("2026-10-31", "2027-04-30")),
        (a_ship(certificate_expiry="2029-11-30"), "2027-02-28", ("2027-08-30", "2028-02-29")),
        (a_ship(certificate_expiry="2028-02-29"), "2026-03-10", ("2026-11-28", "2027-05-28")),
    ],
)
def test_the_window_comes_from_the_certificate(ship, tested_on, expected):
    assert window(due("annual_test", an_inspection(tested_on, ship=ship))) == expected


@pytest.mark.parametrize(
    "change", [{"verdict": "fail"}, {"verdict": "incomplete"}, {"purpose": "quick_check"}, {"purpose": "maintenance"}]
)
def test_only_a_passed_annual_test_meets_the_window(change):
    assert window(due("annual_test", an_inspection(**change))) == ("2026-01-15", "2026-07-15")


def test_a_test_a_day_late_leaves_the_window_unmet_until_the_flag_accepts_it():
    late = after_tests("2025-03-10", "2026-07-16")
    accepted = after_tests("2025-03-10", "2026-07-16", accepted_test=date(2026, 7, 16))

    assert (str(late.due_on), str(accepted.due_on)) == ("2026-07-15", "2027-07-15")
    assert "2026-07-16 was outside" in late.rule


def test_an_extra_test_between_windows_takes_nothing_away():
    assert window(after_tests("2026-03-10", "2026-10-01")) == ("2027-01-15", "2027-07-15")


def test_a_certificate_renewed_with_other_dates_does_not_undo_the_renewal_test():
    renewed = a_ship(type="passenger", certificate_expiry="2027-07-31")

    assert window(after_tests("2025-08-20", "2026-08-01", ship=renewed)) == ("2027-04-30", "2027-07-31")


@pytest.mark.parametrize(
    ("ship", "due_on", "reason"),
    [
        (None, "2027-03-10", "no ship's record"),
        (a_ship(certificate_expiry=None), "2027-03-10", "certificate date is not known"),
        (a_ship(type="fishing"), "2027-03-10", "not under SOLAS"),
        (a_ship(solas=False), "2027-03-10", "not under SOLAS"),
        (a_ship(flag="US"), "2027-03-10", "47 CFR 80.1105(k)"),
        (a_ship(flag="ES", type="pleasure"), "2030-03-10", "1185/2006"),
    ],
)
def test_without_a_window_the_test_runs_from_the_last_and_says_why(ship, due_on, reason):
    item = due("annual_test", an_inspection(ship=ship))

    assert window(item) == ("None", due_on)
    assert reason in item.rule


@given(DAYS | MONTH_ENDS, st.integers(-120, 120))
@example(date(2024, 2, 29), 12)
def test_months_are_calendar_months_clamped_to_their_end(day, months):
    assert add_months(day, months) == day + relativedelta(months=months)


@given(DAYS | MONTH_ENDS, st.integers(0, 4 * 365), st.sampled_from(["cargo", "passenger"]))
@example(date(2028, 2, 29), 365, "cargo")
def test_the_next_window_opens_after_the_test_and_never_outlasts_the_certificate(expiry, before, kind):
    tested_on = expiry - timedelta(93 + before)

    item = after_tests(str(tested_on), ship=a_ship(certificate_expiry=expiry, type=kind))

    assert tested_on < item.opens_on < item.due_on <= expiry
    anniversaries = [expiry - relativedelta(years=years) for years in range(6)]
    assert item.opens_on in [day - relativedelta(months=3) for day in anniversaries]


@given(DAYS)
@example(date(2028, 2, 1))
def test_a_month_only_date_keeps_its_precision_and_is_read_by_the_setting(day):
    dates = BeaconDates(battery_expiry=LabelDate(day.year, day.month))

    lenient, strict = (rules.due(dates, None)[2] for rules in (RULES, DueRules(month_only_dates="first_day")))

    assert (lenient.due_on, strict.due_on) == (day + relativedelta(day=31), day.replace(day=1))
    assert lenient.due_month == strict.due_month == f"{day:%Y-%m}"


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ({"next_maintenance": "2027-05"}, "2027-05-31"),
        ({"next_maintenance": "2033-05"}, "2028-02-10"),
        ({"battery_expiry": "2026-11"}, "2026-11-30"),
        ({"last_maintenance": None, "installed_on": "2024-02-29"}, "2029-02-28"),
        ({"last_maintenance": "2023-02"}, "2028-02-29"),
        ({"last_maintenance": None}, None),
        ({"last_maintenance": None, "next_maintenance": "2029-05"}, "2029-05-31"),
        ({"last_maintenance": None, "next_maintenance": "2033-05"}, "2031-03-10"),
        ({"last_maintenance": "2027-01-01"}, None),
    ],
)
def test_maintenance_is_due_at_the_earliest_limit(label, expected):
    assert dates_of(RULES.next_due(an_inspection(label=label)))["maintenance"] == expected


@pytest.mark.parametrize(("verdict", "expected"), [("pass", "2031-03-10"), ("fail", None), ("incomplete", None)])
def test_only_maintenance_that_passed_restarts_the_clock(verdict, expected):
    job = an_inspection(purpose="maintenance", verdict=verdict, label={"last_maintenance": "2026-03-10"})

    assert dates_of(RULES.next_due(job))["maintenance"] == expected


@pytest.mark.parametrize(("claimed", "expected"), [("2026-01-05", None), ("2020-06-01", "2025-06-01")])
def test_work_that_the_surveyor_fails_starts_no_clock_but_late_work_is_still_overdue(claimed, expected):
    label = {"last_maintenance": claimed, "next_maintenance": "2031-01"}
    test = an_inspection(label=label, verdict="fail", observations={"shore_maintenance": "fail"})

    assert dates_of(RULES.next_due(test))["maintenance"] == expected


@pytest.mark.parametrize(("flag", "expected"), [("IT", "2026-01-15"), ("ES", "2026-01-15"), ("TW", "2027-01-15")])
def test_a_four_year_flag_comes_before_a_long_lived_battery(flag, expected):
    label = {"last_maintenance": "2022-01-15", "battery_expiry": "2032-01"}

    assert dates_of(RULES.next_due(an_inspection(label=label, ship=a_ship(flag=flag))))["maintenance"] == expected


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({}, "2026-01"),
        ({"release_expiry": "2027-06", "release_maker": "ACR Electronics"}, "2026-01"),
        ({"release_made": "2025-01"}, "2027-06"),
        ({"release_maker": "CM Hammar AB"}, "2027-06"),
    ],
)
def test_a_release_unit_ends_with_the_first_of_its_two_clocks(more, expected):
    label = Label.model_validate({"release_made": "2022-01", "release_fitted": "2025-06"} | more)

    assert str(RULES.release_expiry(label)) == expected


def test_a_blank_release_date_is_missing_unless_the_beacon_is_manual():
    blank = {"release_expiry": None}

    assert due("hydrostatic_release", an_inspection(label=blank)).status_on(date(2026, 3, 10)) == "missing"
    assert due("hydrostatic_release", an_inspection(label=blank, beacon={"float_free": False})) is None


def test_a_clock_that_rolled_over_gives_no_date_from_its_stamp():
    dates = dates_of(RULES.next_due(an_inspection(clock_suspect=True, ship=a_ship(flag="US"))))

    assert (dates["annual_test"], dates["self_test"], dates["battery"]) == (None, None, "2031-06-30")


def test_a_quick_check_is_the_monthly_self_test_where_one_is_wanted():
    check = an_inspection(purpose="quick_check")

    assert due("self_test", check) is None
    assert due("self_test", check, DueRules(self_test_days=31)).due_on == date(2026, 4, 10)
    assert due("self_test", an_inspection(purpose="quick_check", ship=a_ship(flag="US"))).due_on == date(2026, 4, 9)


@pytest.mark.parametrize(
    ("day", "status"), [("2027-01-14", "ok"), ("2027-01-15", "due"), ("2027-07-15", "due"), ("2027-07-16", "overdue")]
)
def test_the_status_turns_on_the_very_day(day, status):
    assert due("annual_test", an_inspection()).status_on(date.fromisoformat(day)) == status


@pytest.mark.parametrize(
    ("maker", "model", "serial", "covered"),
    [
        ("GME", "MT401", "80250722", True),
        ("GME Pty Ltd", "mt-400", "50101000", True),
        (None, "GME MT403", None, True),
        ("GME", "MT401 EPIRB", "unknown", True),
        ("GME", None, "60000000", True),
        (None, None, "60000000", False),
        ("GME", "MT401", "80250723", False),
        ("GME", "MT401", "6000000", False),
        ("GME", "MT403G", "60000000", False),
        ("Example Marine", "MT401", "60000000", False),
    ],
)
def test_a_recall_matches_by_whole_model_and_serial_range(maker, model, serial, covered):
    recall = Recall(id="r", maker="GME", models=["MT400", "MT401", "MT403"], serial_from=50101000, serial_to=80250722)

    assert recall.covers(maker, model, serial) is covered


def test_the_rows_of_one_recall_do_not_displace_each_other_and_need_no_id():
    rows = [Recall(id="r", models=[model], serial_from=first) for model in ("A", "B") for first in ("1", "500")]

    assert len({row.key for row in rows}) == 4
    assert Recall(maker="GME", models=["MT400", "MT401"]).id == "GME MT400 MT401"


def test_an_operators_file_overrides_and_adds_profiles(tmp_path, monkeypatch):
    file = tmp_path / "flags.toml"
    file.write_text('[IT]\nmaintenance_months = 36\n[PA]\nmaintenance_months = 24\nsource = "Company manual 7.2"\n')
    monkeypatch.setenv("EPIRB_FLAG_PROFILES", str(file))

    rules = DueRules.from_env()

    italy = rules.profile("IT")
    assert (italy.maintenance_months, italy.requires_ship_identity) == (36, True)
    assert italy.source == "the operator's own rule"
    item = due("maintenance", an_inspection(ship=a_ship(flag="PA")), rules)
    assert (item.due_on, "Company manual 7.2" in item.rule) == (date(2025, 2, 10), True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[IT]\nmaintenance_months = 72", r"\[IT\] maintenance_months"),
        ("[IT]\nmaintenance_month = 36", r"\[IT\] maintenance_month:"),
        ("[Italy]", "flag's code"),
        ("[IT", "cannot be read as TOML"),
    ],
)
def test_a_bad_profile_is_refused_with_its_place(tmp_path, monkeypatch, text, cause):
    (tmp_path / "flags.toml").write_text(text)
    monkeypatch.setenv("EPIRB_FLAG_PROFILES", str(tmp_path / "flags.toml"))

    with pytest.raises(ValueError, match=cause):
        DueRules.from_env()
