"""The first-generation location protocol of distress-tracking ELTs (C/S T.001 A3.3.8)."""

from epirb.beacon._codecs import ACTIVATION, AIRCRAFT_ADDRESS, OPERATOR, bands, choice
from epirb.beacon._layout import Field, Layout, Switch, required, spare
from epirb.beacon._location import location_code, location_family
from epirb.beacon._protocol import Protocol
from epirb.beacon._rls import HALF_DEGREE_GRID

_ALTITUDES_M = (400, 800, 1200, 1600, 2200, 2800, 3400, 4000, 4800, 5600, 6600, 7600, 8800, 10000)
_AGES = {0: "rotating_field", 1: "older_or_default", 2: "up_to_60_s", 3: "up_to_2_s"}
_FIX_AGE = Field("fix_age", 113, 114, choice(_AGES), default=1)
_ROTATING_TYPE = Field("rotating_field", 115, 117)
_OPERATOR_NOW = Field("rotating_operator", 118, 132, OPERATOR, default=OPERATOR.write("ZGA"))
_ROTATING = (_ROTATING_TYPE, Switch(_ROTATING_TYPE, {0: (_OPERATOR_NOW,)}, otherwise=(spare(118, 132),)))

FAMILY = location_family(
    HALF_DEGREE_GRID,
    tail=(
        Field("activation", 107, 108, ACTIVATION),
        Field("altitude_band", 109, 112, bands(_ALTITUDES_M, " m", {14: "over 10000 m", 15: "unknown"}), default=15),
    ),
    pdf2=(_FIX_AGE, Switch(_FIX_AGE, {0: _ROTATING}, otherwise=HALF_DEGREE_GRID.offset_fields)),
)

CANCELLATION = {
    Field("cancellation_pdf_1", 67, 85): 0b1_11111010_1_111111010,
    Field("cancellation_pdf_2", 107, 132): 0b00111100_0_1111_0000_0_1111_0000,
}
_IDENTITY_TYPE = Field("identity_type", 41, 42)
_IDENTITY = Field("identity", 43, 66)


def is_test(word: int) -> bool:
    return _IDENTITY.get(word) in (0, _IDENTITY.mask)


def is_cancellation(word: int) -> bool:
    return all(field.get(word) == bits for field, bits in CANCELLATION.items())


def _protocol(name: str, identity_type: int, identity: Layout) -> Protocol:
    code = {**location_code(0b1001), _IDENTITY_TYPE: identity_type}
    return Protocol(f"elt_dt_{name}", "ELT(DT)", FAMILY, code, identity)


PROTOCOLS = (
    _protocol("address", 0b00, (required("aircraft_address", 43, 66, AIRCRAFT_ADDRESS),)),
    _protocol("operator", 0b01, (required("operator", 43, 57, OPERATOR), required("serial_number", 58, 66))),
    _protocol("serial", 0b10, (required("tac", 43, 52), required("serial_number", 53, 66))),
    _protocol("spare", 0b11, (spare(43, 66),)),
)
