"""Worked examples from C/S T.001 and T.018, and the cases in which a wrong reading is dangerous."""

import pytest

from epirb.beacon import BeaconError, burst_mode, checksum, decode, encode, explain, frame_mode, short_hex_id
from epirb.beacon.countries import COUNTRIES, country_of
from tests.support.coding import (
    LIVE,
    PETREL,
    PETREL_23_ID,
    PETREL_ID,
    PETREL_WITH_POSITION,
    SECOND_GENERATION,
    SELF_TEST,
    flip,
)

STANDARD = "standard_location_epirb_mmsi"
MODERN = {"tac": 12001, "serial_number": 573, "country_code": 232}


def recoded(message, **changes):
    beacon = decode(message)
    return decode(encode(beacon.protocol, **beacon.fields | changes))


@pytest.mark.parametrize(
    ("message", "protocol", "values"),
    [
        (
            "56E6804002202009655250",
            "serial_user_float_free_epirb",
            {"country_code": 366, "serial_number": 8193, "national_use_64": 64, "national_use_74": 256},
        ),
        (PETREL, STANDARD, {"mmsi": "232999001"}),
        (PETREL_WITH_POSITION, STANDARD, {"mmsi": "232999001", "position": (50.8, -(1 + 17 / 60))}),
        ("8E82F3E59F7FDFFB64737783E0F66C", STANDARD, {"mmsi": "232999001", "beacon_number": 15}),
        ("7D648321866BA68C622ED0", "maritime_user", {"mmsi": "982329901"}),
        ("90127B92922BC022FF103504422535", STANDARD, {"mmsi": "257506153", "beacon_number": 2,
         "internal_position_source": False, "position": (43.732222, 0.964444)}),
    ],
)  # fmt: skip
def test_encoding_gives_the_known_message(message, protocol, values):
    assert encode(protocol, mode="unknown", **values) == message


def test_encoding_gives_the_second_generation_example():
    message = encode(
        "second_generation",
        mode="normal",
        tac=230,
        serial_number=573,
        country_code=201,
        beacon_type="ELT",
        position=(48.793153539, 69.008758664),
        hours_since_activation=1,
        minutes_since_fix=6,
        altitude_m=430,
        hdop_band=0,
        vdop_band=1,
        battery_band=5,
        gnss_fix="3D",
    )
    assert message == SECOND_GENERATION


def test_a_user_location_position_is_that_of_annex_b():
    message = encode("maritime_user", call_sign="MZZZ1", country_code=232, position=(43.53, 1.47))
    assert f"{int(message, 16):0144b}"[106:] == "10010101110000000000010111" + "000101010001"
    assert (decode(message).call_sign, decode(message).mmsi) == ("MZZZ1", None)


@pytest.mark.parametrize(
    ("text", "mode"),
    [
        (SELF_TEST + PETREL, "self_test"),
        (LIVE + PETREL, "normal"),
        (SELF_TEST + PETREL[:22], "self_test"),
        ("FFFE2E" + PETREL, "unknown"),
        ("7FFE2F" + PETREL, "normal"),
        (PETREL, "unknown"),
        (PETREL[:22], "unknown"),
        ("1d05e 7cb20\u00a0ffbff", "unknown"),
        ("0x" + LIVE.lower() + "-" + PETREL, "normal"),
        ("1D05E7CB2065C05", "unknown"),
        (PETREL_WITH_POSITION, "unknown"),
    ],
)
def test_every_form_gives_the_same_identity_and_only_a_frame_sync_gives_the_mode(text, mode):
    beacon = decode(text)
    assert (beacon.hex_id, beacon.mmsi, beacon.mode, frame_mode(text)) == (PETREL_ID, "232999001", mode, mode)


@pytest.mark.parametrize("text", [LIVE + "not hex", LIVE + PETREL[:9], flip(LIVE + PETREL, 30, 40, 50, 60)])
def test_a_live_frame_sync_is_seen_however_damaged_the_rest(text):
    assert frame_mode(text) == "normal"


