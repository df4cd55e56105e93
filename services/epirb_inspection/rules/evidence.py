"""Gathers a job's captures into one body of evidence about one beacon."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypeVar

from pydantic import BaseModel

from epirb.beacon import short_hex_id
from epirb.checklists import CHECKS, Edition, edition_for
from epirb.events.decoded import DecodedCapture, Heard406, HeardAis
from epirb.events.verifications import VerifiedJob
from epirb.intervals import DueRules
from epirb.model.capture import Capture, Purpose
from epirb.model.evidence import BeaconFacts, Label, Observation, Workshop
from epirb_inspection.rules.records import Records, folded

PartT = TypeVar("PartT", bound=BaseModel)

_NOT_ABOUT_THE_UNIT = ("self_test_before", "false_alert_", "provider_", "monitor_receiver", "screened_enclosure")
_NO_LABEL, _NO_FACTS, _NO_WORK = Label(), BeaconFacts(), Workshop()


@dataclass(frozen=True)
class Policy:
    dates: DueRules
    silent_for: timedelta
    """For how long after a test a live burst counts against it."""


@dataclass(slots=True)
class Step:
    """One capture, placed in the job."""

    capture: Capture
    at: datetime
    heard: Heard406 | None
    ais: list[HeardAis]
    hex_id: str | None
    mode: str | None
    """Of the 406 MHz burst, if there was one."""
    stage: str | None
    live: bool
    of_replaced_unit: bool = False

    @classmethod
    def of(cls, decoded: DecodedCapture, neighbours: set[str]) -> "Step":
        capture, heard = decoded.capture, decoded.heard_406
        at = decoded.received_at if decoded.clock_suspect else capture.captured_at
        hex_id, mode = (heard.hex_id, heard.mode) if heard else (None, None)
        # A maintenance job's `live` stage speaks for a burst that does not show its mode.
        live = mode == "normal" or (mode == "unknown" and capture.stage == "live")
        for each in decoded.heard_ais:
            live = live or (each.mode == "active" and each.user_id not in neighbours)
        return cls(capture, at, heard, decoded.heard_ais, hex_id, mode, capture.stage, live)

    @property
    def serial_number(self) -> str | None:
        label = self.capture.label
        return folded(label.serial_number) if label and label.serial_number else None


class Evidence:
    """A later capture overrides an earlier one's paperwork, field by field. What was heard is never overridden."""

    def __init__(self, verified: VerifiedJob, records: Records, policy: Policy) -> None:
        job = verified.job
        self.id = job.id
        self.verification = verified.verification
        self.records = records
        self.policy = policy
        self.warnings: list[str] = []
        neighbours = _neighbours_on_ais(job.captures)
        self.steps = [Step.of(each, neighbours) for each in job.captures]
        captures = [step.capture for step in self.steps]
        self.tested_at = job.tested_at
        self.day = self.tested_at.date()
        self.purpose = self._purpose()
        self.is_overhaul = self.purpose == "maintenance"
        if self.is_overhaul:
            _place_in_stages(self.steps)
        self.workshop = _merged([each.workshop for each in captures], _NO_WORK)
        self.replaced_serial = self._replaced_serial() if self.is_overhaul else None
        if self.replaced_serial:
            _mark_replaced(self.steps, folded(self.replaced_serial))
        self.unit_steps = [step for step in self.steps if not step.of_replaced_unit]
        """Without those of the unit that an exchange unit replaces."""
        self.label = _merged([step.capture.label for step in self.unit_steps], _NO_LABEL)
        self.beacon = _merged([step.capture.beacon for step in self.unit_steps], _NO_FACTS)
        self.built_to_msc_471 = self.beacon.standard == "MSC.471(101)"
        """Such a beacon has 121.5 MHz, GNSS and AIS (Circ.1039/Rev.1 1.2)."""
        self.signal = next((step.heard for step in reversed(self.unit_steps) if step.hex_id), None)
        self.hex_id = self.signal.hex_id if self.signal else None
        self.own_steps = [step for step in self.unit_steps if not step.hex_id or self.is_own(step.hex_id)]
        """Without those of another Hex ID: a second beacon, or this one before it was recoded."""
        self.bursts = [step for step in self.own_steps if step.hex_id]
        self.replaced_units_fault: Observation | None = None
        """The failed self-test on arrival of a unit that was then exchanged. It is no fault of the new one."""
        self.observations = self._observations()
        self.heard_on_ais = [
            each for step in self.own_steps if not self.is_overhaul or step.stage != "before" for each in step.ais
        ]
        """After any recoding."""
        self.escaped = [step for step in self.steps if step.live and not step.capture.screened]
        """The live signals that were sent outside a screen."""
        self.surveyor: str | None = None
        self.provider: str | None = None
        self.instrument: str | None = None
        stated = None
        self.site = records.site
        for each in captures:
            self.surveyor = each.surveyor or self.surveyor
            self.provider = each.provider or self.provider
            self.instrument = each.instrument or self.instrument
            self.site = each.position or self.site
            stated = each.edition or stated
        self.edition = self._edition(stated)
        ship = self.verification.ship
        self.flag = ship.flag if ship else None

    def is_own(self, hex_id: str) -> bool:
        """A beacon that was never heard is known by its label."""
        own = self.hex_id or self.label.hex_id
        return own is not None and (hex_id == own or short_hex_id(hex_id) == short_hex_id(own))

    def observed(self, check: str) -> str | None:
        observation = self.observations.get(check)
        return observation.outcome if observation else None

    def earlier_label(self, field: str) -> object:
        """What an earlier capture gave for a field of the label, if a later one changed it."""
        if len(self.unit_steps) == 1:
            return None
        given = (getattr(step.capture.label, field, None) for step in self.unit_steps)
        return next((value for value in given if value and value != getattr(self.label, field)), None)

    def awaits_new_label(self, field: str) -> bool:
        """The work is under way, and this field has only been read off the label that the beacon came with."""
        if not self.is_overhaul or any(step.stage == "after" for step in self.steps):
            return False
        return all(step.capture.stage == "before" for step in self.steps if getattr(step.capture.label, field, None))

    @property
    def standard(self) -> str | None:
        """As stated. Failing that, a beacon with no AIS cannot be built to MSC.471(101)."""
        without_ais = self.beacon.has_ais is False and not self.label.ais_id
        return self.beacon.standard or ("A.810(19)" if without_ais else None)

    @property
    def float_free(self) -> bool | None:
        coded_so = self.signal is not None and self.signal.protocol == "serial_user_float_free_epirb"
        return True if coded_so and self.beacon.float_free is None else self.beacon.float_free

    def _purpose(self) -> Literal["annual_test", "maintenance", "quick_check"]:
        """Paperwork that is added later often states no purpose, so the captures with a signal decide."""
        if any(step.capture.purpose is Purpose.MAINTENANCE for step in self.steps):
            return "maintenance"
        deciding = [step for step in self.steps if step.heard] or self.steps[:1]
        return "quick_check" if all(step.capture.purpose is Purpose.QUICK_CHECK for step in deciding) else "annual_test"

    def _replaced_serial(self) -> str | None:
        """As stated, or else a serial number that was only seen before the work."""
        if self.workshop.replaces_serial_number:
            return self.workshop.replaces_serial_number
        later = {step.serial_number for step in self.steps if step.stage != "before"} - {None}
        for step in self.steps:
            if later and step.capture.label and step.serial_number and step.serial_number not in later:
                return step.capture.label.serial_number
        return None

    def _observations(self) -> dict[str, Observation]:
        observations: dict[str, Observation] = {}
        for step in self.steps:
            given = step.capture.observations
            if not given.keys() <= CHECKS.keys():
                given = _by_check_id(given)
            if self.is_overhaul and step.stage in ("before", "after") and "self_test" in given:
                given = {f"self_test_{step.stage}" if check == "self_test" else check: given[check] for check in given}
            if step.of_replaced_unit:
                given = {check: seen for check, seen in given.items() if check.startswith(_NOT_ABOUT_THE_UNIT)}
                if "self_test_before" in given and given["self_test_before"].outcome == "fail":
                    self.replaced_units_fault = given.pop("self_test_before")
            observations |= given
        return observations

    def _edition(self, stated: str | None) -> Edition:
        standard = self.standard
        try:
            edition = edition_for(self.purpose, self.day, standard, stated)
        except ValueError as error:
            edition = edition_for(self.purpose, self.day, standard)
            self.warnings.append(f"edition: {error}. {edition} was applied.")
        if stated and edition is not (usual := edition_for(self.purpose, self.day, standard)):
            self.warnings.append(f"Judged by {edition} as the job states. Otherwise {usual} would apply.")
        if self.is_overhaul and not (self.beacon.standard or stated):
            self.warnings.append(f"`beacon.standard` is not stated, so {edition} was applied.")
        return edition


