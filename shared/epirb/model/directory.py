"""Test stations, and whom to tell when one hears a live burst."""

from typing import Literal

from pydantic import Field, field_validator

from epirb.model.addresses import is_web_address, read_mailbox
from epirb.model.values import Latitude, Longitude, Model, Name, Names, Record, Text

Channel = Literal["email", "webhook", "apprise"]
ContactKind = Literal["rcc", "mcc", "staff"]
Ring = list[tuple[float, float]]


class Station(Record):
    id: Name
    name: Name | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    phone: Name | None = Field(None, description="The number that a rescue centre calls back.")
    rcc: Name | None = None
    mcc: Name | None = None
    staff: Names = Field(default_factory=list, description="Contact ids, in the order of escalation.")
    monitor: bool | None = Field(None, description="It must send heartbeats, and its silence raises an alert.")

    @property
    def key(self) -> str:
        return self.id


class Contact(Record):
    id: Name
    kind: ContactKind
    name: Name | None = None
    phone: Name | None = None
    email: Name | None = None
    webhook: Text | None = None
    webhook_secret: Text | None = None
    apprise: Text | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None

    # An address that cannot be used must come to light on import, not at the first live burst.
    @field_validator("email")
    @classmethod
    def _one_mailbox(cls, text: str | None) -> str | None:
        if text:
            read_mailbox(text)
        return text

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, text: str | None) -> str | None:
        if text and not is_web_address(text):
            raise ValueError("expected an http or https URL, such as https://example.org/notices")
        return text

    @property
    def key(self) -> str:
        return self.id

    @property
    def addresses(self) -> dict[Channel, str]:
        """Where a written notice can go."""
        given: dict[Channel, str | None] = {"webhook": self.webhook, "email": self.email, "apprise": self.apprise}
        return {channel: address for channel, address in given.items() if address}


class Region(Model):
    """A search and rescue region."""

    name: Name
    rcc: Name = Field(description="The id of the contact that is responsible for it.")
    mcc: Name | None = None
    polygons: list[list[Ring]] = Field(
        description="Each an outer ring and its holes. Longitudes run on past 180 where a ring crosses the date line."
    )

    @property
    def latitudes(self) -> tuple[float, float]:
        """The southern and northern limits."""
        found = [latitude for polygon in self.polygons for _, latitude in polygon[0]]
        return min(found), max(found)