@pytest.mark.parametrize(
    ("text", "stated", "mode"),
    [
        (LIVE + PETREL, "self_test", "normal"),
        (SELF_TEST + PETREL, "normal", "self_test"),
        (PETREL, None, "unknown"),
        (PETREL, "self_test", "self_test"),
        (SECOND_GENERATION, None, "unknown"),
        (SECOND_GENERATION, "self_test", "self_test"),
        (SECOND_GENERATION, "normal", "normal"),
        ("8" + SECOND_GENERATION[1:], "unknown", "self_test"),
        ("8" + SECOND_GENERATION[1:], "normal", "normal"),
        ("4" + SECOND_GENERATION[1:], None, "unknown"),
    ],
)
def test_the_frame_decides_in_the_first_generation_and_the_receiver_in_the_second(text, stated, mode):
    assert burst_mode(decode(text), stated) == mode


def test_a_flipped_bit_is_corrected_and_named():
    beacon = decode("8E82F3A5907FDFFE7F423783E0F66C")
    assert (beacon.hex_id, beacon.corrected_bits) == (PETREL_ID, 1)
    assert "bit 50." in beacon.warnings[0]


def test_damage_after_bit_106_costs_the_offsets_and_not_the_identity():
    beacon = decode(flip(SELF_TEST + PETREL_WITH_POSITION, 113, 114, 115))
    assert (beacon.hex_id, beacon.pdf2_damaged, beacon.latitude, beacon.longitude) == (PETREL_ID, True, 50.75, -1.25)


@pytest.mark.parametrize("filler", ["00000000", "FFFFFFFF"])
def test_filler_is_never_corrected_into_a_position(filler):
    head = int(encode("maritime_user", mmsi="232999001", long_message=True, shortened=True), 16) >> 6
    for tail in range(64):
        beacon = decode(f"{head << 6 | tail:028X}{filler}")
        assert (beacon.latitude, beacon.corrected_bits) == (None, 0)


@pytest.mark.parametrize(
    ("changes", "position"),
    [
        ({"fixed_bits": 0}, (50.75, -1.25)),
        ({"latitude_offset_minutes": 31}, (50.75, -1.25)),
        ({"latitude_offset_minutes": 0, "latitude_offset_steps": 15}, (50.75, -(1 + 17 / 60))),
        ({"latitude_offset_steps": 15}, (50 + 49 / 60, -(1 + 17 / 60))),
        ({"south": True, "latitude_quarters": 0}, (-3 / 60, -(1 + 17 / 60))),
        ({"latitude_quarters": 360}, (None, None)),
        ({"longitude_quarters": 721}, (None, None)),
    ],
)
def test_odd_position_fields(changes, position):
    beacon = recoded(PETREL_WITH_POSITION, **changes)
    assert (beacon.latitude, beacon.longitude) == pytest.approx(position)


def test_an_mmsi_keeps_its_leading_zeros_and_too_many_digits_make_none():
    assert recoded(PETREL, mmsi_digits=1234).mmsi == "232001234"
    assert recoded(PETREL, mmsi_digits=1_000_000).mmsi is None


def test_an_undefined_character_is_shown_and_the_id_kept():
    beacon = decode("9D0800C334D74D1")
    assert (beacon.hex_id, beacon.mmsi, beacon.call_sign) == ("9D0800C334D74D1", None, "?99001")
    assert "undefined character" in beacon.warnings[0]


def test_a_23_hex_id_gives_the_ship_and_its_truncated_form_does_not():
    whole, truncated = decode("9D14BB 8423D1 378D21 644D2"), decode(short_hex_id(PETREL_23_ID))
    assert (whole.country_code, whole.mmsi, whole.ais_id) == (232, "232999001", "1234")
    assert (truncated.hex_id, truncated.generation, truncated.mmsi) == ("9D14BB8423D1378", 2, None)


