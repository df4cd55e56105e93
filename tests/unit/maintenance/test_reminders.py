from datetime import date, timedelta

import pytest

from epirb.events.maintenance import Unit
from epirb.model.due import DueItem
from epirb_maintenance.rules.reminders import Stages
from epirb_maintenance.settings import MaintenanceSettings
from tests.support.maintenance import HEX_A, noon


def holding(item="annual_test", opens_on="2026-01-15", due_on="2026-07-15"):
    due = [DueItem(item=item, opens_on=opens_on, due_on=due_on, rule="")]
    return Unit(id="unit", state="in_service", hex_id=HEX_A, due=due)


def a_year_of(unit, stages):
    sent, found = [], []
    for days in range(365):
        now = noon("2026-01-01") + timedelta(days)
        reminders = stages.advance(unit, sent, now)
        sent = reminders.sent
        found += [(str(now.date()), alert.stage) for alert in reminders.alerts]
    return found


def test_each_stage_is_sent_once_on_its_day():
    assert a_year_of(holding(), Stages()) == [
        ("2026-01-15", "window_open"),
        ("2026-04-16", "90_days"),
        ("2026-06-15", "30_days"),
        ("2026-07-08", "7_days"),
        ("2026-07-16", "overdue"),
    ]


def test_a_monthly_self_test_is_not_reminded_of_a_month_ahead():
    found = a_year_of(holding("self_test", None, "2026-01-31"), Stages())

    assert found == [("2026-01-24", "7_days"), ("2026-02-01", "overdue")]


@pytest.mark.parametrize(
    ("days", "expected"), [("14, 1", [("2026-07-01", "14_days"), ("2026-07-14", "1_days")]), ("none", [])]
)
def test_the_stages_are_settings(monkeypatch, days, expected):
    monkeypatch.setenv("EPIRB_REMINDER_DAYS", days)
    monkeypatch.setenv("EPIRB_REMIND_WINDOW_OPEN", "false")
    monkeypatch.setenv("EPIRB_REMIND_OVERDUE", "false")

    assert a_year_of(holding(), MaintenanceSettings().stages) == expected


def test_after_a_gap_only_the_current_stage_is_sent_and_the_timer_is_set_for_the_next():
    reminders = Stages().advance(holding(), [], noon("2026-07-10"))

    assert ([each.stage for each in reminders.alerts], reminders.next_on) == (["7_days"], date(2026, 7, 16))


def test_work_that_is_done_resolves_its_reminder_under_the_same_id():
    first = Stages().advance(holding(), [], noon("2026-07-10"))

    done = Stages().advance(holding(opens_on="2027-01-15", due_on="2027-07-15"), first.sent, noon("2026-07-11"))

    assert [(each.id, each.state) for each in done.alerts] == [(first.alerts[0].id, "resolved")]
    assert done.sent == []


def test_a_date_at_the_end_of_the_calendar_sets_no_impossible_timer():
    never = Stages().advance(holding("battery", None, "9999-12-31"), [], noon("2026-07-10"))

    assert (never.alerts, never.next_on) == ([], date(9999, 10, 2))
