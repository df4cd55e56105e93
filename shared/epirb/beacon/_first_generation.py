"""The first-generation frame (C/S T.001 2.2.4, 3): sync, error correction, and the choice of protocol."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from epirb.beacon import _elt_dt, _layout, _location, _rls, _user
from epirb.beacon._bch import BCH_1, BCH_2
from epirb.beacon._beacon import Beacon, BeaconError, FieldReading, Form, Mode, Value
from epirb.beacon._codecs import number
from epirb.beacon._layout import Field, Layout, Protected
from epirb.beacon._position import NO_FIX, Fix
from epirb.beacon._protocol import COUNTRY_CODE, FORMAT_FLAG, PROTOCOL_FLAG, Protocol

PROTOCOLS = {each.name: each for each in (*_user.PROTOCOLS, *_location.PROTOCOLS, *_rls.PROTOCOLS, *_elt_dt.PROTOCOLS)}

_MODES: dict[int, Mode] = {0b000101111: "normal", 0b011010000: "self_test"}
_FRAME_SYNCS = {mode: bits for bits, mode in _MODES.items()}
_BIT_SYNC = Field("bit_sync", 1, 15, number(lambda bits: "all ones" if bits == 0x7FFF else "should be all ones"))
_FRAME_SYNC = Field("frame_sync", 16, 24, number(lambda bits: _MODES.get(bits, "unknown").replace("_", "-")))
_SYNC = Field("sync", 1, 24)
_PDF_1 = Protected("bch_1", BCH_1, first=25, parity_first=86)
_PDF_2 = Protected("bch_2", BCH_2, first=107, parity_first=133)
_HEX_ID = Field("hex_id", 26, 85)
_AFTER_SHORT = Field("after_short_message", 113, 144)
_SELECTORS = PROTOCOL_FLAG.span | Field("selectors", 37, 46).span

# The bits that each length of hex holds.
FORMS = {
    form.width // 4: form
    for form in (
        _HEX_ID,
        Field("short", 25, 112),
        Field("short", 1, 112),
        Field("long", 25, 144),
        Field("long", 1, 144),
    )
}


class _Frame(NamedTuple):
    form: Field
    word: int
    protocol: Protocol
    layout: Layout
    has_pdf2: bool
    pdf2_damaged: bool
    flipped: int


def sync_mode(sync: int) -> Mode:
    """From bits 1-24. Receivers often lock on late, so only the frame sync counts."""
    return _MODES.get(_FRAME_SYNC.get(_SYNC.put(0, sync)), "unknown")


def decode(digits: str) -> Beacon:
    warnings: list[str] = []
    frame = _frame(digits, warnings)
    form, word, protocol = frame.form, frame.word, frame.protocol
    is_message = form is not _HEX_ID
    values: dict[str, Any] = {}
    _layout.read(frame.layout, word, values, warnings)

    position_bits, no_position = _position_bits(protocol.name)
    hex_id = f"{_HEX_ID.get(word & ~position_bits | no_position):015X}"
    if not is_message and hex_id != digits:
        warnings.append(f"This Hex ID has kept a message's position bits. The beacon's own is {hex_id}.")
    if "spare" in protocol.name:
        warnings.append("C/S T.001 defines no protocol with this code, so the identity's fields cannot be read.")
    if values.get("rls_accepts_type_1") is False and not values["rls_accepts_type_2"]:
        warnings.append("Bits 109-110 accept no return link message, which is invalid.")

    kind: Form = "message" if is_message else "hex_id"
    beacon = Beacon(1, kind, hex_id, protocol.name, values["country_code"], values, warnings)
    _add_identity(beacon, frame)
    if is_message:
        _add_status(beacon, frame)
    return beacon


def _add_identity(beacon: Beacon, frame: _Frame) -> None:
    values: Mapping[str, Any] = beacon.fields
    protocol, family = frame.protocol, frame.protocol.family
    beacon.beacon_type = protocol.beacon_type
    beacon.test_protocol = protocol.test or (family is _elt_dt.FAMILY and _elt_dt.is_test(frame.word))
    beacon.system_beacon = protocol is _user.ORBITOGRAPHY
    beacon.rls = family is _rls.FAMILY
    beacon.can_hold_position = bool(family.coarse or (family.grid and values.get("long_message")))
    beacon.mmsi, beacon.call_sign = _ship(values, beacon.warnings)
    beacon.tac, beacon.serial_number = values.get("tac"), values.get("serial_number")
    if (beacon_number := values.get("beacon_number")) is not None:
        beacon.beacon_number = str(beacon_number)


def _add_status(beacon: Beacon, frame: _Frame) -> None:
    """What a message says beyond its Hex ID."""
    if frame.form.first == 1:
        beacon.mode = _mode(frame.word, beacon.warnings)
    beacon.long_message = bool(beacon.fields["long_message"])
    beacon.error_protected, beacon.corrected_bits = True, frame.flipped.bit_count()
    beacon.pdf2_damaged = frame.pdf2_damaged
    if frame.protocol.family is _elt_dt.FAMILY and frame.has_pdf2 and _elt_dt.is_cancellation(frame.word):
        beacon.cancellation = True
    else:
        beacon.latitude, beacon.longitude, beacon.position_tolerance_m = _fix(frame, beacon.fields, beacon.warnings)


def explain(digits: str) -> list[FieldReading]:
    form, word, protocol, layout, has_pdf2, *_ = _frame(digits, [])
    frame = [field for field in (_BIT_SYNC, _FRAME_SYNC, _PDF_1.parity) if form.first <= field.first <= form.last]
    fields = [*frame, *_layout.fields_of(layout, word), *([_PDF_2.parity] if has_pdf2 else [])]
    readings = [field.reading(word) for field in fields]
    title = protocol.name.replace("_", " ")
    readings += [field.reading(word, None if field is PROTOCOL_FLAG else title) for field in protocol.code]
    return sorted(readings, key=lambda reading: reading.first)


def encode(
    protocol: Protocol,
    values: dict[str, Value],
    *,
    mode: Mode,
    position: tuple[float, float] | None,
    cancellation: bool,
    shortened: bool,
) -> str:
    family = protocol.family
    values = _with_ship_fields(protocol, values)
    if "tac" in values and _user.HAS_TAC in protocol.identity:
        values.setdefault("has_tac", True)
    long = bool(values.setdefault("long_message", not protocol.code[PROTOCOL_FLAG] or position is not None))
    if position:
        if family.grid is None:
            raise BeaconError(f"{protocol.name} holds no position")
        values |= family.grid.values_for(position, use_offsets=long)
    layout = _message_layout(protocol.name, long, long)
    word = _layout.write(layout, _with_bits(0, protocol.code), values)
    _layout.refuse_unused(layout, word, values)
    if cancellation:
        if family is not _elt_dt.FAMILY or not long:
            raise BeaconError("in the first generation only an ELT(DT)'s long message can be a cancellation")
        word = _with_bits(word, _elt_dt.CANCELLATION)
    word = _PDF_1.seal(word)
    if long:
        word = _PDF_2.seal(word)
    if mode != "unknown":
        word = _with_bits(word, {_BIT_SYNC: _BIT_SYNC.mask, _FRAME_SYNC: _FRAME_SYNCS[mode]})
    form = Field("form", 25 if mode == "unknown" else 1, 144 if long and not shortened else 112)
    return f"{form.get(word):0{form.width // 4}X}"


def _frame(digits: str, warnings: list[str]) -> _Frame:
    form = FORMS[len(digits)]
    word = int(digits, 16) << form.shift
    if form is _HEX_ID:
        _layout.refuse_silence(_HEX_ID, word)
        protocol = _protocol_of(word & _SELECTORS)
        return _Frame(form, word, protocol, _identity_layout(protocol), False, False, 0)

    # BCH-1 covers the format and protocol flags, so it comes before either is read.
    word, flipped = _PDF_1.repair(word)
    _layout.refuse_silence(_HEX_ID, word)
    protocol = _protocol_of(word & _SELECTORS)
    long = bool(FORMAT_FLAG.get(word))
    has_pdf2 = damaged = False
    if not long:
        if protocol.family.coarse:
            warnings.append("This is a short location message, a form that C/S T.001 has withdrawn.")
    elif form.last == _AFTER_SHORT.last:
        # Filler is looked for first: BCH-2 would correct some of it into a position.
        if _AFTER_SHORT.get(word) in (0, _AFTER_SHORT.mask):
            warnings.append("Bits 113-144 are filler: the receiver did not get the end of the message.")
        elif (errors := _PDF_2.errors(word)) is None:
            damaged = True
            warnings.append("Bits 107-144 are damaged beyond repair, and are left out. The identity is sound.")
        else:
            word, flipped, has_pdf2 = word ^ errors, flipped | errors, True
    if flipped:
        warnings.append(_layout.correction_warning(flipped))
    layout = (FORMAT_FLAG, *_identity_layout(protocol)) if damaged else _message_layout(protocol.name, long, has_pdf2)
    return _Frame(form, word, protocol, layout, has_pdf2, damaged, flipped)


@cache
def _protocol_of(selectors: int) -> Protocol:
    matches = [
        protocol
        for protocol in PROTOCOLS.values()
        if all(field.get(selectors) == bits for field, bits in protocol.code.items())
    ]
    return matches[0]


def _identity_layout(protocol: Protocol) -> Layout:
    return (COUNTRY_CODE, *protocol.identity, *protocol.family.coarse)


@cache
def _message_layout(name: str, long: bool, has_pdf2: bool) -> Layout:
    protocol = PROTOCOLS[name]
    tail = protocol.family.long_tail if long else protocol.family.short_tail
    return (FORMAT_FLAG, *_identity_layout(protocol), *tail, *(protocol.family.pdf2 if has_pdf2 else ()))


@cache
def _position_bits(name: str) -> tuple[int, int]:
    """Where PDF-1 holds the position, and what the Hex ID has there (C/S T.001 3.3)."""
    coarse = PROTOCOLS[name].family.coarse
    return sum(field.span for field in coarse), _layout.write(coarse, 0, {})


def _with_bits(word: int, bits_by_field: Mapping[Field, int]) -> int:
    for field, bits in bits_by_field.items():
        word = field.put(word, bits)
    return word


def _mode(word: int, warnings: list[str]) -> Mode:
    mode = _MODES.get(_FRAME_SYNC.get(word), "unknown")
    if mode == "unknown":
        warnings.append("The frame sync (bits 16-24) is neither the normal nor the self-test pattern.")
    if _BIT_SYNC.get(word) != _BIT_SYNC.mask:
        warnings.append("The bit sync (bits 1-15) is not all ones.")
    return mode


def _fix(frame: _Frame, values: Mapping[str, Any], warnings: list[str]) -> Fix:
    family = frame.protocol.family
    if family.grid is None or not (family.coarse or frame.has_pdf2):
        return NO_FIX
    use_offsets = "latitude_offset_plus" in values
    if frame.has_pdf2 and (fixed := family.fixed) and values[fixed.name] != fixed.default:
        warnings.append(f"Bits {fixed.first}-{fixed.last} should be {fixed.default:b}.")
        use_offsets = False
    return family.grid.read(values, warnings, use_offsets=use_offsets)


def _ship(values: Mapping[str, Any], warnings: list[str]) -> tuple[str | None, str | None]:
    """The MMSI, which is the country code and six digits (C/S T.001 A1.2.3), or the call sign."""
    trailing = values.get("mmsi_digits")
    if identity := values.get("ship_identity"):
        if not (len(identity) == 6 and identity.isdigit()):
            return None, identity
        trailing = int(identity)
    if trailing is None:
        return None, values.get("call_sign")
    mmsi = f"{values['country_code']:03}{trailing:06}"
    if len(mmsi) == 9:
        return mmsi, None
    warnings.append(f"Country code {values['country_code']} and {trailing} do not make a nine-digit MMSI.")
    return None, None


def _with_ship_fields(protocol: Protocol, values: dict[str, Value]) -> dict[str, Value]:
    """The reverse of `_ship`."""
    values = dict(values)
    maritime_user = protocol is _user.MARITIME_USER
    if "mmsi" in values:
        mmsi = str(values.pop("mmsi"))
        if not re.fullmatch("[0-9]{9}", mmsi):
            raise BeaconError(f"mmsi cannot be {mmsi!r}: it must be 9 digits")
        if values.setdefault("country_code", int(mmsi[:3])) != int(mmsi[:3]):
            raise BeaconError("in the first generation country_code is the first three digits of the MMSI")
        values |= {"ship_identity": mmsi[3:]} if maritime_user else {"mmsi_digits": int(mmsi[3:])}
    elif maritime_user and "call_sign" in values:
        values["ship_identity"] = values.pop("call_sign")
    return values
