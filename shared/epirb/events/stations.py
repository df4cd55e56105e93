"""A station's sign of life."""

from pydantic import Field

from epirb.events.base import Event
from epirb.model.values import Moment, Name


class StationHeartbeat(Event):
    """A station is running. Send one about every minute."""

    TOPIC = "epirb.stations.heartbeats"
    TYPE = "epirb.station.heartbeat.v1"
    BARE = True
    URGENT = True

    station: Name
    sent_at: Moment
    monitor: bool = Field(False, description="It listens for live bursts, so its silence raises an alert.")
    spooled: int = Field(0, description="Captures that wait at the station.")

    @property
    def partition_key(self) -> str:
        return self.station
