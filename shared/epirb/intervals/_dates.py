"""What is known of one beacon, from one inspection or from its whole history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from epirb.intervals._months import months_after
from epirb.model.dates import LabelDate

_SHORTEST_FLAG_MONTHS = 48


class Marked(Protocol):
    """The dates on a beacon's label."""

    battery_expiry: LabelDate | None
    release_expiry: LabelDate | None
    release_maker: str | None
    release_made: LabelDate | None
    release_fitted: LabelDate | None
    installed_on: LabelDate | None
    last_maintenance: LabelDate | None
    next_maintenance: LabelDate | None


class Mounted(Protocol):
    float_free: bool | None


class Tested(Protocol):
    """The part of an inspection that dates rest on."""

    @property
    def purpose(self) -> str: ...
    @property
    def verdict(self) -> str: ...
    @property
    def tested_on(self) -> date: ...
    @property
    def clock_suspect(self) -> bool: ...
    @property
    def label(self) -> Marked | None: ...
    @property
    def beacon(self) -> Mounted | None: ...
    @property
    def observations(self) -> Mapping[str, str]: ...
    @property
    def maintainer_approved(self) -> bool | None: ...


@dataclass(slots=True, kw_only=True)
class BeaconDates:
    passed_tests: Sequence[date] = ()
    """The days of the annual tests that passed."""
    accepted_test: date | None = None
    """A passed test outside its window that the flag accepted all the same."""
    watched_since: date | None = None
    """A window that closed before this day is not held against the beacon."""
    last_self_test: date | None = None
    installed_on: LabelDate | None = None
    last_maintenance: LabelDate | None = None
    next_maintenance: LabelDate | None = None
    next_maintenance_read_on: date | None = None
    """When that date was first seen. The last maintenance or the installation was no later."""
    unapproved_maintenance: LabelDate | None = None
    battery_expiry: LabelDate | None = None
    float_free: bool | None = None
    release_maker: str | None = None
    release_expiry: LabelDate | None = None
    release_made: LabelDate | None = None
    release_fitted: LabelDate | None = None
    registration_expiry: date | None = None


def dates_shown_by(test: Tested) -> BeaconDates:
    """What one inspection proves. The registration is left to the caller."""
    day = None if test.clock_suspect else test.tested_on
    passed_on = day if test.verdict == "pass" else None
    dates = BeaconDates(
        passed_tests=(passed_on,) if passed_on and test.purpose == "annual_test" else (),
        watched_since=day,
        last_self_test=passed_on,
        float_free=test.beacon.float_free if test.beacon else None,
    )
    claimed = None
    if label := test.label:
        dates.battery_expiry = label.battery_expiry
        dates.release_maker, dates.release_expiry = label.release_maker, label.release_expiry
        dates.release_made, dates.release_fitted = label.release_made, label.release_fitted
        dates.installed_on = not_after(label.installed_on, test.tested_on)
        claimed = not_after(label.last_maintenance, test.tested_on)
    in_workshop = test.purpose == "maintenance"
    if test.maintainer_approved is False:
        # The label's next date is that provider's word too.
        dates.unapproved_maintenance = LabelDate.parse(day) if in_workshop and day else claimed
    elif in_workshop and not passed_on:
        # The label may already show this very job, which has not passed.
        dates.last_maintenance = claimed if claimed and claimed.last_day < test.tested_on else None
    else:
        dates.last_maintenance = LabelDate.parse(passed_on) if in_workshop else claimed
        dates.next_maintenance = label.next_maintenance if label else None
        dates.next_maintenance_read_on = test.tested_on
        if test.observations.get("shore_maintenance") == "fail":
            _disbelieve_label(dates, test.tested_on)
    return dates


def _disbelieve_label(dates: BeaconDates, day: date) -> None:
    """The surveyor failed the maintenance. Unless its age may be why, the work itself is in doubt."""
    if dates.last_maintenance and months_after(dates.last_maintenance, _SHORTEST_FLAG_MONTHS).first_day >= day:
        dates.last_maintenance = None
    if dates.next_maintenance and dates.next_maintenance.first_day >= day:
        dates.next_maintenance = None


def not_after(work: LabelDate | None, day: date) -> LabelDate | None:
    """Work that is dated after the day on which it was reported starts no clock."""
    return work if work and work.first_day <= day else None
