"""406 MHz beacon messages and Hex IDs of both generations (C/S T.001 and T.018). Standard library only.

>>> decode("FFFED08E82F3E5907FDFFE7F423783E0F66C").hex_id
'1D05E7CB20FFBFF'
>>> encode("standard_location_epirb_mmsi", mmsi="232999001")
'FFFED08E82F3E5907FDFFE7F423783E0F66C'
"""

import re
from types import ModuleType

from epirb.beacon import _first_generation, _second_generation
from epirb.beacon._beacon import Beacon, BeaconError, FieldReading, Mode, Value, checksum
from epirb.beacon._hex import hex_digits, squeeze
from epirb.beacon.countries import COUNTRIES

__all__ = [
    "PROTOCOLS",
    "Beacon",
    "BeaconError",
    "FieldReading",
    "Mode",
    "burst_mode",
    "checksum",
    "decode",
    "encode",
    "explain",
    "frame_mode",
    "short_hex_id",
]

PROTOCOLS = (*_first_generation.PROTOCOLS, _second_generation.PROTOCOL)
"""The names that `Beacon.protocol` gives and `encode` takes."""

_SYNC = re.compile("[0-9A-Fa-f]{6}")


def decode(text: str) -> Beacon:
    """Read a message or Hex ID in any of its hex forms. One beyond repair raises `BeaconError`."""
    digits = hex_digits(text)
    beacon: Beacon = _generation_of(digits).decode(digits)
    if beacon.country_code not in COUNTRIES:
        beacon.warnings.append(f"Country code {beacon.country_code} is not an allocated MID.")
    return beacon


def explain(text: str) -> list[FieldReading]:
    """Each field that the text holds, after error correction, under the message's bit numbers."""
    digits = hex_digits(text)
    readings: list[FieldReading] = _generation_of(digits).explain(digits)
    return readings


def encode(
    protocol: str,
    /,
    *,
    mode: Mode = "self_test",
    position: tuple[float, float] | None = None,
    cancellation: bool = False,
    shortened: bool = False,
    **fields: Value,
) -> str:
    """Write a message as hex. It is for files and tests, and must never be transmitted.

    `fields` have the names in `Beacon.fields`; `mmsi` and `call_sign` serve in every protocol that holds one.
    `position` is latitude and longitude. Mode `unknown` leaves out the first generation's sync bits.
    `shortened` stops after bit 112 in the first generation, and before the BCH bits in the second.
    """
    if mode not in ("self_test", "normal", "unknown"):
        raise BeaconError(f"mode cannot be {mode!r}: it must be self_test, normal or unknown")
    if protocol == _second_generation.PROTOCOL:
        return _second_generation.encode(
            fields, mode=mode, position=position, cancellation=cancellation, shortened=shortened
        )
    if (declared := _first_generation.PROTOCOLS.get(protocol)) is None:
        raise BeaconError(f"there is no protocol {protocol!r}. Choose from {', '.join(PROTOCOLS)}")
    return _first_generation.encode(
        declared, fields, mode=mode, position=position, cancellation=cancellation, shortened=shortened
    )


def frame_mode(text: str) -> Mode:
    """The mode from a first-generation frame's sync bits alone, however damaged or cut the rest is. Never raises.

    The second generation has no such bits, so its messages give `unknown`.
    """
    text = text if text.isalnum() and text[1:2] not in "xX" else squeeze(text)
    sync = text[:6].upper()
    # In a text of another length, only the whole pattern shows that these are sync bits at all.
    if _SYNC.fullmatch(sync) and (len(text) in (28, 36) or sync.startswith("FFFE")):
        return _first_generation.sync_mode(int(sync, 16))
    return "unknown"


def burst_mode(beacon: Beacon, stated: str | None = None) -> Mode:
    """How a burst was sent, given the mode that the receiver states.

    A first-generation frame sync was on the air, so it wins. No bit of a second-generation message gives the mode, so
    there the receiver decides; leading bits of 00 may be mere padding, and alone they prove nothing.
    """
    if beacon.generation == 1 and beacon.mode != "unknown":
        return beacon.mode
    if stated == "normal":
        return "normal"
    return "self_test" if "self_test" in (stated, beacon.mode) else "unknown"


def short_hex_id(hex_id: str) -> str:
    """The 15 characters by which a 23 Hex ID matches its truncated form (C/S T.018 3.6)."""
    return (hex_id if hex_id.isalnum() else squeeze(hex_id))[:15].upper()


def _generation_of(digits: str) -> ModuleType:
    length = len(digits)
    if length not in _first_generation.FORMS and length not in _second_generation.LENGTHS:
        raise BeaconError(
            f"{length} hex digits make neither a Hex ID (15 or 23) nor a message (22, 28, 30, 36, 51 or 63)"
        )
    if length in _second_generation.LENGTHS or (length == 15 and _second_generation.is_hex_id(digits)):
        return _second_generation
    return _first_generation
