"""Second-generation messages and Hex IDs (C/S T.018 Table 3.1, 3.6, Appendix B)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from epirb.beacon import _codecs, _layout, _rotating
from epirb.beacon._bch import BCH_SECOND_GENERATION
from epirb.beacon._beacon import Beacon, BeaconError, FieldReading, Mode, Value
from epirb.beacon._codecs import BAUDOT, FLAG, HEX, OPERATOR, choice
from epirb.beacon._layout import Field, Layout, Protected, Switch, national, required, spare
from epirb.beacon._position import Axis, Grid, Part

PROTOCOL = "second_generation"
LENGTHS = (23, 51, 63)

_TAC = required("tac", 1, 16)
_SERIAL = required("serial_number", 17, 30)
_COUNTRY = required("country_code", 31, 40, _codecs.COUNTRY)
_TEST = Field("test_protocol", 43, 43, FLAG)
_GRID = Grid(
    Axis("latitude", 44, Part("degrees", (45, 51), 32768, 127), Part("fraction", (52, 66), 1, 0x03E0), units=32768),
    Axis("longitude", 67, Part("degrees", (68, 75), 32768, 255), Part("fraction", (76, 90), 1, 0x7C1F), units=32768),
)
# Each kind of vessel ID is named after its first field.
_KINDS = {
    0: "none",
    1: "mmsi",
    2: "call_sign",
    3: "aircraft_marking",
    4: "aircraft_address",
    5: "operator",
    7: "system",
}
_VESSEL_ID_TYPE = Field("vessel_id_type", 91, 93, choice(_KINDS))
_VESSEL_ID_BITS = Field("vessel_id", 94, 137, HEX)
_VESSEL_ID = Switch(
    _VESSEL_ID_TYPE,
    {
        0: (national(94, 137),),
        1: (
            Field("mmsi", 94, 123, _codecs.digits(9, none=111111), default=111111),
            Field("ais_id", 124, 137, _codecs.digits(4, none=10922), default=10922),
        ),
        2: (required("call_sign", 94, 135, _codecs.text(*[BAUDOT] * 7)), spare(136, 137)),
        3: (required("aircraft_marking", 94, 135, _codecs.AIRCRAFT_MARKING), spare(136, 137)),
        4: (
            required("aircraft_address", 94, 117, _codecs.AIRCRAFT_ADDRESS),
            Field("operator", 118, 132, OPERATOR),
            spare(133, 137),
        ),
        5: (
            required("operator", 94, 108, OPERATOR),
            required("operator_serial_number", 109, 120),
            spare(121, 137, ones=True),
        ),
    },
    otherwise=(_VESSEL_ID_BITS,),
)
_TYPES = {0: "ELT", 1: "EPIRB", 2: "PLB", 3: "ELT(DT)", 7: "system"}
_FIXED = spare(141, 154, ones=True)
_MESSAGE: Layout = (
    _TAC,
    _SERIAL,
    _COUNTRY,
    Field("homing", 41, 41, FLAG, default=1),
    Field("rls", 42, 42, FLAG),
    _TEST,
    *_GRID.fields,
    _VESSEL_ID_TYPE,
    _VESSEL_ID,
    Field("beacon_type", 138, 140, choice(_TYPES), default=1),
    _FIXED,
    *_rotating.LAYOUT,
)
_CODE = Protected("bch", BCH_SECOND_GENERATION, first=1, parity_first=203)

# Each field of the 23 Hex ID, with the bit of the ID at which it ends. Bit 1 is 1, and bits 12-14 are 101.
_ID_ENDS = {_COUNTRY: 11, _TAC: 30, _SERIAL: 44, _TEST: 45, _VESSEL_ID_TYPE: 48, _VESSEL_ID_BITS: 92}
_ID_WIDTH = 92
_ID_MARK = 1 << _ID_WIDTH - 1 | 0b101 << _ID_WIDTH - 14
_ID_MARK_MASK = _ID_MARK | 0b111 << _ID_WIDTH - 14
_TRUNCATED_ID: Layout = (_COUNTRY, _TAC, _SERIAL, _TEST, _VESSEL_ID_TYPE)

# Ground systems put two bits before the message. That 10 is a self-test is the Cospas-Sarsat decoder's convention.
_MODES: dict[int, Mode] = {0b00: "normal", 0b10: "self_test"}
_LEADING_BITS = {mode: bits for bits, mode in _MODES.items()}
_SYSTEM_TACS = range(65521, 65536)
_BEACON_TACS = range(10000, 18000)


class _Frame(NamedTuple):
    word: int
    layout: Layout
    mode: Mode = "unknown"
    flipped: int = 0


def is_hex_id(digits: str) -> bool:
    """No first-generation Hex ID has this mark."""
    return int(digits.ljust(23, "0"), 16) & _ID_MARK_MASK == _ID_MARK


def decode(digits: str) -> Beacon:
    warnings: list[str] = []
    word, layout, mode, flipped = _frame(digits, warnings)
    values: dict[str, Any] = {}
    _layout.read(layout, word, values, warnings)
    _warn_of_oddities(values, warnings)
    is_message = layout is _MESSAGE
    mmsi, ais_id = values.get("mmsi"), values.get("ais_id")
    beacon = Beacon(
        2, "message" if is_message else "hex_id", digits, PROTOCOL, values["country_code"], values, warnings
    )
    beacon.test_protocol = values["test_protocol"]
    beacon.tac, beacon.serial_number = values["tac"], values["serial_number"]
    beacon.mmsi = mmsi if isinstance(mmsi, str) else None
    beacon.ais_id = ais_id if isinstance(ais_id, str) else None
    beacon.call_sign = values.get("call_sign")
    if is_message:
        beacon.hex_id, beacon.mode = _hex_id(word), mode
        beacon.error_protected, beacon.corrected_bits = len(digits) == 63, flipped.bit_count()
        _add_status(beacon, values)
    return beacon


def _add_status(beacon: Beacon, values: Mapping[str, Any]) -> None:
    """What a message says beyond its Hex ID."""
    beacon.latitude, beacon.longitude, beacon.position_tolerance_m = _GRID.read(values, beacon.warnings)
    # The default position with both flags set means that the beacon can never have one.
    beacon.can_hold_position = not (beacon.latitude is None and values["south"] and values["west"])
    kind = values["beacon_type"]
    beacon.system_beacon = kind == "system"
    beacon.beacon_type = kind if isinstance(kind, str) and not beacon.system_beacon else None
    beacon.rls = values["rls"]
    # A true cancellation says so twice, and one that does not may be an alert.
    beacon.cancellation = values["rotating_field"] == _rotating.CANCELLATION and not values[_FIXED.name]


def explain(digits: str) -> list[FieldReading]:
    word, layout, *_ = _frame(digits, [])
    fields = [*_layout.fields_of(layout, word), *([_CODE.parity] if len(digits) == 63 else [])]
    return [field.reading(word) for field in fields]


def encode(
    values: dict[str, Value], *, mode: Mode, position: tuple[float, float] | None, cancellation: bool, shortened: bool
) -> str:
    if mode not in _LEADING_BITS:
        raise BeaconError("a second-generation message is written as self_test or normal")
    implied: dict[str, Value] = {"vessel_id_type": next((kind for kind in _KINDS.values() if kind in values), "none")}
    if cancellation:
        implied |= {"rotating_field": _rotating.CANCELLATION, _FIXED.name: 0}
    values = implied | values | (_GRID.values_for(position) if position else {})
    word = _layout.write(_MESSAGE, 0, values)
    _layout.refuse_unused(_MESSAGE, word, values)
    form = _CODE.data if shortened else _CODE.whole
    return f"{_LEADING_BITS[mode] << form.width | form.get(_CODE.seal(word)):0{(form.width + 2) // 4}X}"


def _frame(digits: str, warnings: list[str]) -> _Frame:
    if len(digits) <= 23:
        return _Frame(_word_of_hex_id(digits), _TRUNCATED_ID if len(digits) < 23 else (*_TRUNCATED_ID, _VESSEL_ID))
    form = _CODE.whole if len(digits) == 63 else _CODE.data
    given = int(digits, 16)
    word, flipped = (given & form.mask) << form.shift, 0
    if form is _CODE.whole:
        word, flipped = _CODE.repair(word)
    _layout.refuse_silence(_CODE.data, word)
    # The code is cyclic, so BCH alone may pass a message that has slid two bits along.
    if not given & 0b11 and not _is_aligned(word) and _is_aligned(form.put(0, given >> 2)):
        raise BeaconError("the message is padded at its end. C/S T.018's ground form has the two spare bits in front")
    if flipped:
        warnings.append(_layout.correction_warning(flipped))
    mode = _MODES.get(given >> form.width, "unknown")
    if mode == "unknown":
        warnings.append("The two leading bits are neither 00 nor 10, so they give no mode.")
    return _Frame(word, _MESSAGE, mode, flipped)


def _is_aligned(word: int) -> bool:
    return _FIXED.get(word) == (0 if _rotating.NUMBER.get(word) == _rotating.CANCELLATION else _FIXED.mask)


def _hex_id(word: int) -> str:
    bits = _ID_MARK
    for field, end in _ID_ENDS.items():
        bits |= (word >> field.shift & field.mask) << _ID_WIDTH - end
    return f"{bits:023X}"


def _word_of_hex_id(digits: str) -> int:
    if not is_hex_id(digits):
        raise BeaconError("this is no 23 Hex ID: bit 1 must be 1, and bits 12-14 must be 101 (C/S T.018 3.6)")
    bits, word = int(digits.ljust(23, "0"), 16), 0
    for field, end in _ID_ENDS.items():
        word = field.put(word, bits >> _ID_WIDTH - end & field.mask)
    return word


def _warn_of_oddities(values: Mapping[str, Any], warnings: list[str]) -> None:
    if values["tac"] not in _BEACON_TACS and values["tac"] not in _SYSTEM_TACS:
        warnings.append(f"TAC {values['tac']} is outside the range 10000-17999 that real beacons are given.")
    if values["vessel_id_type"] == "system" and not values["test_protocol"]:
        warnings.append("The vessel ID type for system testing is valid only with the test protocol.")
    for name in ("vessel_id_type", "beacon_type", "mmsi", "ais_id"):
        if type(values.get(name)) is int:
            warnings.append(f"{name} holds {values[name]}, which C/S T.018 does not define.")
    if _FIXED.name in values:
        cancelling = values["rotating_field"] == _rotating.CANCELLATION
        if values[_FIXED.name] != (0 if cancelling else _FIXED.mask):
            warnings.append(f"Bits 141-154 should be all {'zeros in a cancellation' if cancelling else 'ones'}.")
