"""Finds the command and runs it. Only that command's module is imported, so a small one starts quickly."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from epirb_cli.output import Exit, UsageError

_COMMANDS = {
    "decode": "Explain a 406 MHz message or Hex ID, field by field",
    "check": "Judge captures from files, with no server",
    "verify-report": "Check a signed report's signature, offline",
    "submit": "Send captures to the gateway",
    "import": "Send ships, registrations or other records to the gateway",
    "template": "Print an empty table for captures or a kind of record",
    "station": "Run the agent at a bench or monitor",
    "simulate": "Make captures for training and load tests",
    "verify": "Ask the registry about a beacon and a ship",
    "sign": "Sign an inspection off, or open a correction",
    "export": "Export a period's records for an audit",
    "due": "List what falls due",
    "unit": "Show a beacon's history, or record its retirement",
    "incidents": "List, report and work false-alert incidents",
    "up": "Run the whole system on this machine",
    "serve": "Run one service",
    "status": "Show the services' health and what needs attention",
    "dead-letters": "List, replay or discard what could not be handled",
    "backup": "Copy everything that an installation holds to one file",
    "restore": "Load a backup into an empty installation",
}
_PDF_PACKAGES = (
    "cryptography",
    "fontpkg_noto_sans",
    "fontTools",
    "noto_cjk_sans_jp_regular",
    "pypdf",
    "segno",
    "typst",
)
_EXTRAS = {"aiokafka": "kafka"} | dict.fromkeys(_PDF_PACKAGES, "pdf")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"epirb {version('epirb-watch')}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parser(words[0] if words else "").parse_args(words)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package.startswith("epirb"):
            raise
        extra = "server" if words[0] in ("up", "serve", "backup", "restore") else _EXTRAS.get(package, "server")
        return _refuse(f"this needs {package}. Install the package again with its extra: pip install '.[{extra}]'")
    except BrokenPipeError:
        # Otherwise Python complains again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.OUTPUT_CLOSED
    except (UsageError, OSError) as error:
        return _refuse(str(error))
    except ValueError as error:
        return _refuse(_bad_setting(error))
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epirb",
        description="Test and maintain ships' distress beacons.",
        epilog="Exit status: 0 done or passed, 1 failed, 2 unusable input or call, 3 incomplete.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary}.")
        if name == chosen:
            module_name = "import_" if name == "import" else name.replace("-", "_")
            module = importlib.import_module(f"epirb_cli.commands.{module_name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _bad_setting(error: ValueError) -> str:
    from pydantic import ValidationError

    if not (isinstance(error, ValidationError) and error.title.endswith("Settings")):
        raise error
    return "; ".join(
        f"EPIRB_{str(each['loc'][0]).upper()}: {each['msg']}" if each["loc"] else each["msg"] for each in error.errors()
    )


def _refuse(cause: str) -> int:
    print(f"epirb: {cause}", file=sys.stderr)
    return Exit.UNUSABLE
