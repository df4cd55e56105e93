"""Bearer tokens for programs and stations."""

import secrets
from datetime import datetime, timedelta
from typing import Self

from pydantic import BaseModel, Field, TypeAdapter, model_validator

from epirb.model.values import Name
from epirb.runtime import ServiceContext
from epirb_gateway.access.actors import Actor, Role
from epirb_gateway.access.credentials import digest, new_id, new_secret
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings
from epirb_gateway.web import Page, Paging

_PRESET = Actor("administrator", Role.ADMINISTRATOR)
_NOTE_USE_EVERY = timedelta(minutes=5)
_SORT_KEY = TypeAdapter(tuple[datetime, str])


class NewToken(BaseModel):
    name: Name = Field(description="Shown in timelines and the audit log.")
    role: Role
    station: Name | None = Field(None, description="For the role `station`: the one station that it may submit as.")

    @model_validator(mode="after")
    def _names_a_station_only_for_that_role(self) -> Self:
        if self.role is Role.STATION and not self.station:
            raise ValueError("station: a station's token needs the station's id")
        if self.role is not Role.STATION and self.station:
            raise ValueError("station: only a token with the role `station` is tied to one")
        return self


class Token(NewToken):
    id: str
    created_by: str
    created_at: datetime
    last_used_at: datetime | None = Field(None, description="To within five minutes.")
    revoked_at: datetime | None = None


class IssuedToken(Token):
    token: str = Field(description="The secret. It is shown only this once.")


async def issue_token(context: ServiceContext, actor: Actor, new: NewToken) -> IssuedToken:
    secret = f"epirb_{new_secret()}"
    issued = IssuedToken(**new.model_dump(), id=new_id(), created_by=actor.name, created_at=context.now(), token=secret)
    await context.pool.execute(
        "INSERT INTO tokens (id, digest, name, role, station, created_by, created_at)"
        " VALUES ($1, $2, $3, $4, $5, $6, $7)",
        *(issued.id, digest(secret), new.name, new.role, new.station, actor.name, issued.created_at),
    )
    return issued


async def list_tokens(context: ServiceContext, paging: Paging) -> Page[Token]:
    created_at, token_id = paging.after(_SORT_KEY) or (None, None)
    rows = await context.pool.fetch(
        "SELECT * FROM tokens WHERE $1::timestamptz IS NULL OR (created_at, id) < ($1, $2)"
        " ORDER BY created_at DESC, id DESC LIMIT $3",
        *(created_at, token_id, paging.limit + 1),
    )
    return paging.page(rows, lambda row: Token(**dict(row)), lambda row: (row["created_at"], row["id"]))


async def revoke_token(context: ServiceContext, token_id: str) -> Token:
    row = await context.pool.fetchrow(
        "UPDATE tokens SET revoked_at = coalesce(revoked_at, $2) WHERE id = $1 RETURNING *", token_id, context.now()
    )
    if row is None:
        raise Problem(404, "There is no token with this id.")
    return Token(**dict(row))


async def token_holder(context: ServiceContext, settings: GatewaySettings, token_digest: bytes) -> Actor | None:
    """Nothing is cached, so a revocation holds at once on every replica."""
    preset = settings.admin_token.get_secret_value().strip() if settings.admin_token else ""
    if preset and secrets.compare_digest(token_digest, digest(preset)):
        return _PRESET
    row = await context.pool.fetchrow(
        "SELECT id, name, role, station, last_used_at FROM tokens WHERE digest = $1 AND revoked_at IS NULL",
        token_digest,
    )
    if row is None:
        return None
    now = context.now()
    if row["last_used_at"] is None or now - row["last_used_at"] > _NOTE_USE_EVERY:
        await context.pool.execute("UPDATE tokens SET last_used_at = $2 WHERE id = $1", row["id"], now)
    return Actor(row["name"], Role(row["role"]), row["station"])
