"""The notifier, put together."""

from functools import partial
from pathlib import Path

from epirb.runtime import Service, Worker, every
from epirb_notifier import upkeep
from epirb_notifier.dispatch import dispatch
from epirb_notifier.handlers import subscription
from epirb_notifier.lanes import lanes
from epirb_notifier.settings import NotifierSettings


def create_service(settings: NotifierSettings | None = None) -> Service:
    settings = settings or NotifierSettings()
    both = lanes(settings)
    return Service(
        "notifier",
        Path(__file__).parent / "migrations",
        [subscription(lane) for lane in both],
        [
            *(Worker(f"{lane.name} lane", partial(dispatch, lane, settings)) for lane in both),
            every(15, "backlog gauges", partial(upkeep.measure_backlog, both)),
            every(3600, "delivery pruning", upkeep.prune),
        ],
    )
