"""Whether each signal in a capture is live (C/S T.001 4.5.4, T.018 4.5.4, ITU-R M.1371)."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from epirb.ais import read_ais
from epirb.alarms.fields import field, part, storable
from epirb.alarms.salvage import LIVE_SYNC, live_frames, squeeze_hex
from epirb.beacon import Beacon, BeaconError, burst_mode, decode, frame_mode
from epirb.events.decoded import HeardAis
from epirb.model.capture import AisSignal, Signal121, Signal406, StatedMode, TesterDecode
from epirb.model.values import Position

SELF_TEST_SYNC = "FFFED0"

_WHOLE_LENGTHS = (22, 28, 30, 36, 51, 63)
_WORDS_FOR_LIVE = ("normal", "live", "distress", "operational")
# Decoding AIS is slow, so only these sentences lead to it: one of several parts, a position report whose seventh
# character holds status 14, and a text that holds ACTIVE, which is `4=@UH` in the payload's armour.
_MAY_BE_ACTIVE = re.compile(r"VD[MO],(?:[^1]|1,[^,]*,[^,]*,[^,]*,(?:[123][^,]{5}[>Nfv]|>[^,]*4=@UH))")

Heard = dict[str, Any]
"""Some of an Alarm's fields."""


def message_of(capture: Mapping[str, Any]) -> str | None:
    message = part(capture, "signal_406").get("message")
    if not isinstance(message, str):
        return None
    return (message.upper() if message.isalnum() and message[1:2] not in "xX" else squeeze_hex(message)) or None


def heard_on_406(capture: Mapping[str, Any], *, monitor: bool) -> list[Heard]:
    message = message_of(capture)
    if message and message.startswith(SELF_TEST_SYNC) and len(message) in (28, 36):
        return []
    whole = message and len(message) in _WHOLE_LENGTHS and read_message(message)
    # Otherwise a frame may be in the wrong field, or one of several in the right one.
    messages: list[str | None] = [] if whole else [*live_frames(capture)]
    if len(messages) == 1 and message and message.startswith(LIVE_SYNC):
        messages = []
    if not messages and (capture.get("signal_406") or capture.get("decoded")):
        messages = [message]
    return [heard for each in messages if (heard := _burst(capture, each, monitor))]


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
        heard["encoded_position"] = field(TesterDecode, "position", tester)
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
    stated: list[StatedMode | None] = []
    for values in (part(capture, "signal_406"), part(capture, "decoded")):
        says_live = (storable(values.get("mode")) or "").lower() in _WORDS_FOR_LIVE
        stated.append("normal" if says_live else field(Signal406, "mode", values))
    return "normal" if "normal" in stated else "self_test" if "self_test" in stated else None


def ais_transmitters(capture: Mapping[str, Any]) -> list[HeardAis]:
    """Every EPIRB heard on AIS, if any may be active."""
    given = capture.get("ais")
    if not given:
        return []
    values = part(capture, "ais")
    sentences = values.get("sentences") if values else given
    lines = sentences.splitlines() if isinstance(sentences, str) else sentences if isinstance(sentences, list) else []
    tidy = [text for line in lines if (text := storable(line, 100_000))]
    words = storable(values.get("text"))
    if "ACTIVE" not in (words or "").upper() and not any(map(_MAY_BE_ACTIVE.search, tidy)):
        return []
    signal = AisSignal.model_construct(sentences=tidy, user_id=field(AisSignal, "user_id", values), text=words)
    heard = read_ais(signal)[0]
    # The words are enough, though the sender's number be missing or mistyped.
    if "EPIRB ACTIVE" in (signal.text or "").upper() and not any(each.mode == "active" for each in heard):
        heard.append(HeardAis(user_id=signal.user_id or "", mode="active"))
    return heard


def swept_tone(capture: Mapping[str, Any]) -> bool:
    return field(Signal121, "swept_tone", part(capture, "signal_121_5")) is True
