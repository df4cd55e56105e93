"""How long the commands take to be of use."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from epirb.testing.system import RunningSystem
from tests.benchmarks.figures import Figure
from tests.support.flow import until


def _seconds(*command):
    started = time.monotonic()
    subprocess.run([sys.executable, *command], check=True, capture_output=True)
    return time.monotonic() - started


def run(scale):
    decode = statistics.median(_seconds("-m", "epirb_cli", "decode", "1D05E7CB20FFBFF") for _ in range(9))
    bare = statistics.median(_seconds("-c", "pass") for _ in range(9))
    yield Figure("epirb decode of one ID", decode, "s", at_most=0.3, baseline=f"Python alone {bare:.2f} s")
    for bus in ("kafka", "postgres"):
        with tempfile.TemporaryDirectory() as folder:
            system = RunningSystem(Path(folder), bus=bus)
            cold, warm = _time_to_ready(system), _time_to_ready(system)
        yield Figure(
            f"epirb up --bus {bus} to ready, warm", warm, "s", at_most=20, baseline=f"first start {cold:.1f} s"
        )


def _time_to_ready(system):
    system.child.log.unlink(missing_ok=True)
    started = time.monotonic()
    try:
        system.start()
        until(lambda: "is ready" in system.child.log.read_text())
        return time.monotonic() - started
    finally:
        system.stop()
