"""Messages and helpers that the readers' tests share. The frames must never be transmitted."""

import json

from epirb.readers import ReadOptions, read_captures, read_records
from tests.support.paths import ROOT, SAMPLES

EXAMPLES = ROOT / "examples" / "files"
HEX_ID = "1D05E7CB20FFBFF"
BITS = "8E82F3E5907FDFFE7F423783E0F66C"
SELF_TEST = f"FFFED0{BITS}"
LIVE = f"FFFE2F{BITS}"
OTHER_LIVE = "FFFE2F8E82F3E5A07FDFFA0E9FF783E0F66C"
BENCH = {"station": "bench-1", "captured_at": "2026-03-10T09:02:11Z"}


def annual_test(**changes):
    return json.loads((SAMPLES / "annual-test.json").read_text()) | changes


def heard(message=SELF_TEST, **changes):
    return BENCH | {"signal_406": {"message": message}} | changes


def json_lines(*objects):
    return "".join(f"{json.dumps(each)}\n" for each in objects)


def _file(content):
    return content.encode() if isinstance(content, str) else content


def captures(content, **options):
    return list(read_captures(_file(content), ReadOptions.parse(options)))


def records(model, content, **options):
    return list(read_records(model, _file(content), ReadOptions.parse(options)))


def values(rows):
    assert [row.error for row in rows if row.error] == []
    return [row.value for row in rows]


def warnings_of(rows):
    return " ".join(warning for row in rows for warning in row.warnings)
