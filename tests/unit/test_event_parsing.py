"""The two savings between services change no value."""

import json

import pytest
from pydantic import BaseModel, ValidationError

from epirb.contracts import event_example
from epirb.events.catalogue import catalogue
from epirb.model.ships import Ship
from epirb.model.values import types_in
from epirb.runtime.parsing import parser_of_tidy_json


@pytest.mark.parametrize("event", catalogue().values(), ids=catalogue())
def test_an_event_is_parsed_the_same_with_or_without_tidying(event):
    data = json.dumps(event_example(event)["data"]).encode()

    assert parser_of_tidy_json(event)(data) == event.model_validate_json(data)


def test_untidy_values_take_the_usual_way_and_wrong_ones_are_still_refused():
    parse = parser_of_tidy_json(Ship)

    assert parse != Ship.model_validate_json
    assert parse(b'{"mmsi": "232 999 001", "flag": "United Kingdom"}') == Ship(mmsi="232999001", flag="GB")
    with pytest.raises(ValidationError, match="mmsi"):
        parse(b'{"mmsi": "23299900X"}')


def test_a_null_that_is_left_out_comes_back_as_null():
    waiting, seen, faults = [event for event in catalogue().values() if event.SPARSE], set(), []
    while waiting:
        seen.add(model := waiting.pop())
        model.model_rebuild()
        for name, field in model.model_fields.items():
            kinds = types_in(field.annotation)
            waiting += {each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel)} - seen
            if type(None) in kinds and field.default is not None:
                faults.append(f"{model.__name__}.{name}")

    assert (len(seen) > 10, faults) == (True, [])
