"""Battery, release unit and shore-based maintenance: the dates, as at the day of the test."""

from collections.abc import Iterator
from typing import NamedTuple

from epirb.intervals import add_months, months_after
from epirb.model.dates import LabelDate
from epirb.model.findings import Outcome, Verdict
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.providers import approved
from epirb_inspection.rules.records import Overhaul, folded, same_maker
from epirb_inspection.rules.results import (
    UNOBSERVED,
    Result,
    failed,
    gap,
    gravest,
    inapplicable,
    missing,
    passed,
    to_confirm,
    warned,
)

# Well beyond any part that is sold, so a later date is more likely a slip than a fact.
_MOST_BATTERY_YEARS, _MOST_RELEASE_YEARS = 15, 5
_SOLAS_MONTHS = 60
_NOT_FLOAT_FREE = inapplicable("The beacon is not float-free.")


class Maintenance(NamedTuple):
    done: LabelDate
    provider: str | None
    approved: bool | None
    job: Overhaul | None = None


def battery_expiry(evidence: Evidence) -> Result:
    expiry = evidence.label.battery_expiry
    if expiry is None:
        return missing("No battery expiry date was recorded.", "Record `label.battery_expiry`.")
    result = _in_date(evidence, "battery", expiry, _MOST_BATTERY_YEARS)
    if not evidence.is_overhaul:
        return gravest([result, _changed_in_job(evidence, "battery_expiry")])
    if result.outcome is Outcome.FAIL and evidence.awaits_new_label("battery_expiry"):
        return missing(f"The beacon came with the battery date {expiry}.", "Record the new `label.battery_expiry`.")
    return result


def float_free_mounting(evidence: Evidence) -> Result:
    label, float_free = evidence.label, evidence.float_free
    if label.release_expiry or label.release_fitted or label.release_made or float_free:
        return UNOBSERVED
    return _NOT_FLOAT_FREE if float_free is False else gap("", waivable=True)


def hydrostatic_release(evidence: Evidence) -> Result:
    if expiry := evidence.policy.dates.release_expiry(evidence.label):
        result = _in_date(evidence, "release unit", expiry, _MOST_RELEASE_YEARS)
        return to_confirm(gravest([result, _changed_in_job(evidence, "release_expiry")]))
    float_free = evidence.float_free
    if float_free is False or (float_free is None and evidence.observed("hydrostatic_release") == "not_applicable"):
        return _NOT_FLOAT_FREE
    manual = " If it has a manual bracket, set `beacon.float_free` to false." if float_free is None else ""
    return missing("No expiry date of the release unit was recorded.", f"Record `label.release_expiry`.{manual}")


def shore_maintenance(evidence: Evidence) -> Result:
    label, last = evidence.label, last_maintenance(evidence)
    if label.last_maintenance and label.last_maintenance.first_day > evidence.day:
        found = f"The label gives the last maintenance as {label.last_maintenance}, which is after the test."
        return gravest([missing(found, "Read `label.last_maintenance` again."), _next_date_passed(evidence, None)])
    if last is None:
        return gravest([_never_maintained(evidence), _next_date_passed(evidence, None)])
    by = f" by {last.provider}" if last.provider else ""
    if last.approved is False:
        return failed(f"The maintenance of {last.done} was{by}, which was not then approved for this make.")
    if last.job and last.job.verdict is Verdict.FAIL:
        return failed(f"The beacon failed its maintenance of {last.done} (inspection {last.job.inspection}).")
    interval = _within_interval(evidence, last.done, f"Last maintained {last.done}{by}")
    vouched = last.approved or evidence.observed("shore_maintenance") == "pass"
    unvouched = None if vouched else gap("No record shows that the provider was approved.", "Import its records")
    return gravest([interval, _next_date_passed(evidence, last), unvouched])


def last_maintenance(evidence: Evidence) -> Maintenance | None:
    """The later of the label's claim and the last job on record. A job knows more than a label of the same month."""
    claimed, provider = evidence.label.last_maintenance, evidence.label.maintained_by
    job = last_overhaul(evidence)
    if claimed and (job is None or claimed.first_day > job.done_on):
        return Maintenance(claimed, provider, approved(evidence, provider, claimed.first_day, claimed.last_day))
    return Maintenance(LabelDate.parse(job.done_on), job.provider, job.provider_approved, job) if job else None


def last_overhaul(evidence: Evidence) -> Overhaul | None:
    """An incomplete job shows nothing either way."""
    earlier = (
        job
        for job in evidence.records.overhauls
        if job.finished_at <= evidence.tested_at and job.inspection != evidence.id
        if job.verdict is not Verdict.INCOMPLETE and _same_unit(evidence, job)
    )
    return max(earlier, key=lambda job: (job.finished_at, job.inspection), default=None)


def sbm_interval(evidence: Evidence) -> Result:
    """Late maintenance only warns: this job is what mends it."""
    labels = (step.capture.label for step in evidence.steps if step.capture.label)
    dates = [label.last_maintenance for label in labels if label.last_maintenance]
    if (job := last_overhaul(evidence)) and job.verdict is Verdict.PASS:
        dates.append(LabelDate.parse(job.done_on))
    previous = max((each for each in dates if each.last_day < evidence.day), key=lambda d: d.first_day, default=None)
    since = previous or evidence.label.installed_on
    if since is None:
        remedy = "Record the old `label.last_maintenance` or `label.installed_on`"
        return gap("The date of the previous maintenance is not known.", remedy, waivable=True)
    result = _within_interval(evidence, since, f"{'Last maintained' if previous else 'Installed'} {since}")
    return warned(result.found) if result.outcome is Outcome.FAIL else result


