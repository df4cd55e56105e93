import json

import pytest

from epirb.model.registrations import Registration
from epirb.readers import UnreadableFileError, source
from epirb.readers.rows import MAX_ROW_CHARACTERS
from tests.support.readers import BENCH, HEX_ID, SELF_TEST, annual_test, captures, heard, json_lines, records, values

ONE, TWO = annual_test(id="1"), annual_test(id="2", surveyor='"}] \\')
FORMS = {
    "lines": json_lines(ONE, TWO),
    "lines in UTF-16": json_lines(ONE, TWO).encode("utf-16"),
    "array": json.dumps([ONE, TWO]),
    "indented array": json.dumps([ONE, TWO], indent=2),
    "array with one a line": f"[\n{json.dumps(ONE)},\n{json.dumps(TWO)},\n]",
    "files joined end to end": "".join(f"\ufeff{json.dumps(each, indent=2)}" for each in (ONE, TWO)),
    "files joined on one line": json.dumps(ONE) + json.dumps(TWO),
    "arrays joined end to end": json.dumps([ONE]) + json.dumps([TWO]),
    "wrapper": json.dumps({"count": 2, "items": [ONE, TWO], "next": None}),
    "envelopes": json_lines(*({"specversion": "1.0", "id": "x", "data": each} for each in (ONE, TWO))),
    "code fence and comment": f"```json\n// two tests\n{json.dumps([ONE, TWO], indent=1)}\n```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_json_gives_the_same_captures(form):
    read = values(captures(FORMS[form]))

    assert [(each.id, each.label.hex_id, each.surveyor) for each in read] == [
        ("1", HEX_ID, "surveyor-1"),
        ("2", HEX_ID, '"}] \\'),
    ]


def test_an_array_longer_than_the_buffer_is_read_whole():
    many = [heard(id=str(number), note="x" * 1900) for number in range(1200)]

    assert [each.id for each in values(captures(json.dumps(many)))] == [str(number) for number in range(1200)]


@pytest.mark.parametrize("joined", ["\n".join, lambda items: f"[{','.join(items)}]"])
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('{"station": oops}', "not valid JSON"),
        ("7", "not a JSON object"),
        ('{"a":' * 40 + "1" + "}" * 40, "nested over the limit of 32"),
        (json.dumps(heard("FFFED0XY")), "signal_406.message: 'FFFED0XY' is not hex"),
        (json.dumps({"station": "a", "label": {"maker": "b"}}), "captured_at: is required"),
        (json.dumps(heard(job="\ud800")), "not valid JSON"),
    ],
)
def test_a_bad_record_spoils_only_itself(joined, bad, cause):
    good = json.dumps(heard())

    rows = captures(joined([good, bad, good]))

    assert [(row.number, row.value is not None) for row in rows] == [(1, True), (2, False), (3, True)]
    assert cause in rows[1].error


@pytest.mark.parametrize("first", ["not json", '{"station": "cut', "[1, 2]", "{"])
def test_lines_after_a_bad_first_line_are_read(first):
    rows = captures(f"{first}\n{json_lines(heard(), heard())}")

    assert [(row.number, row.value is not None) for row in rows] == [(1, False), (2, True), (3, True)]


def test_unknown_fields_are_kept_and_named():
    (row,) = captures(json.dumps(heard() | {"message": "hello"}))

    assert (row.value.model_extra, "'message'" in row.warnings[0]) == ({"message": "hello"}, True)


def test_flat_objects_and_other_key_spellings_are_read():
    (capture,) = values(captures(json.dumps(BENCH | {"frame": SELF_TEST, "frequencyMHz": 406.04, "power_w": 10})))
    (registration,) = values(records(Registration, json.dumps([{"hexId": HEX_ID, "Vessel Name": "A", "MMSI": None}])))

    assert (capture.signal_406.frequency_hz, capture.signal_406.power_dbm) == (406040000, 40)
    assert (registration.hex_id, registration.ship_name) == (HEX_ID, "A")


def test_options_fill_gaps_and_overrule_nothing():
    bare = {"captured_at": "2026-03-10 09:00", "signal_406": {"message": SELF_TEST}}
    given = {"station": "van-2", "timezone": "+08:00", "purpose": "monitor"}

    filled, own = values(captures(json_lines(bare, heard(purpose="quick_check")), **given))

    assert (filled.station, filled.purpose, filled.captured_at.utcoffset().seconds) == ("van-2", "monitor", 8 * 3600)
    assert (own.station, own.purpose, own.captured_at.utcoffset().seconds) == ("bench-1", "quick_check", 0)


def test_a_line_over_the_limit_is_one_rejected_row():
    rows = captures(json_lines(heard(), heard(note="x" * 3 * MAX_ROW_CHARACTERS), heard()))

    assert [(row.number, row.value is not None) for row in rows] == [(1, True), (2, False), (3, True)]
    assert "over the limit of 500,000 characters" in rows[1].error


@pytest.mark.parametrize(("limit", "cause"), [("MAX_FILE_BYTES", "2 bytes"), ("MAX_ROWS", "2 lines")])
def test_a_file_over_a_limit_is_refused(limit, cause, monkeypatch):
    monkeypatch.setattr(source, limit, 2)

    with pytest.raises(UnreadableFileError, match=f"over the limit of {cause}"):
        captures(json_lines(heard(), heard(), heard()))
