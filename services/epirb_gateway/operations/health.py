"""Each service's health, from its heartbeats and the bus."""

import asyncio
import logging
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from epirb.events.operations import ServiceHeartbeat
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.metrics import meter

log = logging.getLogger(__name__)

SERVICES = ("ingest", "registry", "inspection", "maintenance", "incidents", "notifier", "gateway")
_MISSED_BEATS = 4
_BUS_ANSWERS_WITHIN_S = 5

_lag = meter.create_gauge("epirb.lag", description="Records that a service has still to handle.")
_alive = meter.create_gauge("epirb.service.alive", description="1 while a service's heartbeats arrive.")


class ServiceHealth(BaseModel):
    alive: bool
    lag: int | None = Field(None, description="Records still to handle. Null while the bus does not answer.")
    outbox: int | None = None
    outbox_age_s: float | None = None
    last_seen: datetime | None = None


async def keep_heartbeats(tx: Transaction, batch: list[Received[ServiceHeartbeat]]) -> None:
    await tx.db.executemany(
        "INSERT INTO service_heartbeats VALUES ($1, $2, $3) ON CONFLICT (service) DO UPDATE"
        " SET sent_at = excluded.sent_at, body = excluded.body WHERE service_heartbeats.sent_at < excluded.sent_at",
        sorted((each.data.service, each.data.sent_at, each.data.model_dump_json()) for each in batch),
    )


async def _heartbeats(context: ServiceContext) -> dict[str, ServiceHeartbeat]:
    rows = await context.pool.fetch("SELECT service, body FROM service_heartbeats WHERE service = ANY($1)", SERVICES)
    return {row[0]: ServiceHeartbeat.model_validate_json(row[1]) for row in rows}


def _is_fresh(context: ServiceContext, beat: ServiceHeartbeat | None) -> bool:
    patience = timedelta(seconds=_MISSED_BEATS * context.settings.heartbeat_s)
    return beat is not None and context.now() - beat.sent_at < patience


async def silent_services(context: ServiceContext) -> list[str]:
    beats = await _heartbeats(context)
    return [name for name in SERVICES if not _is_fresh(context, beats.get(name))]


async def service_health(context: ServiceContext, *, with_lag: bool = True) -> dict[str, ServiceHealth]:
    beats = await _heartbeats(context)
    groups = {
        group: [topic for topic in topics if topic != ServiceHeartbeat.TOPIC]
        for beat in beats.values()
        for group, topics in beat.groups.items()
    }
    lags = None
    if with_lag:
        try:
            lags = await asyncio.wait_for(context.bus.lag(groups), _BUS_ANSWERS_WITHIN_S)
        except Exception as error:
            log.warning("The bus did not say how far the services lag: %r", error)
    health = {name: ServiceHealth(alive=False) for name in SERVICES}
    for name, beat in beats.items():
        health[name] = ServiceHealth(
            alive=_is_fresh(context, beat),
            lag=None if lags is None else sum(lags[group] for group in beat.groups),
            outbox=beat.outbox,
            outbox_age_s=beat.outbox_age_s,
            last_seen=beat.sent_at,
        )
    return health


async def measure_services(context: ServiceContext) -> None:
    for name, health in (await service_health(context)).items():
        _alive.set(int(health.alive), {"service": name})
        if health.lag is not None:
            _lag.set(health.lag, {"service": name})
