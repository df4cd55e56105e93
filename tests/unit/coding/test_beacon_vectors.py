"""Published messages from AMSA's compliance kits and the Cospas-Sarsat specifications."""

import json

import pytest

from epirb.beacon import decode, explain
from tests.support.paths import VECTORS


@pytest.mark.skipif(not VECTORS.is_dir(), reason="the public test vectors are not beside the checkout")
@pytest.mark.parametrize("name", ["fgb.jsonl", "sgb.jsonl"])
def test_every_published_vector_agrees(name):
    rows = [json.loads(line) for line in (VECTORS / name).read_text().splitlines()]
    assert rows
    for row in rows:
        found = decode(row["hex"]).as_dict()
        assert {key: found[key] for key in row["expect"]} == pytest.approx(row["expect"], abs=0.00002), row["hex"]
        assert explain(row["hex"])
