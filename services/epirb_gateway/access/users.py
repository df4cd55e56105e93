"""People's accounts, and the one-time link that makes the first."""

import unicodedata
from datetime import datetime, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field, SecretStr, TypeAdapter

from epirb.model.values import Name
from epirb.runtime import ServiceContext, Transaction
from epirb_gateway.access.actors import Actor, Role
from epirb_gateway.access.credentials import digest, hash_password, new_id, new_secret
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

SHORTEST_PASSWORD = 12
_LONGEST_PASSWORD = 200
_SETUP_LINK_LASTS = timedelta(days=1)
_SORT_KEY = TypeAdapter(str)


def _long_enough(password: SecretStr) -> SecretStr:
    if not SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD:
        raise ValueError(f"use {SHORTEST_PASSWORD} to {_LONGEST_PASSWORD} characters")
    return password


Password = Annotated[
    SecretStr,
    AfterValidator(_long_enough),
    Field(json_schema_extra={"minLength": SHORTEST_PASSWORD, "maxLength": _LONGEST_PASSWORD}),
]
PersonRole = Literal[Role.VIEWER, Role.SURVEYOR, Role.DUTY_OFFICER, Role.ADMINISTRATOR]


class NewUser(BaseModel):
    name: Name = Field(description="Signs in with it, in any case. Printed on the reports that this person signs.")
    role: PersonRole
    password: Password


class UserChange(BaseModel):
    role: PersonRole | None = None
    password: Password | None = Field(None, description="Setting it ends the person's sessions.")


class User(BaseModel):
    id: str
    name: str
    role: Role
    created_at: datetime
    last_sign_in_at: datetime | None = None

    @property
    def actor(self) -> Actor:
        return Actor(self.name, self.role, user_id=self.id)


def fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


async def create_user(context: ServiceContext, new: NewUser, *, setup_link: str | None = None) -> User:
    """With `setup_link`, only while that link is good."""
    password_hash = await hash_password(new.password.get_secret_value())
    async with context.transaction() as tx:
        await _one_change_at_a_time(tx)
        if setup_link is not None:
            await _check_link(tx, setup_link)
        row = await tx.db.fetchrow(
            "INSERT INTO users VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING RETURNING *",
            *(new_id(), new.name, fold(new.name), new.role, password_hash, tx.now),
        )
        if row is None:
            raise Problem(409, "name: there is already an account with this name")
        await tx.db.execute("DELETE FROM setup_links")
    return User(**dict(row))


async def list_users(context: ServiceContext, paging: Paging) -> Page[User]:
    rows = await context.pool.fetch(
        "SELECT * FROM users WHERE folded_name > $1 ORDER BY folded_name LIMIT $2",
        paging.after(_SORT_KEY) or "",
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: User(**dict(row)), lambda row: row["folded_name"])


async def get_user(context: ServiceContext, user_id: str) -> User:
    row = await context.pool.fetchrow("SELECT * FROM users WHERE id = $1", user_id)
    if row is None:
        raise Problem(404, "There is no account with this id.")
    return User(**dict(row))


async def change_user(context: ServiceContext, user_id: str, change: UserChange) -> User:
    password_hash = await hash_password(change.password.get_secret_value()) if change.password else None
    async with context.transaction() as tx:
        if change.role not in (None, Role.ADMINISTRATOR):
            await _keep_an_administrator(tx, user_id)
        await tx.db.execute(
            "UPDATE users SET role = coalesce($2, role), password_hash = coalesce($3, password_hash) WHERE id = $1",
            *(user_id, change.role, password_hash),
        )
        if password_hash:
            await tx.db.execute("DELETE FROM sessions WHERE user_id = $1", user_id)
    return await get_user(context, user_id)


async def remove_user(context: ServiceContext, user_id: str) -> User:
    user = await get_user(context, user_id)
    async with context.transaction() as tx:
        await _keep_an_administrator(tx, user_id)
        await tx.db.execute("DELETE FROM users WHERE id = $1", user_id)
    return user


async def has_users(context: ServiceContext) -> bool:
    return bool(await context.pool.fetchval("SELECT EXISTS (SELECT FROM users)"))


async def issue_setup_link(context: ServiceContext) -> str | None:
    """The secret part of the link, or None once there is an account."""
    if await has_users(context):
        return None
    link = new_secret()
    await context.pool.execute(
        "INSERT INTO setup_links VALUES ($1, $2)", digest(link), context.now() + _SETUP_LINK_LASTS
    )
    return link


async def check_setup_link(context: ServiceContext, link: str) -> None:
    async with context.transaction() as tx:
        await _check_link(tx, link)


async def _check_link(tx: Transaction, link: str) -> None:
    if not await tx.db.fetchval(
        "SELECT NOT EXISTS (SELECT FROM users) FROM setup_links WHERE digest = $1 AND expires_at > $2",
        digest(link),
        tx.now,
    ):
        raise Problem(
            404,
            "This set-up link has been used or is more than a day old."
            " While there is no account, each start of the gateway prints a new one.",
        )


async def _one_change_at_a_time(tx: Transaction) -> None:
    await tx.db.execute("LOCK TABLE users IN SHARE ROW EXCLUSIVE MODE")


async def _keep_an_administrator(tx: Transaction, leaving: str) -> None:
    await _one_change_at_a_time(tx)
    if await tx.db.fetchval("SELECT bool_and(id = $1) FROM users WHERE role = $2", leaving, Role.ADMINISTRATOR):
        raise Problem(409, "This is the last administrator. Make someone else an administrator first.")
