"""Reads a date however it is written, and refuses one that could be two."""

import re
from datetime import date, datetime, timedelta

from epirb.model.conventions import Conventions
from epirb.model.text import shown

DateParts = tuple[int, int, int | None]

_MONTH_NAMES = (
    "january janvier januar januari enero gennaio janeiro",
    "february février fevrier februar februari febrero febbraio fevereiro",
    "march mars märz mrz maart mrt marzo março",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august août aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre decembre dezember desember diciembre dicembre dezembro",
)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_NOISE = re.compile(
    r"(?<=[0-9])(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日]|^(?:mon|tue|wed|thu|fri|sat|sun|exp|due)[a-z]*"
)
_REPUBLIC_OF_CHINA = re.compile(r"^(?:中華|中华)?民[國国]|^roc")
_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.,][0-9]+)?")
_PACKED = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})?|(1[0-4][0-9])([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"(?<![0-9./-])([0-9]{1,2})[./-] ?([0-9]{1,2})[./-] ?([0-9]{4}|[0-9]{2})(?![0-9])")
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_ROC_EPOCH = 1911
_YEARS = range(1900, 2200)


def serial_time(text: str) -> datetime | None:
    """A spreadsheet's count of days, for 1954 to 2119."""
    if not _SERIAL.fullmatch(text):
        return None
    return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))


def order_shown(text: str) -> str | None:
    """`dmy` or `mdy`, if a date in the text can be read one way only."""
    if not (found := _YEAR_LAST.search(text)):
        return None
    first, second = int(found[1]), int(found[2])
    if first <= 12 < second <= 31:
        return "mdy"
    # With two digits at each end, the year may be the first.
    return "dmy" if second <= 12 < first <= 31 and len(found[3]) == 4 else None


def read_date(text: str, conventions: Conventions) -> DateParts:
    if serial := serial_time(text):
        return serial.year, serial.month, serial.day
    year, month, day = _parts(text, conventions)
    try:
        date(year, month, 1 if day is None else day)
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date in the calendar") from None
    if year not in _YEARS:
        raise ValueError(f"{shown(text)} is in the year {year}, which cannot be right")
    return year, month, day


def _parts(text: str, conventions: Conventions) -> DateParts:
    plain, republic = _REPUBLIC_OF_CHINA.subn("", text.lower())
    tokens = _TOKEN.findall(_NOISE.sub(" ", plain)) if len(text) < 60 else []
    if len(tokens) == 1 and (packed := _PACKED.fullmatch(tokens[0])):
        tokens = [part for part in packed.groups() if part]
    numbers = [token for token in tokens if token.isdecimal()]
    if len(tokens) in (2, 3) and max(map(len, numbers), default=9) <= 4:
        if len(numbers) == len(tokens):
            return _from_numbers(text, numbers, bool(republic), conventions)
        names = [token for token in tokens if not token.isdecimal()]
        if len(names) == 1 and (month := _month_named(names[0])):
            return _with_named_month(text, numbers, month, month_first=tokens[0] == names[0])
    raise _not_a_date(text)


def _not_a_date(text: str) -> ValueError:
    return ValueError(f"{shown(text)} is not a date such as 2031-06 or 2031-06-15")


def _month_named(word: str) -> int | None:
    months = {n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())}
    return months.pop() if len(months) == 1 and len(word) >= 3 else None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits)


def _with_named_month(text: str, numbers: list[str], month: int, *, month_first: bool) -> DateParts:
    if len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _year(year), month, int(day)
    if len(numbers[0]) == 4 or (month_first and len(numbers[0]) == 2):
        return _year(numbers[0]), month, None
    raise ValueError(f"{shown(text)} has no year: a spreadsheet may have taken the year for a day. Write it in full")


def _from_numbers(text: str, numbers: list[str], republic: bool, conventions: Conventions) -> DateParts:
    first, second, *rest = map(int, numbers)
    if republic or len(numbers[0]) > 2:
        if not rest and re.fullmatch(r"[0-9]+[.,]1", text):
            raise ValueError(
                f"{shown(text)} may be January or October, since a spreadsheet drops the last zero of .10:"
                f" write {first}-01 or {first}-10"
            )
        in_roc_years = republic or (len(numbers[0]) == 3 and 80 <= first < 150)
        return first + _ROC_EPOCH * in_roc_years, second, rest[0] if rest else None
    if rest:
        day_first = _is_day_first(text, first, second, len(numbers[2]) == 4 or rest[0] > 31, conventions)
        return (_year(numbers[2]), second, first) if day_first else (_year(numbers[2]), first, second)
    if len(numbers[1]) == 4 or first <= 12 < second:
        return _year(numbers[1]), first, None
    raise ValueError(f"{shown(text)} does not show which part is the year: write it with four digits")


def _is_day_first(text: str, first: int, second: int, year_is_last: bool, conventions: Conventions) -> bool:
    if not conventions.stated_order:
        if second > 12:
            return False
        if year_is_last and (first > 12 or first == second):
            return True
    if order := conventions.date_order():
        if (second if order == "dmy" else first) > 12:
            raise ValueError(f"{shown(text)} is not a date in the order {order}")
        return order == "dmy"
    doubt = "may have its day or its month first" if year_is_last else "may have its day, month or year first"
    raise ValueError(
        f"{shown(text)} {doubt}, and nothing in the file settles it: give the date order (dmy or mdy),"
        " or write it as year-month-day"
    )
