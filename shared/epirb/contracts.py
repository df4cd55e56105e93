"""AsyncAPI 3 and JSON Schemas, generated from the event models."""

import inspect
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from epirb.events.base import Envelope, Event
from epirb.events.captures import CaptureSubmitted
from epirb.events.catalogue import catalogue
from epirb.model.capture import Capture

EXAMPLES = Path(__file__).parent / "events" / "examples"
_INBOUND = "Outside programs may publish here, with the envelope or the data alone."


def _data_model(event: type[Event]) -> type[BaseModel]:
    # The event takes anything, so that no live burst is refused. A sender wants to know what a good one is.
    return Capture if issubclass(event, CaptureSubmitted) else event


def event_schema(event: type[Event], definitions: str = "#/$defs/") -> dict[str, Any]:
    """One record of the event's topic, envelope and all."""
    envelope: type[BaseModel] = Envelope[_data_model(event)]  # type: ignore[misc, assignment]
    schema = envelope.model_json_schema(ref_template=definitions + "{model}")
    if not event.BARE:
        schema["properties"]["type"]["const"] = event.TYPE
    return schema | {"title": event.TYPE}


@cache
def event_schemas() -> dict[str, dict[str, Any]]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {event.TYPE: dialect | event_schema(event) for event in catalogue().values()}


def event_example(event: type[Event]) -> Any:
    return json.loads((EXAMPLES / f"{event.TYPE}.json").read_bytes())


@cache
def asyncapi() -> dict[str, Any]:
    channels, operations, messages, schemas = {}, {}, {}, {}
    for topic, event in catalogue().items():
        payload = event_schema(event, "#/components/schemas/")
        schemas.update(payload.pop("$defs"))
        messages[event.TYPE] = {
            "name": event.TYPE,
            "payload": payload,
            "examples": [{"payload": event_example(event)}],
        }
        description = " ".join(filter(None, [inspect.getdoc(event), _INBOUND if event.BARE else ""]))
        channels[topic] = {
            "address": topic,
            "description": description,
            "messages": {event.TYPE: {"$ref": f"#/components/messages/{event.TYPE}"}},
        }
        action = "receive" if event.BARE else "send"
        operations[f"{action}.{topic}"] = {"action": action, "channel": {"$ref": f"#/channels/{topic}"}}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "EPIRB Watch",
            "version": version("epirb-watch"),
            "description": "CloudEvents 1.0 in structured JSON. Within a type's version, fields are only added.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"messages": messages, "schemas": schemas},
    }
