"""Commands that talk to a gateway."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from epirb.client import Client, GatewayError
from epirb_cli.output import UsageError


def add_gateway_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", help="the gateway (default: EPIRB_URL, else http://127.0.0.1:8406)")
    parser.add_argument("--token", help="an access token (default: EPIRB_TOKEN)")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


@contextmanager
def gateway(arguments: argparse.Namespace) -> Iterator[Client]:
    try:
        with Client(arguments.url, arguments.token) as client:
            yield client
    except GatewayError as error:
        raise UsageError(str(error)) from None
