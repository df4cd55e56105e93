from datetime import UTC, datetime, timedelta

import pytest
from pyais.encode import encode_dict

from epirb.hearing import hear_406
from epirb.readers import LineReader, ReadOptions, UnreadableFileError
from tests.support.readers import BENCH, BITS, EXAMPLES, HEX_ID, LIVE, SELF_TEST, captures, values, warnings_of

PARIS = {"station": "bench-1", "timezone": "Europe/Paris"}
NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)
MAPPING = (EXAMPLES / "other-tester.toml").read_text()


def heard_in(content, **options):
    return [(each.hex_id, each.mode) for each in map(hear_406, values(captures(content, **PARIS | options))) if each]


@pytest.mark.parametrize(
    ("name", "heard"),
    [
        ("wte-mt-rx.log", [(HEX_ID, "self_test")] * 2),
        ("10032026-090211.bcn", [(HEX_ID, "self_test")]),
        ("sarsatjrx.txt", [(HEX_ID, "self_test")]),
        ("sdrpp.log", [(HEX_ID, "self_test")]),
        ("dec406.txt", [(HEX_ID, "unknown")]),
        ("burst-and-ais.txt", [(HEX_ID, "self_test")]),
    ],
)
def test_each_receivers_file_gives_the_beacons_true_id_however_many_it_holds(name, heard):
    assert heard_in(EXAMPLES / name) == heard
    assert heard_in(((EXAMPLES / name).read_bytes() + b"\n") * 3) == heard * 3


@pytest.mark.parametrize("name", ["10032026-090211.bcn", "sarsatjrx.txt", "sdrpp.log"])
def test_a_local_time_is_read_day_first_and_needs_its_zone(name):
    (capture,) = values(captures(EXAMPLES / name, **PARIS))

    assert capture.captured_at == datetime(2026, 3, 10, 8, 2, 11, tzinfo=UTC)
    assert "has no time zone" in captures(EXAMPLES / name, station="bench-1")[0].error


def test_the_operator_may_answer_for_a_lost_mode_but_not_overrule_the_sync_bits():
    assert heard_in(f"{BITS}\n{LIVE}\n", mode="self_test") == [(HEX_ID, "self_test"), (HEX_ID, "normal")]


def test_equal_lines_are_separate_bursts_and_the_same_file_is_a_repeat():
    first, again = (captures(f"{LIVE}\n{LIVE}\n", station="a", saved_at="2026-03-10T09:00:00Z") for _ in range(2))

    assert first[0].value.id != first[1].value.id
    assert values(first) == values(again)
    assert "last saved, 2026-03-10T09:00:00+00:00" in warnings_of(first)


def test_a_wte_alert_gives_its_mode_and_position():
    (capture,) = values(captures("MT1001043AL1D05E7CB20FFBFF23504800N0011700WF3E9", **BENCH))

    where = capture.decoded.position
    assert (capture.decoded.mode, where.latitude, where.longitude) == ("normal", 50.8, pytest.approx(-1 - 17 / 60))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"MT6001042{SELF_TEST}5FAB", "checksum is '5FAB', not 5FAA"),
        (f"MT6001042{SELF_TEST}", "has 49 characters, and this has 45"),
        ("!AIVDM,1,1,,A,>>QlgPPE0U8:1@E=@,2*16", "checksum is 16, not 15"),
        ("!AIVDM,1,1,,A,>>Qlg", "not a whole NMEA sentence"),
        ("hello", "is not hex"),
    ],
)
def test_a_damaged_line_is_rejected_between_good_ones(line, cause):
    before, damaged, after = captures(f"{SELF_TEST}\n{line}\n{SELF_TEST}", **BENCH)

    assert (before.error, damaged.number, after.error) == (None, 2, None)
    assert cause in damaged.error


def test_a_burst_that_the_sdr_module_found_damaged_is_not_believed():
    (row,) = captures((EXAMPLES / "sdrpp.log").read_text() + "BCH-1: INVALID\n", **PARIS)

    assert "test again" in row.error


