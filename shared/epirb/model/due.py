"""Something that falls due."""

from datetime import date

from pydantic import Field

from epirb.model.values import Model


class DueItem(Model):
    item: str = Field(description="`annual_test`, `maintenance`, `battery`, `hydrostatic_release`, `registration`, …")
    opens_on: date | None = Field(None, description="The first day on which the work counts, where there is a window.")
    due_on: date | None = Field(description="The last day. Null where no date is known.")
    rule: str = Field(description="The rule that the date came from.")
