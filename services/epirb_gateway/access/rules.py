"""Who may call a route. Every route names one rule: `actor: Surveyor`, or `dependencies=[PUBLIC]`."""

import secrets
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from fastapi import Depends, Request

from epirb_gateway.problems import Problem
from epirb_gateway.web import Settings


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

    @property
    def sees_owners(self) -> bool:
        return self.role not in (Role.VIEWER, Role.STATION)


class Allow:
    def __init__(self, *roles: Role) -> None:
        self.roles = frozenset((*roles, Role.ADMINISTRATOR))

    async def __call__(self, request: Request, settings: Settings) -> Actor:
        expected = f"Bearer {settings.admin_token.get_secret_value()}" if settings.admin_token else None
        if not (
            expected and secrets.compare_digest(request.headers.get("authorization", "").encode(), expected.encode())
        ):
            raise Problem(401, "Send a valid token as `Authorization: Bearer TOKEN`.")
        return Actor("administrator", Role.ADMINISTRATOR)


async def _anyone() -> None:
    """Marks a route as open on purpose."""


PUBLIC = Depends(_anyone)
Viewer = Annotated[Actor, Depends(Allow(Role.VIEWER, Role.SURVEYOR, Role.DUTY_OFFICER))]
Surveyor = Annotated[Actor, Depends(Allow(Role.SURVEYOR))]
DutyOfficer = Annotated[Actor, Depends(Allow(Role.DUTY_OFFICER))]
Staff = Annotated[Actor, Depends(Allow(Role.SURVEYOR, Role.DUTY_OFFICER))]
Submitter = Annotated[Actor, Depends(Allow(Role.STATION, Role.SURVEYOR, Role.DUTY_OFFICER))]
Administrator = Annotated[Actor, Depends(Allow())]
