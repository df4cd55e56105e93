"""Sentences are built here from the bit layouts of ITU-R M.1371, without pyais."""

from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epirb.ais import read_ais
from epirb.model.capture import AisSignal
from tests.support.coding import PETREL_ID

EPIRB, SHIP = 974991234, 232999002


def sentence(body):
    return f"!{body}*{reduce(xor, body.encode()):02X}"


def sentences(*fields, size=60, group=""):
    bits = "".join(f"{value % (1 << width):0{width}b}" for value, width in fields)
    fill = -len(bits) % 6
    sixes = [int(bits[start : start + 6].ljust(6, "0"), 2) for start in range(0, len(bits), 6)]
    payload = "".join(chr(six + (48 if six < 40 else 56)) for six in sixes)
    parts = [payload[start : start + size] for start in range(0, len(payload), size)]
    return [
        sentence(f"AIVDM,{len(parts)},{number},{group},A,{part},{fill if number == len(parts) else 0}")
        for number, part in enumerate(parts, 1)
    ]


def text(user_id, words, **options):
    return sentences((14, 6), (0, 2), (user_id, 30), (0, 2), *((ord(each), 6) for each in words), **options)


def report(user_id, status, latitude=91, longitude=181):
    position = (round(longitude * 600_000), 28), (round(latitude * 600_000), 27)
    return sentences((1, 6), (0, 2), (user_id, 30), (status, 4), (0, 19), *position, (0, 52))


def read(*lines, **given):
    return read_ais(AisSignal(sentences=list(lines), **given))


def test_a_test_burst_is_picked_out_of_a_harbours_traffic():
    first, second = text(EPIRB, PETREL_ID, size=12, group="3")
    heard, warnings = read(
        *report(SHIP, 15, 10, 10),
        *report(970991234, 14),
        "$GPGLL,5048.00,N,00117.00,W,090211,A*00",
        "\\s:bench-1,c:1773133331*00\\" + text(EPIRB, "EPIRB TEST")[0],
        first,
        "09:02:12 " + report(EPIRB, 15, 50.8, -1.25)[0] + ",1773133332",
        second,
    )
    position = {"latitude": 50.8, "longitude": -1.25}
    assert [each.model_dump() for each in heard] == [
        {"user_id": "974991234", "mode": "test", "hex_id": PETREL_ID, "position": position}
    ]
    assert warnings == []


@pytest.mark.parametrize("active", [report(EPIRB, 14), text(EPIRB, "EPIRB ACTIVE")])
def test_any_sign_of_an_active_beacon_outweighs_a_test_and_91_degrees_is_no_position(active):
    (heard,), _ = read(*active, *text(EPIRB, "EPIRB TEST"))
    assert (heard.mode, heard.position) == ("active", None)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (text(EPIRB, "EPIRB TEST")[0].replace(",A,", ",B,"), "fails its checksum"),
        (text(EPIRB, "EPIRB TEST")[0][:-3], "not a whole NMEA sentence"),
        (text(EPIRB, PETREL_ID, size=12, group="1")[0], "other parts are missing"),
        (sentences((1, 6), (0, 2), (EPIRB, 30), (15, 4), (0, 60))[0], "cut short"),
    ],
)
def test_a_damaged_sentence_is_named_and_proves_nothing(line, cause):
    heard, (warning,) = read(line)
    assert heard == []
    assert warning.startswith("AIS sentence 1 ") and cause in warning


@pytest.mark.parametrize("words", [PETREL_ID, "O" + PETREL_ID, "E" + PETREL_ID, "EPIRB TEST 1d05e 7cb20 ffbff"])
def test_the_hex_id_may_have_a_prefix(words):
    assert read(user_id="974991234", text=words)[0][0].hex_id == PETREL_ID


def test_a_wrong_user_id_or_second_hex_id_is_not_hidden():
    heard, _ = read(*text(SHIP, "EPIRB TEST"), *text(SHIP, PETREL_ID), *text(SHIP, "1D05E7CB40FFBFF"))
    assert [(each.user_id, each.hex_id) for each in heard] == [
        ("232999002", PETREL_ID),
        ("232999002", "1D05E7CB40FFBFF"),
    ]


@given(st.lists(st.from_regex(r"AIVDM,[1-3],[1-4],1?,A,[1>][0-W`-w]{0,30},[0-5]", fullmatch=True), max_size=4))
def test_no_payload_raises(bodies):
    heard, _ = read(*map(sentence, bodies))
    assert all(each.user_id.isdigit() for each in heard)
