"""Where things go in the charts. Horizontal places are percentages, so that a chart fits any width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from epirb.events.inspections import Measurement
from epirb.model.due import DueItem, DueKind
from epirb_gateway.maintenance.store import MonthDue

SERIES = (DueKind.ANNUAL_TEST, DueKind.MAINTENANCE, DueKind.BATTERY, DueKind.HYDROSTATIC_RELEASE, "other")
_LONGEST_AXIS = timedelta(days=3653)


@dataclass(frozen=True)
class Column:
    month: date
    counts: list[int]
    """One for each of `SERIES`."""


def columns(months: Sequence[MonthDue]) -> list[Column]:
    named = [[month.items.get(kind, 0) for kind in SERIES[:-1]] for month in months]
    return [
        Column(date.fromisoformat(f"{month.month}-01"), [*counts, month.total - sum(counts)])
        for month, counts in zip(months, named, strict=True)
    ]


def ticks(highest: int) -> range:
    """From zero to at least `highest`, in at most five round steps."""
    magnitude = 10 ** max(0, len(str(highest)) - 2)
    step = next(size * magnitude for size in (1, 2, 5, 10, 20) if size * magnitude * 5 >= highest)
    return range(0, max(1, math.ceil(highest / step)) * step + 1, step)


@dataclass(frozen=True)
class Axis:
    """A stretch of days. One outside it is drawn at its end."""

    first: date
    last: date

    @classmethod
    def around(cls, today: date, items: Sequence[DueItem]) -> "Axis":
        latest = max([today + timedelta(days=365), *(item.due_on for item in items if item.due_on)])
        return cls(today - timedelta(days=270), min(latest, today + _LONGEST_AXIS) + timedelta(days=90))

    def at(self, day: date) -> float:
        return round(min(max((day - self.first) / (self.last - self.first), 0), 1) * 100, 2)

    @property
    def years(self) -> list[date]:
        years = [date(year, 1, 1) for year in range(self.first.year + 1, self.last.year + 1)]
        return years[:: math.ceil(len(years) / 6)]


def place_on_gauge(measured: Measurement) -> float | None:
    """The limits are at 25 and 75. With only one limit, the value is shown on its side of it."""
    low, high, value = measured.low, measured.high, measured.value
    if low is not None and high is not None and high > low:
        return round(min(max(25 + 50 * (value - low) / (high - low), 3), 97), 1)
    if low is None and high is None:
        return None
    return 10 if low is not None and value < low else 90 if high is not None and value > high else 50
