"""The `epirb` command with one safeguard off, to show that the reconciliation can fail.

A batch's offsets are committed at once and not after its transaction, as with Kafka clients' usual auto-commit.
"""

import asyncio
import sys
from unittest.mock import patch

from epirb.runtime import kafka_lanes
from epirb.runtime.delivery import deliver
from epirb_cli.main import main

_in_order = asyncio.Lock()
_pending = set()


async def _deliver_later(*batch):
    async def in_turn():
        async with _in_order:
            await deliver(*batch)

    _pending.add(task := asyncio.create_task(in_turn()))
    task.add_done_callback(_pending.discard)


with patch.object(kafka_lanes, "deliver", _deliver_later):
    sys.exit(main())
