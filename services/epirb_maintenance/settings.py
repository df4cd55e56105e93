"""The maintenance service's settings."""

from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator
from pydantic_settings import NoDecode

from epirb.intervals import DueSettings
from epirb.model.addresses import read_mailbox
from epirb_maintenance.rules.reminders import Stages


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    return [] if value.strip().lower() == "none" else value.strip("[]").replace(",", " ").split()


class MaintenanceSettings(DueSettings):
    reminder_days: Annotated[list[Annotated[int, Field(ge=0, le=3650)]], NoDecode, BeforeValidator(_split)] = Field(
        [90, 30, 7], description="Days before the last day, separated by commas, or `none`."
    )
    remind_window_open: bool = True
    remind_overdue: bool = True
    reminder_check_s: float = Field(30, gt=0, description="How often to look for stages that have begun.")
    history_quiet_hours: float = Field(24, ge=0, le=8760, description="No reminders for a unit after an old test.")
    digest_hour: int = Field(6, ge=0, le=23, description="UTC. No digest goes out earlier in the day.")
    digest_settle_s: float = Field(60, ge=0, le=3600, description="A digest waits until no line has come for so long.")
    digest_fallback_email: str | None = Field(None, description="Gets the reminders that have no other address.")

    @field_validator("digest_fallback_email")
    @classmethod
    def _one_address(cls, text: str | None) -> str | None:
        return read_mailbox(text).address.lower() if text else None

    @property
    def stages(self) -> Stages:
        return Stages(tuple(self.reminder_days), self.remind_window_open, self.remind_overdue)
