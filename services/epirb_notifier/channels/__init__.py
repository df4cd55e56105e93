"""One module for each way of reaching a contact."""

from datetime import datetime
from typing import Protocol

from epirb.events.notices import Notice
from epirb_notifier.rules.retries import Attempt


class Channel(Protocol):
    async def send(self, notice: Notice, queued_at: datetime) -> Attempt: ...

    async def close(self) -> None: ...
