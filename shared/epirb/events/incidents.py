"""False-alert cases."""

from datetime import datetime

from pydantic import Field

from epirb.events.base import Event


class Incident(Event):
    """An incident's current state. Keep the highest `version` of each `id`."""

    TOPIC = "epirb.alerts.incidents"
    TYPE = "epirb.incident.updated.v1"
    URGENT = True

    id: str
    version: int
    hex_id: str | None = None
    state: str
    drill: bool = False
    staff_only: bool = Field(False, description="No distress alert went out, so no rescue centre is told.")
    opened_at: datetime
    first_burst_at: datetime | None = None
    last_burst_at: datetime | None = None
    bursts: int = 0
    rcc_informed_at: datetime | None = None
    mcc_informed_at: datetime | None = None

    @property
    def partition_key(self) -> str:
        return self.id
