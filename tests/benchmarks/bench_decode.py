"""Decoding on one core, and how soon `epirb decode` answers."""

import subprocess
import sys
import time
from random import Random

from epirb.beacon import decode, encode
from tests.benchmarks.figures import Figure


def _seconds(work, clock):
    def once():
        start = clock()
        work()
        return clock() - start

    return min(once() for _ in range(5))


def _rate(function, messages):
    return len(messages) / _seconds(lambda: sum(1 for _ in map(function, messages)), time.process_time)


def _start_up(*words):
    return _seconds(lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True), time.monotonic)


def run(scale):
    random = Random(406)

    def messages(protocol, **values):
        """All different, each with a position."""
        return [
            encode(protocol, mmsi=f"232{n:06}", position=(random.uniform(-90, 90), random.uniform(-180, 180)), **values)
            for n in range(max(500, round(10_000 * scale)))
        ]

    first = messages("standard_location_epirb_mmsi")
    second = messages("second_generation", country_code=232, tac=12001, serial_number=1, ais_id="1234")
    for generation, clean in (("first", first), ("second", second)):
        baseline = f"hex to integer alone: {_rate(lambda text: int(text, 16), clean):,.0f}/s"
        yield Figure(f"Clean {generation}-generation messages", _rate(decode, clean), "/s", 40_000, baseline=baseline)
        damaged = [f"{int(text, 16) ^ 0b10101 << 50:0{len(text)}X}" for text in clean[:500]]
        yield Figure(f"{generation.title()}-generation messages with 3 bit errors", _rate(decode, damaged), "/s")

    baseline = f"an empty Python program: {_start_up('-c', ''):.3f} s"
    answer = _start_up("-m", "epirb_cli", "decode", first[0])
    yield Figure("epirb decode, start to answer", answer, "s", at_most=0.3, baseline=baseline)
