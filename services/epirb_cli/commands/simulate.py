"""`epirb simulate`."""

import argparse
import csv
import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, date, datetime
from pathlib import Path

from epirb.model.values import Record
from epirb.simulation import Fleet, SimulatedCapture
from epirb_cli.output import Exit, UsageError, print_json

_LIVE_WARNING = (
    "epirb: warning: these captures include LIVE bursts. A real installation reports each to real rescue centres. "
    "Send them only to a demo or a test system."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Captures go to standard output, one JSON object a line."
    add = parser.add_argument
    add("--count", type=int, metavar="N", help="captures to make (default: one for each ship)")
    add("--ships", type=int, default=20, metavar="N", help="size of the fleet (default: 20)")
    add("--faults", type=float, default=0.0, metavar="SHARE", help="share of beacons with a fault, 0 to 1 (default: 0)")
    add(
        "--live",
        type=float,
        default=0.0,
        metavar="SHARE",
        help="share of live bursts, 0 to 1 (default: 0). A real installation reports them to real rescue centres",
    )
    add("--date", type=date.fromisoformat, metavar="YYYY-MM-DD", help="day of the tests (default: today)")
    add("--seed", type=int, default=0, help="the same seed and options give the same output (default: 0)")
    add(
        "--records", type=Path, metavar="DIR", help="write the ships, registrations, stations and contacts here, as CSV"
    )
    add("--answers", type=Path, metavar="FILE", help="write each capture's fault and right verdict here, as JSON Lines")
    add("--json", action="store_true", help="accepted for uniformity: the output is always JSON")


def run(arguments: argparse.Namespace) -> int:
    try:
        on = arguments.date or datetime.now(UTC).date()
        fleet = Fleet(arguments.ships, arguments.seed, on, arguments.faults)
        captures = fleet.captures(arguments.count, live_share=arguments.live)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if arguments.live:
        print(_LIVE_WARNING, file=sys.stderr)
    if arguments.records:
        _write_records(arguments.records, fleet)
    with ExitStack() as stack:
        answers = arguments.answers and stack.enter_context(arguments.answers.open("w", encoding="utf-8"))
        for capture in captures:
            print_json(capture.data)
            if answers:
                print(json.dumps(_answer(capture)), file=answers)
    return Exit.DONE


def _answer(capture: SimulatedCapture) -> dict[str, object]:
    return {
        "id": capture.data["id"],
        "hex_id": capture.hex_id,
        "live": capture.live,
        "fault": capture.fault,
        "check": capture.fault and capture.fault.check,
        "verdict": capture.verdict,
    }


def _write_records(folder: Path, fleet: Fleet) -> None:
    tables = {folder / f"{kind}.csv": records for kind, records in fleet.records().items()}
    # An operator's real lists have these very names.
    if taken := [str(path) for path in tables if path.exists()]:
        raise UsageError(f"will not overwrite {', '.join(taken)}. Give --records an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, records in tables.items():
        _write_table(path, records)


def _write_table(path: Path, records: Iterator[Record]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = None
        for record in records:
            row = record.model_dump(mode="json", exclude_unset=True)
            if writer is None:
                writer = csv.DictWriter(file, list(row))
                writer.writeheader()
            writer.writerow({name: ";".join(cell) if isinstance(cell, list) else cell for name, cell in row.items()})
