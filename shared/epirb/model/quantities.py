"""Numbers, frequencies, powers and coordinates, with either decimal mark and in any usual unit."""

import math
import re
from decimal import Decimal

from pydantic import ValidationInfo

from epirb.model.conventions import conventions_in
from epirb.model.text import in_ascii, shown

_QUANTITY = re.compile(r"([+-]?) ?([0-9][0-9 .,']{0,40}|[.,][0-9]{1,20})(e[+-]?[0-9]{1,2})? ?([a-z°%μ/]{0,6})")
_EITHER_MARK = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_POINT = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[ ,'][0-9]{3})+)(?:\.[0-9]*(?: [0-9]{1,3})*)?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_ANGLE = re.compile(r"([0-9]{1,3})(?:[^0-9.,]+([0-9]{1,2}))??(?:[^0-9.,]+([0-9]{1,2}))??([.,][0-9]+)?[°'′\"]*")

_HERTZ_IN = {"hz": 1, "khz": 10**3, "mhz": 10**6, "ghz": 10**9}
# Every beacon band, from 121.5 MHz to the L band, is in here. No number is, in two different units.
_LOWEST_HZ, _HIGHEST_HZ = 10**8, 2 * 10**9
_MILLIWATTS_IN = {"w": 1000, "watt": 1000, "watts": 1000, "mw": 1}
_DBM_ABOVE = {"": 0, "dbm": 0, "dbw": 30}
_UNIT_SPELLINGS = {"°c": "c", "%": "percent", "μs": "us", "sec": "s", "bit/s": "bps", "gt": "tonnage"}


def unit_named(text: str) -> str:
    """A unit as it is spelt at the end of a field's name."""
    return _UNIT_SPELLINGS.get(text, text)


def readings(digits: str) -> dict[str, Decimal]:
    """What unsigned digits come to under each decimal mark that they fit."""
    found = {}
    for mark, text in ((".", digits), (",", digits.translate(_SWAP_MARKS))):
        if _WITH_POINT.fullmatch(text) and text.strip("."):
            found[mark] = Decimal(re.sub("[ ,']", "", text))
    return found


def _parse(value: object, what: str) -> tuple[dict[str, Decimal], str, str]:
    """The readings by decimal mark, the digits, and the unit."""
    found = None if isinstance(value, bool | list | dict) else _QUANTITY.fullmatch(in_ascii(value).lower())
    if not found or not (options := readings(found[2].strip())):
        raise ValueError(f"{shown(value)} is not {what}")
    scale = Decimal(f"{found[1]}1{found[3] or ''}")
    return {mark: number * scale for mark, number in options.items()}, found[2].strip(), found[4]


def _is_number(value: object) -> bool:
    return type(value) is float or type(value) is int


def read_number(value: object, info: ValidationInfo) -> object:
    if _is_number(value):
        return value
    options, digits, unit = _parse(value, "a number")
    if unit and not (info.field_name or "").endswith(f"_{unit_named(unit)}"):
        raise ValueError(f"{shown(value)} is not in this field's unit")
    if not _EITHER_MARK.fullmatch(digits):
        return float(next(iter(options.values())))
    if mark := conventions_in(info.context).decimal_mark():
        return float(options[mark])
    low, high = sorted(options.values())
    raise ValueError(
        f"{shown(value)} may be {low} or {high}, and nothing in the file settles it: give the decimal mark"
    )


def read_frequency(value: object) -> object:
    """A bare number is in whichever of Hz, kHz and MHz puts it in a beacon band."""
    if isinstance(value, int | float) and value >= _LOWEST_HZ:
        return value
    options, _, unit = _parse(value, "a frequency, such as 406.037 MHz")
    if unit and unit not in _HERTZ_IN:
        raise ValueError(f"{shown(value)} is not in Hz, kHz or MHz")
    signed = str(value).lstrip().startswith("+")
    for scale in (_HERTZ_IN[unit],) if unit else (1, 10**3, 10**6):
        for number in options.values():
            if _LOWEST_HZ <= number * scale <= _HIGHEST_HZ and not (signed and scale > 1 and not unit):
                return float(number * scale)
    raise ValueError(
        f"{shown(value)} is in no beacon band: give the frequency itself, such as 406.037 MHz, not an offset"
    )


def read_power(value: object) -> object:
    if _is_number(value):
        return value
    options, _, unit = _parse(value, "a power in dBm or watts")
    # No beacon gives a thousand watts or a thousand dBm, so a lone mark is a decimal one. Milliwatts may be either.
    if unit == "mw" and len(set(options.values())) > 1:
        raise ValueError(f"{shown(value)} may have a decimal or a thousands mark: give it in watts or dBm")
    number = min(options.values(), key=abs)
    if unit in _DBM_ABOVE:
        return float(number + _DBM_ABOVE[unit])
    if unit not in _MILLIWATTS_IN:
        raise ValueError(f"{shown(value)} is not a power in dBm or watts")
    if number <= 0:
        raise ValueError(f"{shown(value)} is no power at all: record the emission as failed")
    return round(10 * math.log10(number * _MILLIWATTS_IN[unit]), 3)


def _coordinate(value: object, hemispheres: str, example: str) -> object:
    if _is_number(value):
        return value
    text = in_ascii(value.replace("º", "°") if isinstance(value, str) else value).upper()
    side = next((letter for letter in (text[:1], text[-1:]) if letter and letter in hemispheres), None)
    angle = _ANGLE.fullmatch(text.strip(f"{side} ")) if side else None
    if angle and not re.search("[A-Z]", angle[0]):
        whole = [float(part) for part in angle.groups()[:3] if part]
        whole[-1] += float(angle[4].replace(",", ".")) if angle[4] else 0
        if all(part < 60 for part in whole[1:]):
            degrees = round(sum(part / 60**place for place, part in enumerate(whole)), 7)
            return degrees if side == hemispheres[0] else -degrees
    options, _, unit = _parse(value, f"a coordinate such as {example}")
    if unit not in ("", "°"):
        raise ValueError(f"{shown(value)} is not a coordinate such as {example}")
    return float(min(options.values(), key=abs))


def read_latitude(value: object) -> object:
    return _coordinate(value, "NS", "50.8 or 50°48'N")


def read_longitude(value: object) -> object:
    return _coordinate(value, "EW", "-1.28 or 1°17'W")
