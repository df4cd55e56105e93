"""A fleet office's list of beacons, and makers' recalls."""

from pydantic import Field

from epirb.model.dates import LabelDate
from epirb.model.values import CallSign, Day, HexId, Imo, Mmsi, Name, Names, Record, Text


class FleetBeacon(Record):
    ship_name: Name | None = None
    imo: Imo | None = None
    mmsi: Mmsi | None = None
    call_sign: CallSign | None = None
    maker: Name | None = None
    model: Name | None = None
    serial_number: Name | None = None
    hex_id: HexId | None = None
    float_free: bool | None = None
    installed_on: LabelDate | None = None
    battery_expiry: LabelDate | None = None
    release_expiry: LabelDate | None = None
    last_annual_test: Day | None = None
    last_maintenance: LabelDate | None = None
    next_maintenance: LabelDate | None = None

    @property
    def key(self) -> str:
        return f"{self.hex_id or ''}/{self.maker or ''}/{self.serial_number or ''}".upper()


class Recall(Record):
    id: Name
    maker: Name | None = None
    models: Names = Field(min_length=1)
    serial_from: Name | None = None
    serial_to: Name | None = None
    reason: Text | None = None

    @property
    def key(self) -> str:
        return self.id
