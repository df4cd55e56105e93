"""Live signals that left the bench, during the test or soon after it."""

from datetime import UTC, datetime, timedelta

from epirb.beacon import short_hex_id
from epirb.checklists import Edition
from epirb.model.findings import Outcome
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.records import LiveAlert
from epirb_inspection.rules.results import UNOBSERVED, Result, Say, failed, gap, missing, passed, warned

# A monitor's clock and a tester's do not agree to the second.
CLOCK_SLACK = timedelta(minutes=5)


def self_test_mode_used(evidence: Evidence) -> Result:
    heard = [step for step in evidence.steps if step.heard or step.ais]
    if not heard:
        return warned("Nothing was heard.", "Capture a self-test burst.")
    if escaped := evidence.escaped:
        found = f"A live signal was sent outside a screen at {_utc(escaped[0].at)}."
        retested = any(step.mode == "self_test" and step.at > escaped[-1].at for step in heard)
        if retested and evidence.edition is Edition.ANNUAL_REV_2:
            return warned(f"{found} The test was then made in self-test mode.", "See that the alert is reported.")
        return failed(found, "Stop the transmission, tell the RCC and the MCC at once, and test in self-test mode.")
    if any(step.mode == "unknown" and not step.capture.screened for step in heard):
        found = "A burst does not show whether it was a self-test or a live alert."
        if any(step.mode == "self_test" for step in heard):
            return warned(found, "If it may have been live, tell the RCC.")
        return Result(Outcome.NOT_CHECKED, found, "Capture it with its frame sync or `signal_406.mode`", Say.ANSWERS)
    if all(step.mode in ("self_test", None) for step in heard):
        return passed("The beacon was heard only in self-test mode.")
    return passed("No live signal was sent outside a screened enclosure.")


def remounted_silent(evidence: Evidence) -> Result:
    """The beacon counts as remounted from its last self-test, or from the first time that a surveyor said so."""
    if not (evidence.records.live_alerts or evidence.escaped):
        return UNOBSERVED
    tested = [step.at for step in evidence.bursts if step.mode == "self_test"][-1:]
    said = [step.at for step in evidence.steps if "remounted_silent" in step.capture.observations][:1]
    remounted_at = min([*tested, *said]) if tested else _span(evidence)[0]
    alerts = [each for each in _alerts(evidence, evidence.policy.silent_for) if each.last_burst_at >= remounted_at]
    bursts = [step.at for step in evidence.escaped if step.at >= remounted_at]
    if bursts := bursts or [each.first_burst_at for each in alerts if not each.doubtful]:
        return failed(f"It was heard live outside a screen from {_utc(min(bursts))}.")
    if any(each.last_burst_at > remounted_at + CLOCK_SLACK for each in alerts):
        found = "A monitor heard it afterwards, and cannot tell whether that was a self-test."
        return Result(Outcome.WARN, found, "Check that it is off.", Say.CONFIRMS)
    return UNOBSERVED


def screened_enclosure(evidence: Evidence) -> Result:
    if escaped := evidence.escaped:
        return failed(f"A live signal was sent outside a screen at {_utc(escaped[0].at)}.")
    if leaks := [each for each in _alerts(evidence, CLOCK_SLACK) if not each.doubtful]:
        return failed(f"The beacon was heard live outside the screen from {_utc(leaks[0].first_burst_at)}.")
    if any(step.live for step in evidence.steps):
        return passed("Each live signal was sent inside a screened enclosure.")
    return gap("No live test is recorded.", "Capture it with `screened` set")


def false_alert_reported(evidence: Evidence) -> Result:
    alerts = [each for each in _alerts(evidence, evidence.policy.silent_for) if not each.doubtful]
    incidents = [each for each in alerts if each.incident]
    if not (alerts or evidence.escaped):
        return passed("No false alert is on record.")
    # The original Circ.1039 3.4 names only the RCC.
    centres = ["RCC"] if evidence.edition is Edition.MAINTENANCE_2002 else ["RCC", "MCC"]
    informed = {
        "RCC": all(each.rcc_informed for each in incidents),
        "MCC": all(each.mcc_informed for each in incidents),
    }
    untold = " and the ".join(centre for centre in centres if not (incidents and informed[centre]))
    if not untold:
        return passed(f"A live signal was sent, and the {' and the '.join(centres)} had word of it.")
    found = f"A live signal was sent, with no record of a report to the {untold}."
    if incidents:
        return missing(found, f"Telephone the {untold}, and record that on incident {incidents[0].incident}.")
    return Result(Outcome.NOT_CHECKED, found, f"Telephone the {untold} and record that on the incident", Say.ANSWERS)


def _span(evidence: Evidence) -> tuple[datetime, datetime]:
    """Paperwork that is added days later does not stretch the job."""
    times = [step.at for step in evidence.steps if step.heard or step.ais] or [evidence.tested_at]
    return min(times), max(times)


def _alerts(evidence: Evidence, until_after: timedelta) -> list[LiveAlert]:
    if not evidence.records.live_alerts:
        return []
    start, end = _span(evidence)
    heard = {short_hex_id(step.hex_id) for step in evidence.steps if step.hex_id}
    alerts = [
        each
        for each in evidence.records.live_alerts
        if evidence.is_own(each.hex_id) or short_hex_id(each.hex_id) in heard
        if start - each.last_burst_at <= CLOCK_SLACK and each.first_burst_at - end <= until_after
    ]
    return sorted(alerts, key=lambda each: each.first_burst_at)


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
