"""No input crashes a parser, and what one accepts is read the same again. EPIRB_TEST_FUZZ multiplies the examples."""

import json
import os
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from epirb.events.captures import LiveCaptureSubmitted
from epirb.events.records import RECORD_KINDS
from epirb.model.capture import Capture, content_hash
from epirb.model.problems import describe
from epirb.readers import LineReader, ReadOptions, UnreadableFileError
from epirb.readers.fields import flat_fields
from epirb.readers.layout import put
from epirb.readers.live import assess_captures
from tests.support.paths import SAMPLES
from tests.support.readers import EXAMPLES, HEX_ID, LIVE, annual_test, heard, json_lines, records

thorough = settings(max_examples=60 * int(os.environ.get("EPIRB_TEST_FUZZ", 1)))

OPTIONS = ReadOptions(station="bench-1", timezone="Europe/Paris")
FOLDERS = (SAMPLES, EXAMPLES, Path(__file__).parent / "files")
SEEDS = [path.read_bytes() for folder in FOLDERS for path in sorted(folder.iterdir())]
SEEDS += [json_lines(annual_test(), heard(LIVE)).encode(), json.dumps({"items": [annual_test(), heard(LIVE)]}).encode()]
PIECES = [
    *"0123456789.,:/-+ \"'\\{}[];=\n\t\0eETZNW°²٣",
    "2027",
    "31",
    "Jan",
    "民國",
    " MHz",
    "1e99",
    "12:30",
    "PM",
    LIVE,
]
MODELS = [Capture, *(each.RECORD for each in RECORD_KINDS.values())]

texts = st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=12)
anything = st.recursive(
    texts | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(texts, inner, max_size=2),
    max_leaves=3,
)


@st.composite
def damaged_files(draw):
    content = bytearray(draw(st.sampled_from(SEEDS)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(content)))
        content[at : at + draw(st.integers(0, 12))] = draw(texts.map(str.encode) | st.binary(max_size=4))
    return bytes(content)


@thorough
@given(damaged_files() | st.binary(max_size=60))
def test_any_file_gives_rows_that_can_be_published(content):
    for each in assess_captures(content, OPTIONS):
        assert (each.row.value is None) == bool(each.row.error)
        if each.data:
            assert content_hash(Capture.model_validate_json(json.dumps(each.data))) == content_hash(each.row.value)
        for data, _ in each.live:
            assert LiveCaptureSubmitted.model_validate(data).model_dump_json()


@thorough
@given(st.sampled_from(MODELS[1:]), damaged_files())
def test_any_file_gives_records_or_reasons(model, content):
    with suppress(UnreadableFileError):
        assert all((row.value is None) == bool(row.error) for row in records(model, content))


@thorough
@given(st.lists(damaged_files().map(lambda content: content[:120]) | texts, max_size=4))
def test_any_line_of_a_stream_gives_captures_or_reasons(lines):
    reader = LineReader(OPTIONS)

    rows = [row for line in lines for row in reader.feed(line)] + reader.flush()

    assert all((row.value is None) == bool(row.error) for row in rows)


@thorough
@given(anything)
def test_any_value_in_any_field_is_refused_in_words_or_read_stably(value):
    for model in MODELS:
        for field in (each for each in flat_fields(model).values() if each.path[:1] != ("observations",)):
            fields = {}
            put(fields, field.path, value)
            needed = heard() if model is Capture else {"id": "a", "name": "a", "hex_id": HEX_ID}
            try:
                read = model.model_validate(needed | fields)
            except ValidationError as error:
                assert "pattern" not in describe(error)
            else:
                assert model.model_validate_json(read.model_dump_json()).model_dump_json() == read.model_dump_json()
