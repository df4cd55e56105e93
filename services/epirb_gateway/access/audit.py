"""The audit log. One middleware writes it for every route, from the request's outline and never from its body."""

import asyncio
import logging
from collections import deque
from dataclasses import dataclass, field
from datetime import datetime
from weakref import WeakKeyDictionary

from fastapi import Request
from pydantic import BaseModel, Field, TypeAdapter
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epirb.runtime import ServiceContext
from epirb_gateway.access.actors import Actor, Role
from epirb_gateway.access.browser import SAFE_METHODS
from epirb_gateway.web import Page, Paging

log = logging.getLogger(__name__)

_MOST_WAITING = 100_000
_WRITE_WITHIN_S = 2
_SORT_KEY = TypeAdapter(int)


class AuditEntry(BaseModel):
    at: datetime
    actor: str
    role: Role | None = Field(description="Null where nobody was signed in.")
    is_person: bool = Field(description="True for an account, false for a token.")
    address: str | None
    action: str = Field(description="The operation's name, such as `revoke_token`.")
    method: str
    path: str
    status: int = Field(description="The HTTP status. From 400 up, the change was refused or failed.")
    detail: str | None


def note(request: Request, detail: str) -> None:
    """Say in this request's entry what the path does not. Never pass a secret or an owner's details."""
    request.state.audit_detail = detail


def attribute(request: Request, actor: Actor) -> None:
    request.state.actor = actor


async def changes_nothing(request: Request) -> None:
    """Leave this request out of the log. For a heartbeat, as `dependencies=[Depends(changes_nothing)]`."""
    request.state.audited = False


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


@dataclass
class _Backlog:
    """Entries wait in memory until the database takes them, so the log never fails a request."""

    entries: deque[AuditEntry] = field(default_factory=lambda: deque(maxlen=_MOST_WAITING))
    writing: asyncio.Lock = field(default_factory=asyncio.Lock)


_backlogs: WeakKeyDictionary[ServiceContext, _Backlog] = WeakKeyDictionary()


def _backlog(context: ServiceContext) -> _Backlog:
    if context not in _backlogs:
        _backlogs[context] = _Backlog()
    return _backlogs[context]


async def _write(context: ServiceContext) -> None:
    backlog = _backlog(context)
    async with backlog.writing:
        if not (entries := list(backlog.entries)):
            return
        backlog.entries.clear()
        try:
            await context.pool.executemany(
                f"INSERT INTO audit_log ({', '.join(AuditEntry.model_fields)})"
                " VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)",
                [tuple(entry.model_dump().values()) for entry in entries],
            )
        except BaseException:
            backlog.entries.extendleft(reversed(entries))
            raise


async def keep_writing(context: ServiceContext) -> None:
    """Writes once more after the service has been told to stop."""
    while not context.stopping.is_set():
        await context.rest("audit log", 1)
        await _write(context)


async def list_entries(context: ServiceContext, paging: Paging, actor: str | None = None) -> Page[AuditEntry]:
    await _write(context)
    rows = await context.pool.fetch(
        f"SELECT * FROM audit_log WHERE id < $1 AND {'actor = $3' if actor else '$3::text IS NULL'}"
        " ORDER BY id DESC LIMIT $2",
        *(paging.after(_SORT_KEY) or 2**62, paging.limit + 1, actor or None),
    )
    return paging.page(rows, lambda row: AuditEntry(**dict(row)), lambda row: row["id"])


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text[:500])


def _entry(request: Request, status: int) -> AuditEntry | None:
    state = request.scope.get("state", {})
    actor: Actor | None = state.get("actor")
    detail = state.get("audit_detail")
    if not state.get("audited", True) or not (actor or detail):
        return None
    route = request.scope["route"]
    return AuditEntry(
        at=request.app.state.context.now(),
        actor=actor.name if actor else "anonymous",
        role=actor.role if actor else None,
        is_person=bool(actor and actor.is_person),
        address=_printable(address_of(request)),
        action=route.name,
        method=request.method,
        # A parameter named `secret` stays as its pattern.
        path=_printable(route.path if "secret" in request.path_params else request.scope["path"]),
        status=status,
        detail=detail and _printable(detail),
    )


class Audited:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in SAFE_METHODS:
            return await self._app(scope, receive, send)
        request = Request(scope)
        answered = False

        async def send_once_recorded(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                await self._record(request, message["status"])
            await send(message)

        try:
            return await self._app(scope, receive, send_once_recorded)
        finally:
            if not answered:
                await self._record(request, 500)

    async def _record(self, request: Request, status: int) -> None:
        try:
            if entry := _entry(request, status):
                context = request.app.state.context
                _backlog(context).entries.append(entry)
                # A capture waits for nothing. The worker writes its entry within a second.
                if context.stopping.is_set() or not getattr(request.state, "is_submission", False):
                    await asyncio.wait_for(_write(context), _WRITE_WITHIN_S)
        except Exception as error:
            log.warning("An audit entry has not been written yet: %r", error)
