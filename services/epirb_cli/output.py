"""Results on standard output: tables for people, or one JSON object a line."""

import json
from collections.abc import Iterable, Sequence
from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    UNUSABLE = 2
    INCOMPLETE = 3
    # As a shell reports SIGPIPE. A command that was cut short must not read as a pass.
    OUTPUT_CLOSED = 141


class UsageError(Exception):
    """Ends the command with one line on standard error and exit status 2."""


def print_json(value: object) -> None:
    print(json.dumps(value, default=str))


def plain(value: object) -> str:
    """Text from a file or a beacon, with nothing in it that a terminal would act on."""
    text = "" if value is None else str(value)
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The last column is not padded, so a long message may run on."""
    lines = [[plain(cell) for cell in row] for row in ([heading, *rows] if heading else rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
