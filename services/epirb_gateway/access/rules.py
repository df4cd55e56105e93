"""Who may call a route. Every route names one rule: `actor: Surveyor`, or `dependencies=[PUBLIC]`."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from epirb_gateway.access import audit, browser
from epirb_gateway.access.actors import Actor, Role
from epirb_gateway.access.credentials import digest
from epirb_gateway.access.sessions import session_holder
from epirb_gateway.access.tokens import token_holder
from epirb_gateway.problems import Problem

__all__ = [
    "PUBLIC",
    "Actor",
    "Administrator",
    "Allow",
    "Role",
    "Staff",
    "Submitter",
    "Surveyor",
    "Viewer",
    "identify",
]


async def identify(request: Request) -> Actor | None:
    """The holder of the bearer token or, where there is none, of the session cookie."""
    context, settings = request.app.state.context, request.app.state.settings
    if authorization := request.headers.get("authorization"):
        scheme, _, token = authorization.partition(" ")
        if scheme.lower() == "bearer":
            # Starlette reads headers as Latin-1, and a preset token may be any text.
            token = token.encode("latin-1").decode(errors="replace").strip()
            return await token_holder(context, settings, digest(token))
    secret = browser.read_cookie(request)
    actor = await session_holder(context, settings, secret) if secret else None
    if actor and request.method not in browser.SAFE_METHODS:
        if request.scope["path"].startswith("/api/"):
            browser.check_csrf(request, request.headers.get("x-csrf-token", ""))
        else:
            await browser.checked_form(request, uploads=actor.role is not Role.VIEWER)
    return actor


class Allow(HTTPBearer):
    """Lets these roles through, and administrators. Its base class puts the bearer scheme in the OpenAPI document."""

    def __init__(self, *roles: Role) -> None:
        super().__init__(scheme_name="bearer", description="A token from an administrator, or EPIRB_ADMIN_TOKEN.")
        self.roles = frozenset((*roles, Role.ADMINISTRATOR))

    async def __call__(self, request: Request) -> Actor:  # type: ignore[override]
        actor = await identify(request)
        if actor is None:
            raise Problem(
                401, "Send a valid token as `Authorization: Bearer TOKEN`.", headers={"WWW-Authenticate": "Bearer"}
            )
        audit.attribute(request, actor)
        request.state.is_submission = Role.STATION in self.roles
        if actor.role not in self.roles:
            needed = " or ".join(role.replace("_", " ") for role in Role if role in self.roles)
            raise Problem(403, f"This needs the role {needed}. Yours is {actor.role.replace('_', ' ')}.")
        return actor


async def _anyone() -> None:
    """Marks a route as open on purpose."""


PUBLIC = Depends(_anyone)
Viewer = Annotated[Actor, Depends(Allow(Role.VIEWER, Role.SURVEYOR, Role.DUTY_OFFICER))]
Surveyor = Annotated[Actor, Depends(Allow(Role.SURVEYOR))]
Staff = Annotated[Actor, Depends(Allow(Role.SURVEYOR, Role.DUTY_OFFICER))]
Submitter = Annotated[Actor, Depends(Allow(Role.STATION, Role.SURVEYOR, Role.DUTY_OFFICER))]
Administrator = Annotated[Actor, Depends(Allow())]
