"""The warning of a live burst."""

import sys

from epirb.alarms import CallSheet
from epirb.alarms.calls import sheet_lines
from epirb_cli.output import plain

_RULE = "!" * 78


def print_live(heading: str, sheet: CallSheet | None) -> None:
    """On standard error, so that it is seen even when the results go to a file."""
    lines = [_RULE, f"LIVE BURST in {heading}", *(sheet_lines(sheet) if sheet else ["See `epirb incidents`."]), _RULE]
    print("\n".join(map(plain, lines)), file=sys.stderr, flush=True)
