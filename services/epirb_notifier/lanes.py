"""The two lanes. They share no queue, connection or thread, so digests never hold up an incident's notice."""

from dataclasses import dataclass
from datetime import timedelta

from epirb.events.notices import Notice, UrgentNotice
from epirb_notifier.rules.retries import RetryPolicy
from epirb_notifier.settings import NotifierSettings


@dataclass(frozen=True)
class Lane:
    name: str
    event: type[Notice]
    retries: RetryPolicy
    per_channel: int
    """Sends at once, in one replica. A mail server that hangs takes no place from a webhook."""
    per_destination: int
    poll_s: float
    """For retries and other replicas' rows. A new notice wakes its lane."""


def lanes(settings: NotifierSettings) -> tuple[Lane, Lane]:
    urgent = RetryPolicy(timedelta(seconds=1), timedelta(minutes=1), timedelta(hours=settings.notice_urgent_hours))
    routine = RetryPolicy(timedelta(seconds=5), timedelta(hours=1), timedelta(hours=settings.notice_routine_hours))
    return (
        Lane("urgent", UrgentNotice, urgent, per_channel=64, per_destination=4, poll_s=0.5),
        Lane("routine", Notice, routine, per_channel=6, per_destination=2, poll_s=1),
    )
