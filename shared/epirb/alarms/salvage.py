"""Finds captures, and live frames, in a record however damaged it is."""

import base64
import json
import re
import unicodedata
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pydantic_core import from_json

from epirb.alarms.fields import digest

LIVE_SYNC = "FFFE2F"
SIGNALS = frozenset(("signal_406", "decoded", "signal_121_5", "ais"))

_LIVE_SYNC_BYTES = LIVE_SYNC.encode()
_WRAPPERS = ("data", "captures", "capture", "items")
_SAID_OF_ALL = ("station", "purpose", "captured_at", "screened")
_SPELLINGS = {name.replace("_", ""): name for name in (*SIGNALS, *_SAID_OF_ALL)}
# Ids are hex that may start like a frame by chance, and a surveyor's note may quote one.
_NOT_HEARD = ("id", "job", "traceparent", "observations")
_DEEPEST = 8
_GZIP = b"\x1f\x8b\x08"
_MOST_UNPACKED_BYTES = 4 * 1024 * 1024
_FRAME_BYTES = (14, 18)
_GAP = r"[ \t:,._-]{0,2}(?:0X)?"
_LIVE_FRAME = re.compile(
    rf"(?<![0-9A-F])F{{0,8}}?(?P<hex>{_GAP.join(LIVE_SYNC)}(?:{_GAP}[0-9A-F]){{0,30}})"
    r"|(?P<bits>1{15}000101111[01]{88}(?:[01]{32})?)"
)
_NOT_HEX_DIGITS = re.compile(r"0X|[^0-9A-Z]")
_PAIR = re.compile(
    r"""["'](station|purpose|message|mode|hex_id|user_id|text|swept_tone)["']\s*:\s*["']?([^"',{}\n]{1,200})"""
)
_SENTENCE = re.compile(r"![A-Z]{2}VD[MO],[!-~]{1,90}?\*[0-9A-Fa-f]{2}")


def captures_in(raw: object, _depth: int = 0) -> list[Mapping[str, Any]]:
    """From bytes, text or parsed JSON: a capture, a CloudEvent, an array, lines, or the wreck of any of them."""
    if _depth > _DEEPEST:
        return []
    if isinstance(raw, (bytes, bytearray, str)):
        return _in_text(raw, _depth)
    if isinstance(raw, (dict, Mapping)):
        return _in_mapping(raw, _depth) if SIGNALS.isdisjoint(raw) else [raw]
    if isinstance(raw, (list, tuple)):
        return [capture for item in raw for capture in captures_in(item, _depth + 1)]
    return []


def squeeze_hex(text: str) -> str:
    return _NOT_HEX_DIGITS.sub("", _plain(text))


def live_frames(value: object) -> list[str]:
    """First-generation live frames anywhere in a value, each once."""
    found = (
        f"{int(frame[0], 2):X}" if frame["bits"] else squeeze_hex(frame["hex"])
        for text in texts_in(value)
        for frame in _LIVE_FRAME.finditer(_plain(text))
    )
    return list(dict.fromkeys(found))


def texts_in(value: object) -> Iterator[str]:
    waiting = [value]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item.replace("\0", "")
        elif isinstance(item, Mapping):
            waiting.extend(inner for name, inner in item.items() if name not in _NOT_HEARD)
        elif isinstance(item, list | tuple):
            waiting.extend(reversed(item))


def _plain(text: str) -> str:
    """An East Asian keyboard gives full-width digits, and a paste may bring characters of no width."""
    if not text.isascii():
        text = "".join(each for each in unicodedata.normalize("NFKC", text) if unicodedata.category(each) != "Cf")
    return text.upper()


def _in_mapping(raw: Mapping[str, Any], depth: int) -> list[Mapping[str, Any]]:
    """It has no signal under its proper name: it wraps captures, misspells them, or is only paperwork."""
    if isinstance(packed := raw.get("data_base64"), str):
        with suppress(ValueError):
            return captures_in(base64.b64decode(packed), depth + 1)
    inner = [capture for name in _WRAPPERS if name in raw for capture in captures_in(raw[name], depth + 1)]
    if inner and "specversion" in raw:
        return inner
    respelt = {_SPELLINGS.get(re.sub("[^a-z0-9]", "", str(name).lower()), name): each for name, each in raw.items()}
    if not inner:
        return [raw if SIGNALS.isdisjoint(respelt) else respelt]
    shared = {name: raw[name] for name in _SAID_OF_ALL if name in raw}
    outer = {name: value for name, value in respelt.items() if name not in _WRAPPERS}
    heard_itself = not SIGNALS.isdisjoint(outer) or live_frames(outer)
    return [*({**shared, **capture} for capture in inner), *([outer] if heard_itself else [])]


