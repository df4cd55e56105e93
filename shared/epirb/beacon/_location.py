"""First-generation standard and national location protocols (C/S T.001 A3.3.5, A3.3.6)."""

from epirb.beacon._codecs import AIRCRAFT_ADDRESS, FLAG, HEX, OPERATOR, number
from epirb.beacon._layout import Field, Layout, Switch, national, required, spare
from epirb.beacon._position import Axis, Grid, Offset, Part
from epirb.beacon._protocol import PROTOCOL_FLAG, Family, Protocol

_CODE = Field("protocol_code", 37, 40)


def location_code(code: int) -> dict[Field, int]:
    return {PROTOCOL_FLAG: 0, _CODE: code}


def location_family(grid: Grid, tail: Layout, pdf2: Layout, fixed: Field | None = None) -> Family:
    """A short location message is a withdrawn form, whose bits 107-112 mean what they do in PDF-2."""
    return Family(short_tail=tail, long_tail=tail, pdf2=pdf2, grid=grid, coarse=grid.fields, fixed=fixed)


def mmsi_digits(first: int, last: int) -> Field:
    return required("mmsi_digits", first, last, number("{:06}".format))


_SOURCE_AND_HOMER = (
    Field("internal_position_source", 111, 111, FLAG, default=1),
    Field("homer_121_5", 112, 112, FLAG, default=1),
)

_STANDARD_GRID = Grid(
    Axis("latitude", 65, Part("quarters", (66, 74), 900, 511)),
    Axis("longitude", 75, Part("quarters", (76, 85), 900, 1023)),
    Offset("latitude", 113, (114, 118), (119, 122)),
    Offset("longitude", 123, (124, 128), (129, 132)),
)
_STANDARD_FIXED = Field("fixed_bits", 107, 110, HEX, default=0b1101)
_STANDARD = location_family(
    _STANDARD_GRID, (_STANDARD_FIXED, *_SOURCE_AND_HOMER), _STANDARD_GRID.offset_fields, _STANDARD_FIXED
)
# A ship security beacon is covert, and may have no homer.
_COVERT_TAIL = (_STANDARD_FIXED, _SOURCE_AND_HOMER[0], Field("homer_121_5", 112, 112, FLAG))
_SHIP_SECURITY = _STANDARD._replace(short_tail=_COVERT_TAIL, long_tail=_COVERT_TAIL)

_NATIONAL_GRID = Grid(
    Axis("latitude", 59, Part("degrees", (60, 66), 3600, 127), Part("minutes", (67, 71), 120, 0)),
    Axis("longitude", 72, Part("degrees", (73, 80), 3600, 255), Part("minutes", (81, 85), 120, 0)),
    Offset("latitude", 113, (114, 115), (116, 119)),
    Offset("longitude", 120, (121, 122), (123, 126)),
)
_NATIONAL_FIXED = Field("fixed_bits", 107, 109, HEX, default=0b110)
_HAS_OFFSETS = Field("has_offsets", 110, 110, FLAG, default=1)
_NATIONAL = location_family(
    _NATIONAL_GRID,
    (_NATIONAL_FIXED, _HAS_OFFSETS, *_SOURCE_AND_HOMER),
    (Switch(_HAS_OFFSETS, {1: _NATIONAL_GRID.offset_fields}, otherwise=(national(113, 126),)), national(127, 132)),
    _NATIONAL_FIXED,
)
_UNDEFINED = Family(short_tail=(spare(107, 112),), long_tail=(spare(107, 112),), pdf2=(spare(113, 132),))

_MMSI = mmsi_digits(41, 60)
_TAC_AND_SERIAL = (required("tac", 41, 50), required("serial_number", 51, 64))
_OPERATOR_AND_SERIAL = (required("operator", 41, 55, OPERATOR), required("serial_number", 56, 64))
_NATIONAL_SERIAL = (required("serial_number", 41, 58),)


def _standard(name: str, code: int, beacon_type: str | None, identity: Layout) -> Protocol:
    return Protocol(f"standard_location_{name}", beacon_type, _STANDARD, location_code(code), identity, name == "test")


def _national(name: str, code: int, beacon_type: str | None) -> Protocol:
    return Protocol(
        f"national_location_{name}", beacon_type, _NATIONAL, location_code(code), _NATIONAL_SERIAL, name == "test"
    )


PROTOCOLS = (
    _standard("epirb_mmsi", 0b0010, "EPIRB", (_MMSI, Field("beacon_number", 61, 64))),
    _standard("epirb_serial", 0b0110, "EPIRB", _TAC_AND_SERIAL),
    _standard("elt_serial", 0b0100, "ELT", _TAC_AND_SERIAL),
    _standard("plb_serial", 0b0111, "PLB", _TAC_AND_SERIAL),
    _standard("elt_address", 0b0011, "ELT", (required("aircraft_address", 41, 64, AIRCRAFT_ADDRESS),)),
    _standard("elt_operator", 0b0101, "ELT", _OPERATOR_AND_SERIAL),
    _standard("test", 0b1110, None, (national(41, 64),)),
    Protocol("ship_security", "SSAS", _SHIP_SECURITY, location_code(0b1100), (_MMSI, spare(61, 64))),
    _national("epirb", 0b1010, "EPIRB"),
    _national("elt", 0b1000, "ELT"),
    _national("plb", 0b1011, "PLB"),
    _national("test", 0b1111, None),
    Protocol("location_spare_0", None, _UNDEFINED, location_code(0b0000), (spare(41, 85),)),
    Protocol("location_spare_1", None, _UNDEFINED, location_code(0b0001), (spare(41, 85),)),
)
