"""Finds captures, and live frames, in a record however damaged it is."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from epirb.alarms.fields import digest

LIVE_SYNC = "FFFE2F"

_LIVE_SYNC_BYTES = LIVE_SYNC.encode()
_SIGNALS = ("signal_406", "decoded", "signal_121_5", "ais")
_WRAPPERS = ("data", "captures", "capture", "items")
# Ids are hex that may start like a frame by chance, and a surveyor's note may quote one.
_NOT_HEARD = ("id", "job", "traceparent", "observations")
_DEEPEST = 8
_GAP = r"[ \t:,._-]{0,2}(?:0X)?"
_LIVE_FRAME = re.compile(rf"(?<![0-9A-F]){_GAP.join(LIVE_SYNC)}(?:{_GAP}[0-9A-F]){{0,30}}")
_NOT_HEX_DIGITS = re.compile(r"0X|[^0-9A-Z]")
_STATION = re.compile(r"""["']station["']\s*:\s*["']([^"']{1,200})["']""")


def captures_in(raw: object, _depth: int = 0) -> list[Mapping[str, Any]]:
    """From bytes, text or parsed JSON: a capture, a CloudEvent, an array, lines, or the wreck of any of them."""
    if _depth > _DEEPEST:
        return []
    if isinstance(raw, bytes | bytearray | str):
        return _in_text(raw, _depth)
    if isinstance(raw, list | tuple):
        return [capture for item in raw for capture in captures_in(item, _depth + 1)]
    if not isinstance(raw, Mapping):
        return []
    if "station" in raw or any(name in raw for name in _SIGNALS):
        return [raw]
    if isinstance(packed := raw.get("data_base64"), str):
        with suppress(ValueError):
            return captures_in(base64.b64decode(packed), _depth + 1)
    wrapped = (captures_in(raw.get(name), _depth + 1) for name in _WRAPPERS)
    return next(filter(None, wrapped), [raw])


def squeeze_hex(text: str) -> str:
    return _NOT_HEX_DIGITS.sub("", text.upper())


def live_frames(value: object) -> list[str]:
    """First-generation live frames anywhere in a value, each once."""
    found = (squeeze_hex(frame[0]) for text in _texts(value) for frame in _LIVE_FRAME.finditer(text.upper()))
    return list(dict.fromkeys(found))


def _texts(value: object) -> Iterator[str]:
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item.replace("\0", "")
        elif isinstance(item, Mapping):
            waiting.extend(inner for name, inner in item.items() if name not in _NOT_HEARD)
        elif isinstance(item, list | tuple):
            waiting.extend(reversed(item))


def _in_text(raw: bytes | bytearray | str, depth: int) -> list[Mapping[str, Any]]:
    if isinstance(parsed := _parse(raw), dict | list) and (captures := captures_in(parsed, depth + 1)):
        sync_in_record = LIVE_SYNC in raw.upper() if isinstance(raw, str) else _LIVE_SYNC_BYTES in raw.upper()
        # A key that is given twice loses its first value in parsing.
        if not sync_in_record or _mentions_sync(parsed):
            return captures
    # Dropping NUL also makes UTF-16 readable.
    text = (raw if isinstance(raw, str) else raw.decode(errors="replace")).replace("\0", "")
    captures, rest = [], []
    for line in text.splitlines():
        whole = _parse(line) if line.startswith("{") else None
        if isinstance(whole, dict) and (LIVE_SYNC not in line.upper() or _mentions_sync(whole)):
            captures += captures_in(whole, depth + 1)
        else:
            rest.append(line)
    return captures + _in_wreck("\n".join(rest), depth)


def _mentions_sync(parsed: object) -> bool:
    with suppress(ValueError, RecursionError):
        return LIVE_SYNC in repr(parsed).upper()
    return False


def _parse(raw: bytes | bytearray | str) -> object:
    try:
        return from_json(raw)
    except (ValueError, TypeError):
        # Slower, but it takes lone surrogates, raw control characters, a byte-order mark and UTF-16.
        with suppress(ValueError, RecursionError):
            return json.loads(raw, strict=False)
    return None


def _in_wreck(text: str, depth: int) -> list[Mapping[str, Any]]:
    head: object = None
    with suppress(ValueError):
        head = from_json(text.encode(errors="replace").lstrip(), allow_partial="trailing-strings")
    parts = captures_in(head, depth + 1) if isinstance(head, dict | list) else []
    # What was cut off may have said that this is a monitor, so the record can neither excuse a burst nor claim it.
    captures: list[Mapping[str, Any]] = [{**part, "screened": False, "damaged_record": True} for part in parts]
    known = live_frames(captures)
    station = found[1] if (found := _STATION.search(text)) else None
    return captures + [
        {"station": station, "signal_406": {"message": frame}, "damaged_record": True, "digest": digest(text)}
        for frame in live_frames(text)
        if frame not in known
    ]
