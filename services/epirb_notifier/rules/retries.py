"""What an attempt came to, and when the next one is due."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from enum import Enum, auto
from typing import Literal


class Result(Enum):
    SENT = auto()
    PASSING_FAULT = auto()
    AWAITS_SETTING = auto()
    """The fault is in our own settings, so a restart with better ones is the time to try again."""
    PERMANENT_FAULT = auto()


@dataclass(frozen=True)
class Attempt:
    result: Result
    detail: str | None = None
    retry_after: timedelta = timedelta()


@dataclass(frozen=True)
class Progress:
    state: Literal["queued", "sent", "failed"]
    detail: str | None
    due_at: datetime | None = None
    awaits_setting: bool = False


@dataclass(frozen=True)
class RetryPolicy:
    first_wait: timedelta
    longest_wait: timedelta
    give_up_after: timedelta

    def lapsed(self, queued_at: datetime, now: datetime, last_fault: str | None) -> Progress | None:
        """A notice that has been stuck for too long is stale, and would mislead whoever got it now."""
        if last_fault is None or now < queued_at + self.give_up_after:
            return None
        hours = self.give_up_after / timedelta(hours=1)
        return Progress("failed", f"Given up after {hours:g} h. {last_fault}")

    def after(self, attempt: Attempt, attempts: int, queued_at: datetime, now: datetime) -> Progress:
        if attempt.result is Result.SENT:
            return Progress("sent", attempt.detail)
        if attempt.result is Result.PERMANENT_FAULT:
            return Progress("failed", attempt.detail)
        last_moment = queued_at + self.give_up_after
        if attempt.retry_after and now + attempt.retry_after >= last_moment:
            return Progress("failed", f"{attempt.detail} It asks for a longer wait than this notice can bear.")
        wait = min(self.first_wait * 2 ** min(attempts - 1, 20), self.longest_wait)
        due_at = min(now + max(wait, attempt.retry_after), last_moment)
        return Progress("queued", attempt.detail, due_at, attempt.result is Result.AWAITS_SETTING)


def is_news(progress: Progress, attempts: int, last_fault: str | None) -> bool:
    """Whether a receipt is due. One fault that repeats is reported at attempts 1, 2, 4, 8 and so on."""
    return progress.state != "queued" or progress.detail != last_fault or attempts.bit_count() == 1


def read_retry_after(header: str | None, now: datetime) -> timedelta:
    """RFC 9110 10.2.3: seconds or a date. Anything else asks for no wait."""
    text = (header or "").strip()
    if text.isascii() and text.isdigit():
        return timedelta(seconds=min(float(text), 1e9))
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return timedelta()
    return min(max(moment.replace(tzinfo=moment.tzinfo or UTC) - now, timedelta()), timedelta(seconds=1e9))
