"""What the gateway answers to a file of captures."""

from pydantic import BaseModel, Field

from epirb.alarms import CallSheet


class Accepted(BaseModel):
    id: str
    inspection: str | None = Field(description="The inspection that it will be part of. Null for a monitor's capture.")
    row: int


class Rejected(BaseModel):
    row: int = Field(description="The line, row or place in a JSON array, from 1. It is 0 for the file as a whole.")
    error: str


class RowWarning(BaseModel):
    row: int = Field(description="The first row that it applies to.")
    warning: str


class LiveBurst(BaseModel):
    """One transmitter that was heard live, whether or not its rows were accepted."""

    row: int = Field(description="The first row that holds it.")
    hex_id: str | None
    reason: str
    staff_only: bool = Field(description="Only the station's staff are told, not a rescue centre.")
    call_sheet: CallSheet | None = Field(None, description="Whom to call and what to say. Given for the first 20.")


class Receipt(BaseModel):
    accepted: list[Accepted] = Field(default_factory=list)
    rejected: list[Rejected] = Field(default_factory=list, description="The first 10,000.")
    rejected_count: int = 0
    warnings: list[RowWarning] = Field(default_factory=list)
    live: list[LiveBurst] = Field(default_factory=list)
    refusal: str | None = Field(None, description="Why no row was taken, where the cause is not in the rows.")
