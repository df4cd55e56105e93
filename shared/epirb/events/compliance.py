"""Problems for a dashboard to show."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from epirb.events.base import Event


class ComplianceAlert(Event):
    """A problem was found or has gone. It holds no owner's personal details."""

    TOPIC = "epirb.alerts.compliance"
    TYPE = "epirb.alert.compliance.v1"

    id: str = Field(description="The same for the same problem, so that a later event replaces this one.")
    state: Literal["open", "resolved"] = "open"
    at: datetime
    kind: str = Field(description="`failed_check`, `record_problem`, `recall`, `silent_station`, `no_contact`, …")
    message: str
    check: str | None = None
    hex_id: str | None = None
    ship: str | None = Field(None, description="The ship's key, such as `imo-9999993`.")
    inspection: str | None = None
    station: str | None = None
    resolved_by: str | None = Field(None, description="Set if a person resolved it, and not a new record or test.")

    @property
    def partition_key(self) -> str:
        return self.id
