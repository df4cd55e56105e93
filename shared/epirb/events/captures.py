"""Captures as stations send them."""

from typing import Any

from pydantic import ConfigDict

from epirb.events.base import Event


class CaptureSubmitted(Event):
    """The data is a capture, exactly as a station would publish it bare.

    It is not validated here, because a live burst must get through whatever else is wrong with it.
    """

    TOPIC = "epirb.captures"
    TYPE = "epirb.capture.submitted.v1"
    BARE = True
    model_config = ConfigDict(extra="allow")

    station: Any = None

    @property
    def partition_key(self) -> str:
        fields = self.model_extra or {}
        return f"{self.station}/{fields.get('job') or fields.get('id') or fields.get('captured_at')}"[:400]


class LiveCaptureSubmitted(CaptureSubmitted):
    """A second copy of a capture that may be an alert, on a topic where no self-test waits ahead of it."""

    TOPIC = "epirb.captures.live"
    TYPE = "epirb.capture.live.v1"
    URGENT = True


class HistoryCaptureSubmitted(CaptureSubmitted):
    """An old test. It has its own topic, so that nothing on `epirb.captures` can excuse itself from alerting."""

    TOPIC = "epirb.captures.history"
    TYPE = "epirb.capture.history.v1"
