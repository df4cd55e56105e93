"""Calendar months."""

from calendar import monthrange
from datetime import MAXYEAR, MINYEAR, date

from epirb.model.dates import LabelDate


def add_months(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if not MINYEAR <= year <= MAXYEAR:
        # Spreadsheets write 9999-12-31 for "never".
        return date.max if year > MAXYEAR else date.min
    return date(year, month + 1, day.day if day.day <= 28 else min(day.day, monthrange(year, month + 1)[1]))


def months_after(start: LabelDate, months: int) -> LabelDate:
    """As precise as `start`, and no more."""
    end = add_months(start.first_day, months)
    return LabelDate(end.year, end.month, end.day if start.day else None)
