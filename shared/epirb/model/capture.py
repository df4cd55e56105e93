"""A capture: what one station heard or observed at one moment."""

import hashlib
import json
from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, Field, field_validator, model_validator

from epirb.model.evidence import BeaconFacts, Label, Observation, Workshop
from epirb.model.registrations import RegistrationEvidence
from epirb.model.text import BLANKS, keyword_reader
from epirb.model.values import (
    CallSign,
    Dbm,
    Hertz,
    HexId,
    HexMessage,
    Imo,
    Mmsi,
    Moment,
    Name,
    Number,
    OpenModel,
    Position,
    Text,
    YesNo,
)

StatedMode = Literal["self_test", "normal", "unknown"]


class Purpose(StrEnum):
    ANNUAL_TEST = "annual_test"
    MAINTENANCE = "maintenance"
    QUICK_CHECK = "quick_check"
    MONITOR = "monitor"


# An alarm reads these fields one at a time, out of a capture that may be invalid, so each carries its own spellings.
_Mode = Annotated[StatedMode, BeforeValidator(keyword_reader(get_args(StatedMode)))]
_Purpose = Annotated[Purpose, BeforeValidator(keyword_reader(each.value for each in Purpose))]


class ShipReference(OpenModel):
    """Selects a ship's record. It is not itself evidence."""

    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    name: Name | None = None


class Signal406(OpenModel):
    message: HexMessage | None = None
    mode: _Mode | None = Field(None, description="As the receiver states it.")
    frequency_hz: Hertz | None = None
    power_dbm: Dbm | None = None
    coupling: Literal["cable", "antenna"] | None = None
    bursts: int | None = Field(None, ge=0, description="Bursts heard for one press of the switch.")
    gnss_self_test: bool | None = Field(None, description="The burst came from a GNSS self-test.")
    burst_ms: Number | None = None
    preamble_ms: Number | None = None
    bit_rate_bps: Number | None = None
    chip_rate_cps: Number | None = None
    repetition_period_s: Number | None = None
    power_rise_ms: Number | None = None
    phase_positive_rad: Number | None = None
    phase_negative_rad: Number | None = None
    modulation_rise_us: Number | None = None
    modulation_fall_us: Number | None = None
    symmetry: Number | None = None
    evm_percent: Number | None = None


class TesterDecode(OpenModel):
    """A tester's own reading of the message."""

    hex_id: HexId | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    country_code: int | None = Field(None, ge=0, le=1023)
    mode: _Mode | None = None
    position: Position | None = None


class Signal121(OpenModel):
    detected: bool | None = None
    frequency_hz: Hertz | None = None
    power_dbm: Dbm | None = None
    swept_tone: YesNo | None = None


class AisSignal(OpenModel):
    sentences: list[Text] = Field(default_factory=list, max_length=1000)
    user_id: Mmsi | None = None
    text: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _sentences_from_one_text(cls, given: object) -> object:
        """Sentences are full of commas, so they are not split as other lists are."""
        if isinstance(given, dict) and isinstance(text := given.get("sentences"), str):
            return given | {"sentences": [] if text.strip().lower() in BLANKS else text.split()}
        return given


_BARE = {outcome: Observation.model_validate(outcome) for outcome in ("pass", "fail", "not_applicable")}


def _shared(seen: object) -> object:
    """Most observations are a bare outcome, and validating each again would double the cost of reading a capture."""
    outcome = seen
    if type(seen) is dict and len(seen) == 1 + (seen.get("note", "") is None):
        outcome = seen.get("outcome")
    return _BARE.get(outcome, seen) if type(outcome) is str else seen


class Capture(OpenModel):
    id: Name | None = Field(None, description="The station's own id. Absent, a hash of the content.")
    station: Name
    captured_at: Moment
    purpose: _Purpose = Purpose.ANNUAL_TEST
    edition: Name | None = Field(None, description="The circular to judge by, where it is not the usual one.")
    job: Name | None = None
    stage: Literal["before", "live", "after"] | None = None
    screened: YesNo = False
    position: Position | None = None
    ship: ShipReference | None = None
    signal_406: Signal406 | None = None
    decoded: TesterDecode | None = None
    signal_121_5: Signal121 | None = None
    ais: AisSignal | None = None
    label: Label | None = None
    beacon: BeaconFacts | None = None
    workshop: Workshop | None = None
    registration: RegistrationEvidence | None = None
    observations: dict[Name, Observation] = Field(default_factory=dict)
    surveyor: Name | None = None
    provider: Name | None = None
    instrument: Name | None = None

    @field_validator("observations", mode="before")
    @classmethod
    def _answered_checks(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {check: _shared(seen) for check, seen in given.items() if seen is not None and seen != ""}

    @model_validator(mode="after")
    def _holds_evidence(self) -> Self:
        parts: list[BaseModel | None] = [self.signal_406, self.decoded, self.signal_121_5, self.ais]
        parts += [self.label, self.workshop]
        # What a beacon is fitted with is too little for an inspection, but it may complete one.
        parts += [self.beacon] if self.job else []
        if not (self.observations or self.registration or any(map(_says_something, parts))):
            raise ValueError("nothing was heard or observed: give signal_406, decoded, label or observations")
        return self


def _says_something(part: BaseModel | None) -> bool:
    return part is not None and any(value not in (None, []) for value in vars(part).values())


def unknown_fields(model: BaseModel) -> list[str]:
    """The paths of the fields that were kept without being understood."""
    found = list(model.__pydantic_extra__ or ())
    for name, value in model.__dict__.items():
        if value is None or (kind := type(value)) is str:
            continue
        if kind is dict:
            found += [f"{name}.{key}.{path}" for key, each in value.items() for path in each.__pydantic_extra__ or ()]
        elif hasattr(value, "__pydantic_extra__"):
            found += [f"{name}.{path}" for path in unknown_fields(value)]
    return found


def content_hash(capture: Capture) -> str:
    """The same for the same facts, however the file spelt or ordered them."""
    facts = capture.model_dump(exclude={"id", "observations"}, exclude_defaults=True)
    observed = {
        check: (seen.outcome, seen.note or "", seen.model_extra) for check, seen in capture.observations.items()
    }
    return _digest(_canonical([facts, observed]))


_canonical = json.JSONEncoder(
    sort_keys=True, default=lambda value: value.timestamp() if isinstance(value, datetime) else str(value)
).encode


def capture_id(capture: Capture) -> str:
    return capture.id or content_hash(capture)


def inspection_id(capture: Capture) -> str | None:
    """Known as soon as a capture is read. A monitor's capture belongs to no inspection."""
    if capture.purpose is Purpose.MONITOR:
        return None
    if capture.job:
        return _digest(capture.station, "job", capture.job)
    return _digest(capture.station, "capture", capture_id(capture))


def _digest(*parts: str) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=12).hexdigest()
