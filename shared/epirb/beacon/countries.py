"""Maritime identification digits (MIDs), which beacons carry as their country code.

`mid.csv` lists the International Telecommunication Union's table of MIDs as exported in August 2025. That table has no
ISO codes: `iso2` is model-labelled, and names the territory, not the state that administers it. MID 306 is shared by
three territories (CW, SX, BQ) and is listed as CW. Names are short forms, for display only.
"""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple


class Country(NamedTuple):
    iso2: str
    name: str


def _load() -> dict[int, Country]:
    with Path(__file__).with_name("mid.csv").open(encoding="utf-8", newline="") as file:
        return {int(row["mid"]): Country(row["iso2"], row["name"]) for row in csv.DictReader(file)}


COUNTRIES: Mapping[int, Country] = _load()
"""By MID."""


def country_of(mid: int) -> Country | None:
    """None for a number that the ITU has not allocated."""
    return COUNTRIES.get(mid)
