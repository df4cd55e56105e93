"""The services, by name."""

import importlib

from epirb.runtime import Service

SERVICES = ("incidents", "notifier", "ingest", "registry", "inspection", "maintenance", "gateway")


def load_service(name: str) -> Service:
    service: Service = importlib.import_module(f"epirb_{name}.service").create_service()
    return service
