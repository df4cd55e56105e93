"""Runs each `bench_NAME.py`, whose `run(scale)` yields figures. Scale 1 is the size that the targets are set for."""

import argparse
import importlib
import logging
import sys
import time
from pathlib import Path

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(NAMES)} (default: all)")
parser.add_argument("--scale", type=float, default=1.0)
arguments = parser.parse_args()


def _pace():
    """A shared machine's speed wanders, so each benchmark's figures come with it."""
    started = time.process_time()
    sum(number * number for number in range(10**7))
    return time.process_time() - started


# The load generator's retries while a new topic finds its leader.
logging.getLogger("aiokafka").setLevel(logging.ERROR)
missed = 0
for name in arguments.names or NAMES:
    print(f"\n{name} (this machine now sums ten million squares in {_pace():.2f} s)", flush=True)
    for figure in importlib.import_module(f"tests.benchmarks.bench_{name}").run(arguments.scale):
        bounds = (("at least", figure.at_least), ("at most", figure.at_most))
        target = ", ".join(f"{word} {bound:,g}" for word, bound in bounds if bound is not None)
        result = f"[{target}: {'met' if figure.met else 'MISSED'}]" if target else ""
        value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
        print(f"  {figure.measure}: {value} {figure.unit}  {result}  {figure.baseline}".rstrip(), flush=True)
        missed += not figure.met
sys.exit(1 if missed else 0)
