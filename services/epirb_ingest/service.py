"""The ingest service."""

from functools import partial
from pathlib import Path

from epirb.events.captures import CaptureSubmitted, HistoryCaptureSubmitted
from epirb.runtime import Service, on_raw
from epirb_ingest.handlers import read_arrival, take_captures


def create_service() -> Service:
    """Repeats are known by their content, so the inbox is not needed. Old tests hold up no new one."""
    current, old = partial(take_captures, history=False), partial(take_captures, history=True)
    return Service(
        "ingest",
        Path(__file__).parent / "migrations",
        [
            on_raw(CaptureSubmitted, read_arrival, current, deduplicate=False),
            on_raw(HistoryCaptureSubmitted, read_arrival, old, lane="history", deduplicate=False),
        ],
    )
