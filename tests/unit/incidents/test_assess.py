import base64
import gzip
import json

import pyais
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epirb.alarms import assess, assess_all, call_sheet, signals
from epirb.alarms.assessment import beacon_under_test
from epirb.beacon import encode
from epirb.events.captures import LiveCaptureSubmitted
from epirb.model.capture import Capture, capture_id
from tests.support.incidents import (
    A_HEX_ID,
    A_WITH_POSITION,
    B_HEX_ID,
    LIVE,
    NOW,
    SELF_TEST,
    A,
    B,
    annual_test,
    monitored,
)

# C/S T.018 Appendix B, with the two leading bits 00 and 10.
SECOND = "0039823D32618658622811F0000000000003FFF004030680258"
SECOND_SELF_TEST = "8" + SECOND[1:]
ORBITOGRAPHY = encode("orbitography", country_code=227, mode="normal")
TEST_PROTOCOL = encode("test_user", country_code=232, mode="normal")


def kind(raw):
    alarm = assess(raw)
    return alarm and ("staff" if alarm.staff_only else "live")


def at_bench(**fields):
    return {"station": "bench-1", "captured_at": "2026-03-10T09:00:00Z"} | fields


@pytest.mark.parametrize(
    ("message", "stated", "at_a_bench", "at_a_monitor"),
    [
        (LIVE + A, None, "live", "live"),
        (SELF_TEST + A, None, None, None),
        (SELF_TEST + A, "normal", None, None),
        (A, "normal", "live", "live"),
        (A, "Distress", "live", "live"),
        (A, "self_test", None, None),
        (SECOND, None, None, "staff"),
        (SECOND, "normal", "live", "live"),
        (SECOND, "self_test", None, None),
        (SECOND_SELF_TEST, None, None, None),
        (SECOND_SELF_TEST, "normal", "live", "live"),
        (TEST_PROTOCOL, None, "staff", "staff"),
        (ORBITOGRAPHY, None, None, None),
        ("not hex", None, None, "staff"),
        ("not hex", "normal", "live", "live"),
    ],
)
def test_frame_sync_then_stated_mode_decide(message, stated, at_a_bench, at_a_monitor):
    signal = {"message": message, "mode": stated}

    assert (kind(at_bench(signal_406=signal)), kind(monitored(signal_406=signal))) == (at_a_bench, at_a_monitor)


def test_a_lost_mode_is_unknown_and_a_live_sync_overrules_a_label_of_self_test():
    assert (kind(annual_test(A)), kind(monitored(A))) == (None, "staff")
    assert (
        kind(at_bench(signal_406={"message": LIVE + A, "mode": "self_test"}, decoded={"mode": "self_test"})) == "live"
    )
    assert kind(monitored("FFFED08E82F3E5907FDFFE7F4237")) is None


def test_a_beacon_coded_with_an_ais_identity_still_raises_an_alarm():
    alarm = assess(monitored(LIVE + "7CE4186EB281468E4D1A50"))

    assert (alarm.hex_id, alarm.staff_only) == ("F9C830DD65028D1", False)


def test_a_testers_own_decode_is_enough():
    alarm = assess(at_bench(decoded={"hex_id": "1d05e 7cb20 ffbff", "mode": "normal"}))

    assert (alarm.hex_id, alarm.mmsi, alarm.on_bench) == (A_HEX_ID, "232999001", True)


def test_the_encoded_position_is_kept_and_does_not_change_the_hex_id():
    alarm = assess(monitored(LIVE + A_WITH_POSITION))

    assert alarm.hex_id == A_HEX_ID
    assert alarm.encoded_position.model_dump() == pytest.approx({"latitude": 50.8, "longitude": -1.2833}, abs=0.001)


@pytest.mark.parametrize("screened", [False, None, "false", "no", 0, "maybe", [True], {"a": 1}, 2, ""])
def test_only_a_true_screened_excuses_a_burst(screened):
    assert kind(annual_test(LIVE + A, screened=screened)) == "live"


