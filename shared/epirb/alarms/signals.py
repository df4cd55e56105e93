"""Whether each signal in a capture is live (C/S T.001 4.5.4, T.018 4.5.4, ITU-R M.1371)."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from epirb.ais import read_ais
from epirb.alarms.fields import field, part, position, storable
from epirb.alarms.salvage import LIVE_SYNC, live_frames, squeeze_hex, texts_in
from epirb.beacon import Beacon, BeaconError, burst_mode, decode, frame_mode
from epirb.events.decoded import HeardAis
from epirb.model.capture import AisSignal, Signal121, Signal406, StatedMode, TesterDecode
from epirb.model.values import Position

SELF_TEST_SYNC = "FFFED0"

_PLAIN_FIELDS = ("message", "mode", "coupling", "gnss_self_test")
_WHOLE_LENGTHS = (22, 28, 30, 36, 51, 63)
_SAYS_LIVE = re.compile(r"(?!.*(?:test|not|non)).*\b(?:normal|live|distress|operational|emergency|active|real)\b")
# A receiver that locks on late loses the first of the sync bits, and a logger may run frames together.
_FRAME_SYNC_WITHIN = re.compile(r"(?=(?:^|^E|FE)2F([0-9A-F]{22}(?:[0-9A-F]{8})?))")
_ACTIVE_WORDS = re.compile(r"EPIRB[ _-]*ACTIVE")
# Decoding AIS is slow, so only these sentences lead to it: one of several parts, a position report whose seventh
# character holds status 14, and a text that holds ACTIVE, which is `4=@UH` in the payload's armour.
_MAY_BE_ACTIVE = re.compile(r"VD[MO],(?:[^1]|1,[^,]*,[^,]*,[^,]*,(?:[123][^,]{5}[>Nfv]|>[^,]*4=@UH))")

_LIVE_MARKS = (LIVE_SYNC.encode(), b"NORMAL", b"LIVE", b"DISTRESS", b"ACTIVE", b"MONITOR")

Heard = dict[str, Any]
"""Some of an Alarm's fields."""


def looks_live(record: bytes) -> bool:
    """A glance that passes over self-tests and picks out the usual live records. Only `assess_all` is sure."""
    text = record.upper()
    return any(map(text.__contains__, _LIVE_MARKS)) or (
        b"VD" in text and _MAY_BE_ACTIVE.search(record.decode("latin-1")) is not None
    )


def message_of(capture: Mapping[str, Any]) -> str | None:
    message = part(capture, "signal_406").get("message")
    if not isinstance(message, str):
        return None
    tidy = message.isascii() and message.isalnum() and message[1:2] not in "xX"
    return (message.upper() if tidy else squeeze_hex(message)) or None


def heard_on_406(capture: Mapping[str, Any], *, monitor: bool) -> list[Heard]:
    signal = capture.get("signal_406")
    if isinstance(signal, list) and signal and all(isinstance(each, Mapping) for each in signal):
        return [heard for each in signal for heard in heard_on_406({**capture, "signal_406": each}, monitor=monitor)]
    return [heard for each in _messages(capture) if (heard := _burst(capture, each, monitor))]


def _messages(capture: Mapping[str, Any]) -> Sequence[str | None]:
    """Those that may be live. None stands for a burst that is reported without its message."""
    message, signal = message_of(capture), part(capture, "signal_406")
    if message is None:
        return live_frames(capture) or ([None] if capture.get("signal_406") or capture.get("decoded") else [])
    # A whole message is believed over a frame that is quoted elsewhere, but not over one beside it.
    beside = [each for name, each in signal.items() if name not in _PLAIN_FIELDS and type(each) not in (int, float)]
    others = [frame for frame in live_frames(beside) if len(frame) >= 28] if beside else []
    if len(message) in (28, 36) and message.startswith(SELF_TEST_SYNC):
        return others
    if len(message) in _WHOLE_LENGTHS and (beacon := read_message(message)):
        if len(message) in (22, 30) and beacon.generation == 1:
            # The receiver stripped the sync, and may give it in a field of its own.
            frames = [frame + message if frame == LIVE_SYNC else frame for frame in live_frames(capture)]
            return [*dict.fromkeys(frames)] or [message]
        return [message, *(frame for frame in others if frame != message)]
    # A frame may be in the wrong field, or one of several in the right one.
    frames = live_frames(capture)
    if len(frames) == 1 and message.startswith(LIVE_SYNC):
        return [message]
    within = (LIVE_SYNC + rest for rest in _FRAME_SYNC_WITHIN.findall(message))
    return frames or [frame for frame in within if _is_sound(frame)] or [message]


def _is_sound(frame: str) -> bool:
    """With no bit to correct, the chance that other hex passes for a frame is one in two million."""
    beacon = read_message(frame)
    return beacon is not None and not beacon.corrected_bits


