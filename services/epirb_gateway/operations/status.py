"""The installation at a glance."""

from pydantic import BaseModel

from epirb.runtime import ServiceContext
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
    counts = await context.pool.fetch(
        "SELECT (SELECT count(*) FROM inspections) AS inspections, (SELECT count(*) FROM incidents) AS incidents,"
        " (SELECT count(*) FROM dead_letters WHERE replayed_at IS NULL) AS dead_letters"
    )
    return Status(
        bus=context.bus.name,
        kafka_bootstrap=context.settings.kafka_bootstrap,
        services=services,
        counts=Counts(**dict(counts[0])),
        warnings=[f"The {name} service is silent." for name, health in services.items() if not health.alive],
    )
