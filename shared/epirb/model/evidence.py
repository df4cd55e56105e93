"""What a surveyor reads off the beacon, sees and does."""

from typing import Literal

from pydantic import ConfigDict, Field, model_validator

from epirb.model.dates import LabelDate
from epirb.model.values import CallSign, Hertz, HexId, Mmsi, Moment, Name, Number, OpenModel, Text


class Label(OpenModel):
    maker: Name | None = None
    model: Name | None = None
    serial_number: Name | None = None
    hex_id: HexId | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    ais_id: Mmsi | None = Field(None, description="The EPIRB-AIS User ID, 974XXYYYY.")
    tac: int | None = Field(None, ge=0, description="Type approval certificate number.")
    battery_expiry: LabelDate | None = None
    release_expiry: LabelDate | None = None
    release_maker: Name | None = None
    release_serial: Name | None = None
    release_made: LabelDate | None = None
    release_fitted: LabelDate | None = None
    installed_on: LabelDate | None = None
    last_maintenance: LabelDate | None = None
    maintained_by: Name | None = None
    next_maintenance: LabelDate | None = None


class BeaconFacts(OpenModel):
    float_free: bool | None = None
    has_ais: bool | None = None
    has_gnss: bool | None = None
    has_gnss_self_test: bool | None = None
    has_homer: bool | None = None
    has_rls: bool | None = None
    band: Literal["406", "L"] | None = None
    channel_hz: Hertz | None = Field(None, description="The model's nominal 406 MHz channel.")
    standard: Literal["A.810(19)", "MSC.471(101)"] | None = None


class Workshop(OpenModel):
    """Work done during shore-based maintenance."""

    battery_changed: bool | None = None
    immersed_at: Moment | None = None
    makers_method: bool | None = Field(None, description="Watertightness was tested by the maker's own method.")
    immersion_s: Number | None = None
    water_c: Number | None = None
    ambient_c: Number | None = None
    replaces_serial_number: Name | None = Field(None, description="The unit that this exchange unit replaces.")


class Observation(OpenModel):
    model_config = ConfigDict(frozen=True)

    outcome: Literal["pass", "fail", "not_applicable"]
    note: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_outcome(cls, value: object) -> object:
        return {"outcome": value} if isinstance(value, str | int) else value
