import doctest

import pytest

from epirb.model.capture import Capture
from tests.support.paths import ROOT


@pytest.mark.parametrize("page", ["beacon-coding.md", "simulation.md"])
def test_the_python_examples_give_what_the_page_says(page):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


def field_names(schema):
    return {name for model in (schema, *schema["$defs"].values()) for name in model.get("properties", ())}


def test_every_field_of_a_capture_is_documented():
    page = (ROOT / "docs" / "captures.md").read_text(encoding="utf-8")
    assert [name for name in field_names(Capture.model_json_schema()) if f"`{name}`" not in page] == []
