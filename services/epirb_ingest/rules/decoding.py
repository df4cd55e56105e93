"""One capture: what it heard, and what is odd about it."""

from datetime import UTC, datetime, timedelta

from epirb.ais import read_ais
from epirb.events.decoded import DecodedCapture
from epirb.hearing import hear_406
from epirb.model.capture import Capture, unknown_fields

_MOST_AHEAD = timedelta(hours=1)
# A ship may send a test years late. A GPS week rollover sets a clock back by 19.6 years.
_MOST_YEARS_BEHIND = 10
# Before any 406 MHz channel was open, and after the dates from which unset Unix and GPS clocks start.
_EARLIEST = datetime(1982, 1, 1, tzinfo=UTC)
_MOST_NAMED = 20


def decode_capture(capture: Capture, capture_id: str, received_at: datetime, *, history: bool) -> DecodedCapture:
    heard_ais, warnings = read_ais(capture.ais) if capture.ais else ([], [])
    if unknown := [_shown(path) for path in unknown_fields(capture)]:
        more = f" and {len(unknown) - _MOST_NAMED} more" if len(unknown) > _MOST_NAMED else ""
        warnings.append(f"Unknown fields are kept but not judged: {', '.join(unknown[:_MOST_NAMED])}{more}.")
    if fault := _clock_fault(capture.captured_at, received_at, history):
        warnings.append(
            f"Check the station's clock: captured_at, {capture.captured_at.isoformat(timespec='seconds')}, is {fault}. "
            f"The capture was received at {received_at.isoformat(timespec='seconds')}."
        )
    return DecodedCapture(
        id=capture_id,
        received_at=received_at,
        capture=capture,
        heard_406=hear_406(capture),
        heard_ais=heard_ais,
        history=history,
        clock_suspect=fault is not None,
        warnings=warnings,
    )


def _clock_fault(captured_at: datetime, received_at: datetime, history: bool) -> str | None:
    if captured_at > received_at + _MOST_AHEAD:
        return "in the future"
    if captured_at < _EARLIEST:
        return "before there were 406 MHz beacons"
    if not history and captured_at < received_at - timedelta(days=365.25 * _MOST_YEARS_BEHIND):
        return f"over {_MOST_YEARS_BEHIND} years ago, as after a GPS week rollover"
    return None


def _shown(path: str) -> str:
    return path[:100] if path.isprintable() else ascii(path[:100])
