"""`epirb serve SERVICE`."""

import argparse

import asyncpg

from epirb.runtime.database import NewerSchemaError
from epirb.runtime.process import serve
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.output import Exit, UsageError
from epirb_cli.services import SERVICES, load_service


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=(*SERVICES, "all"), help="`all` runs every service in one process")


def run(arguments: argparse.Namespace) -> int:
    settings = RuntimeSettings()
    if arguments.service != "all" and not settings.kafka_bootstrap:
        raise UsageError("set EPIRB_KAFKA_BOOTSTRAP. Without Kafka the services share one process: `epirb serve all`")
    names = SERVICES if arguments.service == "all" else (arguments.service,)
    try:
        serve(arguments.service, [load_service(name) for name in names], settings)
    except NewerSchemaError as error:
        raise UsageError(str(error)) from None
    except (asyncpg.PostgresError, asyncpg.InterfaceError) as error:
        raise UsageError(f"the database at EPIRB_DATABASE_URL cannot be used: {error}") from None
    return Exit.DONE