def label_next_sbm(evidence: Evidence) -> Result:
    marked, battery = evidence.label.next_maintenance, evidence.label.battery_expiry
    if marked is None:
        return missing("No next maintenance date was read off the label.", "Record `label.next_maintenance`.")
    months, binding_months = _interval_months(evidence)
    latest = add_months(evidence.day, months)
    if marked.first_day <= evidence.day and evidence.awaits_new_label("next_maintenance"):
        return missing(f"The beacon came with the date {marked}.", "Record the new `label.next_maintenance`.")
    if marked.first_day <= evidence.day:
        return failed(f"The label gives {marked}, which is not after this maintenance.")
    if marked.first_day > latest:
        too_late = failed if marked.first_day > add_months(evidence.day, binding_months) else warned
        return too_late(f"The label gives {marked}, but {months} months end on {latest}.")
    if battery and battery.last_day < marked.first_day:
        return warned(f"The label gives {marked}, but the battery expires first, in {battery}.")
    return passed(f"The label gives {marked}.")


def lapsed_beyond_checklist(evidence: Evidence) -> Iterator[str]:
    """Dates that are no part of a quick check or of maintenance, but that nobody should sail on."""
    if evidence.purpose == "annual_test":
        return
    label, dates = evidence.label, evidence.policy.dates
    marked = {"release unit": dates.release_expiry(label)}
    if not evidence.is_overhaul:
        marked |= {"battery": label.battery_expiry, "shore-based maintenance": label.next_maintenance}
    for part, expiry in marked.items():
        if expiry and dates.last_valid_day(expiry) < evidence.day:
            yield f"The date of the {part}, {expiry}, has passed. This job does not judge it, but an annual test would."


def _never_maintained(evidence: Evidence) -> Result:
    installed = evidence.label.installed_on
    if installed and installed.first_day <= evidence.day:
        return _within_interval(evidence, installed, f"Installed {installed}, with no maintenance on record")
    remedy = "Record `label.last_maintenance`, or `label.installed_on` for a new beacon"
    marked = evidence.label.next_maintenance
    if marked and marked.first_day > add_months(evidence.day, _SOLAS_MONTHS):
        return missing(f"The label's next date, {marked}, is over {_SOLAS_MONTHS} months ahead.", f"{remedy}.")
    if evidence.observed("shore_maintenance") == "pass" and not marked:
        return warned("The surveyor confirms it, but no date was recorded.", f"{remedy}.")
    return gap("No maintenance is on record.", remedy)


def _within_interval(evidence: Evidence, since: LabelDate, found: str) -> Result:
    months, binding_months = _interval_months(evidence)
    last_valid_day = evidence.policy.dates.last_valid_day
    due = last_valid_day(months_after(since, months))
    if due >= evidence.day:
        return passed(f"{found}; the interval of {months} months runs to {due}.")
    late = failed if last_valid_day(months_after(since, binding_months)) < evidence.day else warned
    return late(f"{found}; the interval of {months} months ended on {due}.")


def _next_date_passed(evidence: Evidence, last: Maintenance | None) -> Result | None:
    marked = evidence.label.next_maintenance
    if marked is None or evidence.policy.dates.last_valid_day(marked) >= evidence.day:
        return None
    if last and last.job and last.job.done_on >= marked.first_day:
        return warned(f"The label still gives {marked} for the next maintenance.", "Ask the provider for a new label.")
    return failed(f"By the label, the next maintenance was due in {marked}.")


def _interval_months(evidence: Evidence) -> tuple[int, int]:
    """The flag's interval, and the one that can fail a beacon: an unconfirmed rule only warns."""
    profile = evidence.policy.dates.profile(evidence.flag)
    return profile.maintenance_months, profile.maintenance_months if profile.confirmed else _SOLAS_MONTHS


def _in_date(evidence: Evidence, part: str, expiry: LabelDate, most_years: int) -> Result:
    last_day = evidence.policy.dates.last_valid_day(expiry)
    if last_day < evidence.day:
        return failed(f"The {part} ran out on {last_day}, before the test on {evidence.day}.")
    if expiry.first_day <= evidence.day:
        return warned(f"The {part} is in date only until {last_day}.")
    if expiry.year > evidence.day.year + most_years:
        return warned(f"The {part}'s date, {expiry}, is over {most_years} years ahead.", "Read the label again.")
    return passed(f"The {part} is in date until {last_day}.")


def _changed_in_job(evidence: Evidence, field: str) -> Result | None:
    earlier = evidence.earlier_label(field)
    if earlier is None:
        return None
    found = f"The date is now {getattr(evidence.label, field)}, but was first recorded as {earlier}."
    return warned(found, "Make sure that the part was renewed, or the first reading was a slip.")


def _same_unit(evidence: Evidence, job: Overhaul) -> bool:
    """The serial number survives recoding, and tells apart two units with one Hex ID."""
    label = evidence.label
    same_coding = bool(job.hex_id and evidence.is_own(job.hex_id))
    if not (label.serial_number and job.serial_number):
        return same_coding
    if folded(label.serial_number) != folded(job.serial_number):
        return False
    return same_coding or bool(label.maker and job.maker and same_maker(label.maker, job.maker))
