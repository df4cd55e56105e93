"""The provider's standing, as at the day of the work. With no record either way, an observation may speak."""

from datetime import date

from epirb.checklists import Edition
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.records import folded, same_maker
from epirb_inspection.rules.results import Result, failed, gap, gravest, passed

_IMPORT = "Import the provider's records"


def approved(evidence: Evidence, name: str | None, first: date, last: date) -> bool | None:
    """For this beacon's make, on any day from `first` to `last`. None if the records do not tell."""
    approvals = [
        row for row in evidence.records.of_provider(name) if row.makes or row.approved_from or row.approved_until
    ]
    if not approvals:
        return None
    in_force = [row for row in approvals if _covers(row.approved_from, row.approved_until, first, last)]
    maker = evidence.label.maker
    if any(not row.makes or (maker and any(same_maker(maker, make) for make in row.makes)) for row in in_force):
        return True
    return None if in_force and not maker else False


def approval(evidence: Evidence) -> Result:
    name, make = evidence.provider, evidence.label.maker or "this make"
    standing = approved(evidence, name, evidence.day, evidence.day)
    if standing is None and evidence.records.of_provider(name) and not evidence.label.maker:
        return gap("The beacon's make is not recorded.", "Record `label.maker`")
    if standing is None:
        return _no_record(evidence, "approval")
    if standing:
        return passed(f"{name} was approved for {make} on {evidence.day}.")
    return failed(f"{name} was not approved for {make} on {evidence.day}.")


def quality_system(evidence: Evidence) -> Result:
    until = max(
        (row.audited_until for row in evidence.records.of_provider(evidence.provider) if row.audited_until),
        default=None,
    )
    if until is None:
        return _no_record(evidence, "audit")
    return (
        passed(f"The audit holds until {until}.") if until >= evidence.day else failed(f"The audit ran out on {until}.")
    )


def calibration(evidence: Evidence) -> Result:
    """Of each instrument that took a reading, and of the one named last."""
    used = [step.capture.instrument for step in evidence.steps if step.heard and step.capture.instrument]
    instruments = dict.fromkeys([*used, evidence.instrument] if evidence.instrument else ())
    if not instruments:
        return gap("No instrument is named.", "Give the capture's `instrument`")
    return gravest([_calibration_of(evidence, instrument) for instrument in instruments])


def training(evidence: Evidence) -> Result:
    person = evidence.surveyor
    if not person:
        return gap("No surveyor is named.", "Give the capture's `surveyor`")
    rows = [row for row in evidence.records.of_provider(evidence.provider) if folded(person) in map(folded, row.staff)]
    if not rows:
        return _no_record(evidence, f"training of {person}")
    until = max((row.trained_until for row in rows if row.trained_until), default=None)
    if until and until < evidence.day:
        return failed(f"The training of {person} ran out on {until}.")
    return passed(f"{person} is listed as trained{f' until {until}' if until else ''}.")


def spares(evidence: Evidence) -> Result:
    return _holding(evidence, "spares", "original spares")


def manuals(evidence: Evidence) -> Result:
    return _holding(evidence, "manuals", "current manuals")


def monitor_receivers(evidence: Evidence) -> Result:
    homer = _holding(evidence, "monitor_121_5", "121.5 MHz monitor")
    with_ais = evidence.edition is Edition.MAINTENANCE_REV_1
    return gravest([homer, _holding(evidence, "monitor_ais", "AIS monitor") if with_ais else None])


def _calibration_of(evidence: Evidence, instrument: str) -> Result:
    day = evidence.day
    rows = [
        row
        for row in evidence.records.of_provider(evidence.provider)
        if folded(row.instrument or "") == folded(instrument)
    ]
    periods = [(row.calibrated_from, row.calibrated_until) for row in rows if row.calibrated_until]
    if not periods:
        return _no_record(evidence, f"calibration of {instrument}")
    if current := [until for since, until in periods if _covers(since, until, day, day)]:
        return passed(f"{instrument} is calibrated until {max(current)}.")
    if lapsed := [until for _, until in periods if until < day]:
        return failed(f"The calibration of {instrument} ran out on {max(lapsed)}.")
    return gap(f"The calibration records of {instrument} begin after {day}.", "Import the earlier certificate")


def _holding(evidence: Evidence, field: str, what: str) -> Result:
    day = evidence.day
    rows = [
        row
        for row in evidence.records.of_provider(evidence.provider)
        if _covers(row.approved_from, row.approved_until, day, day)
    ]
    stated = {getattr(row, field) for row in rows}
    if False in stated:
        return failed(f"The provider's record states that it has no {what}.")
    return passed(f"The provider's record lists the {what}.") if True in stated else _no_record(evidence, what)


def _covers(since: date | None, until: date | None, first: date, last: date) -> bool:
    return (since is None or since <= last) and (until is None or first <= until)


def _no_record(evidence: Evidence, what: str) -> Result:
    if not evidence.provider:
        return gap("No provider is named.", "Give the capture's `provider`")
    return gap(f"The provider's records show no {what}.", _IMPORT)
