"""Positions: a grid point on each axis, and in location protocols an offset from it (C/S T.001 A3.2, T.018 3.2)."""

import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from epirb.beacon._beacon import BeaconError, Value
from epirb.beacon._codecs import flag, number
from epirb.beacon._layout import Field

_METRES_A_DEGREE = 111_120
SECONDS_A_DEGREE = 3600
_OFFSET_STEP = 4
_NO_SECONDS = 0b1111

Bits = tuple[int, int]


class Part(NamedTuple):
    """A term of the magnitude. `step` is in the axis's units; `default` is what it holds for no position."""

    name: str
    bits: Bits
    step: int
    default: int


class Axis:
    """A hemisphere flag, then the magnitude in one or two parts. `units` is how many make a degree."""

    def __init__(self, name: str, flag_bit: int, *parts: Part, units: int = SECONDS_A_DEGREE) -> None:
        self.name, self.units, self.step = name, units, parts[-1].step
        negative, positive, degrees = ("south", "north", 90) if name == "latitude" else ("west", "east", 180)
        self.negative, self.limit = negative, degrees * units
        self._terms = [(f"{name}_{part.name}", part.step) for part in parts]
        self.fields = (Field(negative, flag_bit, flag_bit, flag(negative, positive)), *map(self._field, parts))

    def _field(self, part: Part) -> Field:
        def tell(bits: int) -> str:
            amount = bits * part.step
            if amount > self.limit:
                return "no position" if bits == part.default else "out of range"
            return f"{amount // 60} min" if part.name == "minutes" else f"{amount / self.units:g} deg"

        return Field(f"{self.name}_{part.name}", *part.bits, number(tell), part.default)

    def magnitude(self, values: Mapping[str, Any]) -> int | None:
        total, ceiling = 0, self.limit + 1
        for name, step in self._terms:
            amount = values[name] * step
            if amount >= ceiling:
                return None
            total, ceiling = total + amount, step
        return total if total <= self.limit else None

    def values_for(self, magnitude: int, negative: bool) -> dict[str, Value]:
        values: dict[str, Value] = {self.negative: negative}
        for name, step in self._terms:
            values[name], magnitude = divmod(magnitude, step)
        return values


class Offset:
    """Sign, minutes, and seconds in fours. It is added to the magnitude, before the hemisphere is applied."""

    def __init__(self, axis: str, sign_bit: int, minutes: Bits, seconds: Bits) -> None:
        self._names = sign, in_minutes, in_seconds = [f"{axis}_offset_{each}" for each in ("plus", "minutes", "steps")]
        self.fields = (
            Field(sign, sign_bit, sign_bit, flag("plus", "minus"), default=1),
            Field(in_minutes, *minutes, number("{} min".format)),
            Field(in_seconds, *seconds, number(self._tell_seconds), default=_NO_SECONDS),
        )

    @staticmethod
    def _tell_seconds(bits: int) -> str:
        return "default" if bits == _NO_SECONDS else f"{bits * _OFFSET_STEP} s"

    def in_range(self, values: Mapping[str, Any]) -> bool:
        return bool(values[self._names[1]] <= 30)

    def seconds(self, values: Mapping[str, Any]) -> int | None:
        """None for the default pattern. Seconds of 1111 in any other pattern do occur, and count as 60."""
        sign, in_minutes, in_seconds = self._names
        plus, minutes, steps = values[sign], values[in_minutes], values[in_seconds]
        if plus and not minutes and steps == _NO_SECONDS:
            return None
        amount: int = 60 * minutes + _OFFSET_STEP * steps
        return amount if plus else -amount

    def values_for(self, seconds: int) -> dict[str, Value]:
        minutes, rest = divmod(abs(seconds), 60)
        return dict(zip(self._names, (seconds >= 0, minutes, rest // _OFFSET_STEP), strict=True))


class Fix(NamedTuple):
    latitude: float | None = None
    longitude: float | None = None
    tolerance_m: float | None = None


NO_FIX = Fix()


class Grid:
    def __init__(self, latitude: Axis, longitude: Axis, *offsets: Offset) -> None:
        self._axes, self._offsets = (latitude, longitude), offsets
        self.fields = latitude.fields + longitude.fields
        self.offset_fields = tuple(field for offset in offsets for field in offset.fields)
        magnitudes = [*latitude.fields[1:], *longitude.fields[1:]]
        self._magnitudes = itemgetter(*(field.name for field in magnitudes))
        self._no_position = tuple(field.default for field in magnitudes)
        # Half a step out on both axes.
        metres_a_unit = _METRES_A_DEGREE / latitude.units / math.sqrt(2)
        self._coarse_m, self._fine_m = (
            float(math.ceil(step * metres_a_unit)) for step in (latitude.step, _OFFSET_STEP)
        )

    def read(self, values: Mapping[str, Any], warnings: list[str], *, use_offsets: bool = False) -> Fix:
        latitude, longitude = self._axes
        north, east = latitude.magnitude(values), longitude.magnitude(values)
        if north is None or east is None:
            if self._magnitudes(values) != self._no_position:
                warnings.append("The position is out of range, and is left out.")
            return NO_FIX
        tolerance = self._coarse_m
        if self._offsets:
            up = along = None
            if use_offsets and self._offsets[0].in_range(values) and self._offsets[1].in_range(values):
                up, along = self._offsets[0].seconds(values), self._offsets[1].seconds(values)
            north, east = north + (up or 0), east + (along or 0)
            if north > latitude.limit or east > longitude.limit:
                warnings.append("The position's offsets take it out of range, and it is left out.")
                return NO_FIX
            if up is None or along is None:
                warnings.append(f"The position is coarse, to about {tolerance / 1000:.0f} km: it lacks usable offsets.")
            else:
                tolerance = self._fine_m
        north, east = -north if values["south"] else north, -east if values["west"] else east
        return Fix(north / latitude.units, east / longitude.units, tolerance)

    def values_for(self, position: tuple[float, float], *, use_offsets: bool = False) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for place, (axis, degrees) in enumerate(zip(self._axes, position, strict=True)):
            exact = abs(degrees) * axis.units
            if not exact <= axis.limit:
                raise BeaconError(f"{axis.name} cannot be {degrees}: the limit is {axis.limit // axis.units} degrees")
            coarse = _nearest(exact, axis.step)
            values |= axis.values_for(coarse, degrees < 0)
            if use_offsets and self._offsets:
                values |= self._offsets[place].values_for(_nearest(exact, _OFFSET_STEP) - coarse)
        return values


def _nearest(amount: float, step: int) -> int:
    """Halves go up, even where binary fractions leave them a hair short."""
    return math.floor(amount / step + 0.5 + 1e-9) * step