@lru_cache(maxsize=1024)
def read_message(message: str) -> Beacon | None:
    """A frame that is cut short or runs on may still hold its identity in the first 112 bits."""
    framed = message.startswith((LIVE_SYNC, SELF_TEST_SYNC))
    for text in (message[:36] if len(message) >= 36 else "", message[:28]) if framed else (message,):
        if not framed or len(text) in (28, 36):
            with suppress(BeaconError):
                return decode(text)
    return None


def _burst(capture: Mapping[str, Any], message: str | None, monitor: bool) -> Heard | None:
    tester = part(capture, "decoded")
    beacon = read_message(message) if message else None
    mode = _mode(message, beacon, _stated_mode(capture))
    cancellation = bool(beacon and beacon.cancellation)
    if mode == "self_test" or (mode == "unknown" and not monitor and not cancellation):
        return None
    heard: Heard = {"signals": ["406"], "message": storable(message, 80), "notes": []}
    heard["bursts"] = min(field(Signal406, "bursts", part(capture, "signal_406")) or 1, 100_000)
    if beacon is None:
        if message:
            heard["notes"].append("The message could not be decoded.")
        heard |= {name: field(TesterDecode, name, tester) for name in ("hex_id", "mmsi", "call_sign")}
        heard["encoded_position"] = position(TesterDecode, tester)
        beacon = read_message(heard["hex_id"]) if heard["hex_id"] else None
    if beacon:
        if beacon.system_beacon:
            return None
        heard |= identity_of(beacon)
        if beacon.corrected_bits:
            heard["notes"].append(f"Error correction changed {beacon.corrected_bits} bit(s) of the message.")
    if cancellation:
        reason = "A beacon sent its own cancellation message on 406 MHz."
        return heard | {"reason": reason, "cancellation": True, "staff_only": True}
    if mode == "unknown":
        reason = "A monitor heard a 406 MHz burst and cannot tell whether it was live or a self-test."
        return heard | {"reason": reason, "staff_only": True}
    if beacon and beacon.test_protocol:
        return heard | {"reason": "A beacon coded with a test protocol sent a live 406 MHz burst.", "staff_only": True}
    return heard | {"reason": "A live 406 MHz burst was heard."}


def identity_of(beacon: Beacon) -> Heard:
    found: Heard = {"hex_id": beacon.hex_id, "mmsi": beacon.mmsi, "call_sign": beacon.call_sign}
    if beacon.latitude is not None and beacon.longitude is not None:
        found["encoded_position"] = Position(latitude=beacon.latitude, longitude=beacon.longitude)
    return {name: value for name, value in found.items() if value}


def _mode(message: str | None, beacon: Beacon | None, stated: StatedMode | None) -> str:
    if message and message.startswith(LIVE_SYNC):
        return "normal"
    if beacon:
        return burst_mode(beacon, stated)
    synced = frame_mode(message) if message else "unknown"
    return synced if synced != "unknown" else stated or "unknown"


def _stated_mode(capture: Mapping[str, Any]) -> StatedMode | None:
    """Where receiver and tester disagree, live wins."""
    signal, tester = part(capture, "signal_406"), part(capture, "decoded")
    words = [each["mode"] for each in (signal, tester, capture) if "mode" in each]
    if words == ["self_test"] and "mode" in signal:
        return "self_test"
    stated = [field(Signal406, "mode", each) for each in (signal, tester)]
    if "normal" in stated or any(_SAYS_LIVE.match((storable(each) or "").lower().replace("_", " ")) for each in words):
        return "normal"
    return "self_test" if "self_test" in stated else None


def ais_transmitters(capture: Mapping[str, Any]) -> list[HeardAis]:
    """Every EPIRB heard on AIS, if any may be active."""
    given = capture.get("ais")
    if not given:
        return []
    texts = list(texts_in(given))
    if not any("ACTIVE" in text.upper() or _MAY_BE_ACTIVE.search(text) for text in texts):
        return []
    if isinstance(given, list) and all(isinstance(each, Mapping) for each in given):
        return [heard for each in given for heard in ais_transmitters({"ais": each})]
    values = part(capture, "ais")
    lines = [line for text in texts for each in text.splitlines() if (line := storable(each, 100_000))]
    stated = storable(values.get("text"))
    words = next((line for line in (stated or "", *lines) if _ACTIVE_WORDS.search(line.upper())), stated)
    user_id = field(AisSignal, "user_id", values) or field(AisSignal, "user_id", {"user_id": values.get("mmsi")})
    sentences = [line for line in lines if "VD" in line]
    heard = read_ais(AisSignal.model_construct(sentences=sentences, user_id=user_id, text=words))[0]
    # The words are enough, though the sender's number be missing or mistyped.
    if _ACTIVE_WORDS.search((words or "").upper()) and not any(each.mode == "active" for each in heard):
        heard.append(HeardAis(user_id=user_id or "", mode="active"))
    return heard


def swept_tone(capture: Mapping[str, Any]) -> bool:
    return field(Signal121, "swept_tone", part(capture, "signal_121_5")) is True
