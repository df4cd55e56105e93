"""Notices out: lease, send, then record. A crash between the last two repeats a message and never loses it."""

import asyncio
import logging
import time
from collections import Counter
from datetime import timedelta

from opentelemetry.trace import SpanKind, StatusCode

from epirb.events.notices import Receipt
from epirb.runtime import ServiceContext, tracing
from epirb_notifier import metrics, store
from epirb_notifier.channels import Channel
from epirb_notifier.channels.apprise_url import AppriseChannel
from epirb_notifier.channels.smtp import SmtpChannel
from epirb_notifier.channels.webhook import WebhookChannel, warm_up
from epirb_notifier.lanes import Lane
from epirb_notifier.rules.loopback import stays_on_this_machine
from epirb_notifier.rules.retries import Attempt, Progress, Result, is_news
from epirb_notifier.settings import NotifierSettings
from epirb_notifier.store import Delivery

log = logging.getLogger(__name__)

_GRACE_S = 2
_RENEW_S = store.LEASE.total_seconds() / 4


async def dispatch(lane: Lane, settings: NotifierSettings, context: ServiceContext) -> None:
    await _Dispatcher(lane, settings, context).run()


class _Dispatcher:
    def __init__(self, lane: Lane, settings: NotifierSettings, context: ServiceContext) -> None:
        self._lane = lane
        self._settings = settings
        self._context = context
        self._sending: dict[asyncio.Task[None], Delivery] = {}
        self._renewed = time.monotonic()
        self._channels: dict[str, Channel] = {
            "email": SmtpChannel(settings),
            "webhook": WebhookChannel(settings),
            "apprise": AppriseChannel(lane.per_channel),
        }

    async def run(self) -> None:
        context = self._context
        try:
            if self._lane.event.URGENT and not self._settings.smtp_host:
                log.warning("No mail server is set, so no notice goes by email. Set EPIRB_SMTP_HOST.")
            await warm_up()
            await store.retry_with_new_settings(context.pool, urgent=self._lane.event.URGENT, now=context.now())
            while not context.stopping.is_set():
                await self._renew_leases()
                if not await self._start_due():
                    await context.rest(self._lane.name, self._lane.poll_s)
        finally:
            await self._wind_down()

    async def _renew_leases(self) -> None:
        if time.monotonic() - self._renewed >= _RENEW_S:
            self._renewed = time.monotonic()
            if self._sending:
                await store.hold(self._context.pool, list(self._sending.values()), store.LEASE)

    async def _start_due(self) -> bool:
        sending = list(self._sending.values())
        busy = Counter[str](each.notice.channel for each in sending)
        due = await store.lease_due(
            self._context.pool,
            urgent=self._lane.event.URGENT,
            room={name: self._lane.per_channel - busy[name] for name in self._channels},
            sending=sending,
            cap=self._lane.per_destination,
            now=self._context.now(),
        )
        for delivery in due:
            task = asyncio.create_task(self._deliver(delivery))
            self._sending[task] = delivery
            task.add_done_callback(self._ended)
        return bool(due)

    def _ended(self, task: asyncio.Task[None]) -> None:
        del self._sending[task]
        if not task.cancelled() and (error := task.exception()):
            log.error("An attempt was not recorded, so it will be repeated", exc_info=error)
        self._context.wake(self._lane.name)

    async def _wind_down(self) -> None:
        if self._sending:
            await asyncio.wait(self._sending, timeout=_GRACE_S)
        cut_short = dict(self._sending)
        for task in cut_short:
            task.cancel()
        await asyncio.gather(*cut_short, return_exceptions=True)
        for channel in self._channels.values():
            await channel.close()
        if cut_short:
            await store.hold(self._context.pool, list(cut_short.values()), timedelta())

    async def _deliver(self, delivery: Delivery) -> None:
        notice, retries, now = delivery.notice, self._lane.retries, self._context.now
        labels = {"lane": self._lane.name, "channel": notice.channel}
        with tracing.span(f"notifier send {notice.channel}", delivery.traceparent, SpanKind.CLIENT) as span:
            attempts = delivery.attempts
            if progress := retries.lapsed(delivery.queued_at, now(), delivery.last_fault):
                attempts -= 1
            else:
                progress = retries.after(await self._attempt(delivery), attempts, delivery.queued_at, now())
            span.set_attributes(labels | {"attempt": attempts, "state": progress.state})
            metrics.deliveries.add(1, labels | {"state": progress.state})
            if progress.state == "sent":
                metrics.time_to_notice.record(max((now() - delivery.raised_at).total_seconds(), 0), labels)
            else:
                span.set_status(StatusCode.ERROR)
            await self._record(delivery, progress, attempts)

    async def _attempt(self, delivery: Delivery) -> Attempt:
        notice, settings = delivery.notice, self._settings
        if settings.loopback_only and not stays_on_this_machine(notice, settings.smtp_host):
            return Attempt(Result.PERMANENT_FAULT, "Not sent: EPIRB_LOOPBACK_ONLY keeps notices on this machine.")
        try:
            async with asyncio.timeout(settings.notice_deadline_s):
                return await self._channels[notice.channel].send(notice, delivery.queued_at)
        except TimeoutError:
            return Attempt(Result.PASSING_FAULT, f"No answer within {settings.notice_deadline_s:g} s.")
        except Exception as error:
            # Whatever a library raises, the notice must back off and in the end fail, not spin on its lease.
            return Attempt(Result.PASSING_FAULT, f"Sending broke off with {type(error).__name__}.")

    async def _record(self, delivery: Delivery, progress: Progress, attempts: int) -> None:
        notice = delivery.notice
        async with self._context.transaction() as tx:
            ours = await store.record(tx.db, delivery, progress, attempts)
            if not ours or not is_news(progress, attempts, delivery.last_fault):
                return
            tx.emit(
                Receipt(
                    notice_id=notice.id,
                    about=notice.about,
                    urgent=notice.URGENT,
                    state=progress.state,
                    attempts=attempts,
                    at=tx.now,
                    detail=progress.detail,
                )
            )
        if progress.state != "sent":
            log.warning("A %s notice about %s is %s. %s", notice.channel, notice.about, progress.state, progress.detail)
