"""Hex as people type and paste it."""

import re

from epirb.beacon._beacon import BeaconError

_HEX = re.compile("[0-9A-Fa-f]+")
_SEPARATORS = re.compile(r"[\s:\-\u200b\ufeff]+")
_SPREADSHEET_NUMBER = re.compile(r"[0-9][.,][0-9]+[Ee]\+?[0-9]+")
_LOOKALIKES = str.maketrans("OoIilSs", "0011155")


def squeeze(text: str) -> str:
    return _SEPARATORS.sub("", text).removeprefix("0x").removeprefix("0X")


def hex_digits(text: str) -> str:
    """Upper-case digits alone. A likely slip is named, and never mended silently."""
    if _HEX.fullmatch(text):
        return text.upper()
    text = squeeze(text)
    sound = _HEX.match(text)
    place = sound.end() if sound else 0
    if not text:
        raise BeaconError("there are no hex digits")
    if place == len(text):
        return text.upper()
    if _SPREADSHEET_NUMBER.fullmatch(text):
        raise BeaconError("a spreadsheet has turned this into a number, and digits are lost. Store it as text")
    mended = text.translate(_LOOKALIKES)
    hint = f". Did you mean {mended.upper()}?" if len(text) <= 63 and _HEX.fullmatch(mended) else ""
    raise BeaconError(f"character {place + 1}, {text[place]!r}, is not a hex digit{hint}")
