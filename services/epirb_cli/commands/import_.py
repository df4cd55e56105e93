"""`epirb import`: sends a file of ships, registrations or other records to the gateway."""

import argparse
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from epirb.client import Client, GatewayError
from epirb.events.records import RECORD_KINDS
from epirb_cli.output import Exit, plain, print_json, print_table
from epirb_cli.reading import add_read_options, open_input, read_parameters
from epirb_cli.remote import add_gateway_options, gateway

_ANSWER_WITHIN_S = 3600
_MOST_SHOWN = 50
_CHOICES = ("source", "dry_run", "replace", "partial", "allow_shrink", "as_of")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=list(RECORD_KINDS), metavar="KIND", help=", ".join(RECORD_KINDS))
    parser.add_argument("file", type=Path, metavar="FILE", help="a table, JSON or an export; - is standard input")
    parser.add_argument("--source", help="the file's origin (default: each row's registry, or the layout's name)")
    parser.add_argument("--as-of", metavar="DATE", help="the day that the file speaks for")
    parser.add_argument("--dry-run", action="store_true", help="show what would change, and change nothing")
    parser.add_argument("--replace", action="store_true", help="remove the source's records that the file lacks")
    parser.add_argument("--partial", action="store_true", help="the file is not the whole registry for its countries")
    parser.add_argument("--allow-shrink", action="store_true", help="let --replace remove most of a large source")
    add_gateway_options(parser)
    add_read_options(parser, captures=False)
    parser.epilog = "Exit status: 0 if every row was accepted, 1 if some were rejected, 2 if none was usable."


def run(arguments: argparse.Namespace) -> int:
    import_id = uuid.uuid4().hex
    parameters = read_parameters(arguments, arguments.file) | {"id": import_id}
    parameters |= {name: value for name in _CHOICES if (value := getattr(arguments, name))}
    with gateway(arguments) as client, open_input(arguments.file) as file, _progress(arguments, import_id):
        try:
            path = f"/imports/{arguments.kind}"
            report = client.request("POST", path, params=parameters, content=file, timeout=_ANSWER_WITHIN_S).json()
        except GatewayError as error:
            _print_rejected(arguments.file, error.problem.get("rejected", ())[1:])
            raise
    if arguments.json:
        print_json(report)
    else:
        _print_report(arguments.file, report)
    return Exit.FAILED if report["rejected_count"] else Exit.DONE


@contextmanager
def _progress(arguments: argparse.Namespace, import_id: str) -> Iterator[None]:
    """On standard error: one line that is rewritten on a terminal, and otherwise a line every five seconds."""
    done, on_terminal, started = threading.Event(), sys.stderr.isatty(), time.monotonic()

    def follow() -> None:
        with Client(arguments.url, arguments.token, timeout=5) as client:
            while not done.wait(0.5 if on_terminal else 5):
                line = "sending the file"
                with suppress(GatewayError):
                    line = _stage(client.request("GET", f"/imports/{import_id}").json())
                line = f"{time.monotonic() - started:4.0f} s  {line}"
                print(f"\r{line:70}" if on_terminal else line, end="" if on_terminal else "\n", file=sys.stderr)

    follower = threading.Thread(target=follow, daemon=True)
    follower.start()
    try:
        yield
    finally:
        done.set()
        follower.join()
        if on_terminal:
            print(f"\r{'':70}\r", end="", file=sys.stderr)


def _stage(state: dict[str, Any]) -> str:
    if state["stage"] == "reading":
        return f"reading: {state['accepted'] + state['rejected_count']:,} rows"
    if state["stage"] in ("delivering", "done"):
        return "saved; the services are taking the records in"
    if state["stage"] == "removing":
        return f"removing what the file lacks: {state['removed']:,}"
    return f"comparing and saving: {state['added'] + state['changed'] + state['unchanged']:,} of {state['accepted']:,}"


def _print_report(path: Path, report: dict[str, Any]) -> None:
    shown = [each for each in report["changes"] if report["dry_run"] or each["change"] != "added"][:_MOST_SHOWN]
    if shown:
        print_table(("CHANGE", "RECORD", "FIELDS"), ((each["change"], each["key"], _fields(each)) for each in shown))
    _print_rejected(path, report["rejected"])
    for each in report["problems"][:_MOST_SHOWN]:
        place = f"{path}, row {each['row']}" if each["row"] else "an earlier record"
        print(plain(f"{place}: problem: {each['message']}"), file=sys.stderr)
    for note in report["notes"]:
        print(plain(f"{path}: {note}"), file=sys.stderr)
    counts = ", ".join(f"{report[name]:,} {name}" for name in ("added", "changed", "unchanged", "removed"))
    totals = f"{report['accepted']:,} accepted ({counts}), {report['rejected_count']:,} rejected"
    print(plain(f"{path}: {totals}, {report['problem_count']:,} with problems."))
    if max(report["rejected_count"], report["problem_count"]) > _MOST_SHOWN or len(shown) == _MOST_SHOWN:
        print(f"Each list stops at {_MOST_SHOWN} lines. --json gives up to 1,000.")
    if report["dry_run"]:
        print("This was a dry run: nothing has changed.")


def _fields(change: dict[str, Any]) -> str:
    return "; ".join(f"{name}: {old or 'none'} -> {new or 'none'}" for name, (old, new) in change["fields"].items())


def _print_rejected(path: Path, rejected: list[dict[str, Any]]) -> None:
    for each in rejected[:_MOST_SHOWN]:
        print(plain(f"{path}, row {each['row']}: rejected: {each['error']}"), file=sys.stderr)
