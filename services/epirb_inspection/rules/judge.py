"""From a verified job to its inspection. The service and `epirb check` both come through here."""

import difflib
from collections.abc import Callable, Iterator
from itertools import islice
from operator import attrgetter

from epirb.checklists import CHECKS, Edition, Need, checklist
from epirb.events.inspections import Inspection
from epirb.events.verifications import VerifiedJob
from epirb.model.findings import Finding, Outcome, Verdict
from epirb_inspection.rules import (
    false_alerts,
    fitness,
    identity,
    positions,
    providers,
    registry,
    signals,
    upkeep,
    workshop,
)
from epirb_inspection.rules.disclosure import shareable
from epirb_inspection.rules.evidence import Evidence, Policy
from epirb_inspection.rules.measurements import Readings
from epirb_inspection.rules.records import Records
from epirb_inspection.rules.results import UNOBSERVED, Result, failed, gap, passed, settle, warned
from epirb_inspection.rules.wording import WORDING

_MOST_NAMED = 20
_MOST_RIVAL_VERSIONS = 4
_CHECK, _OUTCOME = attrgetter("check"), attrgetter("outcome")


def _observed(evidence: Evidence) -> Result:
    return UNOBSERVED


def _observed_if_it_applies(evidence: Evidence) -> Result:
    return gap("", waivable=True)


RULES: dict[str, Callable[[Evidence], Result]] = {
    "scope": fitness.scope,
    "test_equipment": providers.calibration,
    "self_test_mode_used": false_alerts.self_test_mode_used,
    "tester_qualified": providers.training,
    "false_alert_reported": false_alerts.false_alert_reported,
    "float_free_mounting": upkeep.float_free_mounting,
    "visual_inspection": _observed,
    "self_test": signals.self_test,
    "identity_marking": identity.identity_marking,
    "identity_match": identity.identity_match,
    "battery_expiry": upkeep.battery_expiry,
    "hydrostatic_release": upkeep.hydrostatic_release,
    "emission_ais": signals.emission_ais,
    "shore_maintenance": upkeep.shore_maintenance,
    "remounted_silent": false_alerts.remounted_silent,
    "lanyard": _observed,
    "operating_instructions": _observed,
    "pictorial_instructions": _observed,
    "position_updating": _observed_if_it_applies,
    "position_reserve_power": _observed_if_it_applies,
    "provider_approval": providers.approval,
    "provider_quality_system": providers.quality_system,
    "provider_calibration": providers.calibration,
    "provider_spares": providers.spares,
    "provider_manuals": providers.manuals,
    "provider_records": lambda _: passed("This inspection and its captures are the record."),
    "provider_training": providers.training,
    "provider_issues_report": lambda _: passed("This report lists the results and the work."),
    "false_alert_care": _observed,
    "screened_enclosure": false_alerts.screened_enclosure,
    "monitor_receiver": providers.monitor_receivers,
    "sbm_interval": upkeep.sbm_interval,
    "self_test_before": workshop.self_test_before,
    "self_test_after": workshop.self_test_after,
    "gnss_self_test": positions.gnss_self_test,
    "self_test_stops": _observed,
    "self_test_single_burst": signals.burst_count,
    "battery_changed": workshop.battery_changed,
    "battery_disposal": workshop.battery_disposal,
    "battery_label": workshop.battery_label,
    "live_activation": workshop.live_activation,
    "ais_message": signals.ais_message,
    "gnss_position": positions.gnss_position,
    "rls_function": workshop.rls_function,
    "casing_inspection": _observed,
    "waterproof_test": workshop.waterproof_test,
    "seawater_switch_disabled": _observed_if_it_applies,
    "label_serial": workshop.label_serial,
    "label_identity": identity.label_identity,
    "label_ais_identity": identity.label_ais_identity,
    "label_battery_expiry": upkeep.battery_expiry,
    "label_next_sbm": upkeep.label_next_sbm,
    "replacement_unit_labels": workshop.replacement_unit_labels,
    "sbm_report": _observed,
    "sbm_label": workshop.sbm_label,
    "tamper_seal": workshop.tamper_seal,
}

RULES_ON_READINGS: dict[str, Callable[[Evidence, Readings], Result]] = {
    "emission_406": signals.emission_406,
    "emission_121_5": signals.emission_121_5,
    "signal_coding": signals.signal_coding,
    "frequency": signals.frequency,
    "output_power": signals.output_power,
    "homer_swept_tone": signals.homer_swept_tone,
}


