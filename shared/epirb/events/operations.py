"""What the runtime itself reports."""

import base64
from datetime import datetime

from pydantic import Field

from epirb.events.base import Event


class DeadLetter(Event):
    TOPIC = "epirb.dead-letters"
    TYPE = "epirb.dead-letter.v1"

    id: str = Field(description="The same for the same bytes, topic and service.")
    service: str
    topic: str
    partition: int | None = None
    offset: int | None = None
    key: str | None = None
    error: str
    failed_at: datetime
    value_base64: str = Field(description="The record's bytes.")
    truncated: bool = Field(False, description="The record was too large to copy whole. It is still at its offset.")

    @property
    def partition_key(self) -> str:
        return self.id

    @property
    def value(self) -> bytes:
        return base64.b64decode(self.value_base64)


class ServiceHeartbeat(Event):
    TOPIC = "epirb.services.heartbeats"
    TYPE = "epirb.service.heartbeat.v1"
    URGENT = True

    service: str
    sent_at: datetime
    groups: dict[str, list[str]] = Field(description="The topics of each of the service's consumer groups.")
    outbox: int
    outbox_age_s: float

    @property
    def partition_key(self) -> str:
        return self.service
