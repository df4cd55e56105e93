"""Flag profiles: what each flag asks beyond SOLAS, as data that an operator can override."""

import re
import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field, ValidationError

from epirb.model.problems import describe
from epirb.model.values import Model, Name

__all__ = ["DEFAULT", "FlagProfile", "load_profiles"]

DEFAULT = "default"


class FlagProfile(Model):
    model_config = ConfigDict(extra="forbid", frozen=True)

    name: Name
    source: Name
    confirmed: bool = Field(description="If false, the profile's rules may warn but must never fail a beacon.")
    maintenance_months: int = Field(ge=1, le=60, description="SOLAS IV/15.9.2 allows five years at most.")
    test_months: int = Field(ge=1, le=12, description="Between annual tests, where no survey window applies.")
    survey_window: bool = Field(description="SOLAS ships test in the window that their certificate sets.")
    pleasure_test_months: int | None = Field(None, ge=1, le=60, description="`test_months` for pleasure craft.")
    self_test_days: int | None = Field(None, ge=1, le=366)
    registration_months: int | None = Field(None, ge=1, description="Registrations must be renewed this often.")
    battery_change_years: int | None = Field(None, ge=1, le=50, description="An older beacon gets no new battery.")
    requires_ship_identity: bool = Field(False, description="The beacon must be coded with the MMSI or call sign.")
    bars_craft_mmsi: bool = Field(False, description="A first-generation beacon may not carry a 98MID number.")

    @property
    def citation(self) -> str:
        return f"{self.name}: {self.source}" + ("" if self.confirmed else " (unconfirmed)")


def load_profiles(overrides: Path | None = None) -> Mapping[str, FlagProfile]:
    """The shipped profiles by flag, with an operator's file laid over them key by key. A bad file raises ValueError."""
    tables = tomllib.loads(files(__name__).joinpath("profiles.toml").read_text(encoding="utf-8"))
    for flag, table in _operators_tables(overrides).items() if overrides else ():
        # The shipped source must not be cited for a figure that it does not give.
        tables[flag] = tables.get(flag, {"name": flag}) | {"source": "the operator's own rule"} | table
    profiles = {}
    for flag, table in tables.items():
        try:
            profiles[flag] = FlagProfile.model_validate(tables[DEFAULT] | table)
        except ValidationError as error:
            raise ValueError(f"{overrides}: [{flag}] {describe(error)}") from None
    return profiles


def _operators_tables(path: Path) -> dict[str, dict[str, Any]]:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise ValueError(f"{path} cannot be read as TOML: {error}") from None
    for flag, table in tables.items():
        if not (isinstance(table, dict) and re.fullmatch(f"[A-Z]{{2}}|{DEFAULT}", flag)):
            raise ValueError(f"{path}: {flag} must be a table named by a flag's code, such as [IT], or [{DEFAULT}]")
    return tables
