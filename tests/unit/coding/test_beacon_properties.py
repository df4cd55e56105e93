"""What holds for every message."""

import json
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epirb.beacon import PROTOCOLS, BeaconError, decode, encode, explain, frame_mode
from tests.support.coding import SECOND_GENERATION, SELF_TEST, flip

MODERN = {"tac": 12001, "serial_number": 1}


def sealed(data, generator):
    """Parity by long division, as the standards give it."""
    remainder = shifted = data << generator.bit_length() - 1
    while remainder.bit_length() >= generator.bit_length():
        remainder ^= generator << remainder.bit_length() - generator.bit_length()
    return shifted | remainder


def any_first_generation(random):
    pdf_1 = random.getrandbits(61)
    head = sealed(pdf_1, 0x26D9E3)
    if pdf_1 >> 60:
        return f"{SELF_TEST}{head << 38 | sealed(random.getrandbits(26), 0x1539):030X}"
    return f"{SELF_TEST}{head << 6 | random.getrandbits(6):022X}"


def any_second_generation(random):
    return f"{0b10 << 250 | sealed(random.getrandbits(202) | 0x3FFF << 48, 0x1C7EB85DF3C97):063X}"


@pytest.fixture(scope="module")
def messages():
    random = Random(406)
    return [any_first_generation(random) for _ in range(5000)] + [any_second_generation(random) for _ in range(500)]


def test_any_message_of_any_protocol_is_encoded_again_as_it_was(messages):
    exact = set()
    for message in messages:
        beacon = decode(message)
        texts = [value for value in beacon.fields.values() if isinstance(value, str)]
        if any("?" in text for text in texts):
            continue
        # Text that was justified the wrong way is put right, or may not fit its places any more.
        with suppress(BeaconError):
            again = encode(beacon.protocol, **beacon.fields)
            assert decode(again).fields == beacon.fields
            if again == message:
                exact.add(beacon.protocol)
                continue
        assert any(name in beacon.fields for name in ("call_sign", "ship_identity", "aircraft_marking", "operator",
                                                      "rotating_operator")), message  # fmt: skip
    assert exact == set(PROTOCOLS)


def test_explain_accounts_for_each_bit_once_and_the_hex_id_decodes_alike(messages):
    for message in messages[::5]:
        beacon, readings = decode(message), explain(message)
        bits = f"{int(message, 16):0{4 * len(message)}b}"
        assert "".join(reading.bits for reading in readings) == (bits if beacon.generation == 1 else bits[2:])
        if beacon.protocol != "user_spare_5":
            alone = decode(beacon.hex_id)
            for name in ("hex_id", "protocol", "country_code", "mmsi", "call_sign", "serial_number", "tac", "ais_id"):
                assert getattr(alone, name) == getattr(beacon, name)


@pytest.mark.parametrize(
    ("protocol", "values", "step"),
    [
        ("standard_location_epirb_mmsi", {"mmsi": "232999001"}, 4 / 3600),
        ("national_location_epirb", {"serial_number": 1}, 4 / 3600),
        ("rls_epirb_mmsi", {"mmsi": "232999001"}, 4 / 3600),
        ("elt_dt_address", {"aircraft_address": "ABC123"}, 4 / 3600),
        ("radio_call_sign_user", {"call_sign": "MZZZ1"}, 4 / 60),
        ("second_generation", MODERN, 1 / 32768),
    ],
)
@given(position=st.tuples(st.floats(-90, 90), st.floats(-180, 180)))
def test_a_position_comes_back_within_half_a_step_and_leaves_the_id_alone(protocol, values, step, position):
    beacon = decode(encode(protocol, country_code=232, position=position, **values))
    assert (beacon.latitude, beacon.longitude) == pytest.approx(position, abs=step / 2 + 1e-9)
    assert beacon.hex_id == decode(encode(protocol, country_code=232, **values)).hex_id


@given(st.sets(st.integers(25, 106), max_size=3), st.sets(st.integers(107, 144), max_size=2), st.integers(0, 999_999))
def test_any_correctable_first_generation_error_is_corrected_and_counted(in_pdf_1, in_pdf_2, digits):
    message = encode("standard_location_epirb_mmsi", mmsi=f"232{digits:06}", position=(50.8, -1.28))
    beacon = decode(flip(message, *in_pdf_1, *in_pdf_2))
    assert (beacon.fields, beacon.corrected_bits) == (decode(message).fields, len(in_pdf_1) + len(in_pdf_2))


@given(st.sets(st.integers(0, 249), max_size=6))
def test_any_correctable_second_generation_error_is_corrected_and_counted(places):
    beacon = decode(f"{int(SECOND_GENERATION, 16) ^ sum(1 << place for place in places):063X}")
    assert (beacon.fields, beacon.corrected_bits) == (decode(SECOND_GENERATION).fields, len(places))


def test_noise_is_refused_as_often_as_the_code_allows_and_the_rest_admits_to_correction():
    """91,964 of BCH-1's 2,097,152 remainders are within three bits of a codeword: 44 in a thousand."""
    random, accepted = Random(1), []
    for _ in range(1000):
        with suppress(BeaconError):
            accepted.append(decode(f"{random.getrandbits(88):022X}"))
    assert 25 <= len(accepted) <= 65
    assert all(beacon.corrected_bits for beacon in accepted)


LENGTHS = st.sampled_from([15, 22, 23, 28, 30, 36, 51, 63])


@given(st.text() | LENGTHS.flatmap(lambda size: st.text("0123456789ABCDEF", min_size=size, max_size=size)))
def test_no_text_raises_anything_but_a_beacon_error(text):
    assert frame_mode(text) in ("self_test", "normal", "unknown")
    with suppress(BeaconError):
        assert json.dumps(decode(text).as_dict())
        assert explain(text)
