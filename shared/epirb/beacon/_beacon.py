"""What a message or Hex ID says."""

from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, TypeAlias

from epirb.beacon.countries import Country, country_of

Mode: TypeAlias = Literal["self_test", "normal", "unknown"]
Form: TypeAlias = Literal["message", "hex_id"]
Value: TypeAlias = bool | int | str | None


class BeaconError(ValueError):
    """The text is no usable message or Hex ID, or the values do not fit one."""


class FieldReading(NamedTuple):
    """Bits count from 1 in the order of transmission, as in C/S T.001 and T.018, and both ends are included."""

    name: str
    first: int
    last: int
    bits: str
    meaning: str


@dataclass(slots=True)
class Beacon:
    generation: int
    form: Form
    hex_id: str
    """15 characters with the position bits at their defaults, or the second generation's 23."""
    protocol: str
    country_code: int
    fields: dict[str, Value]
    """Every field that the input holds, under the names that `encode` takes."""
    warnings: list[str]
    mode: Mode = "unknown"
    """As the hex alone has it. To class a burst, use `burst_mode`."""
    test_protocol: bool = False
    beacon_type: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    beacon_number: str | None = None
    serial_number: int | None = None
    tac: int | None = None
    ais_id: str | None = None
    """The YYYY of the EPIRB-AIS identity 974XXYYYY."""
    latitude: float | None = None
    longitude: float | None = None
    position_tolerance_m: float | None = None
    """How far the coding alone may put the position from the true one."""
    can_hold_position: bool = False
    long_message: bool | None = None
    rls: bool = False
    cancellation: bool = False
    system_beacon: bool = False
    error_protected: bool = False
    """A BCH code vouches for the identity."""
    corrected_bits: int = 0
    pdf2_damaged: bool = False
    """Bits 107-144 are beyond repair and were left out. The identity does not rest on them."""

    @property
    def country(self) -> Country | None:
        return country_of(self.country_code)

    @property
    def checksum(self) -> str | None:
        """See `checksum`: unverified, and given only for first-generation IDs."""
        return checksum(self.hex_id) if self.generation == 1 else None

    def as_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        iso2, name = self.country or (None, None)
        own = {each: getattr(self, each) for each in _ATTRIBUTES}
        return {**own, "country": name, "country_iso2": iso2, "checksum": self.checksum}


# The long ones go last, for whoever reads the JSON.
_ATTRIBUTES = sorted((each.name for each in fields(Beacon)), key=lambda name: name in ("fields", "warnings"))


def checksum(hex_id: str) -> str:
    """The five characters that NOAA's registration form calls CHK.

    This is the algorithm of the Cospas-Sarsat web decoder. It has not been verified against a real label or a NOAA
    document, so a difference must never fail a beacon.
    """
    *body, last = list("".join(hex_id.split()).upper())
    total, multiplier = 0, 3803
    for character in body:
        total = (total * multiplier + ord(character)) % 538471
        multiplier = 3911 * multiplier % 3847
    return f"{(total * multiplier + ord(last)) % 0x100000:05X}"
