import json
import os
import shlex
import subprocess
import sys

import pytest

from epirb_cli.main import main
from tests.support.inspection import A_ID, LIVE, A, annual, later
from tests.support.paths import ROOT, SAMPLES

RECORDS = [f"--{kind}={SAMPLES / kind}.csv" for kind in ("ships", "registrations", "stations", "contacts")]


@pytest.fixture
def check(tmp_path, capsys):
    def run(*captures, flags=()):
        path = tmp_path / "captures.jsonl"
        path.write_text("".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in captures))
        status = main(["check", str(path), *RECORDS, *map(str, flags)])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("seen", "status", "verdict"), [("pass", 0, "pass"), ("fail", 1, "fail"), (None, 3, "incomplete")]
)
def test_the_exit_status_gives_the_verdict(check, seen, status, verdict):
    code, out, err = check(annual(observations={"lanyard": seen}), flags=["--json"])

    assert (code, json.loads(out)["verdict"], err) == (status, verdict, "")


def test_a_bad_row_is_named_its_neighbours_are_judged_and_the_run_is_no_success(check):
    status, out, err = check(annual(), annual(id="2", job="2", station=None), "{", flags=["--json"])

    assert (status, json.loads(out)["verdict"]) == (2, "pass")
    assert ["row 2: rejected: station" in err, "row 3: rejected" in err] == [True, True]


@pytest.mark.parametrize("content", [None, "id,models\n,\nR1,\n"])
def test_records_that_cannot_be_read_give_no_verdict(check, tmp_path, content):
    path = tmp_path / "recalls.csv"
    if content:
        path.write_text(content)

    status, out, err = check(annual(), flags=["--recalls", path])

    assert (status, out, f"--recalls {path}" in err) == (2, "", True)


@pytest.mark.parametrize(("flaw", "status"), [({}, 1), ({"captured_at": "soon"}, 2)])
def test_a_live_burst_brings_the_call_sheet_even_from_a_rejected_row(check, flaw, status):
    code, _, err = check(later(signal_406={"message": LIVE + A}, purpose="monitor") | flaw)

    assert code == status
    assert [text for text in ("LIVE BURST", "NOBODY HAS BEEN TOLD", "+44 1632 960020", A_ID) if text not in err] == []


def test_a_monitors_burst_in_the_same_file_refutes_the_remounting(check):
    _, out, _ = check(annual(), later(signal_406={"message": LIVE + A}, purpose="monitor", job=None))

    assert out.splitlines()[4].split()[:3] == ["FAIL", "4.14", "remounted_silent"]


def test_a_note_cannot_drive_the_terminal(check):
    _, out, _ = check(annual(job="\x1b[2J", observations={"lanyard": {"outcome": "pass", "note": "\x1b[31mred"}}))

    assert ("\x1b" in out, "[31mred" in out) == (False, True)


def test_each_inspection_gets_a_draft_report(check, tmp_path):
    check(annual(), flags=["--pdf", tmp_path / "one.pdf"])
    check(annual(), annual(id="2", job="2"), flags=["--pdf", tmp_path / "many.pdf"])

    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
    assert len(list(tmp_path.glob("many-*.pdf"))) == 2


def test_a_closed_pipe_is_no_pass_and_loses_no_report(tmp_path):
    (capture := tmp_path / "failed.json").write_text(json.dumps(annual(observations={"lanyard": "fail"})))
    reader, writer = os.pipe()
    os.close(reader)

    command = [sys.executable, "-m", "epirb_cli", "check", capture, *RECORDS, "--pdf", tmp_path / "report.pdf"]
    status = subprocess.run(command, stdout=writer, check=False).returncode
    os.close(writer)

    assert status == 141
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_examples_in_the_manual_pass(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "inspections.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = [shlex.split(line)[1:] for line in page.splitlines() if line.startswith("epirb check examples/")]

    assert [main(command) for command in commands] == [0, 0]
    assert "PASS: Shore-based maintenance" in capsys.readouterr().out
