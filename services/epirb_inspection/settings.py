"""The inspection service's settings. `epirb check` reads them too."""

from datetime import timedelta
from pathlib import Path

from pydantic import Field

from epirb.intervals import DueRules
from epirb.settings import EnvSettings
from epirb_inspection.rules.evidence import Policy


class InspectionSettings(EnvSettings):
    signing_key_file: Path | None = Field(None, description="An Ed25519 key in PEM form, in place of the stored one.")
    silent_after_test_minutes: int = Field(
        120, ge=1, le=10_080, description="A live burst this soon after a test fails `remounted_silent`."
    )

    def policy(self) -> Policy:
        return Policy(DueRules.from_env(), timedelta(minutes=self.silent_after_test_minutes))
