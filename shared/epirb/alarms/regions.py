"""Search and rescue regions from GeoJSON (RFC 7946), and which one holds a position."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AliasChoices, Field, ValidationError, model_validator

from epirb.model.directory import Region, Ring
from epirb.model.problems import describe
from epirb.model.values import Model, Name, Number, Position, Record

_Point = Annotated[list[Number], Field(min_length=2)]
_Rings = Annotated[list[Annotated[list[_Point], Field(min_length=3)]], Field(min_length=1)]


class _Geometry(Model):
    type: Literal["Polygon", "MultiPolygon"]
    coordinates: Annotated[list[_Rings], Field(min_length=1)]

    @model_validator(mode="before")
    @classmethod
    def _as_many(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("type") == "Polygon" and "coordinates" in value:
            return value | {"coordinates": [value["coordinates"]]}
        return value


class _Properties(Record):
    rcc: Name = Field(validation_alias=AliasChoices("rcc", "RCC", "rcc_id", "contact"))
    mcc: Name | None = Field(None, validation_alias=AliasChoices("mcc", "MCC", "mcc_id"))
    name: Name | None = Field(None, validation_alias=AliasChoices("name", "NAME", "Name"))


class _Feature(Model):
    properties: _Properties
    geometry: _Geometry


def read_regions(geojson: object) -> list[Region]:
    """A FeatureCollection or one Feature. Raises ValueError, naming the feature and the cause."""
    features = None
    if isinstance(geojson, dict):
        features = [geojson] if geojson.get("type") == "Feature" else geojson.get("features")
    if not isinstance(features, list):
        raise ValueError("expected a GeoJSON FeatureCollection of polygons, each with the property rcc")
    regions = []
    for number, given in enumerate(features, 1):
        try:
            feature = _Feature.model_validate(given)
            polygons = [[_flatten(ring) for ring in polygon] for polygon in feature.geometry.coordinates]
        except ValueError as error:
            cause = describe(error) if isinstance(error, ValidationError) else error
            raise ValueError(f"feature {number}: {cause}") from None
        named = feature.properties
        regions.append(Region(name=named.name or named.rcc, rcc=named.rcc, mcc=named.mcc, polygons=polygons))
    return regions


def region_at(position: Position, regions: Iterable[Region]) -> Region | None:
    """Where regions overlap, the first."""
    for region in regions:
        for outer, *holes in region.polygons:
            if _holds(outer, position) and not any(_holds(hole, position) for hole in holes):
                return region
    return None


def _flatten(points: list[list[float]]) -> Ring:
    """A closed ring on a plane, on which a step from 170 to -170 ends at 190."""
    ring = [(point[0], point[1]) for point in points]
    for longitude, latitude in ring:
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise ValueError(f"[{longitude:g}, {latitude:g}] is not [longitude, latitude] in degrees")
    if ring[0] != ring[-1]:
        ring.append(ring[0])
    flat = [ring[0]]
    for longitude, latitude in ring[1:]:
        flat.append((longitude + 360 * round((flat[-1][0] - longitude) / 360), latitude))
    encircles = abs(flat[-1][0] - flat[0][0]) > 180
    spans_the_map = any(abs(start[0] - end[0]) == 360 for start, end in pairwise(ring))
    if spans_the_map and (encircles or len({longitude for longitude, _ in flat}) == 1):
        return ring
    if encircles:
        pole = math.copysign(90, sum(latitude for _, latitude in flat))
        flat += [(flat[-1][0], pole), (flat[0][0], pole), flat[0]]
    return flat


def _holds(ring: Ring, position: Position) -> bool:
    y = position.latitude
    crossings = [x1 + (y - y1) * (x2 - x1) / (y2 - y1) for (x1, y1), (x2, y2) in pairwise(ring) if (y1 > y) != (y2 > y)]
    turns = (position.longitude + 360 * turn for turn in range(-2, 3))
    return any(sum(x < crossing for crossing in crossings) % 2 for x in turns)
