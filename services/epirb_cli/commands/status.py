"""`epirb status`. Exit status 1 if a service is silent."""

import argparse

from epirb_cli.output import Exit, plain, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway


def configure(parser: argparse.ArgumentParser) -> None:
    add_gateway_options(parser)


def run(arguments: argparse.Namespace) -> int:
    with gateway(arguments) as client:
        status = client.request("GET", "/status").json()
    services = status["services"]
    if arguments.json:
        print_json(status)
    else:
        print(f"Bus: {status['bus']} {status['kafka_bootstrap'] or ''}".rstrip())
        print(", ".join(f"{name.replace('_', ' ')}: {count:,}" for name, count in status["counts"].items()), end="\n\n")
        print_table(
            ("Service", "State", "Lag", "Outbox"),
            (
                (name, "up" if each["alive"] else "SILENT", "?" if each["lag"] is None else each["lag"], each["outbox"])
                for name, each in services.items()
            ),
        )
        for warning in status["warnings"]:
            print(f"Warning: {plain(warning)}")
    return Exit.DONE if all(each["alive"] for each in services.values()) else Exit.FAILED
