"""Whether this is the right beacon to keep in service at all, however well it tests."""

import re
from collections.abc import Iterator
from datetime import date

from epirb.checklists import Edition
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.results import Result, failed, inapplicable, missing, passed, warned
from epirb_inspection.rules.upkeep import last_overhaul

_MSC_471_APPLIES_FROM = date(2022, 7, 1)
_L_BAND_MODEL = re.compile(r"inmarsat[\s-]*e\b|\bl[\s-]?band\b", re.IGNORECASE)
_L_BAND_HZ = (1.6e9, 1.7e9)


def scope(evidence: Evidence) -> Result:
    ship, beacon, installed = evidence.verification.ship, evidence.beacon, evidence.label.installed_on
    if ship is None:
        return warned("The ship is not on record.", "Name the ship in the job, and import its record.")
    if ship.solas is False or (ship.solas is None and ship.type not in ("cargo", "passenger", None)):
        return inapplicable("The ship is not under SOLAS chapter IV. The same checks were made.")
    if (
        beacon.float_free
        and beacon.standard == "A.810(19)"
        and installed
        and installed.first_day >= _MSC_471_APPLIES_FROM
    ):
        found = f"It is built to A.810(19) and was installed {installed}, when MSC.471(101) already applied."
        return warned(found, "Ask the flag whether it may stay.")
    return passed("The test is made under SOLAS IV/15.9.")


def further_findings(evidence: Evidence) -> Iterator[tuple[str, str, Result]]:
    """Checks that are on no checklist and appear only when they find something: check, clause and result."""
    if _is_l_band(evidence):
        found = "This is an L-band (Inmarsat-E) beacon. That service closed on 2006-12-01, so it alerts nobody."
        yield "l_band", "SOLAS IV/7.1", failed(found)
    if evidence.records.recalls and (recalled := _recall(evidence)):
        yield "recall", "Maker's recall", recalled
    if evidence.standard != "A.810(19)" and not evidence.is_overhaul and (changed := _battery_change(evidence)):
        yield "battery_change_without_sbm", f"{Edition.MAINTENANCE_REV_1} 4.2", changed


def _is_l_band(evidence: Evidence) -> bool:
    if evidence.beacon.band == "L":
        return True
    if evidence.signal:
        return False
    low, high = _L_BAND_HZ
    signals = (step.capture.signal_406 for step in evidence.steps)
    tuned = any(signal and low <= (signal.frequency_hz or 0) <= high for signal in signals)
    return tuned or bool(_L_BAND_MODEL.search(evidence.label.model or ""))


def _recall(evidence: Evidence) -> Result | None:
    label = evidence.label
    recalls = sorted(evidence.records.recalls, key=lambda recall: recall.id)
    covering = [each for each in recalls if each.covers(label.maker, label.model, label.serial_number)]
    if not covering:
        return None
    named = "; ".join(f"{each.id} ({each.reason.rstrip('.')})" if each.reason else each.id for each in covering)
    if not label.serial_number and all(each.serial_from or each.serial_to for each in covering):
        return missing(f"Some {label.model} units are under recall {named}.", "Record `label.serial_number`.")
    found = f"{label.model} {label.serial_number or ''}".strip() + f" is under recall {named}."
    # The record says that the unit was recalled. Whether it has been remedied since, only a person can say.
    remedied = evidence.observations.get("recall")
    if remedied and remedied.outcome == "pass" and remedied.note:
        return warned(found, "Keep the proof of the remedy with the beacon's papers.")
    return failed(found)


def _battery_change(evidence: Evidence) -> Result | None:
    label, job = evidence.label, last_overhaul(evidence)
    maintained = [
        each for each in (label.last_maintenance and label.last_maintenance.last_day, job and job.done_on) if each
    ]
    if any(day >= evidence.day for day in maintained):
        return None
    if evidence.workshop.battery_changed or evidence.observed("battery_changed") == "pass":
        found = "The battery was changed in a job that is not shore-based maintenance."
        if evidence.built_to_msc_471:
            return failed(found)
        return warned(found, "State `beacon.standard`: the rule is for beacons built to MSC.471(101).")
    if earlier := evidence.earlier_label("battery_expiry"):
        return warned(f"The battery date changed from {earlier} to {label.battery_expiry} during this test.")
    if not (job and job.battery_expiry and label.battery_expiry):
        return None
    later_maintenance = label.last_maintenance and label.last_maintenance.first_day > job.done_on
    if label.battery_expiry.first_day > job.battery_expiry.last_day and not later_maintenance:
        return warned(
            f"The battery date is {label.battery_expiry}, but was {job.battery_expiry} at the last maintenance."
        )
    return None
