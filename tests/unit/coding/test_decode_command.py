import json
import subprocess
import sys

import pytest

from epirb_cli.main import main
from tests.support.coding import LIVE, PETREL, PETREL_ID


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_line_is_answered_and_nothing_slow_is_imported(encoding):
    lines = f"{PETREL}\r\n\r\nnot hex\r\n{'F' * 100_000}\n{PETREL_ID.lower()}"
    command = [sys.executable, "-X", "importtime", "-m", "epirb_cli", "decode", "-", "--json"]
    done = subprocess.run(command, input=lines.encode(encoding), capture_output=True)
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [answer.get("hex_id") for answer in answers] == [PETREL_ID, None, None, PETREL_ID]
    assert ["error" in answer for answer in answers] == [False, True, True, False]
    assert done.returncode == 2
    assert b"pydantic" not in done.stderr


def test_a_live_message_is_called_live_and_explained(capsys):
    assert main(["decode", LIVE + PETREL]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Mode normal: a LIVE DISTRESS burst", "27-36 country_code 0011101000 232 (United Kingdom)"} <= set(lines)


def test_a_hex_id_may_be_typed_in_its_groups(capsys):
    assert main(["decode", "1D05E", "7CB20", "FFBFF", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mmsi"] == "232999001"


def test_a_bad_argument_is_refused_without_its_control_characters(capsys):
    assert main(["decode", "\x1b[2J"]) == 2
    out, err = capsys.readouterr()
    assert (out, "\x1b" in err, "not a hex digit" in err) == ("", False, True)
