"""Test stations, and whom to tell when one hears a live burst."""

from typing import Literal

from pydantic import Field

from epirb.model.values import Latitude, Longitude, Name, Names, Record, Text


class Station(Record):
    id: Name
    name: Name | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    phone: Name | None = Field(None, description="The number that a rescue centre calls back.")
    rcc: Name | None = None
    mcc: Name | None = None
    staff: Names = Field(default_factory=list, description="Contact ids, in the order of escalation.")

    @property
    def key(self) -> str:
        return self.id


class Contact(Record):
    id: Name
    kind: Literal["rcc", "mcc", "staff"]
    name: Name | None = None
    phone: Name | None = None
    email: Name | None = None
    webhook: Text | None = None
    webhook_secret: Text | None = None
    apprise: Text | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None

    @property
    def key(self) -> str:
        return self.id
