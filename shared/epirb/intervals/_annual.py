"""When the annual test is due (SOLAS IV/15.9.1)."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

from epirb.flags import FlagProfile
from epirb.intervals._dates import BeaconDates
from epirb.intervals._months import add_months
from epirb.model.due import DueItem, DueKind
from epirb.model.ships import Ship

_NO_PASS = "No passed annual test is on record."


class _Certificate(NamedTuple):
    expiry: date
    passenger: bool

    def window(self, year: int) -> tuple[date, date]:
        return _around_anniversary(self.expiry, year, 3, 0 if self.passenger or year == self.expiry.year else 3)

    def counting_period(self, year: int) -> tuple[date, date]:
        """The window. An earlier certificate may have had other dates, so before this one's term any test counts."""
        if year > self.expiry.year - (1 if self.passenger else 5):
            return self.window(year)
        return _around_anniversary(self.expiry, year, 6, 6)

    def last_opened(self, day: date) -> int:
        return next((year for year in range(day.year + 1, day.year - 2, -1) if self._opened(year, day)), day.year - 2)

    def _opened(self, year: int, day: date) -> bool:
        return self.counting_period(year)[0] <= day

    def rule(self, year: int) -> str:
        if self.passenger:
            rule = "SOLAS IV/15.9.1.1: in the 3 months before the passenger ship certificate expires."
        elif year == self.expiry.year:
            rule = "SOLAS IV/15.9.1.2: in the 3 months before the radio certificate expires."
        else:
            rule = "SOLAS IV/15.9.1.2: 3 months either side of the radio certificate's anniversary."
        if year > self.expiry.year:
            rule += f" It assumes that the certificate to {self.expiry} is renewed with the same day and month."
        return rule


@lru_cache(maxsize=8192)
def _around_anniversary(expiry: date, year: int, months_before: int, months_after: int) -> tuple[date, date]:
    """SOLAS I/2(n): the anniversary is the day and month of the expiry."""
    day = add_months(expiry, 12 * (year - expiry.year))
    return add_months(day, -months_before), add_months(day, months_after)


def annual_test(dates: BeaconDates, ship: Ship | None, profile: FlagProfile) -> DueItem:
    if ship is None:
        why = "no ship's record is known"
    elif not (ship.type in ("cargo", "passenger", None) if ship.solas is None else ship.solas):
        why = "the vessel is not under SOLAS"
    elif not profile.survey_window:
        why = f"the flag allows no window ({profile.citation})"
    elif ship.certificate_expiry is None:
        why = "the ship's certificate date is not known"
    else:
        return _by_certificate(dates, _Certificate(ship.certificate_expiry, ship.type == "passenger"))
    months = (ship and ship.type == "pleasure" and profile.pleasure_test_months) or profile.test_months
    rule = f"{months} months from the last passed test, since {why}."
    if months != 12 and profile.survey_window:
        rule += f" {profile.citation}."
    if not dates.passed_tests:
        return DueItem(item=DueKind.ANNUAL_TEST, due_on=None, rule=f"{rule} {_NO_PASS}")
    return DueItem(item=DueKind.ANNUAL_TEST, due_on=add_months(max(dates.passed_tests), months), rule=rule)


def _by_certificate(dates: BeaconDates, certificate: _Certificate) -> DueItem:
    if dates.passed_tests:
        year, note = _first_unmet(dates, certificate)
    elif dates.watched_since:
        first = dates.watched_since.year - 1
        year = next(each for each in range(first, first + 3) if certificate.window(each)[1] >= dates.watched_since)
        # A lapsed certificate is no ground to look further ahead.
        year, note = min(year, certificate.expiry.year), f" {_NO_PASS}"
    else:
        return DueItem(item=DueKind.ANNUAL_TEST, due_on=None, rule=f"SOLAS IV/15.9.1. {_NO_PASS}")
    opens_on, due_on = certificate.window(year)
    rule, unproven = certificate.rule(year) + note, not dates.passed_tests
    return DueItem(item=DueKind.ANNUAL_TEST, opens_on=opens_on, due_on=due_on, rule=rule, unproven=unproven)


def _first_unmet(dates: BeaconDates, certificate: _Certificate) -> tuple[int, str]:
    latest = max(dates.passed_tests)
    year = certificate.last_opened(latest)
    opens_on, closes_on = certificate.counting_period(year)
    if latest <= closes_on:
        return year + 1, ""
    if dates.accepted_test and dates.accepted_test > closes_on:
        return year + 1, f" The late test of {dates.accepted_test} was accepted."
    met = any(opens_on <= day <= closes_on for day in dates.passed_tests)
    watched = min(*dates.passed_tests, dates.watched_since or latest) <= closes_on
    return (year if watched and not met else year + 1), f" The test of {latest} was outside a window and meets none."
