"""Which field a column's heading names, and in what unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from pydantic import BaseModel

from epirb.model.quantities import unit_named
from epirb.readers import spellings
from epirb.readers.fields import FlatField, Kind, flat_fields

_LONGEST = 120
_UNITS = r"hz|khz|mhz|dbm|dbw|w|watts?|mw|ms|s|sec|us|μs|bps|bit/s|cps|rad|°?c|%|percent|deg|°|utc|gmt"
_UNIT = re.compile(rf"(?:[ _,/]+(?:in )?({_UNITS})|[ _]*[(\[] ?({_UNITS}) ?[)\]])$")
_BAND = re.compile(r"(406|121)(?:[.,_ ]?5)?(?: ?mhz)?")
_HINT = re.compile(
    r"[(\[]?\b(?:(?:[dm]{1,3}|y{2,4})[./ -]){1,2}(?:[dm]{1,3}|y{2,4})\b[)\]]?|\((?:y/n|yes/no|optional)\)"
)
_ORDER = re.compile(r"(?<![ymd./-])(?:(?P<dmy>dd?[./ -]mm?)|(?P<mdy>mm?[./ -]dd?))[./ -]yy")
_WORD = re.compile(r"[^\W_]+")
_SYNONYMS = {other: word for word, others in spellings.SYNONYMS.items() for other in others.split(", ")}
_SYNONYM = re.compile(rf"\b(?:{'|'.join(sorted(_SYNONYMS, key=len, reverse=True))})\b")

_Key = str | frozenset[str]


@dataclass(frozen=True, slots=True)
class Heading:
    field: FlatField
    rank: int
    """0 for the field's own name. Of two columns for one field, the lower is read."""
    unit: str | None = None
    date_order: str | None = None


def plain_heading(text: str) -> str:
    """Without case, spaces and punctuation."""
    return "".join(_WORD.findall(unicodedata.normalize("NFKC", text).casefold()))


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"[(\[].{{0,12}}[)\]]|-|{_UNITS}", text.lower()) or _HINT.fullmatch(text.lower()))


@lru_cache(maxsize=4096)
def _heading(model: type[BaseModel], text: str) -> Heading | None:
    text = unicodedata.normalize("NFKC", text)
    # hexId is two words, but dBm, kHz and mW are one.
    text = " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold().split())
    order = found.lastgroup if (found := _ORDER.search(text)) else None
    text = _BAND.sub(r"\1", _HINT.sub("", text)).strip(" *:")
    known = _spellings(model)
    if unit := _UNIT.search(text):
        stated = unit[1] or unit[2]
        for key in _keys(text[: unit.start()]):
            if key in known and _measures(known[key][0], stated):
                return Heading(*known[key], stated, order)
        if unit[2]:
            return None
    return next((Heading(*known[key], None, order) for key in _keys(text) if key in known), None)


def heading(model: type[BaseModel], text: str) -> Heading | None:
    return _heading(model, text) if 0 < len(text) <= _LONGEST else None


def _measures(field: FlatField, unit: str) -> bool:
    """Whether values in this unit can be read into the field. A column in any other is not understood."""
    suffix = field.path[-1].rpartition("_")[2]
    if field.kind in (Kind.MOMENT, Kind.DATE):
        return unit in ("utc", "gmt")
    if suffix == "hz":
        return unit.endswith("hz")
    if suffix == "dbm":
        return unit in ("dbm", "dbw", "w", "watt", "watts", "mw")
    return unit in ("deg", "°") if suffix.endswith("itude") else unit_named(unit) == suffix


def _keys(text: str) -> Iterator[_Key]:
    words = _WORD.findall(_BAND.sub(r"\1", text))
    yield "".join(words)
    meant = _SYNONYM.sub(lambda found: _SYNONYMS[found[0]], " ".join(words)).split()
    if essential := frozenset(meant) - spellings.FILLERS:
        yield essential


def _listed(names: str | None) -> list[str]:
    return names.split(", ") if names else []


def _names(model: type[BaseModel], field: FlatField) -> Iterator[tuple[int, str]]:
    """Each spelling of a field, with its rank."""
    path = field.path[:-1] if field.path[-1] == "outcome" else field.path
    own = re.sub(rf"_(?:{_UNITS})$", "", path[-1]) if field.kind is Kind.NUMBER else path[-1]
    leaves = [own, *_listed(spellings.NAMES.get(path[-1]))]
    yield from ((0, " ".join(whole)) for whole in (field.path, path, (*path[:-1], own)))
    yield from ((1, name) for name in _listed(spellings.NAMES.get(f"{model.__name__}:{field.name}")))
    yield from ((1, name) for name in _listed(spellings.NAMES.get(field.name)))
    if len(path) == 1:
        yield from ((2, name) for name in _listed(spellings.LAST_RESORTS.get(field.name)))
        return
    for section in (path[0], *_listed(spellings.SECTIONS.get(path[0]))):
        yield from ((2, " ".join((section, *path[1:-1], leaf))) for leaf in leaves)
    if path[0] == "observations":
        yield 4, " ".join(path[1:])
    elif path[0] not in spellings.NEED_THEIR_SECTION:
        yield from ((3, leaf) for leaf in leaves)


@cache
def _spellings(model: type[BaseModel]) -> dict[_Key, tuple[FlatField, int]]:
    """A spelling that two fields share at its best rank names neither."""
    claims = {
        (rank, key, field)
        for field in flat_fields(model).values()
        for rank, name in _names(model, field)
        for key in _keys(name)
    }
    rivals = Counter((rank, key) for rank, key, _ in claims)
    best: dict[_Key, tuple[FlatField, int]] = {}
    for rank, key, field in sorted(claims, key=lambda claim: claim[0]):
        best.setdefault(key, (field, rank))
    return {key: (field, rank) for key, (field, rank) in best.items() if rivals[rank, key] == 1}
