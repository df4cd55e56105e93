"""How a field's bits stand for a value, in both directions and in words."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from epirb.beacon._beacon import Value
from epirb.beacon.countries import country_of


class Codec(NamedTuple):
    read: Callable[[int], Value] | None
    """None where the bits are the number itself, which spares a call."""
    write: Callable[[Value], int]
    tell: Callable[[int], str]


def _whole(value: Value) -> int:
    if not isinstance(value, int):
        raise ValueError("it must be a whole number")
    return value


def number(tell: Callable[[int], str] = str) -> Codec:
    return Codec(None, _whole, tell)


def _tell_country(code: int) -> str:
    country = country_of(code)
    return f"{code} ({country.name if country else 'not allocated'})"


NUMBER = number()
HEX = number("{:X}".format)
COUNTRY = number(_tell_country)


def flag(yes: str = "yes", no: str = "no") -> Codec:
    return Codec(bool, _whole, lambda bits: yes if bits else no)


FLAG = flag()


def choice(names: Mapping[int, str]) -> Codec:
    """A code with no name is spare, and stays a number."""
    codes = {name: code for code, name in names.items()}

    def write(value: Value) -> int:
        if isinstance(value, int):
            return value
        if value not in codes:
            raise ValueError(f"it must be one of {', '.join(codes)}")
        return codes[value]

    return Codec(lambda bits: names.get(bits, bits), write, lambda bits: names.get(bits, "spare").replace("_", " "))


def bands(limits: tuple[int, ...], unit: str, others: Mapping[int, str]) -> Codec:
    """The code is the place of an upper limit in `limits`."""
    return number(lambda bits: f"up to {limits[bits]}{unit}" if bits < len(limits) else others.get(bits, "spare"))


def scaled(unit: str = "", *, step: int = 1, start: int = 0, most: int | None = None, none: int | None = None) -> Codec:
    def read(bits: int) -> int | None:
        return None if bits == none else start + step * bits

    def write(value: Value) -> int:
        if value is None and none is not None:
            return none
        bits = (_whole(value) - start + step // 2) // step
        if most is not None and not 0 <= bits <= most:
            raise ValueError(f"it must be from {start} to {start + step * most}")
        return bits

    return Codec(read, write, lambda bits: "not available" if bits == none else f"{read(bits)}{unit}")


def digits(count: int, *, none: int) -> Codec:
    """Decimal digits held in binary. Bits that make too many digits stay a number."""
    limit = 10**count

    def read(bits: int) -> Value:
        return None if bits == none else str(bits).zfill(count) if bits < limit else bits

    def write(value: Value) -> int:
        if isinstance(value, str) and not re.fullmatch(f"[0-9]{{{count}}}", value):
            raise ValueError(f"it must be {count} digits")
        return none if value is None else int(value)

    return Codec(read, write, lambda bits: str(read(bits) or "none"))


def address(count: int) -> Codec:
    """Hex digits, as aircraft addresses are written."""
    read = f"{{:0{count}X}}".format
    return Codec(read, lambda value: int(value, 16) if isinstance(value, str) else _whole(value), read)


class Alphabet(NamedTuple):
    width: int
    codes: Mapping[str, int]


# C/S T.001 Table A3, T.018 Table 3.2.
# fmt: off
_BAUDOT = {
    "A": 0b111000, "B": 0b110011, "C": 0b101110, "D": 0b110010, "E": 0b110000, "F": 0b110110, "G": 0b101011,
    "H": 0b100101, "I": 0b101100, "J": 0b111010, "K": 0b111110, "L": 0b101001, "M": 0b100111, "N": 0b100110,
    "O": 0b100011, "P": 0b101101, "Q": 0b111101, "R": 0b101010, "S": 0b110100, "T": 0b100001, "U": 0b111100,
    "V": 0b101111, "W": 0b111001, "X": 0b110111, "Y": 0b110101, "Z": 0b110001, " ": 0b100100, "-": 0b011000,
    "/": 0b010111, "0": 0b001101, "1": 0b011101, "2": 0b011001, "3": 0b010000, "4": 0b001010, "5": 0b000001,
    "6": 0b010101, "7": 0b011100, "8": 0b001100, "9": 0b000011,
}
# fmt: on
BAUDOT = Alphabet(6, _BAUDOT)
LETTER = Alphabet(5, {character: code & 0b11111 for character, code in _BAUDOT.items() if code >> 5})
BCD = Alphabet(4, {**{str(digit): digit for digit in range(10)}, " ": 0b1010})
UNDEFINED = "?"


def text(*alphabets: Alphabet, right_justified: bool = False, none: int | None = None) -> Codec:
    """One alphabet for each character. Padding is spaces, and nothing but padding reads as None."""
    places = []
    shift = sum(alphabet.width for alphabet in alphabets)
    for width, codes in alphabets:
        shift -= width
        places.append((shift, (1 << width) - 1, {code: character for character, code in codes.items()}))

    def read(bits: int) -> str | None:
        if bits == none:
            return None
        return "".join([table.get(bits >> shift & mask, UNDEFINED) for shift, mask, table in places]).strip() or None

    def write(value: Value) -> int:
        if value is None and none is not None:
            return none
        given = "" if value is None else str(value).upper()
        if len(given) > len(alphabets):
            raise ValueError(f"it holds at most {len(alphabets)} characters")
        padded = given.rjust(len(alphabets)) if right_justified else given.ljust(len(alphabets))
        bits = 0
        for place, (character, (width, codes)) in enumerate(zip(padded, alphabets, strict=True), 1):
            if character not in codes:
                raise ValueError(f"character {place} cannot be {character!r}")
            bits = bits << width | codes[character]
        return bits

    return Codec(read, write, lambda bits: read(bits) or "none")


# Shared by both generations.
OPERATOR = text(LETTER, LETTER, LETTER, none=0)
AIRCRAFT_ADDRESS = address(6)
AIRCRAFT_MARKING = text(*[BAUDOT] * 7, right_justified=True)
ACTIVATION = choice({0: "manual", 1: "automatic_by_beacon", 2: "automatic_external"})
RLS_PROVIDER = choice({1: "Galileo", 2: "GLONASS", 3: "BDS"})
