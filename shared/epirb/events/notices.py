"""Messages for people, on their way to the notifier, and what became of them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from epirb.events.base import Event


class Notice(Event):
    """One message to one address. The same `id` is delivered once."""

    TOPIC = "epirb.notices.routine"
    TYPE = "epirb.notice.routine.v1"

    id: str
    about: str = Field(description="The incident's id, or the ship's key. Notices to one address about it keep order.")
    channel: Literal["email", "webhook", "apprise"]
    address: str
    secret: str | None = Field(None, description="The contact's own webhook signing secret.")
    subject: str
    text: str
    facts: dict[str, Any] = Field(default_factory=dict, description="The same facts for a program: a webhook's data.")

    @property
    def partition_key(self) -> str:
        return self.about


class UrgentNotice(Notice):
    TOPIC = "epirb.notices.urgent"
    TYPE = "epirb.notice.urgent.v1"
    URGENT = True


class Receipt(Event):
    """`sent` means that the far server took the notice, not that a person read it."""

    TOPIC = "epirb.notices.receipts"
    TYPE = "epirb.notice.receipt.v1"
    URGENT = True

    notice_id: str
    about: str
    urgent: bool
    state: Literal["queued", "sent", "failed"] = Field(description="`queued`: an attempt failed and more follow.")
    attempts: int
    at: datetime
    detail: str | None = None

    @property
    def partition_key(self) -> str:
        return self.about
