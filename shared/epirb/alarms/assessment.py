"""Decides whether a record holds a live transmission. Whatever else is wrong with it makes no difference."""

import logging
from collections.abc import Mapping
from typing import Any

from epirb.alarms import fields, signals
from epirb.alarms.fields import field, part, storable
from epirb.alarms.salvage import captures_in, live_frames
from epirb.beacon import short_hex_id
from epirb.events.incidents import Alarm, ShipIdentity
from epirb.model.capture import Capture, Purpose, ShipReference, TesterDecode
from epirb.model.evidence import BeaconFacts, Label

log = logging.getLogger(__name__)


def assess(raw: object) -> Alarm | None:
    """The gravest alarm in a record, given as a mapping, bytes or text. It never raises."""
    return min(assess_all(raw), key=lambda alarm: (alarm.staff_only, alarm.cancellation), default=None)


def assess_all(raw: object) -> list[Alarm]:
    """One alarm for each transmitter in each capture of a record. It never raises."""
    return [alarm for capture in captures_in(raw) for alarm in _alarms_or_frames(capture)]


def beacon_under_test(capture: Mapping[str, Any]) -> str | None:
    """The Hex ID of the beacon that this capture shows to be on the station's bench. It never raises."""
    if not _is_a_test(capture):
        return None
    message, on_label = signals.message_of(capture), labelled(capture, "hex_id")
    if message and on_label and _holds_hex_id(message, on_label):
        return on_label
    try:
        beacon = signals.read_message(message) if message else None
    except Exception as error:
        log.error("A message could not be read: %s", type(error).__name__)
        return None
    hex_id = beacon.hex_id if beacon else field(TesterDecode, "hex_id", part(capture, "decoded"))
    return hex_id if hex_id and _on_bench(capture, hex_id) else None


def _holds_hex_id(message: str, hex_id: str) -> bool:
    """A self-test's bits 26 to 85 are as a rule its Hex ID (C/S T.001 3.2), which spares decoding nearly all."""
    try:
        return message.startswith(signals.SELF_TEST_SYNC) and int(message[6:22], 16) >> 3 & ~(1 << 60) == int(
            hex_id, 16
        )
    except ValueError:
        return False


def _alarms_or_frames(capture: Mapping[str, Any]) -> list[Alarm]:
    try:
        return _alarms(capture)
    except Exception as error:
        # A fault of ours must not cost an alert: fall back on the frame alone.
        log.error("A capture could not be assessed in full: %s", type(error).__name__)
        station, reason = storable(capture.get("station")), "A live 406 MHz burst was heard."
        return [
            Alarm(id=fields.digest(frame, str(station)), signals=["406"], reason=reason, message=frame, station=station)
            for frame in live_frames(capture)
        ]


def _alarms(capture: Mapping[str, Any]) -> list[Alarm]:
    monitor = fields.purpose(capture) is Purpose.MONITOR
    if not monitor and field(Capture, "screened", capture) is True:
        return []
    heard = signals.heard_on_406(capture, monitor=monitor)
    _add_ais(capture, heard)
    if monitor and signals.swept_tone(capture):
        _add_tone(heard)
    if not heard:
        return []
    fingerprint = fields.fingerprint(capture)
    return [_alarm(capture, fields.digest(fingerprint, str(index)), each) for index, each in enumerate(heard)]