def _in_text(raw: bytes | bytearray | str, depth: int) -> list[Mapping[str, Any]]:
    if isinstance(parsed := _parse(raw), (dict, list)) and (captures := captures_in(parsed, depth + 1)):
        syncs = raw.upper().count(LIVE_SYNC) if isinstance(raw, str) else raw.upper().count(_LIVE_SYNC_BYTES)
        # A key that is given twice loses its first value in parsing.
        if not syncs or _syncs_in(parsed) >= syncs:
            return captures
    if isinstance(parsed, str):
        return captures_in(parsed, depth + 1)
    if not isinstance(raw, str):
        return captures_in(_as_text(bytes(raw)), depth + 1)
    captures, rest = [], []
    for line in raw.replace("\0", "").splitlines():
        # A logger's time stamp or a schema registry's five bytes may stand before the JSON.
        start = line.find("{")
        whole = _parse(line[start:].rstrip(", ")) if start >= 0 else None
        found = captures_in(whole, depth + 1) if _syncs_in(whole) >= line.upper().count(LIVE_SYNC) else []
        if found and (start == 0 or not all(map(SIGNALS.isdisjoint, found))):
            captures += found
        else:
            rest.append(line)
    return captures + _in_wreck("\n".join(rest), depth)


def _as_text(raw: bytes) -> str:
    if len(raw) in _FRAME_BYTES and raw.startswith(bytes.fromhex(LIVE_SYNC)):
        return raw.hex()
    if raw.startswith(_GZIP):
        with suppress(zlib.error):
            raw = zlib.decompressobj(wbits=31).decompress(raw, _MOST_UNPACKED_BYTES)
    # Dropping NUL also makes UTF-16 readable.
    return raw.decode(errors="replace").replace("\0", "")


def _syncs_in(parsed: object) -> int:
    with suppress(ValueError, RecursionError):
        return repr(parsed).upper().count(LIVE_SYNC)
    return 0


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
    start = 0 if text.lstrip().startswith("[") else max(text.find("{"), 0)
    with suppress(ValueError):
        head = from_json(text[start:].encode(errors="replace").lstrip(), allow_partial="trailing-strings")
    parts = captures_in(head, depth + 1) if isinstance(head, dict | list) else []
    # What was cut off may have said that this is a monitor, so the record can neither excuse a burst nor claim it.
    captures: list[Mapping[str, Any]] = [{**part, "screened": False, "damaged_record": True} for part in parts]
    pairs = {name: value.strip() for name, value in reversed(_PAIR.findall(text))}
    known, frames = live_frames(captures), live_frames(text)
    scraps = [{"signal_406": {"message": frame}} for frame in frames if frame not in known]
    unread = {
        name: signal
        for name, signal in _other_signals(text, pairs, framed=bool(frames)).items()
        if not any(name in part for part in parts)
    }
    origin = {"station": pairs.get("station"), "damaged_record": True, "digest": digest(text)}
    return [
        *captures,
        *(origin | scrap for scrap in scraps),
        *([origin | unread | {"purpose": pairs.get("purpose")}] if unread else []),
    ]


def _other_signals(text: str, pairs: Mapping[str, str], *, framed: bool) -> dict[str, Any]:
    """The signals that have no live sync to know them by, from such names and values as can still be made out."""
    signals: dict[str, Any] = {}
    if not framed and (message := pairs.get("message") or pairs.get("hex_id")):
        signals["signal_406"] = {"message": message, "mode": pairs.get("mode")}
    if (sentences := _SENTENCE.findall(text)) or "text" in pairs:
        signals["ais"] = {"sentences": sentences, "user_id": pairs.get("user_id"), "text": pairs.get("text")}
    if "swept_tone" in pairs:
        signals["signal_121_5"] = {"swept_tone": pairs["swept_tone"]}
    return signals
