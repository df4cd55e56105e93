"""What a verdict rests on besides the job itself, and the tags by which a job finds it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any, Self

from pydantic import Field

from epirb.beacon import short_hex_id
from epirb.events.decoded import DecodedJob
from epirb.events.inspections import Inspection
from epirb.model.dates import LabelDate
from epirb.model.directory import Station
from epirb.model.findings import Verdict
from epirb.model.fleet import Recall, plain_code, plain_maker
from epirb.model.providers import Provider
from epirb.model.values import Model, Position


class LiveAlert(Model):
    """A beacon heard live outside a screen: an incident, or with no `incident`, a burst in a file."""

    incident: str | None = None
    hex_id: str
    first_burst_at: datetime
    last_burst_at: datetime
    doubtful: bool = Field(False, description="It may have been a self-test, so no rescue centre was told.")
    rcc_informed: bool = False
    mcc_informed: bool = False


class Overhaul(Model):
    """A shore-based maintenance job, as evidence for the beacon's later inspections."""

    inspection: str
    hex_id: str | None
    maker: str | None
    serial_number: str | None
    finished_at: datetime
    done_on: date
    verdict: Verdict
    provider: str | None
    provider_approved: bool | None
    battery_expiry: LabelDate | None

    @classmethod
    def of(cls, inspection: Inspection) -> Self:
        label = inspection.label
        return cls(
            inspection=inspection.id,
            hex_id=inspection.hex_id,
            maker=label.maker if label else None,
            serial_number=label.serial_number if label else None,
            finished_at=inspection.tested_at,
            done_on=inspection.tested_on,
            verdict=inspection.verdict,
            provider=inspection.provider,
            provider_approved=inspection.maintainer_approved,
            battery_expiry=label.battery_expiry if label else None,
        )


Fact = Provider | Recall | Station | LiveAlert | Overhaul


def as_fact(record: Provider | Recall | Station) -> Fact:
    """Without addresses and numbers: no verdict rests on them, and a signed report travels with its records."""
    if isinstance(record, Station):
        return Station(id=record.id, latitude=record.latitude, longitude=record.longitude)
    return record.model_copy(update={"email": None}) if isinstance(record, Provider) else record


folded = lru_cache(maxsize=4096)(plain_code)


def same_maker(one: str, other: str) -> bool:
    """`Ocean` is `Ocean Signal`, but not `Oceanic`."""
    shorter, longer = sorted(([folded(word) for word in name.split()] for name in (one, other)), key=len)
    return plain_maker(one) == plain_maker(other) or longer[: len(shorter)] == shorter


def _model_tag(model: str) -> str:
    """By its last character, since a label may put the make before the model."""
    return f"model:{folded(model)[-1:]}"


def tags_of_job(job: DecodedJob) -> list[str]:
    """A job rests on every fact that shares a tag with it."""
    tags = {f"station:{job.captures[0].capture.station}"}
    for each in job.captures:
        if each.heard_406 and each.heard_406.hex_id:
            tags.add(f"beacon:{short_hex_id(each.heard_406.hex_id)}")
        if each.capture.provider:
            tags.add(f"provider:{plain_maker(each.capture.provider)}")
        if label := each.capture.label:
            if label.hex_id:
                tags.add(f"beacon:{short_hex_id(label.hex_id)}")
            if label.serial_number:
                tags.add(f"serial:{folded(label.serial_number)}")
            if label.maintained_by:
                tags.add(f"provider:{plain_maker(label.maintained_by)}")
            if label.model:
                tags.add(_model_tag(label.model))
    return sorted(tags)


def tags_of_fact(fact: Fact) -> list[str]:
    match fact:
        case Provider():
            return [f"provider:{plain_maker(fact.name)}"]
        case Recall():
            return sorted({_model_tag(model) for model in fact.models})
        case Station():
            return [f"station:{fact.id}"]
        case LiveAlert():
            return [f"beacon:{short_hex_id(fact.hex_id)}"]
    beacon = [f"beacon:{short_hex_id(fact.hex_id)}"] if fact.hex_id else []
    return [*beacon, f"serial:{folded(fact.serial_number)}"] if fact.serial_number else beacon


@dataclass
class Records:
    """The facts that one job rests on. Jobs with the same facts share one of these."""

    providers: list[Provider]
    recalls: list[Recall]
    stations: list[Station]
    live_alerts: list[LiveAlert]
    overhauls: list[Overhaul]

    def __post_init__(self) -> None:
        self._by_firm: dict[str, list[Provider]] = {}
        for row in self.providers:
            self._by_firm.setdefault(plain_maker(row.name), []).append(row)
        placed = (each for each in self.stations if each.latitude is not None and each.longitude is not None)
        self.site = next((Position.model_validate(each, from_attributes=True) for each in placed), None)

    def of_provider(self, name: str | None) -> list[Provider]:
        return self._by_firm.get(plain_maker(name), []) if name and self._by_firm else []

    def by_kind(self) -> dict[str, list[Fact]]:
        return {kind: getattr(self, kind) for kind in KINDS.values()}


KINDS: dict[type[Fact], str] = {
    Provider: "providers",
    Recall: "recalls",
    Station: "stations",
    LiveAlert: "live_alerts",
    Overhaul: "overhauls",
}


class FactIndex:
    """Facts by tag. The service fills one for each batch, and `epirb check` one from files."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._by_tag: dict[str, list[Fact]] = {}
        self._records: dict[tuple[str, ...], Records] = {}
        for fact in facts:
            self.add(fact)

    def add(self, fact: Fact) -> None:
        self._records.clear()
        for tag in tags_of_fact(fact):
            self._by_tag.setdefault(tag, []).append(fact)

    def records(self, tags: Iterable[str]) -> Records:
        known = tuple(filter(self._by_tag.__contains__, tags))
        if known not in self._records:
            kinds: dict[str, list[Any]] = {kind: [] for kind in KINDS.values()}
            for fact in {id(fact): fact for tag in known for fact in self._by_tag[tag]}.values():
                kinds[KINDS[type(fact)]].append(fact)
            self._records[known] = Records(**kinds)
        return self._records[known]
