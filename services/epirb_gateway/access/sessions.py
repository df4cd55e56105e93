"""Signing in, with its throttle, and the sessions that follow."""

import math
from datetime import timedelta

from epirb.runtime import ServiceContext
from epirb_gateway.access.actors import Actor, Role
from epirb_gateway.access.credentials import digest, new_secret, password_matches
from epirb_gateway.access.tokens import token_holder
from epirb_gateway.access.users import User, fold
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings

LONGEST_SESSION = timedelta(days=30)
_NOTE_USE_EVERY = timedelta(minutes=1)
_THROTTLE_WINDOW = timedelta(minutes=15)
# The tight limit is for one address, so that a stranger's few guesses cannot lock the duty officer out.
_MOST_FOR_NAME_AT_ADDRESS, _MOST_FOR_ADDRESS, _MOST_FOR_NAME = 5, 30, 100


async def check_password(context: ServiceContext, name: str, password: str, address: str) -> Actor:
    name = fold(name).replace("\0", "")
    await _count_attempt(context, name, address)
    row = await context.pool.fetchrow("SELECT * FROM users WHERE folded_name = $1", name)
    if not await password_matches(password, row["password_hash"] if row else None) or row is None:
        raise Problem(401, "The name or the password is wrong.")
    await _forget_attempts(context, name, address)
    return User(**dict(row)).actor


async def check_token(context: ServiceContext, settings: GatewaySettings, token: str, address: str) -> Actor:
    await _count_attempt(context, "", address)
    actor = await token_holder(context, settings, digest(token))
    if actor is None:
        raise Problem(401, "token: this token is not known, or has been revoked")
    if actor.role is Role.STATION:
        raise Problem(403, "token: a station's token can only submit captures")
    await _forget_attempts(context, "", address)
    return actor


async def start_session(context: ServiceContext, actor: Actor, token: str | None = None) -> str:
    """Gives the cookie's value. A session made with a `token` ends when the token is revoked."""
    secret = new_secret()
    async with context.transaction() as tx:
        await tx.db.execute(
            "INSERT INTO sessions VALUES ($1, $2, $3, $4, $4)",
            *(digest(secret), actor.user_id, digest(token) if token else None, tx.now),
        )
        await tx.db.execute("UPDATE users SET last_sign_in_at = $2 WHERE id = $1", actor.user_id, tx.now)
    return secret


async def end_session(context: ServiceContext, secret: str) -> None:
    await context.pool.execute("DELETE FROM sessions WHERE digest = $1", digest(secret))


async def session_holder(context: ServiceContext, settings: GatewaySettings, secret: str) -> Actor | None:
    now = context.now()
    row = await context.pool.fetchrow(
        "SELECT users.*, token_digest, seen_at FROM sessions LEFT JOIN users ON users.id = user_id"
        " WHERE digest = $1 AND seen_at > $2 AND started_at > $3",
        *(digest(secret), now - timedelta(hours=settings.session_idle_hours), now - LONGEST_SESSION),
    )
    if row is None:
        return None
    if now - row["seen_at"] > _NOTE_USE_EVERY:
        await context.pool.execute("UPDATE sessions SET seen_at = $2 WHERE digest = $1", digest(secret), now)
    if row["token_digest"]:
        return await token_holder(context, settings, row["token_digest"])
    return User(**dict(row)).actor


async def prune(context: ServiceContext) -> None:
    async with context.transaction() as tx:
        await tx.db.execute("DELETE FROM sessions WHERE started_at < $1", tx.now - LONGEST_SESSION)
        await tx.db.execute("DELETE FROM sign_in_attempts WHERE at < $1", tx.now - _THROTTLE_WINDOW)
        await tx.db.execute("DELETE FROM setup_links WHERE expires_at < $1", tx.now)


async def _count_attempt(context: ServiceContext, name: str, address: str) -> None:
    """Counted before the password is checked, so that guesses sent together do not slip past the limit."""
    async with context.transaction() as tx:
        await tx.db.execute("LOCK TABLE sign_in_attempts IN SHARE ROW EXCLUSIVE MODE")
        rows = await tx.db.fetch(
            "SELECT at, name_digest = $1 AS same_name, address = $2 AS same_address FROM sign_in_attempts"
            " WHERE at > $3 AND (name_digest = $1 OR address = $2) ORDER BY at DESC",
            *(digest(name), address, tx.now - _THROTTLE_WINDOW),
        )
        limits = (
            (_MOST_FOR_NAME_AT_ADDRESS, [row["at"] for row in rows if row["same_name"] and row["same_address"]]),
            (_MOST_FOR_ADDRESS, [row["at"] for row in rows if row["same_address"]]),
            (_MOST_FOR_NAME, [row["at"] for row in rows if row["same_name"]]),
        )
        if reached := [times[most - 1] for most, times in limits if len(times) >= most]:
            seconds = math.ceil((max(reached) + _THROTTLE_WINDOW - tx.now).total_seconds())
            raise Problem(
                429,
                f"Too many failed attempts to sign in. Try again in {math.ceil(seconds / 60)} min.",
                headers={"Retry-After": str(seconds)},
            )
        await tx.db.execute("INSERT INTO sign_in_attempts VALUES ($1, $2, $3)", digest(name), address, tx.now)


async def _forget_attempts(context: ServiceContext, name: str, address: str) -> None:
    await context.pool.execute(
        "DELETE FROM sign_in_attempts WHERE name_digest = $1 AND address = $2", digest(name), address
    )
