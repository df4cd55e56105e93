import json
import subprocess
import sys

SCRIPT = """
import logging
from epirb.runtime import tracing
from epirb.runtime.logs import configure_logs

configure_logs("ingest", "info")
for _ in range(50):
    logging.getLogger("aiokafka.conn").error("Unable to connect")
for _ in range(2):
    with tracing.span("work", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"):
        logging.getLogger("epirb").warning("Ours")
"""


def test_logs_carry_the_trace_id_and_only_the_kafka_clients_repeats_are_dropped():
    lines = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True).stderr.splitlines()

    assert [(entry["message"], entry.get("trace_id")) for entry in map(json.loads, lines)] == [
        ("Unable to connect", None),
        *[("Ours", "0af7651916cd43dd8448eb211c80319c")] * 2,
    ]
