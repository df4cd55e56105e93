"""First-generation user and user-location protocols (C/S T.001 A2, A3.3.4)."""

from epirb.beacon._codecs import AIRCRAFT_ADDRESS, AIRCRAFT_MARKING, BAUDOT, BCD, FLAG, choice, flag, text
from epirb.beacon._layout import Field, Layout, Switch, national, required, spare
from epirb.beacon._position import Axis, Grid, Part
from epirb.beacon._protocol import PROTOCOL_FLAG, Family, Protocol

_CODE = Field("protocol_code", 37, 39)
_SERIAL_TYPE = Field("serial_type", 40, 42)

_GRID = Grid(
    Axis("latitude", 108, Part("degrees", (109, 115), 3600, 127), Part("minutes", (116, 119), 240, 0)),
    Axis("longitude", 120, Part("degrees", (121, 128), 3600, 255), Part("minutes", (129, 132), 240, 0)),
)
_HAS_EMERGENCY_CODE = Field("has_emergency_code", 107, 107, FLAG)
_DISTRESS = choice(
    {
        0: "unspecified",
        1: "fire_or_explosion",
        2: "flooding",
        3: "collision",
        4: "grounding",
        5: "listing",
        6: "sinking",
        7: "disabled_and_adrift",
        8: "abandoning_ship",
    }
)


def _family(*emergency_code: Field) -> Family:
    return Family(
        short_tail=(
            _HAS_EMERGENCY_CODE,
            Field("automatic_activation", 108, 108, flag("by hand or automatically", "by hand only"), default=1),
            Switch(_HAS_EMERGENCY_CODE, {1: emergency_code}, otherwise=(national(109, 112),)),
        ),
        long_tail=(Field("internal_position_source", 107, 107, FLAG, default=1),),
        pdf2=_GRID.fields,
        grid=_GRID,
    )


_MARITIME = _family(Field("emergency", 109, 112, _DISTRESS))
_NOT_MARITIME = _family(
    Field("fire", 109, 109, FLAG),
    Field("medical_help", 110, 110, FLAG),
    Field("disabled", 111, 111, FLAG),
    spare(112, 112),
)
_OPAQUE = Family(short_tail=(national(107, 112),), long_tail=(national(107, 112),), pdf2=(national(113, 132),))

_HOMER = Field("homer", 84, 85, choice({0: "none", 1: "121.5_MHz", 2: "9_GHz_SART", 3: "other"}), default=1)
_BEACON_NUMBER = Field("beacon_number", 76, 81, text(BAUDOT), default=BAUDOT.codes["0"])
HAS_TAC = Field("has_tac", 43, 43, FLAG)
_SERIAL_NUMBER = (required("serial_number", 44, 63), national(64, 73))


def _user(name: str, code: int, beacon_type: str | None, family: Family, identity: Layout) -> Protocol:
    return Protocol(name, beacon_type, family, {PROTOCOL_FLAG: 1, _CODE: code}, identity, test=code == 0b111)


def _serial(name: str, serial_type: int, beacon_type: str | None, identity: Layout) -> Protocol:
    certificate = Switch(HAS_TAC, {1: (required("tac", 74, 83),)}, otherwise=(national(74, 83),))
    return Protocol(
        f"serial_user_{name}",
        beacon_type,
        _MARITIME if beacon_type == "EPIRB" else _NOT_MARITIME,
        {PROTOCOL_FLAG: 1, _CODE: 0b011, _SERIAL_TYPE: serial_type},
        (HAS_TAC, *identity, certificate, _HOMER) if beacon_type else (*identity, _HOMER),
    )


# Six digits are the end of the MMSI. Anything else is a call sign.
_SHIP_IDENTITY = required("ship_identity", 40, 75, text(*[BAUDOT] * 6, right_justified=True))
_CALL_SIGN = required("call_sign", 40, 75, text(*[BAUDOT] * 4, *[BCD] * 3))
_MARKING = required("aircraft_marking", 40, 81, AIRCRAFT_MARKING)
_ADDRESS = required("aircraft_address", 44, 67, AIRCRAFT_ADDRESS)
_OPERATOR = required("operator", 44, 61, text(BAUDOT, BAUDOT, BAUDOT))

MARITIME_USER = _user(
    "maritime_user", 0b010, "EPIRB", _MARITIME, (_SHIP_IDENTITY, _BEACON_NUMBER, spare(82, 83), _HOMER)
)
ORBITOGRAPHY = _user("orbitography", 0b000, None, _OPAQUE, (national(40, 85),))

PROTOCOLS = (
    MARITIME_USER,
    _user("radio_call_sign_user", 0b110, "EPIRB", _MARITIME, (_CALL_SIGN, _BEACON_NUMBER, spare(82, 83), _HOMER)),
    _user("aviation_user", 0b001, "ELT", _NOT_MARITIME, (_MARKING, Field("beacon_number", 82, 83), _HOMER)),
    _serial("float_free_epirb", 0b010, "EPIRB", _SERIAL_NUMBER),
    _serial("non_float_free_epirb", 0b100, "EPIRB", _SERIAL_NUMBER),
    _serial("elt", 0b000, "ELT", _SERIAL_NUMBER),
    _serial("plb", 0b110, "PLB", _SERIAL_NUMBER),
    _serial("elt_address", 0b011, "ELT", (_ADDRESS, Field("beacon_number", 68, 73))),
    _serial("elt_operator", 0b001, "ELT", (_OPERATOR, required("serial_number", 62, 73))),
    _serial("spare_5", 0b101, None, (spare(43, 83),)),
    _serial("spare_7", 0b111, None, (spare(43, 83),)),
    _user("test_user", 0b111, None, _NOT_MARITIME, (national(40, 85),)),
    _user("national_user", 0b100, None, _OPAQUE, (national(40, 85),)),
    ORBITOGRAPHY,
    # Reserved, so that no second-generation Hex ID equals a first-generation one. Archives hold such messages.
    _user("user_spare_5", 0b101, None, _OPAQUE, (spare(40, 85),)),
)
