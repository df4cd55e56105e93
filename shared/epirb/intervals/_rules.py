"""Every due date of one beacon."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, field_validator

from epirb.flags import DEFAULT, FlagProfile, load_profiles
from epirb.intervals._annual import annual_test
from epirb.intervals._dates import BeaconDates, Marked, dates_shown_by
from epirb.intervals._months import add_months, months_after
from epirb.model.dates import LabelDate
from epirb.model.due import DueItem, DueKind
from epirb.model.fleet import plain_maker
from epirb.model.ships import Ship
from epirb.settings import EnvSettings

if TYPE_CHECKING:
    from epirb.events.inspections import Inspection

MonthReading = Literal["last_day", "first_day"]
_Limit = tuple[LabelDate, str]

_RELEASE_SERVICE_MONTHS = 24
_RELEASE_LIFE_MONTHS = 48
# Their manuals count only from fitting. ACR's also counts from manufacture.
_ONE_CLOCK_MAKERS = ("HAMMAR", "JOTRON")


class DueSettings(EnvSettings):
    flag_profiles: Path | None = Field(None, description="A TOML file that overrides or adds flag profiles.")
    month_only_dates: MonthReading = Field("last_day", description="The last valid day of a date such as 06/2031.")
    self_test_days: int | None = Field(None, ge=1, le=366, description="Asks for self-tests under every flag.")

    @field_validator("flag_profiles")
    @classmethod
    def _readable(cls, path: Path | None) -> Path | None:
        if path:
            load_profiles(path)
        return path


@dataclass(frozen=True)
class DueRules:
    """Pure once made. `DueRules()` has the shipped profiles and the default settings."""

    profiles: Mapping[str, FlagProfile] = field(default_factory=load_profiles)
    month_only_dates: MonthReading = "last_day"
    self_test_days: int | None = None

    @classmethod
    def from_env(cls, settings: DueSettings | None = None) -> Self:
        settings = settings or DueSettings()
        return cls(load_profiles(settings.flag_profiles), settings.month_only_dates, settings.self_test_days)

    def profile(self, flag: str | None) -> FlagProfile:
        return self.profiles.get(flag or DEFAULT) or self.profiles[DEFAULT]

    def last_valid_day(self, label_date: LabelDate) -> date:
        return label_date.last_day if self.month_only_dates == "last_day" else label_date.first_day

    def release_expiry(self, label: Marked | None) -> LabelDate | None:
        """The earliest of the marked date and the release unit's two clocks."""
        limits = _release_limits(label) if label else []
        return self._earliest(limits)[0] if limits else None

    def next_due(self, inspection: "Inspection") -> list[DueItem]:
        """As far as this inspection alone shows."""
        dates = dates_shown_by(inspection)
        dates.registration_expiry = inspection.registration.expires_on if inspection.registration else None
        return self.due(dates, inspection.ship)

    def due(self, dates: BeaconDates, ship: Ship | None) -> list[DueItem]:
        """An item that does not apply is left out. One that applies but has no date has a null `due_on`."""
        profile = self.profile(ship.flag if ship else None)
        items = (
            annual_test(dates, ship, profile),
            self._maintenance(dates, profile),
            self._battery(dates, profile),
            self._release(dates),
            _registration(dates, profile),
            self._self_test(dates, profile),
        )
        return [item for item in items if item is not None]

    def _maintenance(self, dates: BeaconDates, profile: FlagProfile) -> DueItem:
        limits: list[_Limit] = []
        months = profile.maintenance_months
        source = "SOLAS IV/15.9.2" if months == 60 else profile.citation
        if start := dates.last_maintenance or dates.installed_on:
            since = "maintenance" if dates.last_maintenance else "installation"
            limits.append((months_after(start, months), f"{source}: {months} months from the {since} of {start}."))
        if dates.next_maintenance:
            limits.append((dates.next_maintenance, "The next maintenance date on the label."))
            if not start and (read_on := dates.next_maintenance_read_on):
                rule = f"{source}: at most {months} months from {read_on}, when the label's later date was read."
                limits.append((LabelDate.parse(add_months(read_on, months)), rule))
        # A battery may last ten years, so its date alone would promise too much.
        if limits and dates.battery_expiry:
            limits.append((dates.battery_expiry, "Circ.1039 4.2: maintenance goes with the battery change."))
        item = self._item(DueKind.MAINTENANCE, limits, "SOLAS IV/15.9.2. No maintenance or installation date is known.")
        if work := dates.unapproved_maintenance:
            item.rule += f" The work of {work} was not by an approved provider and does not count."
        return item

    def _battery(self, dates: BeaconDates, profile: FlagProfile) -> DueItem:
        expiry, years = dates.battery_expiry, profile.battery_change_years
        rule = "The battery's marked expiry."
        if expiry and years and dates.installed_on:
            too_old = add_months(dates.installed_on.first_day, 12 * years)
            if expiry.last_day > too_old:
                rule += f" By then the beacon is over {years} years old and must be replaced. {profile.citation}."
        return self._item(DueKind.BATTERY, [(expiry, rule)] if expiry else [], "No battery expiry date is known.")

    def _release(self, dates: BeaconDates) -> DueItem | None:
        limits = _release_limits(dates)
        if dates.float_free is False and not limits:
            return None
        unknown = "No release date is known" + ("." if dates.float_free else ", nor whether the beacon floats free.")
        return self._item(DueKind.HYDROSTATIC_RELEASE, limits, unknown)

    def _self_test(self, dates: BeaconDates, profile: FlagProfile) -> DueItem | None:
        asked = ((profile.self_test_days, profile.citation), (self.self_test_days, "The operator's rule"))
        if not (intervals := [(days, source) for days, source in asked if days]):
            return None
        days, source = min(intervals)
        rule = f"{source}: at most {days} days between self-tests."
        if dates.last_self_test is None:
            return DueItem(item=DueKind.SELF_TEST, due_on=None, rule=f"{rule} None is on record.")
        return DueItem(item=DueKind.SELF_TEST, due_on=dates.last_self_test + timedelta(days), rule=rule)

    def _earliest(self, limits: list[_Limit]) -> _Limit:
        return min(limits, key=lambda limit: self.last_valid_day(limit[0])) if limits[1:] else limits[0]

    def _item(self, kind: DueKind, limits: list[_Limit], unknown: str) -> DueItem:
        if not limits:
            return DueItem(item=kind, due_on=None, rule=unknown)
        limit, rule = self._earliest(limits)
        if limit.day:
            return DueItem(item=kind, due_on=limit.first_day, rule=rule)
        rule = f"{rule} {limit} is read as its {self.month_only_dates.replace('_', ' ')}."
        return DueItem(item=kind, due_on=self.last_valid_day(limit), due_month=str(limit), rule=rule)


