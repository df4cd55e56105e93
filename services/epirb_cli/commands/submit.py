"""`epirb submit`: sends files of captures to the gateway."""

import argparse
import sys
from pathlib import Path
from typing import IO, Any

from epirb.alarms import CallSheet, call_sheet
from epirb.client import Client, GatewayError
from epirb.readers.live import assess_captures, transmitter
from epirb.readers.options import ReadOptions
from epirb_cli.live_bursts import print_live
from epirb_cli.output import Exit, plain, print_json, print_table
from epirb_cli.reading import add_read_options, open_input, read_parameters
from epirb_cli.remote import add_gateway_options, gateway

# The gateway answers only when the whole file is durable.
_ANSWER_WITHIN_S = 900


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="captures in any form; - is standard input")
    parser.add_argument("--history", action="store_true", help="these are old tests: notify nobody")
    add_gateway_options(parser)
    add_read_options(parser)
    parser.epilog = "Exit status: 0 if every row was accepted, 1 if some were rejected, 2 if a file gave none."


def run(arguments: argparse.Namespace) -> int:
    """One file's fault never holds back the next, which may have a live burst in it."""
    statuses = []
    with gateway(arguments) as client:
        for path in arguments.files:
            try:
                with open_input(path) as file:
                    statuses.append(_submit(client, path, file, arguments))
            except OSError as error:
                statuses.append(_refused(path, f"{error.strerror}: {error.filename}" if error.filename else str(error)))
    return max(statuses)


def _submit(client: Client, path: Path, file: IO[bytes], arguments: argparse.Namespace) -> Exit:
    given = read_parameters(arguments, path)
    parameters = given | {"history": arguments.history or None}
    try:
        receipt = client.request("POST", "/captures", params=parameters, content=file, timeout=_ANSWER_WITHIN_S).json()
    except GatewayError as error:
        if "rejected" not in error.problem:
            if not arguments.history:
                _warn_of_unsent_bursts(path, file, given)
            return _refused(path, str(error))
        receipt = error.problem
    for burst in receipt["live"]:
        sheet = CallSheet.model_validate(burst["call_sheet"]) if burst["call_sheet"] else None
        print_live(f"{_place(path, burst['row'])}: {burst['reason']} {burst['hex_id'] or ''}", sheet)
    _print_receipt(path, receipt, arguments.json)
    if not receipt["accepted"]:
        return _refused(path, receipt["refusal"] or "no capture was usable")
    return Exit.FAILED if receipt["rejected"] else Exit.DONE


def _print_receipt(path: Path, receipt: dict[str, Any], as_json: bool) -> None:
    if as_json:
        members = ("accepted", "rejected", "rejected_count", "warnings", "live")
        return print_json({"file": str(path)} | {name: receipt[name] for name in members})
    if receipt["accepted"]:
        rows = ((each["row"], each["id"], each["inspection"] or "none: a monitor's") for each in receipt["accepted"])
        print_table(("ROW", "CAPTURE", "INSPECTION"), rows)
    for each in receipt["warnings"]:
        print(plain(f"{_place(path, each['row'])}: warning: {each['warning']}"), file=sys.stderr)
    for each in receipt["rejected"]:
        print(plain(f"{_place(path, each['row'])}: rejected: {each['error']}"), file=sys.stderr)
    live = f" LIVE: {len(receipt['live'])}; see the call sheet above." if receipt["live"] else ""
    return print(plain(f"{path}: {len(receipt['accepted'])} accepted, {receipt['rejected_count']} rejected.{live}"))


def _warn_of_unsent_bursts(path: Path, file: IO[bytes], given: dict[str, str]) -> None:
    try:
        options = ReadOptions.parse(given)
    except ValueError:
        options = ReadOptions()
    told = set()
    for each in assess_captures(file, options):
        for alarm in (alarm for _, alarms in each.live for alarm in alarms):
            if transmitter(alarm) not in told:
                told.add(transmitter(alarm))
                unsent = "The gateway has not confirmed this file: take it that NOBODY HAS BEEN TOLD."
                sheet = call_sheet(alarm).model_copy(update={"warnings": [unsent, "Call your RCC now."]})
                print_live(f"{_place(path, each.row.number)}: {alarm.reason}", sheet)


def _place(path: Path, row: int) -> str:
    return f"{path}, row {row}" if row else str(path)


def _refused(path: Path, cause: str) -> Exit:
    print(plain(f"epirb: {path}: {cause}"), file=sys.stderr)
    return Exit.UNUSABLE
