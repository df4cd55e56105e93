"""Ask the registry about a beacon over Kafka, and print its answer.

    python examples/ask_registry.py 1D05E7CB20FFBFF 9999993

It needs only aiokafka. Set EPIRB_KAFKA_BOOTSTRAP to the `kafka_bootstrap` of GET /api/v1/status.
"""

import asyncio
import json
import os
import sys
import uuid

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

BOOTSTRAP = os.environ.get("EPIRB_KAFKA_BOOTSTRAP", "127.0.0.1:9092")
PREFIX = os.environ.get("EPIRB_TOPIC_PREFIX", "")
REQUESTS, RESULTS = f"{PREFIX}epirb.verifications.requests", f"{PREFIX}epirb.verifications.results"


async def ask(hex_id, imo=None):
    request = {"id": uuid.uuid4().hex, "hex_id": hex_id, "imo": imo}
    async with (
        AIOKafkaProducer(bootstrap_servers=BOOTSTRAP, acks="all") as producer,
        AIOKafkaConsumer(bootstrap_servers=BOOTSTRAP) as consumer,
    ):
        # Listen first, or a quick answer would be missed.
        consumer.assign([TopicPartition(RESULTS, number) for number in await producer.partitions_for(RESULTS)])
        await consumer.seek_to_end()
        await producer.send_and_wait(REQUESTS, json.dumps(request).encode())
        async with asyncio.timeout(30):
            while (result := json.loads((await consumer.getone()).value)["data"])["id"] != request["id"]:
                pass
    return result


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("usage: ask_registry.py HEX_ID [IMO]")
    for finding in asyncio.run(ask(*sys.argv[1:]))["findings"]:
        print(f"{finding['clause']} {finding['outcome']}: {finding['message']}")
