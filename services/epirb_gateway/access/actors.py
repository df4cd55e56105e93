"""Roles, and the caller that a request turns out to have."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    VIEWER = "viewer"
    SURVEYOR = "surveyor"
    DUTY_OFFICER = "duty_officer"
    ADMINISTRATOR = "administrator"
    STATION = "station"


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    station: str | None = None
    """Set for a station's token, which may submit only as that station."""
    user_id: str | None = None

    @property
    def is_person(self) -> bool:
        """True for an account. A token's name says nothing of who holds it."""
        return self.user_id is not None

    @property
    def sees_owners(self) -> bool:
        return self.role not in (Role.VIEWER, Role.STATION)
