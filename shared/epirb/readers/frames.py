"""406 MHz messages by their looks, in text that is otherwise not read."""

import re
from typing import Any

FRAME = re.compile(
    r"FFFE(?:2F|D0)[0-9A-F]{22,30}|(?<![0-9A-F])(?:[0-9A-F]{30}|[0-9A-F]{51}|[0-9A-F]{63})(?![0-9A-F])", re.IGNORECASE
)
LIVE_FRAME = re.compile(r"F ?F[ :-]?F ?E[ :-]?2 ?F(?:[ :-]?[0-9A-F]){22,30}", re.IGNORECASE)


def prefer_live(fields: dict[str, Any], text: str) -> bool:
    """For a row that is rejected anyway: a self-test in it must not hide a live frame beside it from the alarm."""
    if frame := LIVE_FRAME.search(text):
        fields.setdefault("signal_406", {})["message"] = frame[0]
    return frame is not None