def _release_limits(release: Marked) -> list[_Limit]:
    limits = [(release.release_expiry, "The release unit's marked expiry.")] if release.release_expiry else []
    if not release.release_fitted and not release.release_made:
        return limits
    maker = plain_maker(release.release_maker)
    one_clock = any(name in maker for name in _ONE_CLOCK_MAKERS)
    if limits and maker and not one_clock and not maker.startswith("ACR"):
        # Another maker's unit may run for longer, so its marked date stands.
        return limits
    if fitted := release.release_fitted:
        limits.append((months_after(fitted, _RELEASE_SERVICE_MONTHS), f"Two years from its fitting in {fitted}."))
    if (made := release.release_made) and not one_clock and limits:
        limits.append((months_after(made, _RELEASE_LIFE_MONTHS), f"Four years from its manufacture in {made}."))
    return limits


def _registration(dates: BeaconDates, profile: FlagProfile) -> DueItem | None:
    if dates.registration_expiry:
        return DueItem(item=DueKind.REGISTRATION, due_on=dates.registration_expiry, rule="The registration's expiry.")
    if profile.registration_months:
        rule = f"{profile.citation}: renew every {profile.registration_months} months. No expiry date is known."
        return DueItem(item=DueKind.REGISTRATION, due_on=None, rule=rule)
    return None
