"""`epirb template`: an empty table to fill in."""

import argparse

from pydantic import BaseModel

from epirb.events.records import RECORD_KINDS
from epirb.model.capture import Capture
from epirb.readers import template
from epirb_cli.output import Exit

_MODELS: dict[str, type[BaseModel]] = {"captures": Capture} | {kind: each.RECORD for kind, each in RECORD_KINDS.items()}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=list(_MODELS), metavar="KIND", help=", ".join(_MODELS))
    parser.epilog = "Columns that you do not need may be left empty or deleted. Format the ID columns as text."


def run(arguments: argparse.Namespace) -> int:
    print(template(_MODELS[arguments.kind]), end="")
    return Exit.DONE
