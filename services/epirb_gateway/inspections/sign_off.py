"""Signing and correcting, for the API and the console alike."""

from functools import partial

from epirb.events.inspections import Inspection, InspectionCommand
from epirb.runtime import ServiceContext
from epirb_gateway.access.rules import Actor
from epirb_gateway.commands import send_command
from epirb_gateway.inspections.store import get_inspection, shown_version
from epirb_gateway.problems import Problem


def no_such_inspection() -> Problem:
    return Problem(404, "There is no such inspection. One that was just submitted can take a moment to appear.")


async def sign_inspection(
    context: ServiceContext, actor: Actor, id: str, version: int | None = None, signed_by: str | None = None
) -> Inspection | None:
    """Sign the `version` that the signer read, by default the one now shown. None: stored, but not yet carried out."""
    shown = await _version(context, id)
    # An account signs in its own name. Only a token, which may be shared, says who holds it.
    signed_by = actor.name if actor.is_person else signed_by
    command = InspectionCommand(
        subject=id, actor=actor.name, action="sign", version=shown if version is None else version, signed_by=signed_by
    )
    return await _carry_out(context, command)


async def correct_inspection(context: ServiceContext, actor: Actor, id: str, reason: str) -> Inspection | None:
    """Open the next revision of a signed inspection as a draft. None: stored, but not yet carried out."""
    await _version(context, id)
    return await _carry_out(context, InspectionCommand(subject=id, actor=actor.name, action="correct", reason=reason))


async def _version(context: ServiceContext, id: str) -> int:
    version = await shown_version(context.pool, id)
    if version is None:
        raise no_such_inspection()
    return version


async def _carry_out(context: ServiceContext, command: InspectionCommand) -> Inspection | None:
    result = await send_command(context, command, partial(shown_version, context.pool))
    return await get_inspection(context.pool, command.subject) if result else None
