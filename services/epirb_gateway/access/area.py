"""Accounts, tokens and the audit log."""

import sys
from typing import Annotated

from fastapi import APIRouter, FastAPI, Query, Request
from pydantic import BaseModel, SecretStr

from epirb.runtime import ServiceContext, Worker, every
from epirb_gateway.access import audit, sessions, tokens, users
from epirb_gateway.access.browser import SecurityHeaders
from epirb_gateway.access.rules import Administrator, Role, Viewer
from epirb_gateway.area import Area
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings
from epirb_gateway.web import Context, Page, Paged

router = APIRouter(prefix="/api/v1", tags=["access"])


class Caller(BaseModel):
    name: str
    role: Role
    is_person: bool


@router.get("/me")
async def get_caller(actor: Viewer) -> Caller:
    """Who the gateway takes the caller to be."""
    return Caller(name=actor.name, role=actor.role, is_person=actor.is_person)


class PasswordChange(BaseModel):
    current_password: SecretStr
    password: users.Password


@router.put("/me/password", status_code=204)
async def change_own_password(change: PasswordChange, request: Request, context: Context, actor: Viewer) -> None:
    """For a person who is signed in. It ends all their sessions."""
    if actor.user_id is None:
        raise Problem(409, "A token has no password.")
    await sessions.check_password(
        context, actor.name, change.current_password.get_secret_value(), audit.address_of(request)
    )
    await users.change_user(context, actor.user_id, users.UserChange(password=change.password))


@router.get("/users")
async def list_users(context: Context, paging: Paged, actor: Administrator) -> Page[users.User]:
    """The accounts, by name."""
    return await users.list_users(context, paging)


@router.post("/users", status_code=201)
async def create_user(new: users.NewUser, request: Request, context: Context, actor: Administrator) -> users.User:
    """Make an account."""
    audit.note(request, f"{new.name}, {new.role}")
    return await users.create_user(context, new)


@router.get("/users/{id}")
async def get_user(id: str, context: Context, actor: Administrator) -> users.User:
    """One account."""
    return await users.get_user(context, id)


@router.patch("/users/{id}")
async def change_user(
    id: str, change: users.UserChange, request: Request, context: Context, actor: Administrator
) -> users.User:
    """Change an account's role or password."""
    user = await users.change_user(context, id, change)
    audit.note(request, f"{user.name}, {user.role}{', new password' if change.password else ''}")
    return user


@router.delete("/users/{id}")
async def remove_user(id: str, request: Request, context: Context, actor: Administrator) -> users.User:
    """Remove an account and end its sessions. The last administrator stays."""
    user = await users.remove_user(context, id)
    audit.note(request, user.name)
    return user


@router.get("/tokens")
async def list_tokens(context: Context, paging: Paged, actor: Administrator) -> Page[tokens.Token]:
    """The tokens, newest first, without their secrets."""
    return await tokens.list_tokens(context, paging)


@router.post("/tokens", status_code=201)
async def issue_token(
    new: tokens.NewToken, request: Request, context: Context, actor: Administrator
) -> tokens.IssuedToken:
    """Make a token. Only this answer holds its secret."""
    audit.note(request, f"{new.name}, {new.role} {new.station or ''}".strip())
    return await tokens.issue_token(context, actor, new)


@router.delete("/tokens/{id}")
async def revoke_token(id: str, request: Request, context: Context, actor: Administrator) -> tokens.Token:
    """Revoke a token, with effect from the next request."""
    token = await tokens.revoke_token(context, id)
    audit.note(request, token.name)
    return token


@router.get("/audit")
async def list_audit_entries(
    context: Context,
    paging: Paged,
    actor: Administrator,
    by: Annotated[str | None, Query(alias="actor", max_length=200)] = None,
) -> Page[audit.AuditEntry]:
    """Every change and refused change, newest first."""
    return await audit.list_entries(context, paging, by)


def _install(app: FastAPI) -> None:
    app.add_middleware(audit.Audited)
    app.add_middleware(SecurityHeaders)


async def _announce_setup_link(context: ServiceContext) -> None:
    """To standard output and not to the log, which may be shipped to where others read it."""
    if link := await users.issue_setup_link(context):
        address = f"{GatewaySettings().base_url}/setup/{link}"
        sys.stdout.write(f"Make the first administrator's account (this link works once): {address}\n")
        sys.stdout.flush()


area = Area(
    routers=[router],
    workers=[
        Worker("set-up link", _announce_setup_link),
        Worker("audit log", audit.keep_writing),
        every(900, "session pruning", sessions.prune),
    ],
    install=_install,
)
