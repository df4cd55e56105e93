import argparse
import logging
import shutil
import sys
import tempfile
from pathlib import Path

from tests.chaos.run import run_chaos

parser = argparse.ArgumentParser(prog="make chaos ARGS=", description="Captures under faults, then a reconciliation.")
parser.add_argument("--captures", type=int, default=20_000)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--rounds", type=int, default=2, help="how often each fault strikes")
parser.add_argument("--brokers", type=int, default=1, choices=(1, 3))
parser.add_argument("--patience-s", type=int, default=240, help="time to recover after the last fault")
parser.add_argument("--without-safeguard", dest="safeguard", action="store_false", help="this run should fail")

# The sender's own retries while a broker is down.
logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
folder = Path(tempfile.mkdtemp(prefix="epirb-chaos-"))
if left := run_chaos(folder, **vars(parser.parse_args())):
    sys.exit("\n".join([*left[:20], f"FAILED. The logs are in {folder / 'logs'}"]))
shutil.rmtree(folder)
print("Nothing was lost, doubled or stuck.")
