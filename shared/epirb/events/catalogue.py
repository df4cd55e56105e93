"""Every event type, by its topic."""

import importlib
import pkgutil
from functools import cache

import epirb.events
from epirb.events.base import Event


@cache
def catalogue() -> dict[str, type[Event]]:
    found: dict[str, type[Event]] = {}
    for module in pkgutil.iter_modules(epirb.events.__path__, "epirb.events."):
        for member in vars(importlib.import_module(module.name)).values():
            is_event = isinstance(member, type) and issubclass(member, Event) and "TOPIC" in vars(member)
            if is_event and found.setdefault(member.TOPIC, member) is not member:
                raise TypeError(f"two event types claim the topic {member.TOPIC}")
    return dict(sorted(found.items()))