def _add_ais(capture: Mapping[str, Any], heard: list[signals.Heard]) -> None:
    transmitters = signals.ais_transmitters(capture)
    for ais in (each for each in transmitters if each.mode == "active"):
        hex_id = ais.hex_id
        if not hex_id and len(transmitters) == 1 and _may_be_under_test(capture, ais.user_id):
            hex_id = beacon_under_test(capture) or (heard[0].get("hex_id") if len(heard) == 1 else None)
        same = (each for each in heard if hex_id and short_hex_id(each.get("hex_id") or "") == short_hex_id(hex_id))
        burst = next(same, None)
        if burst is None:
            beacon = signals.read_message(hex_id) if hex_id else None
            heard.append(burst := {"signals": [], **(signals.identity_of(beacon) if beacon else {"hex_id": hex_id})})
        if not burst["signals"] or burst.get("staff_only"):
            burst |= {"reason": "A live EPIRB-AIS message was heard.", "staff_only": False, "cancellation": False}
        burst["signals"] = [*dict.fromkeys([*burst["signals"], "ais"])]
        burst["ais_user_id"] = ais.user_id or None
        burst["encoded_position"] = burst.get("encoded_position") or ais.position


def _may_be_under_test(capture: Mapping[str, Any], user_id: str) -> bool:
    """An AIS receiver hears for miles, and a stranger that is put down to our beacon could be cancelled with it."""
    if on_label := labelled(capture, "ais_id"):
        return on_label == user_id
    return field(BeaconFacts, "has_ais", part(capture, "beacon")) is not False


def _add_tone(heard: list[signals.Heard]) -> None:
    tone: signals.Heard = {"reason": "A monitor heard a swept 121.5 MHz homing tone.", "staff_only": False}
    if len(heard) == 1 and not heard[0].get("cancellation"):
        heard[0] |= tone if heard[0].get("staff_only") else {}
        heard[0]["signals"].append("121.5")
    else:
        heard.append(tone | {"signals": ["121.5"]})


def _alarm(capture: Mapping[str, Any], alarm_id: str, heard: signals.Heard) -> Alarm:
    notes = heard.pop("notes", [])
    hex_id, on_406 = heard.pop("hex_id", None), "406" in heard["signals"]
    if hex_id is None and on_406 and _on_bench(capture, None) and (hex_id := labelled(capture, "hex_id")):
        notes.append("The Hex ID is from the label of the beacon under test, not from the signal.")
    if capture.get("damaged_record") is True:
        notes.append("The station's record arrived damaged.")
    on_bench = bool(hex_id) and _on_bench(capture, hex_id)
    if on_bench and not _tied_to_the_test(capture, heard):
        notes.append("No label or cable ties this signal to the beacon under test: it could be another's, nearby.")
    ship = {name: storable(field(ShipReference, name, part(capture, "ship"))) for name in ShipIdentity.model_fields}
    return Alarm(
        **heard,
        id=alarm_id,
        hex_id=hex_id,
        station=storable(capture.get("station")),
        capture=storable(capture.get("id")),
        position=fields.position(Capture, capture),
        ship=ShipIdentity(**ship) if on_bench and any(ship.values()) else None,
        on_bench=on_bench,
        heard_at=fields.heard_at(capture),
        notes=notes,
    )


def _tied_to_the_test(capture: Mapping[str, Any], heard: signals.Heard) -> bool:
    if "406" not in heard["signals"]:
        return labelled(capture, "ais_id") is not None
    return part(capture, "signal_406").get("coupling") == "cable" or labelled(capture, "hex_id") is not None


def _on_bench(capture: Mapping[str, Any], hex_id: str | None) -> bool:
    """A tester's antenna also hears a ship that sinks outside, so a beacon that the label denies is not ours."""
    if not _is_a_test(capture):
        return False
    if hex_id is None or part(capture, "signal_406").get("coupling") == "cable":
        return True
    on_label = labelled(capture, "hex_id")
    return on_label is None or short_hex_id(on_label) == short_hex_id(hex_id)


def _is_a_test(capture: Mapping[str, Any]) -> bool:
    at_a_bench = fields.purpose(capture) not in (None, Purpose.MONITOR)
    return at_a_bench and capture.get("damaged_record") is not True and bool(storable(capture.get("station")))


def labelled(capture: Mapping[str, Any], name: str) -> str | None:
    value: str | None = field(Label, name, part(capture, "label"))
    return value