@pytest.mark.parametrize("screened", [True, "true", 1])
def test_a_screened_test_raises_nothing_but_a_monitor_is_never_screened(screened):
    assert kind(annual_test(LIVE + A, screened=screened)) is None
    assert kind(monitored(screened=screened)) == kind(monitored(screened=screened, purpose=" Monitor")) == "live"


WHOLE = json.dumps(annual_test(LIVE + A))
WRECKS = {
    "wrong types": annual_test(LIVE + A, station=["x"], captured_at={}, label=7, ship="x", position="here", purpose=3),
    "only the frame": {"signal_406": {"message": LIVE + A}},
    "lower case in groups": monitored("fffe2f 8e82 f3e5 907f dffe 7f42 3783 e0f6 6c"),
    "0x and colons": monitored("0xFF:FE:2F:8E:82:F3:E5:90:7F:DF:FE:7F:42:37:83:E0:F6:6C"),
    "cut after the identity": monitored(LIVE + A[:25]),
    "run on": monitored(LIVE + A + "00"),
    "signal as a string": monitored(signal_406=LIVE + A),
    "signal as a list": monitored(signal_406=[{"message": SELF_TEST + B}, {"message": LIVE + A}]),
    "after a self-test in one field": at_bench(signal_406={"message": f"{SELF_TEST}{B}\n{LIVE}{A}"}),
    "words before the frame": at_bench(signal_406={"message": f"rx: {LIVE}{A}"}),
    "misnamed field": {"Station": "x", "Message": LIVE + A},
    "misnamed beside an empty message": at_bench(signal_406={"message": "n/a"}, raw=LIVE + A),
    "NUL": json.dumps(monitored(station="ro\0of", id="\0")).encode(),
    "lone surrogate": json.dumps(monitored(station="\ud800roof", note="\udfff")).encode(),
    "not UTF-8": WHOLE.encode().replace(b"Example", b"\xff\xfe"),
    "UTF-16": WHOLE.encode("utf-16"),
    "byte-order mark": WHOLE.encode("utf-8-sig"),
    "NaN": WHOLE.replace("36.8", "NaN").encode(),
    "year 1": monitored(captured_at="0001-01-01T00:00:00+14:00"),
    "truncated": WHOLE[: WHOLE.index("coupling")].encode(),
    "truncated and screened": f'{{"screened": true, "signal_406": {{"message": "{LIVE}{A}"}}, "purp'.encode(),
    "repeated key": f'{{"signal_406": {{"message": "{LIVE}{A}"}}, "signal_406": null}}'.encode(),
    "plain text": f"12:00:01 heard {LIVE}{A} at 406.040".encode(),
    "a JSON string": json.dumps(LIVE + A).encode(),
    "an array": json.dumps([annual_test(), 7, monitored()]).encode(),
    "lines": f"{json.dumps(annual_test())}\n{WHOLE}\n".encode(),
    "a CloudEvent": {"specversion": "1.0", "type": "epirb.capture.history.v1", "data": monitored()},
    "data as text": {"specversion": "1.0", "data": WHOLE},
    "data as base64": {"specversion": "1.0", "data_base64": base64.b64encode(WHOLE.encode()).decode()},
    "deep": b"[" * 5000 + WHOLE.encode(),
    "fairly deep": b"[" * 50 + WHOLE.encode() + b"]" * 50,
    "full-width digits": at_bench(signal_406={"message": "".join(chr(ord(each) + 0xFEE0) for each in LIVE + A)}),
    "a space of no width": at_bench(raw=f"FFF\u200bE2F{A}"),
    "as bits": at_bench(signal_406={"message": f"{int(LIVE + A, 16):b}"}),
    "as bytes": bytes.fromhex(LIVE + A),
    "gzip": gzip.compress(WHOLE.encode(), mtime=0),
    "a longer preamble": at_bench(signal_406={"message": "FF" + LIVE + A}),
    "a late lock": at_bench(signal_406={"message": LIVE[2:] + A}),
    "a later lock": at_bench(signal_406={"message": LIVE[4:] + A}),
    "run together with a self-test": at_bench(signal_406={"message": SELF_TEST + B + LIVE + A}),
    "the sync in its own field": at_bench(signal_406={"message": A, "sync": LIVE}),
    "beside a self-test": at_bench(signal_406={"message": SELF_TEST + A, "later": [LIVE + A]}),
    "beside other data": {"message": LIVE + A, "data": {"rssi": -80}},
    "a stray field on an envelope": {"specversion": "1.0", "station": "roof", "data": monitored()},
    "more in a position": json.dumps(monitored(position={"latitude": 1, "longitude": 2, "datum": "\ud800"})).encode(),
}


