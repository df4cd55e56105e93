import pytest

from epirb.hearing import hear_406
from epirb.model.capture import Capture
from tests.support.coding import LIVE, PETREL, PETREL_23_ID, PETREL_ID, PETREL_WITH_POSITION, SELF_TEST, flip, sample


def hear(decoded=None, **signal):
    return hear_406(Capture.model_validate(sample(signal_406=signal or None, decoded=decoded)))


def test_a_testers_hex_id_that_kept_its_position_bits_is_a_note():
    heard = hear({"hex_id": "1D05E7CB2065C05"}, message=SELF_TEST + PETREL_WITH_POSITION)
    assert (heard.hex_id, heard.conflicts, heard.position.latitude) == (PETREL_ID, [], 50.8)
    assert "1D05E7CB2065C05" in heard.notes[0]


@pytest.mark.parametrize(
    "decoded",
    [
        {"hex_id": "1D05E7CB40FFBFF"},
        {"hex_id": PETREL_23_ID},
        {"mmsi": "232999002"},
        {"country_code": 235},
        {"mode": "normal"},
    ],
)
def test_a_testers_decode_that_denies_the_message_is_a_conflict(decoded):
    heard = hear(decoded, message=SELF_TEST + PETREL)
    assert (heard.hex_id, heard.mmsi, len(heard.conflicts)) == (PETREL_ID, "232999001", 1)
    assert str(*decoded.values()) in heard.conflicts[0]


def test_a_message_beyond_repair_gives_no_identity_even_beside_a_decode_but_stays_live():
    heard = hear({"hex_id": PETREL_ID}, message=flip(LIVE + PETREL, 30, 40, 50, 60), mode="self_test")
    assert (heard.hex_id, heard.mmsi, heard.mode) == (None, None, "normal")
    assert "beyond repair" in heard.error


def test_a_hex_id_as_the_message_counts_only_as_a_testers_word():
    heard = hear(message=PETREL_ID)
    assert (heard.source, heard.error_protected, heard.mode, heard.hex_id) == ("tester", False, "unknown", PETREL_ID)


def test_a_decode_alone_is_read_and_checked_against_its_own_hex_id():
    heard = hear({"hex_id": "1D05E7CB2065C05", "mmsi": "232999002", "mode": "self_test"})
    assert (heard.source, heard.hex_id, heard.mmsi, heard.mode) == ("tester", PETREL_ID, "232999001", "self_test")
    assert len(heard.conflicts) == 1


def test_the_tester_supplies_the_mmsi_that_a_truncated_id_has_lost():
    heard = hear({"hex_id": PETREL_23_ID[:15], "mmsi": "232999001"})
    assert (heard.mmsi, heard.conflicts) == ("232999001", [])


def test_a_truncated_id_cannot_take_another_ships_mmsi():
    assert hear({"hex_id": PETREL_23_ID[:15], "mmsi": "636999001"}).conflicts


def test_a_testers_position_never_stands_in_for_one_that_the_message_lacks():
    assert hear({"position": {"latitude": 50, "longitude": 1}}, message=PETREL).position is None


def test_of_two_stated_modes_the_live_one_is_believed():
    assert hear({"mode": "normal"}, message=PETREL, mode="self_test").mode == "normal"


def test_measurements_alone_are_no_identity_but_word_of_a_live_burst_is_kept():
    assert hear(frequency_hz=406_040_000) is None
    assert (hear(mode="normal").mode, hear(mode="normal").hex_id) == ("normal", None)
