"""Probes, status, dead letters and the event contracts."""

from typing import Any

from fastapi import APIRouter

from epirb import contracts
from epirb.events.operations import DeadLetter, ServiceHeartbeat
from epirb.runtime import every, on
from epirb_gateway.access.rules import PUBLIC, Administrator, Viewer
from epirb_gateway.area import Area
from epirb_gateway.operations import dead_letters, health
from epirb_gateway.operations.status import Status, status
from epirb_gateway.problems import Problem
from epirb_gateway.web import Context, Page, Paged

router = APIRouter(tags=["operations"])


@router.get("/healthz", dependencies=[PUBLIC])
async def is_alive() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok"}


@router.get("/readyz", dependencies=[PUBLIC])
async def is_ready(context: Context) -> dict[str, str]:
    """Ready means that a capture sent now is handled: every service's heartbeat comes through the bus."""
    if silent := await health.silent_services(context):
        raise Problem(503, f"Waiting for: {', '.join(silent)}.")
    return {"status": "ready"}


@router.get("/asyncapi.json", dependencies=[PUBLIC])
def get_asyncapi() -> dict[str, Any]:
    """Every topic, with its schema and an example, as AsyncAPI 3."""
    return contracts.asyncapi()


@router.get("/schemas/{type}.json", dependencies=[PUBLIC])
def get_event_schema(type: str) -> dict[str, Any]:
    """The JSON Schema of one event type, such as `epirb.inspection.updated.v1`."""
    if schema := contracts.event_schemas().get(type):
        return schema
    raise Problem(404, "There is no event of this type. /asyncapi.json lists them.")


@router.get("/api/v1/status")
async def get_status(context: Context, actor: Viewer) -> Status:
    """The bus, each service's lag, counts and warnings."""
    return await status(context)


@router.get("/api/v1/dead-letters")
async def list_dead_letters(context: Context, paging: Paged, actor: Administrator) -> Page[DeadLetter]:
    """The records that could not be handled, newest first."""
    return await dead_letters.waiting(context, paging)


@router.get("/api/v1/dead-letters/{id}")
async def get_dead_letter(id: str, context: Context, actor: Administrator) -> DeadLetter:
    """One dead letter, with its bytes."""
    return await dead_letters.find(context, id)


@router.post("/api/v1/dead-letters/{id}/replay", status_code=202)
async def replay_dead_letter(id: str, context: Context, actor: Administrator) -> DeadLetter:
    """Put the record back on its topic."""
    return await dead_letters.replay(context, id)


@router.post("/api/v1/dead-letters/{id}/discard")
async def discard_dead_letter(id: str, context: Context, actor: Administrator) -> DeadLetter:
    """Take the letter off the list."""
    return await dead_letters.discard(context, id)


area = Area(
    routers=[router],
    subscriptions=[
        on(ServiceHeartbeat, health.keep_heartbeats, lane="urgent", deduplicate=False),
        on(DeadLetter, dead_letters.keep, deduplicate=False),
    ],
    workers=[
        every(15, "service metrics", health.measure_services),
        every(15, "dead letter metrics", dead_letters.measure_waiting),
    ],
)
