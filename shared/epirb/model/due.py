"""Something that falls due, and how it stands on a given day."""

from datetime import date
from enum import StrEnum

from pydantic import Field

from epirb.model.values import Model


class DueKind(StrEnum):
    """The values of `DueItem.item`. A later release may add to them."""

    ANNUAL_TEST = "annual_test"
    MAINTENANCE = "maintenance"
    BATTERY = "battery"
    HYDROSTATIC_RELEASE = "hydrostatic_release"
    REGISTRATION = "registration"
    SELF_TEST = "self_test"
    RETEST = "retest"
    RECODE = "recode"
    RECALL = "recall"
    BATTERY_REMOVAL = "battery_removal"
    DEREGISTRATION = "deregistration"
    BEACON = "beacon"
    PROVIDER_APPROVAL = "provider_approval"
    PROVIDER_AUDIT = "provider_audit"
    TRAINING = "training"
    CALIBRATION = "calibration"


class DueStatus(StrEnum):
    """The most pressing first."""

    OVERDUE = "overdue"
    MISSING = "missing"
    DUE = "due"
    OK = "ok"


_TITLES = {
    "maintenance": "Shore-based maintenance",
    "self_test": "Self-test",
    "provider_approval": "Provider's approval",
    "provider_audit": "Provider's audit",
}


class DueItem(Model):
    item: str = Field(description="`annual_test`, `maintenance`, `battery`, `hydrostatic_release`, `registration`, …")
    opens_on: date | None = Field(None, description="The first day on which the work counts, where there is a window.")
    due_on: date | None = Field(description="The last day. Null where no date is known.")
    rule: str = Field(description="The rule that the date came from.")
    due_month: str | None = Field(None, description="Such as `2031-06`, where the date is known only to the month.")
    detail: str | None = Field(None, description="Which recall, make or instrument, where there may be several.")
    unproven: bool = Field(False, description="The next date is known, but not that the work was ever done before.")

    @property
    def title(self) -> str:
        title = _TITLES.get(self.item) or self.item.replace("_", " ").capitalize()
        return f"{title} ({self.detail})" if self.detail else title

    @property
    def lead_days(self) -> int:
        """For how long before its last day the item counts as due: its window, and at least 90 days."""
        if self.item == DueKind.SELF_TEST:
            return 7
        return max(90, (self.due_on - self.opens_on).days) if self.opens_on and self.due_on else 90

    def days_left_on(self, day: date) -> int | None:
        return (self.due_on - day).days if self.due_on else None

    def status_on(self, day: date) -> DueStatus:
        if self.due_on is None:
            return DueStatus.MISSING
        if self.due_on < day:
            return DueStatus.OVERDUE
        if (self.due_on - day).days <= self.lead_days:
            return DueStatus.DUE
        return DueStatus.MISSING if self.unproven else DueStatus.OK