def test_a_files_ais_sentences_are_one_capture():
    _, ais = values(captures(EXAMPLES / "burst-and-ais.txt", station="bench-1"))

    assert (len(ais.ais.sentences), ais.captured_at.second) == (2, 12)


def test_a_stream_gives_each_capture_as_soon_as_it_is_whole():
    reader = LineReader(ReadOptions(station="roof", purpose="monitor"))
    first_part, second_part = encode_dict({"type": 14, "mmsi": 974991234, "text": "EPIRB ACTIVE " * 8}, talker_id="AI")
    lines = [f"MT6001042{LIVE}5FE7\r".encode(), "", "$GPGGA,1*00", "SS,1,041", first_part, second_part, SELF_TEST]

    given = [values(reader.feed(line, NOON)) for line in lines]

    assert list(map(len, given)) == [1, 0, 0, 0, 0, 1, 1]
    assert (given[0][0].signal_406.message, given[0][0].captured_at, given[0][0].purpose) == (LIVE, NOON, "monitor")
    assert given[5][0].ais.sentences == [first_part, second_part]


def test_a_lasting_carrier_is_reported_once_a_minute_and_never_as_a_swept_tone():
    reader = LineReader(ReadOptions(station="roof"))

    given = [row.value for second in range(130) for row in reader.feed("SS,A,087", NOON + timedelta(seconds=second))]

    assert [(each.signal_121_5.detected, each.signal_121_5.swept_tone) for each in given] == [(True, None)] * 3


def test_a_mapping_reads_another_testers_printout():
    first, second = rows = captures(EXAMPLES / "other-tester.txt", station="bench-1", mapping=MAPPING)

    assert [(row.number, row.warnings) for row in rows] == [(3, ()), (11, ())]
    assert first.value.captured_at == datetime(2026, 3, 10, 9, 2, 11, tzinfo=UTC)
    assert first.value.signal_406.model_dump(exclude_defaults=True) == {
        "message": SELF_TEST,
        "mode": "self_test",
        "frequency_hz": 406040120,
        "power_dbm": pytest.approx(36.81, abs=0.005),
        "coupling": "cable",
    }
    assert (first.value.signal_121_5.detected, second.value.signal_121_5.detected) == (True, False)


def test_the_same_mapping_reads_a_table():
    table = f"Stamp;Data;Level\n09:02:11 / 10-07-2026;{SELF_TEST};10\n"

    (capture,) = values(captures(table, station="bench-1", mapping=MAPPING))

    assert (capture.captured_at.isoformat(), capture.signal_406.power_dbm) == ("2026-07-10T09:02:11+01:00", 40)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"mapping": '[columns]\nF = "frequency"'}, UnreadableFileError, "did you mean signal_406.frequency_hz"),
        ({"mapping": "[colums]"}, ValueError, "mapping: colums: is not a known field"),
        ({"mapping": "="}, ValueError, "not valid TOML"),
        ({"timezone": "../Paris"}, ValueError, "timezone: '../Paris' is not a time zone"),
        ({"encoding": "rot13"}, ValueError, "encoding: 'rot13' is not known"),
        ({"date_order": "ymd"}, ValueError, "date_order: 'ymd' is not"),
    ],
)
def test_a_bad_option_is_named(options, error, cause):
    with pytest.raises(error, match=cause):
        captures(SELF_TEST, **options)


@pytest.mark.parametrize("line", ["{},", "{} ;;", "{}  # the bridge's", "\x1b[32m{}\x1b[0m"])
def test_what_people_and_consoles_put_round_a_frame_is_passed_over(line):
    text = line.format(SELF_TEST)

    rows = captures(text, station="bench-1") + LineReader(ReadOptions(station="bench-1")).feed(text)

    assert [each.signal_406.message for each in values(rows)] == [SELF_TEST] * 2


def test_a_unix_time_before_a_frame_is_its_time_but_a_hex_ids_first_digits_are_not():
    frame, hex_id = values(captures(f"1773144000 {SELF_TEST}\n1028330330 33191", station="bench-1"))

    assert (frame.captured_at, frame.signal_406.message) == (NOON, SELF_TEST)
    assert hex_id.signal_406.message == "102833033033191"
