"""SMS, chat and paging, through Apprise."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from epirb.events.notices import Notice
from epirb_notifier.rules.retries import Attempt, Result


class AppriseChannel:
    def __init__(self, capacity: int) -> None:
        # Apprise blocks. In the loop's own pool, a provider that hangs would hold up every name look-up.
        self._threads = ThreadPoolExecutor(capacity, "apprise")

    async def send(self, notice: Notice, queued_at: datetime) -> Attempt:
        return await asyncio.get_running_loop().run_in_executor(self._threads, _notify, notice)

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


def _notify(notice: Notice) -> Attempt:
    import apprise  # Large, and most installations never use it.

    # A redirected POST arrives as a GET with no body, and the login page's 200 would pass for delivery.
    provider = apprise.Apprise(asset=apprise.AppriseAsset(http_redirects=False))
    if not provider.add(notice.address):
        return Attempt(Result.PERMANENT_FAULT, "The contact's address cannot be used: Apprise does not accept the URL.")
    kind = apprise.NotifyType.WARNING if notice.URGENT else apprise.NotifyType.INFO
    if provider.notify(notice.text, notice.subject, kind, body_format=apprise.NotifyFormat.TEXT):
        return Attempt(Result.SENT)
    return Attempt(Result.PASSING_FAULT, "Apprise could not deliver it.")
