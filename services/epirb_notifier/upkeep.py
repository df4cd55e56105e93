"""The notifier's periodic chores."""

from datetime import timedelta

from epirb.runtime import ServiceContext
from epirb_notifier import metrics, store
from epirb_notifier.lanes import Lane


async def measure_backlog(both: tuple[Lane, Lane], context: ServiceContext) -> None:
    for lane in both:
        waiting, since = await store.backlog(context.pool, urgent=lane.event.URGENT)
        metrics.queued.set(waiting, {"lane": lane.name})
        metrics.queued_age.set((context.now() - since).total_seconds() if since else 0, {"lane": lane.name})


async def prune(context: ServiceContext) -> bool:
    """An id is remembered for as long as the bus could bring its notice again, and a month more."""
    return await store.prune(context.pool, context.now() - timedelta(days=context.settings.kafka_retention_days + 30))
