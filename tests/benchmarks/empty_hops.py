"""The pipeline's hops with handlers that only pass the bytes on: what Kafka, PostgreSQL and the runtime cost alone."""

import sys
from pathlib import Path

from epirb.events.captures import CaptureSubmitted
from epirb.events.decoded import DecodedJob
from epirb.events.inspections import Inspection
from epirb.events.verifications import VerifiedJob
from epirb.runtime import Service, on_raw
from epirb.runtime.process import serve
from epirb.runtime.settings import RuntimeSettings

HOPS = {
    "ingest": (CaptureSubmitted, DecodedJob),
    "incidents": (CaptureSubmitted, None),
    "registry": (DecodedJob, VerifiedJob),
    "inspection": (VerifiedJob, Inspection),
    "maintenance": (Inspection, None),
    "gateway": (Inspection, None),
}


def hop(name):
    source, onward = HOPS[name]

    async def pass_on(tx, batch):
        for received in batch if onward else ():
            tx.forward(onward.TOPIC, str(hash(received.data)), received.data)

    return Service(name, Path(__file__).parent / "none", [on_raw(source, lambda value: (value, None), pass_on)])


if __name__ == "__main__":
    serve(sys.argv[1], [hop(sys.argv[1])], RuntimeSettings())
