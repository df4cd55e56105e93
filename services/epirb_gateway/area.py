"""One subject's part of the gateway."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fastapi import APIRouter, FastAPI

from epirb.runtime import Subscription, Worker


@dataclass(frozen=True)
class Area:
    routers: Sequence[APIRouter] = ()
    subscriptions: Sequence[Subscription] = ()
    workers: Sequence[Worker] = ()
    install: Callable[[FastAPI], None] | None = None
    """For middleware, mounts and error handlers."""