@pytest.mark.parametrize(
    ("protocol", "values", "trait"),
    [
        ("test_user", {}, "test_protocol"),
        ("standard_location_test", {}, "test_protocol"),
        ("national_location_test", {"serial_number": 1}, "test_protocol"),
        ("elt_dt_address", {"aircraft_address": "FFFFFF"}, "test_protocol"),
        ("second_generation", MODERN | {"test_protocol": True}, "test_protocol"),
        ("orbitography", {}, "system_beacon"),
        ("second_generation", MODERN | {"beacon_type": "system"}, "system_beacon"),
        ("elt_dt_address", {"aircraft_address": "ABC123", "cancellation": True}, "cancellation"),
        ("second_generation", MODERN | {"cancellation": True}, "cancellation"),
        ("rls_epirb_mmsi", {"mmsi": "232999001"}, "rls"),
        ("second_generation", MODERN | {"rls": True, "rotating_field": 2}, "rls"),
        ("second_generation", MODERN | {"rotating_field": 15}, None),
    ],
)
def test_bursts_that_are_no_ordinary_alert(protocol, values, trait):
    beacon = decode(encode(protocol, mode="normal", **{"country_code": 232} | values))
    traits = [name for name in ("test_protocol", "system_beacon", "cancellation", "rls") if getattr(beacon, name)]
    assert traits == ([trait] if trait else [])
    assert beacon.latitude is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (flip(SELF_TEST + PETREL, 30, 40, 50, 60), "beyond repair"),
        (PETREL_ID + "12345678", "no 23 Hex ID"),
        (PETREL_ID + "0", "16 hex digits"),
        ("1DO5E7CB2OFFBFF", f"Did you mean {PETREL_ID}"),
        ("9.92833E+14", "spreadsheet"),
        ("1D05E7CB20\ufb00BFF", "character 11"),
        ("1D05E_7CB20FFBF", "character 6"),
        (" ", "no hex digits"),
        ("0" * 30, "all zeros"),
        (SELF_TEST + "0" * 29 + "1", "all zeros"),
        ("8" + "0" * 50, "all zeros"),
        (f"{int(SECOND_GENERATION, 16) << 2:063X}", "padded at its end"),
        (f"{int(SECOND_GENERATION[:51], 16) << 2:051X}", "padded at its end"),
    ],
)
def test_unusable_text_gives_a_cause_and_no_identity(text, cause):
    with pytest.raises(BeaconError, match=cause):
        decode(text)


@pytest.mark.parametrize(
    ("protocol", "values", "cause"),
    [
        (STANDARD, {"mmsi": "232999001", "beacon_number": 16}, r"beacon_number \(bits 61-64\) cannot be 16"),
        (STANDARD, {"country_code": 232}, r"mmsi_digits \(bits 41-60\) is required"),
        (STANDARD, {"mmsi": "232999001", "country_code": 235}, "first three digits"),
        (STANDARD, {"mmsi": "232999001", "homer": True}, "has no homer"),
        (STANDARD, {"mmsi": "232999001", "position": (90.1, 0)}, "latitude cannot be"),
        (STANDARD, {"mmsi": "232999001", "position": (0, float("nan"))}, "longitude cannot be"),
        (STANDARD, {"mmsi": "232999001", "cancellation": True}, "only an ELT"),
        ("radio_call_sign_user", {"country_code": 232, "call_sign": "ABCDE"}, "character 5"),
        ("rls_epirb_serial", {"country_code": 232, "tac": 1960, "serial_number": 1}, "from 1000 to 1959"),
        ("second_generation", MODERN | {"mmsi": "23299900"}, "9 digits"),
        ("second_generation", MODERN | {"altitude_m": 15970}, "altitude_m"),
        ("standard", {}, "no protocol"),
    ],
)
def test_the_encoder_refuses_what_does_not_fit(protocol, values, cause):
    with pytest.raises(BeaconError, match=cause):
        encode(protocol, **values)


def test_explain_gives_the_standards_bit_numbers():
    readings = {reading.name: reading[1:] for reading in explain("56E6804002202009655250")}
    assert readings["country_code"] == (27, 36, "0101101110", "366 (United States)")
    assert readings["bch_1"][:3] == (86, 106, "001011001010101001001")


def test_checksums_are_those_of_the_cospas_sarsat_decoder():
    assert (checksum("ADCD00800440401"), decode("2024F72524FFBFF").checksum) == ("3ED6C", "27E22")


def test_countries():
    assert (len(COUNTRIES), country_of(232), country_of(982)) == (292, ("GB", "United Kingdom"), None)
