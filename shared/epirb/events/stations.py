"""A station's sign of life."""

from epirb.events.base import Event
from epirb.model.values import Moment, Name


class StationHeartbeat(Event):
    TOPIC = "epirb.stations.heartbeats"
    TYPE = "epirb.station.heartbeat.v1"
    BARE = True
    URGENT = True

    station: Name
    sent_at: Moment
    monitor: bool = False
    spooled: int = 0

    @property
    def partition_key(self) -> str:
        return self.station
