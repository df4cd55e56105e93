"""The serial output of the WTE MT-RX alerting receiver."""

import re
from typing import Any

_RAW = re.compile(r"MT6.{6}(?P<signed>.{36})(?P<checksum>.{4})")
_DECODED = re.compile(
    r"(?P<signed>MT1.{6}(?P<mode>.)[SL](?P<hex_id>.{15})..(?P<latitude>.{7})(?P<longitude>.{8}))(?P<checksum>.{4})"
)
_STRENGTH = re.compile(r"SS,([1A]),[0-9]{3}")
_ANGLE = re.compile(r"([0-9]{2,3})([0-9]{2})([0-9]{2})([NSEW])")
_MODES = {"T": "self_test", "A": "normal"}

WTE_LINE = re.compile(r"MT[16][0-9]{6}|SS,[1A],")


def checksum(text: str) -> str:
    value = 0
    for character in text.encode("ascii", "replace"):
        value ^= character
        value = (value << 1 | value >> 15) & 0xFFFF
    return f"{value:04X}"


def read_wte(line: str) -> tuple[dict[str, Any], str | None]:
    """A capture's fields, which are empty for a routine report of the signal level, and what is wrong with the line.

    A damaged line still gives what it can, since it may be a live burst.
    """
    if strength := _STRENGTH.fullmatch(line):
        # `SS,A` is a carrier above the squelch. The level is not calibrated, and nothing says that the tone is swept.
        return {"signal_121_5": {"detected": True}} if strength[1] == "A" else {}, None
    if line.startswith("SS"):
        return {}, "a WTE signal-strength line is SS,1,NNN or SS,A,NNN"
    raw = line.startswith("MT6")
    fields: dict[str, Any] = (
        {"signal_406": {"message": line[9:45]}}
        if raw
        else {"decoded": {"mode": _MODES.get(line[9:10], "unknown"), "hex_id": line[11:26]}}
    )
    if not (found := (_RAW if raw else _DECODED).fullmatch(line)):
        return (
            fields,
            f"a WTE {line[:3]} line has {49 if raw else 47} characters, and this has {len(line)} or is garbled",
        )
    if (expected := checksum(found["signed"])) != found["checksum"].upper():
        return fields, f"the line was damaged on its way: its checksum is {found['checksum']!r}, not {expected}"
    if not raw and all(angles := [_ANGLE.fullmatch(found[name]) for name in ("latitude", "longitude")]):
        latitude, longitude = (" ".join(angle.groups()) for angle in angles if angle)
        fields["decoded"]["position"] = {"latitude": latitude, "longitude": longitude}
    return fields, None
