"""The result of one check."""

from enum import StrEnum

from pydantic import ConfigDict, Field

from epirb.model.values import Model


class Outcome(StrEnum):
    PASS = "pass"
    WARN = "warn"
    FAIL = "fail"
    NOT_APPLICABLE = "not_applicable"
    NOT_CHECKED = "not_checked"


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCOMPLETE = "incomplete"


class Finding(Model):
    # Inspections share the findings that read the same.
    model_config = ConfigDict(frozen=True)

    check: str = Field(description="The check's id, such as `battery_expiry`.")
    clause: str = Field(description="The clause that asks for the check, such as `4.8`.")
    outcome: Outcome
    message: str = Field(description="What was expected, what was found and what to do.")
