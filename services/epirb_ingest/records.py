"""From the bytes of a record to a capture."""

import codecs

from epirb.events.captures import CaptureSubmitted
from epirb.model.capture import Capture
from epirb.runtime.service import reader


def read_capture(raw: bytes) -> tuple[Capture, str | None]:
    """The capture, bare or in an envelope of any type, and its trace context."""
    value = raw.removeprefix(codecs.BOM_UTF8)
    if b'"specversion"' not in value:
        return Capture.model_validate_json(value), None
    return reader(CaptureSubmitted, Capture)(value)