def _neighbours_on_ais(captures: Sequence[DecodedCapture]) -> set[str]:
    """The User IDs of other EPIRBs. A beacon has only one, so they are known once the label's own has been heard."""
    heard = [each for capture in captures for each in capture.heard_ais]
    if len(heard) < 2:
        return set()
    marked = {label.ais_id for each in captures if (label := each.capture.label)}
    if not any(each.user_id in marked for each in heard):
        return set()
    ours = {short_hex_id(signal.hex_id) for each in captures if (signal := each.heard_406) and signal.hex_id}
    claim_to_be_ours = {each.user_id for each in heard if each.hex_id and short_hex_id(each.hex_id) in ours}
    return {each.user_id for each in heard} - marked - claim_to_be_ours


def _by_check_id(given: dict[str, Observation]) -> dict[str, Observation]:
    """`Float-free mounting` is `float_free_mounting`. Of two spellings of one check, a failure stands."""
    observations = {}
    for name, seen in sorted(given.items(), key=lambda each: each[1].outcome == "fail"):
        check = re.sub(r"[\W_]+", "_", name.lower())
        observations[check if check in CHECKS else name] = seen
    return observations


def _place_in_stages(steps: Sequence[Step]) -> None:
    """Give a stage to each burst that states none: self-tests come before and after the live test."""
    begun = False
    lives = any(step.live for step in steps)
    for step in steps:
        if step.stage is None and step.live:
            step.stage = "live"
        elif step.stage is None and step.heard:
            step.stage = "after" if begun else "before"
        begun = begun or step.live or (not lives and step.stage is not None)


def _mark_replaced(steps: Sequence[Step], replaced: str) -> None:
    """A burst with no label is the old unit's until a label or another Hex ID shows the new one."""
    on_bench, hex_id = False, None
    for step in steps:
        if step.serial_number:
            on_bench = step.serial_number == replaced
        elif step.hex_id and hex_id and step.hex_id != hex_id:
            on_bench = False
        if on_bench:
            step.of_replaced_unit, hex_id = True, step.hex_id or hex_id


def _merged(parts: Sequence[PartT | None], empty: PartT) -> PartT:
    if len(parts) == 1:
        return parts[0] or empty
    given = [part for part in parts if part is not None]
    if len(given) < 2:
        return given[0] if given else empty
    return given[0].model_copy(update={name: value for part in given[1:] for name, value in part if value is not None})
