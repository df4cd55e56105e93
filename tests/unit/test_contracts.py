import copy
import json

import pytest
from faststream.specification.asyncapi.v3_0_0.schema import ApplicationSchema
from jsonschema import Draft202012Validator

from epirb.contracts import asyncapi, event_example, event_schema
from epirb.events.catalogue import catalogue
from epirb.runtime.service import reader
from tests.contracts import breaking_changes, committed, current

INSPECTION = "epirb.inspection.updated.v1"


def test_no_change_breaks_a_consumer_of_the_committed_schemas():
    assert list(breaking_changes(committed(), current())) == []


def test_the_committed_schemas_are_up_to_date():
    assert committed() == current(), "run: make contracts"


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda defs: defs["Inspection"]["properties"].pop("verdict"), ".data.verdict: the field is gone"),
        (lambda defs: defs["Finding"]["properties"]["clause"].update(type="number"), "findings[].clause: type changed"),
        (lambda defs: defs["Finding"]["required"].remove("outcome"), "required changed by ['outcome']"),
        (lambda defs: defs["Verdict"]["enum"].append("maybe"), "enum changed by ['maybe']"),
    ],
)
def test_a_breaking_change_is_found(change, found):
    changed = copy.deepcopy(current())
    change(changed[INSPECTION]["$defs"])

    assert found in "\n".join(breaking_changes(current(), changed))


def test_an_optional_field_may_be_added():
    changed = copy.deepcopy(current())
    changed[INSPECTION]["$defs"]["Finding"]["properties"]["advice"] = {"type": "string"}

    assert list(breaking_changes(current(), changed)) == []


@pytest.mark.parametrize("event", catalogue().values(), ids=catalogue())
def test_each_example_fits_its_schema_and_its_model(event):
    schema, example = event_schema(event), event_example(event)

    Draft202012Validator.check_schema(schema)
    Draft202012Validator(schema).validate(example)
    assert isinstance(reader(event, event)(json.dumps(example).encode())[0], event)


def test_the_asyncapi_document_is_whole():
    document = asyncapi()

    def references(node):
        if isinstance(node, dict):
            yield from [node["$ref"]] if "$ref" in node else []
            node = list(node.values())
        for child in node if isinstance(node, list) else ():
            yield from references(child)

    for reference in references(document):
        target = document
        for step in reference.removeprefix("#/").split("/"):
            target = target[step]
    assert ApplicationSchema.model_validate(document).asyncapi == "3.0.0"
    assert document["operations"]["receive.epirb.captures"]["action"] == "receive"
    assert "send.epirb.alerts.incidents" in document["operations"]
