"""The workers that every service has."""

from datetime import timedelta

from epirb.events.operations import ServiceHeartbeat
from epirb.runtime import metrics
from epirb.runtime.context import ServiceContext
from epirb.runtime.service import Service

_PRUNED_AT_ONCE = 10_000


async def prune_inbox(context: ServiceContext) -> bool:
    """A record can come again for as long as Kafka keeps it, and no longer."""
    status = await context.pool.execute(
        "DELETE FROM inbox WHERE ctid = ANY(ARRAY("
        " SELECT ctid FROM inbox WHERE received_at < now() - $1::interval LIMIT $2))",
        timedelta(days=context.settings.kafka_retention_days + 1),
        _PRUNED_AT_ONCE,
    )
    return status == f"DELETE {_PRUNED_AT_ONCE}"


async def send_heartbeat(service: Service, context: ServiceContext, *, consuming: bool) -> None:
    """It takes the same road as any event, so its arrival shows that database, relay and bus all work."""
    async with context.transaction() as tx:
        waiting, age, beats = (
            await tx.db.fetch(
                "SELECT count(*), coalesce(extract(epoch FROM now() - min(created_at)), 0)::float8,"
                " count(*) FILTER (WHERE topic = $1) FROM outbox",
                ServiceHeartbeat.TOPIC,
            )
        )[0]
        metrics.outbox_rows.set(waiting, {"service": service.name})
        metrics.outbox_age.set(age, {"service": service.name})
        if consuming and not beats:
            groups = {group: sorted({each.topic for each in members}) for group, members in service.groups.items()}
            tx.emit(
                ServiceHeartbeat(service=service.name, sent_at=tx.now, groups=groups, outbox=waiting, outbox_age_s=age)
            )
