"""A station in a few lines: publish one burst straight to Kafka. It needs only aiokafka.

python kafka_station.py bench-1 FFFED08E82F3E5907FDFFE7F423783E0F66C
"""

import asyncio
import json
import os
import sys
import uuid
from datetime import UTC, datetime

from aiokafka import AIOKafkaProducer

BOOTSTRAP = os.environ["EPIRB_KAFKA_BOOTSTRAP"]
PREFIX = os.environ.get("EPIRB_TOPIC_PREFIX", "")
LIVE_FRAME_SYNC = "FFFE2F"


async def publish(station, message):
    # Choose the id and the time once. Sent again with both unchanged, the capture is a harmless repeat.
    capture = {
        "id": uuid.uuid4().hex,
        "station": station,
        "captured_at": datetime.now(UTC).isoformat(),
        "signal_406": {"message": message},
    }
    topics = ["epirb.captures"]
    if message.upper().startswith(LIVE_FRAME_SYNC):
        # A copy here waits behind no self-test. The two count as one burst.
        topics.insert(0, "epirb.captures.live")
    async with AIOKafkaProducer(bootstrap_servers=BOOTSTRAP, acks="all") as producer:
        for topic in topics:
            await producer.send_and_wait(PREFIX + topic, json.dumps(capture).encode(), key=station.encode())
    print(capture["id"])


if __name__ == "__main__":
    asyncio.run(asyncio.wait_for(publish(*sys.argv[1:]), timeout=30))
