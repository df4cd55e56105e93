"""Self-tests and live bursts share one process, so a backlog of the first stands aside for the second."""

import asyncio
import time

# Time for the incident to be stored and for its notices to leave the outbox.
_CLAIM_S = 0.35


class RightOfWay:
    def __init__(self) -> None:
        self._until = 0.0

    def claim(self) -> None:
        self._until = time.monotonic() + _CLAIM_S

    async def give_way(self, most_s: float) -> float:
        """Always lets other tasks run. Returns how long it stood aside."""
        wait = min(max(self._until - time.monotonic(), 0), most_s)
        await asyncio.sleep(wait)
        return wait
