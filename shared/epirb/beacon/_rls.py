"""The first-generation return link service (RLS) location protocol (C/S T.001 A3.3.7)."""

from epirb.beacon._codecs import FLAG, RLS_PROVIDER, scaled
from epirb.beacon._layout import Field, required
from epirb.beacon._location import location_code, location_family, mmsi_digits
from epirb.beacon._position import Axis, Grid, Offset, Part
from epirb.beacon._protocol import Protocol

HALF_DEGREE_GRID = Grid(
    Axis("latitude", 67, Part("halves", (68, 75), 1800, 255)),
    Axis("longitude", 76, Part("halves", (77, 85), 1800, 511)),
    Offset("latitude", 115, (116, 119), (120, 123)),
    Offset("longitude", 124, (125, 128), (129, 132)),
)
FAMILY = location_family(
    HALF_DEGREE_GRID,
    tail=(
        Field("internal_position_source", 107, 107, FLAG, default=1),
        Field("homer_121_5", 108, 108, FLAG, default=1),
        Field("rls_accepts_type_1", 109, 109, FLAG, default=1),
        Field("rls_accepts_type_2", 110, 110, FLAG),
        Field("rls_received_type_1", 111, 111, FLAG),
        Field("rls_received_type_2", 112, 112, FLAG),
    ),
    pdf2=(Field("rls_provider", 113, 114, RLS_PROVIDER, default=1), *HALF_DEGREE_GRID.offset_fields),
)

_KIND = Field("rls_beacon_type", 41, 42)
_MMSI_MARK = Field("mmsi_mark", 43, 46)
_TEST = 0b11


def _with_mmsi(name: str, kind: int, beacon_type: str | None) -> Protocol:
    code = {**location_code(0b1101), _KIND: kind, _MMSI_MARK: 0b1111}
    return Protocol(f"rls_{name}_mmsi", beacon_type, FAMILY, code, (mmsi_digits(47, 66),), kind == _TEST)


def _with_serial(name: str, kind: int, beacon_type: str | None, series: int) -> Protocol:
    # From 960 up the first four bits are the mark of an MMSI. The test protocol has no series, so no whole TAC.
    tac = required("tac" if series else "truncated_tac", 43, 52, scaled(start=series, most=959))
    code = {**location_code(0b1101), _KIND: kind}
    identity = (tac, required("serial_number", 53, 66))
    return Protocol(f"rls_{name}_serial", beacon_type, FAMILY, code, identity, kind == _TEST)


# The first match wins, so those with the MMSI mark come first.
PROTOCOLS = (
    _with_mmsi("epirb", 0b00, "EPIRB"),
    _with_mmsi("second_epirb", 0b01, "EPIRB"),
    _with_mmsi("plb", 0b10, "PLB"),
    _with_mmsi("test", _TEST, None),
    _with_serial("elt", 0b00, "ELT", series=2000),
    _with_serial("epirb", 0b01, "EPIRB", series=1000),
    _with_serial("plb", 0b10, "PLB", series=3000),
    _with_serial("test", _TEST, None, series=0),
)
