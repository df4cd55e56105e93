"""A dashboard's subscriber: prints each incident and inspection as it changes. It needs only aiokafka.

python dashboard.py
"""

import asyncio
import json
import os

from aiokafka import AIOKafkaConsumer

BOOTSTRAP = os.environ["EPIRB_KAFKA_BOOTSTRAP"]
PREFIX = os.environ.get("EPIRB_TOPIC_PREFIX", "")
TOPICS = [PREFIX + topic for topic in ("epirb.alerts.incidents", "epirb.inspections")]
LINES = {
    "epirb.incident.updated.v1": "incident {id} {hex_id}: {state}",
    "epirb.inspection.updated.v1": "inspection {id} {hex_id}: {verdict}",
}


async def follow():
    versions = {}
    # Its state is in memory, so it has no consumer group and reads from the start each time.
    async with AIOKafkaConsumer(*TOPICS, bootstrap_servers=BOOTSTRAP, auto_offset_reset="earliest") as consumer:
        async for record in consumer:
            event = json.loads(record.value)
            kind, data = event["type"], event["data"]
            # Types may be added, and an event may come twice or late: keep the highest version of each id.
            if kind in LINES and data["version"] > versions.get((kind, data["id"]), 0):
                versions[kind, data["id"]] = data["version"]
                print(LINES[kind].format_map({"hex_id": None} | data), flush=True)


if __name__ == "__main__":
    asyncio.run(follow())