def judge(verified: VerifiedJob, records: Records, policy: Policy) -> Inspection:
    job, verification = verified.job, verified.verification
    evidence = Evidence(verified, records, policy)
    readings = Readings(evidence)
    findings = _findings(evidence, readings)
    if any(each.id_conflict for each in job.captures):
        findings = _with_rival_versions(findings, verified, records, policy)
    first, heard_ais = job.captures[0].capture, evidence.heard_on_ais
    marked = evidence.label.ais_id
    inspection = Inspection(
        id=job.id,
        station=first.station,
        job=first.job,
        purpose=evidence.purpose,
        edition=evidence.edition.value,
        tested_at=evidence.tested_at,
        tested_on=evidence.day,
        position=evidence.site and shareable(evidence.site),
        month_only=policy.dates.month_only_dates,
        clock_suspect=any(each.clock_suspect for each in job.captures if each.received_at == evidence.tested_at),
        history=all(each.history for each in job.captures),
        hex_id=evidence.hex_id or evidence.label.hex_id,
        verdict=_verdict(findings),
        findings=findings,
        due=[],
        measurements=readings.table(),
        signal=evidence.signal,
        ais_user_id=min((each.user_id for each in heard_ais), key=lambda each: each != marked, default=None),
        ship=verification.ship,
        registration=verification.registration,
        label=shareable(evidence.label),
        beacon=shareable(evidence.beacon),
        workshop=shareable(evidence.workshop) if any(step.capture.workshop for step in evidence.steps) else None,
        observations={check: seen.outcome for check, seen in evidence.observations.items() if check in CHECKS},
        surveyor=evidence.surveyor,
        provider=evidence.provider,
        instrument=evidence.instrument,
        maintainer_approved=_maintainer_approved(evidence),
        captures=[each.id for each in job.captures],
        warnings=[
            *dict.fromkeys(warning for each in job.captures for warning in each.warnings),
            *evidence.warnings,
            *upkeep.lapsed_beyond_checklist(evidence),
            *islice(_stray_observations(evidence, findings), _MOST_NAMED),
        ],
    )
    inspection.due = policy.dates.next_due(inspection)
    return inspection


def _findings(evidence: Evidence, readings: Readings) -> list[Finding]:
    items, observations = checklist(evidence.edition), evidence.observations
    findings = []
    optional = Need.OPTIONAL
    for item in items:
        check, observation = item.check, observations.get(item.check)
        if observation is None and item.need is optional:
            continue
        if rule := RULES.get(check):
            findings.append(settle(check, item.clause, item.need, rule(evidence), observation))
        elif measured := RULES_ON_READINGS.get(check):
            findings.append(settle(check, item.clause, item.need, measured(evidence, readings), observation))
        else:
            findings.append(registry.registry_finding(evidence, item))
    findings += registry.further_findings(evidence, items)
    for check, clause, result in fitness.further_findings(evidence):
        findings.append(settle(check, clause, Need.REQUIRED, result, observations.get(check)))
    if failures := [check for check, seen in observations.items() if seen.outcome == "fail"]:
        findings += _failures_beyond_checklist(evidence, failures, set(map(_CHECK, findings)))
    return findings


def _failures_beyond_checklist(evidence: Evidence, failures: list[str], judged: set[str]) -> Iterator[Finding]:
    """A fault that the surveyor saw counts, unless it is only that a later edition asks for more."""
    same_circular = {item.check for each in Edition if each.purpose == evidence.purpose for item in checklist(each)}
    for check in failures:
        if check in WORDING and check not in judged and check not in same_circular:
            yield settle(check, "Observed", Need.REQUIRED, UNOBSERVED, evidence.observations[check])
    if others := [check for check in failures if check not in WORDING][:_MOST_NAMED]:
        notes = {check: evidence.observations[check].note for check in others}
        named = "; ".join(f"{check} ({note.rstrip('.')})" if note else check for check, note in notes.items())
        yield settle(
            "other_fault", "Observed", Need.REQUIRED, failed(f"The surveyor recorded a failure: {named}."), None
        )


def _with_rival_versions(
    findings: list[Finding], verified: VerifiedJob, records: Records, policy: Policy
) -> list[Finding]:
    """Of two captures with one id, neither is known to be the later. So a failure with either stands."""
    captures = verified.job.captures
    failures: dict[str, Finding] = {}
    for rival in [each for each in captures if each.id_conflict][:_MOST_RIVAL_VERSIONS]:
        job = verified.job.model_copy(update={"captures": [c for c in captures if c is rival or c.id != rival.id]})
        evidence = Evidence(verified.model_copy(update={"job": job}), records, policy)
        failures |= {f.check: f for f in _findings(evidence, Readings(evidence)) if f.outcome is Outcome.FAIL}
    ids = dict.fromkeys(each.id for each in captures if each.id_conflict)
    conflict = warned(f"Capture id {', '.join(ids)} came more than once, with different content.")
    for each in findings:
        if each.outcome is Outcome.FAIL:
            failures[each.check] = each
    kept = [failures.pop(each.check, each) for each in findings]
    return [*kept, *failures.values(), settle("capture_conflict", "Station's record", Need.REQUIRED, conflict, None)]


def _verdict(findings: list[Finding]) -> Verdict:
    outcomes = set(map(_OUTCOME, findings))
    if Outcome.FAIL in outcomes:
        return Verdict.FAIL
    return Verdict.INCOMPLETE if Outcome.NOT_CHECKED in outcomes else Verdict.PASS


def _maintainer_approved(evidence: Evidence) -> bool | None:
    if evidence.is_overhaul:
        return providers.approved(evidence, evidence.provider, evidence.day, evidence.day)
    known = evidence.records.providers or evidence.records.overhauls
    last = upkeep.last_maintenance(evidence) if known else None
    return last.approved if last else None


def _stray_observations(evidence: Evidence, findings: list[Finding]) -> Iterator[str]:
    judged = set(map(_CHECK, findings))
    if judged >= evidence.observations.keys():
        return
    for check, seen in evidence.observations.items():
        if check in judged:
            continue
        if check not in CHECKS:
            (nearest,) = difflib.get_close_matches(check.lower()[:60], sorted(judged), n=1, cutoff=0)
            counted = "counts as `other_fault`" if seen.outcome == "fail" else "is not counted"
            yield f"The observation {check[:60]!r} is no check, and {counted}. The nearest is `{nearest}`."
        elif seen.outcome == "fail" and check in WORDING:
            yield f"`{check}` was observed to fail. It is no part of {evidence.edition}, and is not counted."
