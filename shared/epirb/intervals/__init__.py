"""Due dates. One set of pure rules serves a single inspection and a unit's whole history."""

from epirb.flags import FlagProfile
from epirb.intervals._dates import BeaconDates, dates_shown_by, not_after
from epirb.intervals._months import add_months, months_after
from epirb.intervals._rules import DueRules, DueSettings

__all__ = [
    "BeaconDates",
    "DueRules",
    "DueSettings",
    "FlagProfile",
    "add_months",
    "dates_shown_by",
    "months_after",
    "not_after",
]
