"""The bench's commands, with only what a plain install on Windows has."""

import json
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from epirb.local.child import free_port
from tests.support.paths import ROOT, SAMPLES
from tests.support.station import HEX_ID, LIVE, SELF_TEST

POSIX_ONLY = ["fcntl", "grp", "pty", "pwd", "readline", "resource", "syslog", "termios", "tty"]
# `check` runs the services' rules and settings, which are in the same wheel. All else of a service is out of bounds.
SERVERS = [
    f"{path.parent.name}.{path.stem}"
    for path in ROOT.glob("services/epirb_*/*")
    if path.parent.name != "epirb_cli" and path.stem not in ("rules", "settings") and not path.stem.startswith("_")
]
AS_ON_WINDOWS = """
import json, os, select, signal, socket, sys

for name in json.loads(sys.argv[1]):
    sys.modules[name] = None
for module, names in (
    (os, "fork getuid killpg setsid mkfifo O_NONBLOCK pread uname"),
    (signal, "SIGHUP SIGKILL SIGPIPE SIGUSR1 SIGALRM alarm"),
    (socket, "AF_UNIX"),
):
    for name in names.split():
        delattr(module, name)

from epirb_cli.main import main

sys.exit(main(sys.argv[2:]))
"""


@pytest.fixture(scope="module")
def epirb():
    base = {"epirb-watch"}
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    while wanted:
        each = Requirement(wanted.pop())
        if canonicalize_name(each.name) not in base and (not each.marker or each.marker.evaluate({"extra": ""})):
            base.add(canonicalize_name(each.name))
            wanted += requires(each.name) or []
    extras = [name for name, by in packages_distributions().items() if base.isdisjoint(map(canonicalize_name, by))]
    assert {"aiokafka", "asyncpg", "fastapi", "psutil", "typst"} <= set(extras)
    missing = json.dumps([*extras, *POSIX_ONLY, *SERVERS, "epirb.runtime", "epirb.local"])

    def run(*words, text=""):
        command = [sys.executable, "-c", AS_ON_WINDOWS, missing, *map(str, words)]
        return subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)

    return run


@pytest.fixture
def nowhere():
    return f"--url=http://127.0.0.1:{free_port()}"


def test_decode(epirb):
    assert json.loads(epirb("decode", SELF_TEST, "--json").stdout)["hex_id"] == HEX_ID


def test_check(epirb):
    records = [f"--{kind}={SAMPLES / kind}.csv" for kind in ("ships", "registrations")]

    assert json.loads(epirb("check", SAMPLES / "annual-test.json", *records, "--json").stdout)["verdict"] == "pass"


def test_submit(epirb, nowhere):
    done = epirb("submit", "-", "--station=bench-1", nowhere, text=LIVE)

    assert done.returncode == 2
    assert "NOBODY HAS BEEN TOLD" in done.stderr
    assert "does not answer" in done.stderr


@pytest.mark.parametrize("source", ["--stdin", "--watch"])
def test_a_station_that_has_never_been_online_gives_the_number_and_the_script(epirb, nowhere, tmp_path, source):
    (tmp_path / "burst.log").write_text(f"{LIVE}\n")
    given = [f"--{kind}={SAMPLES / kind}.csv" for kind in ("stations", "contacts")]
    given += [source, tmp_path, "--once"] if source == "--watch" else [source]

    done = epirb("station", "--station=bench-1", "--spool", tmp_path / "spool", nowhere, *given, text=LIVE)

    assert done.returncode == 3, done.stderr
    for words in ("LIVE BURST", "RCC: Example RCC, +44 1632 960020", "1D05E 7CB20 FFBFF", "back on +44 1632 960010"):
        assert words in done.stderr
    assert "holds 1 to send, 1 of them LIVE AND UNSENT, and 0 rejected" in done.stdout


def test_a_station_on_kafka_names_the_extra_that_it_needs(epirb, tmp_path):
    done = epirb("station", "--station=b", "--spool", tmp_path, "--stdin", f"--kafka=127.0.0.1:{free_port()}")

    assert done.returncode == 2
    assert "[kafka]" in done.stderr
