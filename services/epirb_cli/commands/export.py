"""`epirb export FILE --since DAY --until DAY`."""

import argparse
import json
import zipfile
from datetime import date
from pathlib import Path

from epirb_cli.output import Exit, UsageError, print_json, print_table
from epirb_cli.remote import add_gateway_options, gateway


def day(text: str) -> date:
    """Argparse names this function in its complaint."""
    return date.fromisoformat(text)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the ZIP file to write")
    parser.add_argument("--since", type=day, required=True, metavar="YYYY-MM-DD", help="the first day")
    parser.add_argument("--until", type=day, required=True, metavar="YYYY-MM-DD", help="the last day")
    parser.add_argument("--no-pdfs", action="store_true", help="leave the PDFs out, which is much quicker")
    add_gateway_options(parser)


def run(arguments: argparse.Namespace) -> int:
    target: Path = arguments.file
    if target.exists():
        raise UsageError(f"{target} exists. Choose a new name")
    partial = target.with_name(f"{target.name}.part")
    try:
        with gateway(arguments) as client, partial.open("wb") as file:
            client.download("/export", file, since=arguments.since, until=arguments.until, pdfs=not arguments.no_pdfs)
        with zipfile.ZipFile(partial) as archive:
            manifest = json.loads(archive.read("manifest.json"))
        partial.replace(target)
    except (zipfile.BadZipFile, KeyError):
        raise UsageError("the export broke off before its end. The gateway's log has the cause") from None
    finally:
        partial.unlink(missing_ok=True)
    if arguments.json:
        print_json({"file": target} | manifest)
    elif manifest["counts"]:
        print(f"Wrote {target}, from {arguments.since} to {arguments.until}.")
        print_table(("Record", "Count"), manifest["counts"].items())
    else:
        print(f"Wrote {target}. There are no records from {arguments.since} to {arguments.until}.")
    return Exit.DONE
