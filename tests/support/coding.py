"""Invented beacons, and captures of them. None may ever be transmitted."""

import json

from tests.support.paths import SAMPLES

SELF_TEST, LIVE = "FFFED0", "FFFE2F"
# MMSI 232999001, in the standard location protocol: without a position, and at 50 deg 48 min N, 1 deg 17 min W.
PETREL_ID = "1D05E7CB20FFBFF"
PETREL = "8E82F3E5907FDFFE7F423783E0F66C"
PETREL_WITH_POSITION = "8E82F3E59032E02D8619B78C2200F1"
PETREL_23_ID = "9D14BB8423D1378D21644D2"
# C/S T.018 Appendix B.1.
SECOND_GENERATION = "0039823D32618658622811F0000000000003FFF004030680258492A4FC57A49"


def flip(message, *bits):
    """Flip bits of a 36-digit frame, by their numbers in C/S T.001."""
    return f"{int(message, 16) ^ sum(1 << 144 - bit for bit in bits):036X}"


def sample(**changes):
    return json.loads((SAMPLES / "annual-test.json").read_text()) | changes
