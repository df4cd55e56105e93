"""Reads one field of a capture as the model does, without needing the others to be right."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, TypeAdapter
from pydantic_core import from_json, to_json

from epirb.model.capture import Capture, Purpose, capture_id, content_hash
from epirb.model.values import Position

_NOTHING: Mapping[str, Any] = {}
# Arithmetic on a time outside these years can overflow.
_YEARS = range(1900, 3000)


def part(capture: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    value = capture.get(name)
    return value if type(value) is dict or (value is not None and isinstance(value, Mapping)) else _NOTHING


def field(model: type[BaseModel], name: str, values: Mapping[str, Any]) -> Any:
    """None if it is absent or the model would refuse it."""
    value = values.get(name)
    if value is None:
        return None
    try:
        return _adapter(model, name).validate_python(value)
    except Exception:
        # Whatever a validator makes of a strange value, the burst beside it must get through.
        return None


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    declared = model.model_fields[name]
    annotation: Any = Annotated[declared.annotation, declared]
    return TypeAdapter(annotation)


def position(model: type[BaseModel], values: Mapping[str, Any]) -> Position | None:
    """The two numbers alone. Whatever else a station put beside them might be unfit to store or to publish."""
    given = part(values, "position")
    bare = {"position": {name: given.get(name) for name in Position.model_fields}}
    found: Position | None = field(model, "position", bare) if given else None
    return found


def storable(value: object, longest: int = 200) -> str | None:
    """Any scalar as one line that PostgreSQL, JSON and a terminal all take."""
    if type(value) is str and len(value) <= longest and value.isprintable():
        return value.strip() or None
    if not isinstance(value, str | int | float) or (isinstance(value, int) and value.bit_length() > longest):
        return None
    text = str(value).strip()[:longest]
    return (text if text.isprintable() else "".join(filter(str.isprintable, text)).strip()) or None


def heard_at(capture: Mapping[str, Any]) -> datetime | None:
    moment: datetime | None = field(Capture, "captured_at", capture)
    return moment.astimezone(UTC) if moment and moment.year in _YEARS else None


def purpose(capture: Mapping[str, Any]) -> Purpose | None:
    """None if it cannot be read."""
    if capture.get("purpose") in (None, "", "annual_test"):
        return Purpose.ANNUAL_TEST
    stated: Purpose | None = field(Capture, "purpose", capture)
    return stated or (Purpose.MONITOR if "monitor" in (storable(capture["purpose"]) or "").lower() else None)


def fingerprint(capture: Mapping[str, Any]) -> str:
    """The same for a capture as sent and as the gateway tidies it, and another for other content under one id."""
    with suppress(ValueError, TypeError):
        # As it will be after a journey on the bus, which turns NaN to null and a spreadsheet's date to text.
        capture = from_json(to_json(capture, inf_nan_mode="null"))
    with suppress(Exception):
        valid = Capture.model_validate(capture)
        return digest(capture_id(valid), content_hash(valid))
    with suppress(ValueError, TypeError, RecursionError):
        return digest(json.dumps(capture, sort_keys=True, default=str))
    return digest(*(repr(storable(capture.get(name))) for name in ("station", "id", "captured_at")))


def digest(*parts: str) -> str:
    return hashlib.blake2b("\0".join(parts).encode(errors="replace"), digest_size=12).hexdigest()
