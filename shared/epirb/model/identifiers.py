"""Hex IDs, messages, ships' numbers and flags, as people write them and spreadsheets damage them."""

import re
import unicodedata
from functools import cache

from epirb.model.text import in_ascii, shown, without_exponent

_HEX = re.compile("[0-9A-F]+")
_GROUPING = re.compile(r"0X|[\s\-:_]")
_KEPT_AS_TEXT = re.compile(r"""=?"(.*)"|'(.*?)'?""", re.DOTALL)
_NO_DECIMALS = re.compile(r"([0-9]+)[.,]0{1,2}")
_LOOK_ALIKES = {"O": "0", "I": "1", "L": "1", "S": "5"}
_HEX_ID_LENGTHS = (15, 23)
# C/S T.001 messages, short and long, with and without the sync bits; T.018 ones with and without BCH; and Hex IDs.
_MESSAGE_LENGTHS = (22, 28, 30, 36, 51, 63, *_HEX_ID_LENGTHS)
_OTHER_NAMES = {
    "GB": "UK, Great Britain, Britain, British, England, Scotland, Wales",
    "US": "United States, America",
    "NL": "Holland, Nederland",
    "DE": "Deutschland",
    "ES": "España",
    "IT": "Italia",
    "PT": "Madeira",
    "SE": "Sverige",
    "JP": "日本",
    "KR": "South Korea, Republic of Korea, Korea",
    "KP": "North Korea",
    "TW": "Taiwan, ROC, Republic of China, 中華民國, 台灣, 臺灣",
    "CN": "PRC, 中国",
    "RU": "Russia",
    "TR": "Turkey",
    "VN": "Vietnam",
    "AE": "UAE",
    "NO": "Norge, NIS",
    "DK": "Danmark, DIS",
    "MH": "RMI",
}


def _code(value: object) -> str:
    """Without what a spreadsheet puts round a code, or does to one that it takes for a number."""
    text = in_ascii(value).upper()
    if wrapped := _KEPT_AS_TEXT.fullmatch(text):
        text = wrapped[1] or wrapped[2] or ""
    return whole[1] if (whole := _NO_DECIMALS.fullmatch(text)) else without_exponent(text)


def _hex(value: object, lengths: tuple[int, ...], rule: str) -> str:
    if type(value) is str and len(value) in lengths and _HEX.fullmatch(value):
        return value
    text = _GROUPING.sub("", _code(value))
    wrong = sorted(set(text) - set("0123456789ABCDEF"))
    if wrong and len(text) in lengths and all(letter in _LOOK_ALIKES for letter in wrong):
        slips = " and ".join(f"the letter {letter} for the digit {_LOOK_ALIKES[letter]}" for letter in wrong)
        raise ValueError(f"{shown(value)} has {slips}: did you mean {text.translate(str.maketrans(_LOOK_ALIKES))}?")
    if wrong:
        place = min(map(text.index, wrong))
        raise ValueError(f"{shown(value)} is not hex: character {place + 1} is {text[place]!r}, not 0-9 or A-F")
    if len(text) not in lengths:
        raise ValueError(f"{shown(value)} has {len(text)} characters; {rule}")
    return text


def read_hex_id(value: object) -> str:
    return _hex(value, _HEX_ID_LENGTHS, "a Hex ID has 15, or 23 for a second-generation beacon")


def read_message(value: object) -> str:
    return _hex(value, _MESSAGE_LENGTHS, "a message has 22, 28, 30 or 36, or 51 or 63 for a second-generation beacon")


def _digits(value: object, length: int, prefix: str, name: str) -> str:
    if type(value) is str and len(value) == length and value.isascii() and value.isdigit():
        return value
    text = re.sub(rf"^{prefix}(?: ?NO)?:?|[\s,.'\-]", "", _code(value))
    if not (text.isascii() and text.isdigit()):
        raise ValueError(f"{shown(value)} is not {name}, which is {length} digits")
    if len(text) != length:
        raise ValueError(f"{shown(value)} has {len(text)} digits; {name} has {length}")
    return text


def read_mmsi(value: object) -> str:
    return _digits(value, 9, "MMSI", "an MMSI")


def read_imo(value: object) -> str:
    return _digits(value, 7, "IMO", "an IMO number")


def read_call_sign(value: object) -> str:
    if type(value) is str and value.isascii() and value.isalnum():
        return value
    text = "".join(in_ascii(value).split())
    if not text.isprintable():
        raise ValueError(f"{shown(value)} is not a call sign: it holds a control character")
    return text


def read_flag(value: object) -> str:
    """An ISO 3166 code of two or three letters, a country's name in English, or a MID."""
    flags = _flags()
    if flag := flags.get(value) if isinstance(value, str) else None:
        return flag
    name = _country_key(in_ascii(value))
    # ISO 3166 leaves these codes to its users.
    if flag := flags.get(name) or (name if re.fullmatch("X[A-Z]|ZZ", name) else None):
        return flag
    # As in `Liberia (LR)`, `NO - Norway` and `Norway (NIS)`: every part must name the same country.
    parts = {flags.get(_country_key(part)) for part in re.split(r"[()/]| - ", in_ascii(value)) if part.strip()}
    if len(parts) == 1 and (flag := parts.pop()):
        return flag
    raise ValueError(f"{shown(value)} is not a known flag: give the country's two-letter code, such as GB")


def _country_key(name: str) -> str:
    name = re.sub(r"^([^,]*),([^,]*)$", r"\2 \1", unicodedata.normalize("NFD", name.upper())).replace("&", " AND ")
    name = re.sub(r"(?<=[A-Z] )ISL?\.?$", "ISLANDS", re.sub(r"\bST\b", "SAINT", name))
    return re.sub(r"\bTHE\b|[\W_]", "", name)


@cache
def _flags() -> dict[str, str]:
    # Imported here, since most runs never meet a flag.
    from iso3166 import countries

    from epirb.beacon.countries import COUNTRIES

    names = {name: country.iso2 for mid, country in COUNTRIES.items() for name in (str(mid), country.name)}
    names |= {name: each.alpha2 for each in countries for name in (each.alpha2, each.alpha3, each.name)}
    names |= {name: code for code, others in _OTHER_NAMES.items() for name in others.split(", ")}
    return {_country_key(name): code for name, code in names.items()}
