"""`epirb serve SERVICE`."""

import argparse
import importlib

from epirb.runtime import Service
from epirb.runtime.process import serve
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.output import Exit, UsageError

SERVICES = ("incidents", "notifier", "ingest", "registry", "inspection", "maintenance", "gateway")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=(*SERVICES, "all"), help="`all` runs every service in one process")


def run(arguments: argparse.Namespace) -> int:
    settings = RuntimeSettings()
    if arguments.service != "all" and not settings.kafka_bootstrap:
        raise UsageError("set EPIRB_KAFKA_BOOTSTRAP. Without Kafka the services share one process: `epirb serve all`")
    names = SERVICES if arguments.service == "all" else (arguments.service,)
    serve(arguments.service, [load_service(name) for name in names], settings)
    return Exit.DONE


def load_service(name: str) -> Service:
    service: Service = importlib.import_module(f"epirb_{name}.service").create_service()
    return service
