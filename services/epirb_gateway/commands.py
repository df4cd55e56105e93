"""Sends a person's command to its service and waits until the read model shows the result."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from epirb.events.commands import Command, CommandResult
from epirb.runtime import Received, ServiceContext, Transaction, every, on
from epirb_gateway.area import Area
from epirb_gateway.problems import Problem

FoundT = TypeVar("FoundT")

ANSWER_WITHIN_S = 10.0


async def wait_for(look: Callable[[], Awaitable[FoundT | None]], seconds: float = ANSWER_WITHIN_S) -> FoundT | None:
    """Polls the database, since the answer may be projected by another replica."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            pause = 0.01
            while not (found := await look()):
                await asyncio.sleep(pause)
                pause = min(pause * 1.3, 0.2)
            return found
    return None


async def send_command(
    context: ServiceContext, command: Command, shown_version: Callable[[str], Awaitable[int | None]]
) -> CommandResult | None:
    """`shown_version` gives the version of a subject in the read model.

    A refusal raises a 409. None means that the command is stored and will be carried out, but has not been yet.
    """
    async with context.transaction() as tx:
        tx.emit(command)

    async def shown() -> CommandResult | None:
        body = await context.pool.fetchval("SELECT body FROM command_results WHERE id = $1", command.id)
        if body is None:
            return None
        result = CommandResult.model_validate_json(body)
        if result.error:
            raise Problem(409, result.error)
        return result if (await shown_version(result.subject) or 0) >= (result.version or 0) else None

    return await wait_for(shown)


async def _keep_results(tx: Transaction, batch: list[Received[CommandResult]]) -> None:
    await tx.db.executemany(
        "INSERT INTO command_results (id, body) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        [(each.data.id, each.data.model_dump_json()) for each in batch],
    )


async def _prune_results(context: ServiceContext) -> None:
    await context.pool.execute("DELETE FROM command_results WHERE received_at < now() - interval '1 day'")


area = Area(
    subscriptions=[on(CommandResult, _keep_results, lane="urgent", deduplicate=False)],
    workers=[every(3600, "command result pruning", _prune_results)],
)
