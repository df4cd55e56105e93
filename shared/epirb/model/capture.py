"""A capture: what one station heard or observed at one moment."""

import hashlib
from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from epirb.model.evidence import BeaconFacts, Label, Observation, Workshop
from epirb.model.registrations import RegistrationEvidence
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
)

StatedMode = Literal["self_test", "normal", "unknown"]


class Purpose(StrEnum):
    ANNUAL_TEST = "annual_test"
    MAINTENANCE = "maintenance"
    QUICK_CHECK = "quick_check"
    MONITOR = "monitor"


class ShipReference(OpenModel):
    """Selects a ship's record. It is not itself evidence."""

    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    name: Name | None = None


class Signal406(OpenModel):
    message: HexMessage | None = None
    mode: StatedMode | None = Field(None, description="As the receiver states it.")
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
    mode: StatedMode | None = None
    position: Position | None = None


class Signal121(OpenModel):
    detected: bool | None = None
    frequency_hz: Hertz | None = None
    power_dbm: Dbm | None = None
    swept_tone: bool | None = None


class AisSignal(OpenModel):
    sentences: list[Text] = Field(default_factory=list, max_length=1000)
    user_id: Mmsi | None = None
    text: Text | None = None


class Capture(OpenModel):
    id: Name | None = Field(None, description="The station's own id. Absent, a hash of the content.")
    station: Name
    captured_at: Moment
    purpose: Purpose = Purpose.ANNUAL_TEST
    edition: Name | None = Field(None, description="The circular to judge by, where it is not the usual one.")
    job: Name | None = None
    stage: Literal["before", "live", "after"] | None = None
    screened: bool = False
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

    @model_validator(mode="after")
    def _holds_evidence(self) -> Self:
        heard = self.signal_406 or self.decoded or self.signal_121_5 or self.ais
        if not (heard or self.label or self.workshop or self.registration or self.observations):
            raise ValueError("nothing was heard or observed: give signal_406, decoded, label or observations")
        return self


def content_hash(capture: Capture) -> str:
    """The same for the same facts, however the file spelt or ordered them."""
    canonical = capture.model_dump_json(exclude={"id", "observations"}, exclude_defaults=True)
    observed = sorted((check, seen.outcome, seen.note or "") for check, seen in capture.observations.items())
    return _digest(canonical, repr(observed))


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