@pytest.mark.parametrize("raw", WRECKS.values(), ids=WRECKS)
def test_a_live_frame_is_found_whatever_else_is_wrong(raw):
    (alarm,) = assess_all(raw)

    assert (alarm.hex_id, alarm.staff_only) == (A_HEX_ID, False)
    assert "\\u0000" not in alarm.model_dump_json()


LIVE_SECOND = monitored(signal_406={"message": SECOND, "mode": "normal"})
ACTIVE = {"user_id": "974991234", "text": "EPIRB ACTIVE"}
DAMAGE = {
    "a lost quote": lambda text: text.replace('"purpose"', '"purpose').encode().replace(b'"purpose:', b'x"purpose":'),
    "Python's quotes": lambda text: repr(json.loads(text)).encode(),
    "a schema registry's framing": lambda text: b"\0\0\0\0\x07" + text.encode(),
    "a logger's stamp": lambda text: f"[09:02:11] {text}".encode(),
    "encoded twice": lambda text: json.dumps(text).encode(),
    "other spellings": lambda text: {name.title().replace("_", "-"): each for name, each in json.loads(text).items()},
    "in a station's batch": lambda text: {"station": "roof", "captures": [json.loads(text)]},
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
@pytest.mark.parametrize(
    ("capture", "signal"),
    [
        (LIVE_SECOND, "406"),
        (monitored(None, ais=ACTIVE), "ais"),
        (monitored(None, ais={"sentences": pyais.encode_dict({"type": 1, "mmsi": 974991234, "status": 14})}), "ais"),
        (monitored(None, signal_121_5={"swept_tone": True}), "121.5"),
    ],
    ids=["second generation", "AIS text", "AIS sentence", "tone"],
)
def test_a_signal_with_no_live_sync_survives_damage_too(capture, signal, damage):
    (alarm,) = assess_all(damage(json.dumps(capture)))

    assert (alarm.signals, alarm.staff_only, alarm.station) == ([signal], False, "roof")


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damage_makes_no_alarm_of_a_self_test(damage):
    second = annual_test(signal_406={"message": SECOND, "mode": "self_test"}, ais=ACTIVE | {"text": "EPIRB TEST"})

    assert [assess(damage(json.dumps(each))) for each in (annual_test(), second)] == [None, None]


@pytest.mark.parametrize(
    "odd",
    [
        {"signal_406": [{"message": SECOND, "mode": "normal"}]},
        {"signal_406": {"message": SECOND, "mode": "LIVE_BURST"}},
        {"signal_406": {"message": SECOND}, "mode": "normal"},
        {"ais": [ACTIVE]},
        {"ais": "EPIRB ACTIVE"},
        {"ais": {"mmsi": 974991234, "message": "EPIRB ACTIVE"}},
    ],
)
def test_a_live_signal_in_another_shape_is_still_live(odd):
    assert kind(at_bench(**odd)) == "live"


def test_a_live_line_is_found_among_a_loggers_lines():
    lines = (f"[09:02:11] {json.dumps(each)}," for each in (annual_test(), LIVE_SECOND))

    assert [each.station for each in assess_all("\n".join(lines))] == ["roof"]


def test_a_glance_picks_out_the_usual_live_records_and_passes_over_a_self_test():
    status = {"sentences": sentences(type=1, mmsi=974991234, status=14)}
    heard = [{"signal_406": LIVE_SECOND["signal_406"]}, {"ais": ACTIVE}, {"ais": status}]
    records = [annual_test(), annual_test(LIVE.lower() + A), *(at_bench(**each) for each in heard)]

    assert [signals.looks_live(json.dumps(each).encode()) for each in records] == [False, True, True, True, True]


def test_a_screened_test_in_latin_1_is_not_taken_for_a_wreck():
    capture = annual_test(LIVE + A, screened=True, surveyor="Søren")

    assert assess(json.dumps(capture, indent=1, ensure_ascii=False).encode("latin-1")) is None


def test_a_repeated_key_hides_neither_of_two_beacons():
    raw = f'{{"signal_406": {{"message": "{LIVE}{A}", "message": "{LIVE}{B}"}}}}'

    assert {each.hex_id for each in assess_all(raw)} == {A_HEX_ID, B_HEX_ID}


def test_a_stranger_on_ais_is_not_put_down_to_a_beacon_that_has_none():
    stranger = assess(annual_test(ais=ACTIVE))
    unlabelled = assess(annual_test(ais=ACTIVE, beacon={"has_ais": True}))

    assert (stranger.hex_id, stranger.on_bench, stranger.ship) == (None, False, None)
    assert (unlabelled.hex_id, "could be another's" in unlabelled.notes[0]) == (A_HEX_ID, True)


@pytest.mark.parametrize("rest", ["", "8E82", "0123456789ABCDEF0123456789ABCD", "ZZZZ" * 7])
def test_a_frame_beyond_repair_is_still_live(rest):
    alarm = assess(monitored(LIVE + rest))

    assert (alarm.hex_id, alarm.staff_only, alarm.on_bench) == (None, False, False)


def test_a_frame_quoted_in_a_note_or_an_id_is_no_burst():
    assert kind(at_bench(id="fffe2f" + "0" * 18, observations={"lanyard": {"note": LIVE + A}})) is None
    assert kind(annual_test(remark=f"last year: {LIVE}{A}")) is None


def test_a_beacon_is_ours_only_if_a_test_shows_it():
    by_antenna = {"message": LIVE + B, "coupling": "antenna"}

    assert assess(annual_test(LIVE + A)).on_bench
    assert not assess(monitored()).on_bench
    stranger = assess(annual_test(signal_406=by_antenna))
    assert (stranger.hex_id, stranger.on_bench, stranger.ship) == (B_HEX_ID, False, None)
    assert (beacon_under_test(annual_test()), beacon_under_test(monitored(SELF_TEST + A))) == (A_HEX_ID, None)


def test_a_capture_has_one_alarm_id_as_sent_and_as_tidied_but_other_content_has_another():
    sent = monitored("fffe2f " + A.lower())
    tidied = Capture.model_validate(sent)
    published = tidied.model_dump(mode="json", exclude_unset=True) | {"id": capture_id(tidied)}

    assert assess(sent).id == assess(json.dumps({"specversion": "1.0", "data": published}).encode()).id
    assert assess(monitored(id="1")).id != assess(monitored(id="1", captured_at="2026-03-10T10:00:00Z")).id


@pytest.mark.parametrize("odd", [{"position": float("nan")}, {"label": 3, "printed": NOW}])
def test_a_rejected_row_keeps_its_alarm_id_on_the_bus(odd):
    row = monitored(**odd)

    assert assess(row).id == assess(LiveCaptureSubmitted.model_validate(row).model_dump_json()).id


def test_a_fault_in_the_decoder_costs_no_alert(monkeypatch):
    monkeypatch.setattr(signals, "read_message", lambda message: 1 / 0)

    alarm = assess(monitored())

    assert (alarm.message, alarm.station, alarm.staff_only) == (LIVE + A, "roof", False)
    assert beacon_under_test(annual_test(label=None)) is None


def sentences(**message):
    return pyais.encode_dict(message)


@pytest.mark.parametrize(
    ("ais", "expected"),
    [
        ({"user_id": "974991234", "text": "EPIRB ACTIVE"}, "live"),
        ({"user_id": "oops", "text": "epirb active"}, "live"),
        ({"user_id": "974991234", "text": "EPIRB TEST"}, None),
        ({"sentences": sentences(type=1, mmsi=974991234, status=14)}, "live"),
        ({"sentences": [None, *sentences(type=14, mmsi=974991234, text="EPIRB ACTIVE")]}, "live"),
        ({"sentences": sentences(type=14, mmsi=974991234, text="X EPIRB ACTIVE")[0]}, "live"),
        ({"sentences": sentences(type=14, mmsi=974991234, text="EPIRB TEST")}, None),
        ({"sentences": sentences(type=1, mmsi=974991234, status=15)}, None),
        ({"sentences": sentences(type=1, mmsi=232999001, status=14)}, None),
    ],
)
def test_only_an_active_epirb_on_ais_is_live(ais, expected):
    assert kind(monitored(None, ais=ais)) == expected


@given(st.integers(974_000_000, 974_999_999), st.integers(1, 3), st.text("X 1", max_size=70))
def test_an_active_epirb_is_heard_whatever_its_number_and_wherever_the_words_stand(user_id, report, before):
    position = sentences(type=report, mmsi=user_id, status=14)
    words = sentences(type=14, mmsi=user_id, text=before + "EPIRB ACTIVE")

    for heard in (position, words):
        assert assess(monitored(None, ais={"sentences": heard})).ais_user_id == str(user_id)


def test_one_beacons_signals_make_one_alarm_and_two_beacons_make_two():
    active = {"user_id": "974991234", "text": "EPIRB ACTIVE"}
    (alarm,) = assess_all(monitored(ais=active, signal_121_5={"swept_tone": True}))
    two = assess_all(monitored(ais=active | {"text": f"EPIRB ACTIVE {B_HEX_ID}"}))

    assert (alarm.signals, alarm.hex_id, alarm.ais_user_id) == (["406", "ais", "121.5"], A_HEX_ID, "974991234")
    assert [each.hex_id for each in two] == [A_HEX_ID, B_HEX_ID]


def test_a_swept_tone_is_an_alarm_only_at_a_monitor():
    tone = {"detected": True, "swept_tone": True}

    assert kind(monitored(None, signal_121_5=tone)) == "live"
    assert kind(monitored(None, signal_121_5={"detected": True})) is None
    assert kind(annual_test(signal_121_5=tone)) is None


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=12),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["mode", "hex_id", "imo", "latitude", "text", "sentences", "ais_id"]), inner)
    ),
    max_leaves=5,
)
SPOILT = st.dictionaries(st.sampled_from(sorted({*Capture.model_fields} - {"signal_406", "screened"})), ANYTHING)


@given(SPOILT)
def test_no_value_in_another_field_hides_a_live_frame(spoilt):
    raw = json.dumps(annual_test(LIVE + A) | spoilt).encode()

    alarm = assess(raw)

    assert alarm.hex_id == A_HEX_ID
    assert A_HEX_ID in call_sheet(alarm).model_dump_json()
    assert beacon_under_test(json.loads(raw)) in (A_HEX_ID, None)


def test_a_record_cut_anywhere_is_live_once_its_sync_is_whole():
    sync_ends = WHOLE.index(LIVE) + len(LIVE)

    found = [len(assess_all(WHOLE[:cut].encode())) for cut in range(len(WHOLE))]

    assert found == [int(cut >= sync_ends) for cut in range(len(WHOLE))]


@given(st.binary(max_size=60))
def test_noise_raises_nothing(noise):
    assert assess(noise) is None
