"""What a capture heard on 406 MHz: from the raw message where there is one, else from the tester's decode."""

from typing import Any

from epirb.beacon import Beacon, BeaconError, Mode, burst_mode, decode, encode, frame_mode, short_hex_id
from epirb.events.decoded import Heard406
from epirb.model.capture import Capture, TesterDecode
from epirb.model.values import Position

# Some decoders lose the last bits of a position's offsets, which puts them out by up to 8.5 minutes of arc.
_POSITION_SLACK_DEGREES = 0.15


def hear_406(capture: Capture) -> Heard406 | None:
    """None if the capture holds no message, no decode and no word of a live burst."""
    signal, tester = capture.signal_406, capture.decoded
    message = signal.message if signal else None
    statements = (signal.mode if signal else None, tester.mode if tester else None)
    # Of two statements that disagree, the one that may be an alert is believed.
    stated: Mode = "normal" if "normal" in statements else "self_test" if "self_test" in statements else "unknown"

    if text := message or (tester.hex_id if tester else None):
        try:
            beacon = decode(text)
        except BeaconError as error:
            # A tester's decode of the same damaged bits is no better, so it gives no identity either.
            sync = frame_mode(message or "")
            source = "message" if message else "tester"
            return Heard406(source=source, error=str(error), mode=stated if sync == "unknown" else sync)
        heard = _from_beacon(beacon, stated)
        if message and beacon.form == "hex_id":
            heard.notes.append("The message is only a Hex ID, which does not show that a burst could be decoded.")
        if tester:
            _cross_check(heard, beacon, tester)
    elif tester and (tester.mmsi or tester.call_sign or tester.country_code is not None or tester.position):
        heard = Heard406(source="tester", mode=stated, notes=["The tester's decode has no Hex ID."])
        heard.mmsi, heard.call_sign, heard.country_code = tester.mmsi, tester.call_sign, tester.country_code
    elif stated == "normal":
        heard = Heard406(source="tester", mode=stated, notes=["A live burst was reported without its message."])
    else:
        return None

    if heard.source == "tester" and tester and tester.position:
        heard.position, heard.can_hold_position = tester.position, True
    if heard.mode != "unknown" and (denied := {*statements} - {None, "unknown", heard.mode}):
        heard.conflicts.append(f"The receiver gives the mode as {denied.pop()}, but the burst counts as {heard.mode}.")
    return heard


def _from_beacon(beacon: Beacon, stated: Mode) -> Heard406:
    position = None
    if beacon.latitude is not None and beacon.longitude is not None:
        position = Position(latitude=beacon.latitude, longitude=beacon.longitude)
    return Heard406(
        source="message" if beacon.form == "message" else "tester",
        hex_id=beacon.hex_id,
        mode=burst_mode(beacon, stated),
        generation=beacon.generation,
        protocol=beacon.protocol,
        beacon_type=beacon.beacon_type,
        test_protocol=beacon.test_protocol,
        country_code=beacon.country_code,
        mmsi=beacon.mmsi,
        call_sign=beacon.call_sign,
        serial_number=beacon.serial_number,
        tac=beacon.tac,
        ais_id=beacon.ais_id,
        rls=beacon.rls,
        long_message=beacon.long_message,
        can_hold_position=beacon.can_hold_position,
        position=position,
        position_tolerance_m=beacon.position_tolerance_m,
        error_protected=beacon.error_protected,
        corrected_bits=beacon.corrected_bits,
        pdf2_damaged=beacon.pdf2_damaged,
        cancellation=beacon.cancellation,
        conflicts=[],
        notes=beacon.warnings,
    )


def _cross_check(heard: Heard406, beacon: Beacon, tester: TesterDecode) -> None:
    holder = "message" if beacon.form == "message" else "Hex ID"
    if tester.hex_id:
        _cross_check_hex_id(heard, beacon, tester.hex_id)
    if beacon.generation == 2 and len(beacon.hex_id) == 15:
        _complete_truncated_id(heard, beacon, tester)
    for name, theirs, ours in (
        ("MMSI", tester.mmsi, heard.mmsi),
        ("call sign", tester.call_sign or None, heard.call_sign),
        ("country code", tester.country_code, heard.country_code),
    ):
        if theirs is None:
            continue
        if ours is None:
            heard.notes.append(f"The tester gives {name} {theirs}, but the {holder} holds none. It is not used.")
        elif _compact(theirs) != _compact(ours):
            heard.conflicts.append(f"The tester gives {name} {theirs}, but the {holder} holds {ours}.")
    if tester.position and beacon.form == "message" and not _agrees(tester.position, heard.position):
        heard.notes.append("The tester gives a position that the message does not hold. It is not used.")


def _cross_check_hex_id(heard: Heard406, beacon: Beacon, theirs: str) -> None:
    ours = beacon.hex_id
    if theirs == ours or (
        len(theirs) != len(ours) and short_hex_id(theirs) == short_hex_id(ours) and beacon.generation == 2
    ):
        return
    try:
        kept_position_bits = decode(theirs).hex_id == ours
    except BeaconError:
        kept_position_bits = False
    if not kept_position_bits:
        heard.conflicts.append(f"The tester gives Hex ID {theirs}, but the message holds {ours}.")
    elif beacon.form == "message":
        heard.notes.append(f"The tester's Hex ID {theirs} has kept the position bits. The beacon's own is {ours}.")


def _complete_truncated_id(heard: Heard406, beacon: Beacon, tester: TesterDecode) -> None:
    """The ID keeps only 12 bits of the vessel ID. The tester's MMSI or call sign is taken if it begins with those."""
    kind = str(beacon.fields["vessel_id_type"])
    if kind not in ("mmsi", "call_sign") or not (theirs := getattr(tester, kind)):
        return
    values: dict[str, Any] = {**beacon.fields, kind: theirs}
    try:
        fits = short_hex_id(decode(encode(beacon.protocol, **values)).hex_id) == beacon.hex_id
    except BeaconError:
        fits = False
    if fits:
        setattr(heard, kind, theirs)
    else:
        heard.conflicts.append(f"The tester gives {theirs} as the ship, which Hex ID {beacon.hex_id} cannot hold.")


def _compact(value: str | int) -> str:
    return str(value).replace(" ", "").replace("-", "")


def _agrees(theirs: Position, ours: Position | None) -> bool:
    if ours is None:
        return False
    along = abs((theirs.longitude - ours.longitude + 180) % 360 - 180)
    return max(abs(theirs.latitude - ours.latitude), along) <= _POSITION_SLACK_DEGREES
