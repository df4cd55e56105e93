"""A person's request to a service, and the service's answer."""

import uuid

from pydantic import Field

from epirb.events.base import Event


class Command(Event):
    """Each service that takes commands has a subclass with a topic of its own."""

    URGENT = True

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    subject: str = Field(description="The id of the inspection, incident or unit concerned.")
    actor: str = Field(description="The account or token that asked.")

    @property
    def partition_key(self) -> str:
        return self.subject

    def done(self, version: int, subject: str | None = None) -> "CommandResult":
        return CommandResult(id=self.id, subject=subject or self.subject, version=version)

    def refused(self, error: str) -> "CommandResult":
        return CommandResult(id=self.id, subject=self.subject, error=error)


class CommandResult(Event):
    TOPIC = "epirb.commands.results"
    TYPE = "epirb.command.answered.v1"
    URGENT = True

    id: str = Field(description="The command's id.")
    subject: str
    version: int | None = Field(None, description="The subject's version that shows the change.")
    error: str | None = Field(None, description="Why the command was refused.")

    @property
    def partition_key(self) -> str:
        return self.id
