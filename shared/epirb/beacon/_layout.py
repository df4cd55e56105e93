"""Bit layouts in the standards' own numbering. One declaration is read, written and explained.

A message is held as one integer, a *word*, whose highest of `_WIDTH` bits is bit 1.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from epirb.beacon._bch import Bch
from epirb.beacon._beacon import BeaconError, FieldReading, Value
from epirb.beacon._codecs import HEX, NUMBER, UNDEFINED, Codec

_WIDTH = 250


class Field:
    """Bits count from 1 and both ends are included. `default` is in bits; None makes the encoder ask for a value."""

    __slots__ = ("codec", "default", "first", "last", "mask", "name", "read", "shift", "span", "width")

    def __init__(self, name: str, first: int, last: int, codec: Codec = NUMBER, default: int | None = 0) -> None:
        self.name, self.first, self.last, self.codec, self.default = name, first, last, codec, default
        self.width = last - first + 1
        self.shift = _WIDTH - last
        self.mask = (1 << self.width) - 1
        self.span = self.mask << self.shift
        self.read = codec.read

    def get(self, word: int) -> int:
        return word >> self.shift & self.mask

    def put(self, word: int, bits: int) -> int:
        return word & ~self.span | bits << self.shift

    def bits_for(self, values: Mapping[str, Value]) -> int:
        place = f"{self.name} (bits {self.first}-{self.last})"
        if self.name not in values:
            if self.default is None:
                raise BeaconError(f"{place} is required")
            return self.default
        try:
            bits = self.codec.write(values[self.name])
            if not 0 <= bits <= self.mask:
                raise ValueError(f"it does not fit in {self.width} bits")
        except ValueError as error:
            raise BeaconError(f"{place} cannot be {values[self.name]!r}: {error}") from None
        return bits

    def reading(self, word: int, meaning: str | None = None) -> FieldReading:
        bits = self.get(word)
        return FieldReading(
            self.name, self.first, self.last, f"{bits:0{self.width}b}", meaning or self.codec.tell(bits)
        )


def required(name: str, first: int, last: int, codec: Codec = NUMBER) -> Field:
    return Field(name, first, last, codec, default=None)


def spare(first: int, last: int, *, ones: bool = False) -> Field:
    return Field(f"spare_{first}", first, last, HEX, (1 << last - first + 1) - 1 if ones else 0)


def national(first: int, last: int) -> Field:
    return Field(f"national_use_{first}", first, last, HEX)


class Switch(NamedTuple):
    """The layout goes on according to the bits of an earlier field."""

    on: Field
    cases: "Mapping[int, Layout]"
    otherwise: "Layout"

    def pick(self, word: int) -> "Layout":
        return self.cases.get(self.on.get(word), self.otherwise)


Layout: TypeAlias = tuple[Field | Switch, ...]


def read(layout: Layout, word: int, values: dict[str, Value], warnings: list[str]) -> None:
    for part in layout:
        if not isinstance(part, Field):
            read(part.pick(word), word, values, warnings)
        elif part.read is None:
            values[part.name] = word >> part.shift & part.mask
        else:
            value = values[part.name] = part.read(word >> part.shift & part.mask)
            if type(value) is str and UNDEFINED in value:
                warnings.append(f"Bits {part.first}-{part.last} hold an undefined character, shown as {UNDEFINED}.")


def write(layout: Layout, word: int, values: Mapping[str, Value]) -> int:
    for part in layout:
        word = (
            part.put(word, part.bits_for(values)) if isinstance(part, Field) else write(part.pick(word), word, values)
        )
    return word


def fields_of(layout: Layout, word: int) -> Iterator[Field]:
    for part in layout:
        if isinstance(part, Field):
            yield part
        else:
            yield from fields_of(part.pick(word), word)


def refuse_unused(layout: Layout, word: int, values: Mapping[str, Value]) -> None:
    """A misspelt name must not silently leave a field at its default."""
    names = [field.name for field in fields_of(layout, word)]
    if unused := sorted(values.keys() - names):
        raise BeaconError(f"this message has no {', '.join(unused)}. Its fields are {', '.join(names)}")


class Protected:
    """Data bits and the BCH parity that follows them."""

    def __init__(self, name: str, code: Bch, *, first: int, parity_first: int) -> None:
        last = first + code.length - 1
        self._code = code
        self.data = Field("data", first, parity_first - 1)
        self.parity = Field(name, parity_first, last, HEX)
        self.whole = Field("codeword", first, last)

    def seal(self, word: int) -> int:
        return self.parity.put(word, self._code.parity(self.data.get(word)))

    def errors(self, word: int) -> int | None:
        """The word's bits to flip, or None if it is beyond repair."""
        pattern = self._code.errors(self.whole.get(word))
        return pattern and pattern << self.whole.shift

    def repair(self, word: int) -> tuple[int, int]:
        """The mended word and the bits that were flipped, where the identity rests on this code."""
        flipped = self.errors(word)
        if flipped is None:
            raise BeaconError(
                f"the message is damaged beyond repair: bits {self.whole.first}-{self.whole.last} hold more than "
                f"{self._code.corrects} errors, so it gives no identity. Repeat the test"
            )
        return word ^ flipped, flipped


def refuse_silence(field: Field, word: int) -> None:
    """Zeros are a valid codeword, and what a receiver that heard nothing may give."""
    if not word & field.span:
        raise BeaconError(f"bits {field.first}-{field.last} are all zeros: nothing was received")


def correction_warning(flipped: int) -> str:
    places = [str(place) for place in range(1, _WIDTH + 1) if flipped >> _WIDTH - place & 1]
    return (
        f"Error correction changed bit{'s' * (len(places) > 1)} {', '.join(places)}. "
        "A badly damaged message can be corrected into another beacon's: repeat the test to be sure."
    )
