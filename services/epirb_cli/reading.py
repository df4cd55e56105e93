"""The flags that say how to read a file, for the commands that read one or send it to the gateway."""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from epirb.readers.options import CAPTURE_OPTIONS, FILE_OPTIONS, ReadOptions
from epirb_cli.output import UsageError

# Only what holds for every file at a bench. A forgotten EPIRB_SCREENED would silence live bursts.
_FROM_ENVIRONMENT = ("station", "timezone", "date_order")


def add_read_options(parser: argparse.ArgumentParser, *, captures: bool = True) -> None:
    """With `captures=False`, only the flags that apply to records too."""
    group = parser.add_argument_group("reading files")
    for name, summary in (CAPTURE_OPTIONS | FILE_OPTIONS if captures else FILE_OPTIONS).items():
        flag = f"--{name.replace('_', '-')}"
        if name == "screened":
            group.add_argument(flag, action="store_const", const="yes", help=summary.removeprefix("yes if "))
        elif name in _FROM_ENVIRONMENT:
            variable = f"EPIRB_{name.upper()}"
            group.add_argument(flag, default=os.environ.get(variable), help=f"{summary} (default: {variable})")
        else:
            group.add_argument(flag, metavar="FILE" if name == "mapping" else None, help=summary)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    try:
        return ReadOptions.parse(read_parameters(arguments))
    except ValueError as error:
        raise UsageError(str(error)) from None


def read_parameters(arguments: argparse.Namespace, path: Path | None = None) -> dict[str, str]:
    """The same options as the gateway's query parameters, with the name and age of the file at `path`."""
    given = {name: value for name in CAPTURE_OPTIONS | FILE_OPTIONS if (value := getattr(arguments, name, None))}
    if "mapping" in given:
        content = Path(given["mapping"]).read_bytes()
        given["mapping"] = content.decode("utf-16" if content.startswith(b"\xff\xfe") else "utf-8-sig", "replace")
    if path and path.is_file():
        given["name"] = path.name.encode(errors="replace").decode()
        given["saved_at"] = datetime.fromtimestamp(int(path.stat().st_mtime), UTC).isoformat()
    return given


@contextmanager
def open_input(path: Path) -> Iterator[IO[bytes]]:
    """A file that can be read twice, even if `path` is a pipe, or `-` for standard input."""
    with open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == "-" else path.open("rb") as file:
        if file.seekable():
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            yield copy
