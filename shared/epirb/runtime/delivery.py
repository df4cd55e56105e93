"""From raw records to a handler: the inbox, dead letters and retries. Both buses deliver through here."""

import asyncio
import base64
import hashlib
import itertools
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from opentelemetry.trace import Span
from pydantic import ValidationError

from epirb.events.operations import DeadLetter
from epirb.model.problems import describe
from epirb.runtime import metrics, tracing
from epirb.runtime.context import ServiceContext, Transaction
from epirb.runtime.faults import backoff, is_passing
from epirb.runtime.service import Received, Subscription

log = logging.getLogger(__name__)

_MAX_DEAD_LETTER_BYTES = 4 * 1024 * 1024
# Two replicas that race for one row can fail once on a unique key and then succeed.
_TRIES_ALONE = 3


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    key: str | None
    value: bytes
    partition: int | None = None
    offset: int | None = None

    def digest(self) -> bytes:
        """Repeats are known by their bytes. A sender's event id could be reused for other content."""
        return hashlib.blake2b(self.topic.encode() + b"\0" + self.value, digest_size=16).digest()


async def deliver(context: ServiceContext, subscription: Subscription, messages: Sequence[Message]) -> None:
    """Return only when each message has taken effect or is a dead letter. Raises if the service stops first."""
    for failures in itertools.count():
        try:
            await _deliver_or_isolate(context, subscription, messages)
        except Exception as error:
            if context.stopping.is_set():
                raise
            log.warning("Handling %s failed and will be retried: %s", subscription.topic, _cause(error))
            await asyncio.sleep(backoff(failures))
        else:
            return


async def _deliver_or_isolate(context: ServiceContext, subscription: Subscription, messages: Sequence[Message]) -> None:
    for tries in range(1, _TRIES_ALONE + 1):
        try:
            return await _handle(context, subscription, messages)
        except Exception as error:
            if is_passing(error):
                raise
            if len(messages) > 1:
                break
            if tries == _TRIES_ALONE:
                log.exception("A record on %s cannot be handled", subscription.topic)
                async with context.transaction() as tx:
                    return _dead_letter(context, tx, messages[0], _cause(error), None)
    middle = len(messages) // 2
    await deliver(context, subscription, messages[:middle])
    return await deliver(context, subscription, messages[middle:])


async def _handle(context: ServiceContext, subscription: Subscription, messages: Sequence[Message]) -> None:
    spans: list[Span] | None = [] if tracing.exporting() else None
    try:
        async with context.transaction() as tx:
            fresh = await _first_deliveries(tx, messages) if subscription.deduplicate else messages
            batch = [_read(context, subscription, message, spans) for message in fresh]
            if readable := [received for received in batch if received.rejection is None]:
                await subscription.handler(tx, readable)
            rejected = []
            for message, received in zip(fresh, batch, strict=True):
                if received.rejection is not None:
                    _dead_letter(context, tx, message, received.rejection, received.traceparent)
                    rejected.append(message)
            if rejected and subscription.deduplicate:
                # Out of the inbox again, so that a replay is handled.
                await tx.db.execute("DELETE FROM inbox WHERE digest = ANY($1)", [each.digest() for each in rejected])
    finally:
        for span in spans or ():
            span.end()
    metrics.handled.add(len(fresh), {"service": context.name, "topic": subscription.topic})


async def _first_deliveries(tx: Transaction, messages: Sequence[Message]) -> list[Message]:
    by_digest = {message.digest(): message for message in messages}
    # Sorted, so that two replicas with one batch, as after a rebalance, queue up and do not deadlock.
    rows = await tx.db.fetch(
        "INSERT INTO inbox (digest) SELECT unnest($1::bytea[]) ON CONFLICT DO NOTHING RETURNING digest",
        sorted(by_digest),
    )
    new = {row[0] for row in rows}
    return [message for digest, message in by_digest.items() if digest in new]


def _read(
    context: ServiceContext, subscription: Subscription, message: Message, spans: list[Span] | None
) -> Received[Any]:
    name = f"{context.name} process {subscription.topic}"
    try:
        data, traceparent = subscription.read(message.value)
    except ValueError as error:
        return Received(None, tracing.follow(name, None, spans), _cause(error))
    return Received(data, tracing.follow(name, traceparent, spans))


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return describe(error)
    # PostgreSQL's further lines quote the row.
    first_line = next(iter(str(error).splitlines()), "")
    return first_line if type(error) is ValueError else f"{type(error).__name__}: {first_line}"


def _dead_letter(
    context: ServiceContext, tx: Transaction, message: Message, cause: str, traceparent: str | None
) -> None:
    letter = DeadLetter(
        id=f"{context.name}-{message.digest().hex()}",
        service=context.name,
        topic=message.topic,
        partition=message.partition,
        offset=message.offset,
        key=_storable(message.key) if message.key else None,
        error=_storable(cause),
        failed_at=tx.now,
        value_base64=base64.b64encode(message.value[:_MAX_DEAD_LETTER_BYTES]).decode(),
        truncated=len(message.value) > _MAX_DEAD_LETTER_BYTES,
    )
    with tracing.span(f"{context.name} dead letter", traceparent):
        log.warning("Dead letter %s from %s", letter.id, message.topic)
        tx.emit(letter)
    metrics.dead_letters.add(1, {"service": context.name, "topic": message.topic})


def _storable(text: str) -> str:
    return text[:2000].encode(errors="replace").decode().replace("\0", "\ufffd")
