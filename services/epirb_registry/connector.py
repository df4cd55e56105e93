"""Asks a registry over HTTP about one beacon. Whatever is not a clear answer counts as an outage."""

import asyncio
import json
from typing import Any

import httpx
from pydantic import ValidationError

from epirb.beacon import short_hex_id
from epirb.model.registrations import Registration
from epirb.sources.repeats import reconcile
from epirb_registry.rules.records import Entry
from epirb_registry.rules.registration import is_same_hex_id
from epirb_registry.settings import RegistrySettings

_MOST_BYTES = 1024 * 1024
_LONGEST_RETRY_AFTER_S = 3600
_ABSENT = object()


class NoAnswerError(Exception):
    """Its text holds neither the address, which may have a key in it, nor any part of the answer."""

    def __init__(self, cause: str, retry_after_s: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_s = retry_after_s


async def look_up(http: httpx.AsyncClient, settings: RegistrySettings, hex_id: str) -> list[Entry]:
    """Empty if the registry says that it has no such beacon."""
    template = settings.registry_url.get_secret_value() if settings.registry_url else ""
    url = template.replace("{hex_id}", hex_id).replace("{short_hex_id}", short_hex_id(hex_id))
    headers = {name: value.get_secret_value() for name, value in settings.registry_headers.items()}
    body = bytearray()
    try:
        async with (
            asyncio.timeout(settings.registry_deadline_s),
            http.stream("GET", url, headers={"Accept": "application/json"} | headers) as response,
        ):
            if response.status_code in (404, 410):
                return []
            if response.status_code != 200:
                wait = response.headers.get("retry-after", "")
                seconds = min(int(wait[:9]), _LONGEST_RETRY_AFTER_S) if wait.isascii() and wait.isdigit() else 0
                raise NoAnswerError(f"it answered with status {response.status_code}", seconds)
            async for chunk in response.aiter_bytes():
                body += chunk
                if len(body) > _MOST_BYTES:
                    raise NoAnswerError(f"its answer is over the limit of {_MOST_BYTES:,} bytes")
    except TimeoutError:
        raise NoAnswerError(f"it did not answer within {settings.registry_deadline_s:g} s") from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise NoAnswerError(type(error).__name__) from None
    return _entries(bytes(body), settings, hex_id)


def _entries(body: bytes, settings: RegistrySettings, hex_id: str) -> list[Entry]:
    try:
        found = _at(json.loads(body), settings.registry_record)
    except (ValueError, RecursionError):
        raise NoAnswerError("its answer is not JSON") from None
    if found is _ABSENT:
        raise NoAnswerError(f"its answer has no `{settings.registry_record}`")
    listed = found if isinstance(found, list) else [] if found is None else [found]
    # A search may return other beacons too.
    ours = [each for record in listed if is_same_hex_id((each := _registration(record, settings)).hex_id, hex_id)]
    return [Entry.of(vars(reconcile(ours)), settings.registry_name)] if ours else []


def _registration(record: object, settings: RegistrySettings) -> Registration:
    """The answer must repeat the Hex ID, or an error page in JSON would pass for a registration."""
    paths = {name: name for name in Registration.model_fields if name != "registry"} | settings.registry_fields
    fields = {name: value for name, path in paths.items() if (value := _at(record, path)) not in (_ABSENT, None, "")}
    if "status" in fields:
        word = fields["status"] if isinstance(fields["status"], str) else json.dumps(fields["status"])
        fields["status"] = settings.registry_statuses.get(word, word)
    elif "status" in settings.registry_fields:
        raise NoAnswerError("its answer has no status")
    try:
        return Registration.model_validate(fields)
    except ValidationError as error:
        names = sorted({str(each["loc"][0]) for each in error.errors() if each["loc"]})
        raise NoAnswerError(f"its answer has no usable {', '.join(names)}") from None


def _at(value: Any, path: str) -> Any:
    """Such as `data.vessels.0.mmsi`."""
    for step in filter(None, path.split(".")):
        if isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        elif isinstance(value, dict) and step in value:
            value = value[step]
        else:
            return _ABSENT
    return value
