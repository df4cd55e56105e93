"""What every first-generation protocol declares (C/S T.001 Annex A)."""

from collections.abc import Mapping
from typing import NamedTuple

from epirb.beacon._codecs import COUNTRY, flag
from epirb.beacon._layout import Field, Layout, required
from epirb.beacon._position import Grid

FORMAT_FLAG = Field("long_message", 25, 25, flag("long, 144 bits", "short, 112 bits"))
PROTOCOL_FLAG = Field("protocol_flag", 26, 26, flag("user protocol", "location protocol"))
COUNTRY_CODE = required("country_code", 27, 36, COUNTRY)


class Family(NamedTuple):
    """Where a group of protocols keeps its position and supplementary data."""

    short_tail: Layout
    """Bits 107-112 of a short message."""
    long_tail: Layout
    """What can be read from bits 107-112 of a long message, with or without the rest of PDF-2."""
    pdf2: Layout
    """The rest of PDF-2, up to bit 132."""
    grid: Grid | None = None
    coarse: tuple[Field, ...] = ()
    """The position in PDF-1, which the Hex ID has at its defaults."""
    fixed: Field | None = None
    """Bits of PDF-2 that must hold their default for its offsets to be believed."""


class Protocol(NamedTuple):
    name: str
    beacon_type: str | None
    family: Family
    code: Mapping[Field, int]
    """The bits that select this protocol. All lie in 26 and 37-46."""
    identity: Layout
    test: bool = False
