"""The installation at a glance."""

from pydantic import BaseModel

from epirb.runtime import ServiceContext
from epirb_gateway.incidents.store import directory_warnings
from epirb_gateway.operations.dead_letters import count_waiting
from epirb_gateway.operations.health import ServiceHealth, service_health


class Counts(BaseModel):
    inspections: int
    incidents: int
    dead_letters: int


class Status(BaseModel):
    bus: str
    kafka_bootstrap: str | None
    services: dict[str, ServiceHealth]
    counts: Counts
    warnings: list[str]


async def status(context: ServiceContext) -> Status:
    services = await service_health(context)
    async with context.pool.acquire() as db:
        inspections = await db.fetchval("SELECT count(*) FROM inspections")
        incidents = await db.fetchval("SELECT count(*) FROM incidents")
        warnings = await directory_warnings(db)
    return Status(
        bus=context.bus.name,
        kafka_bootstrap=context.settings.kafka_bootstrap,
        services=services,
        counts=Counts(inspections=inspections, incidents=incidents, dead_letters=await count_waiting(context)),
        warnings=[f"The {name} service is silent." for name, health in services.items() if not health.alive] + warnings,
    )
