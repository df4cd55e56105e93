"""A signed POST to the contact's address."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime
from http.cookiejar import CookieJar, DefaultCookiePolicy

import anyio
import httpx

from epirb.events.notices import Notice
from epirb.model.addresses import is_web_address
from epirb.runtime import tracing
from epirb_notifier.channels.network import cause_of, tls_context
from epirb_notifier.rules.retries import Attempt, Result, read_retry_after
from epirb_notifier.rules.webhooks import body_of, headers_for, judge_status
from epirb_notifier.settings import NotifierSettings

_MOST_ANSWER_BYTES = 16 * 1024
_ANSWER_BODY_S = 0.25
_BAD_ADDRESS = Attempt(Result.PERMANENT_FAULT, "The contact's address cannot be used: expected an http or https URL.")


class WebhookChannel:
    def __init__(self, settings: NotifierSettings) -> None:
        self._secret = settings.webhook_secret.get_secret_value() if settings.webhook_secret else None
        self._client = httpx.AsyncClient(
            verify=tls_context("http", settings.webhook_ca_file),
            follow_redirects=False,
            # The lane sets the deadline and the number of connections.
            timeout=None,
            limits=httpx.Limits(max_connections=None),
            cookies=CookieJar(DefaultCookiePolicy(allowed_domains=[])),
            headers={"user-agent": "EPIRB-Watch"},
            # A proxy is another machine.
            trust_env=not settings.loopback_only,
            mounts={"all://127.0.0.1": None, "all://localhost": None},
        )

    async def send(self, notice: Notice, queued_at: datetime) -> Attempt:
        if not is_web_address(notice.address):
            return _BAD_ADDRESS
        # The receiver checks this against its own clock.
        now = datetime.now(UTC)
        secret = notice.secret or self._secret
        body = body_of(notice, queued_at)
        headers = headers_for(notice.id, body, secret, now) | {"traceparent": tracing.current_traceparent()}
        try:
            async with self._client.stream("POST", notice.address, content=body, headers=headers) as answer:
                await _skim(answer)
        except httpx.InvalidURL:
            return _BAD_ADDRESS
        except httpx.HTTPError as error:
            return Attempt(Result.PASSING_FAULT, f"The webhook was not reached: {cause_of(error)}.")
        wait = read_retry_after(answer.headers.get("retry-after"), now)
        return judge_status(answer.status_code, wait, signed=bool(secret))

    async def close(self) -> None:
        await self._client.aclose()


async def warm_up() -> None:
    """The HTTP client loads its network code on first use, which the first notice should not wait for."""
    await anyio.sleep(0)


async def _skim(answer: httpx.Response) -> None:
    """The status says all. A short body is read only so that the connection can be used again."""
    with suppress(TimeoutError, httpx.HTTPError):
        async with asyncio.timeout(_ANSWER_BODY_S):
            async for _ in answer.aiter_raw():
                if answer.num_bytes_downloaded > _MOST_ANSWER_BYTES:
                    return
