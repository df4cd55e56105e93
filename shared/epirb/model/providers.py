"""A service provider's approvals, staff and instruments."""

from pydantic import Field

from epirb.model.values import Day, Name, Names, Record


class Provider(Record):
    """One row: an approval, a member of staff, an instrument, or any of them together."""

    name: Name
    makes: Names = Field(default_factory=list, description="The makes that the approval covers.")
    approved_from: Day | None = None
    approved_until: Day | None = None
    audited_until: Day | None = None
    staff: Names = Field(default_factory=list)
    trained_until: Day | None = None
    instrument: Name | None = None
    calibrated_from: Day | None = None
    calibrated_until: Day | None = None
    spares: bool | None = Field(None, description="Holds batteries and spares to the original specification.")
    manuals: bool | None = Field(None, description="Holds the makers' current manuals, bulletins and software.")
    monitor_121_5: bool | None = Field(None, description="Has a 121.5 MHz monitor receiver outside the screen.")
    monitor_ais: bool | None = Field(None, description="Has an AIS monitor receiver outside the screen.")
    email: Name | None = None

    @property
    def key(self) -> str:
        parts = (self.name, *sorted(self.makes), self.approved_from, *sorted(self.staff), self.instrument)
        return "/".join(str(part or "") for part in (*parts, self.calibrated_from)).casefold()
