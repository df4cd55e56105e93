"""The steps of shore-based maintenance, and the labels that the beacon leaves with."""

from collections.abc import Iterator

from epirb.checklists import Edition
from epirb.model.findings import Outcome
from epirb.model.fleet import plain_maker
from epirb_inspection.rules.evidence import Evidence, Step
from epirb_inspection.rules.identity import label_ais_identity, label_identity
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
from epirb_inspection.rules.signals import no_live_burst
from epirb_inspection.rules.upkeep import battery_expiry, label_next_sbm

# Circ.1039 10.2 and Rev.1 11.2.
_WARMER_BY_C = (20, 30)
_IMMERSION_S = 60
_BATTERY_KEPT = inapplicable("The battery was not changed.")


def self_test_before(evidence: Evidence) -> Result:
    if fault := evidence.replaced_units_fault:
        note = f" ({fault.note.rstrip('.')})" if fault.note else ""
        found = f"Unit {evidence.replaced_serial} failed it{note}, and was exchanged."
        return warned(found, "Keep that unit out of service, and remove its battery.")
    if heard := [step for step in evidence.steps if step.stage == "before" and step.hex_id and not step.live]:
        return to_confirm(_self_test_heard(heard, "before"))
    observation = evidence.observations.get("self_test_before")
    if observation and observation.outcome == "pass" and observation.note:
        return warned("It was run, but no burst was captured.", "Make sure that the work dealt with the cause.")
    remedy = "Capture it. If the beacon arrived dead, record the observation `self_test_before` with a note."
    return missing("No self-test burst was decoded at stage `before`.", remedy)


def self_test_after(evidence: Evidence) -> Result:
    heard = _final_self_tests(evidence)
    if not heard:
        return missing("No self-test burst of this beacon was decoded at stage `after`.", "Capture it.")
    if any(step.live and step.at > heard[-1].at for step in evidence.own_steps):
        return missing("The live test came later than the last self-test.", "Run the self-test again and capture it.")
    return to_confirm(_self_test_heard(heard, "after"))


def live_activation(evidence: Evidence) -> Result:
    if any(step.live and step.mode != "self_test" for step in evidence.bursts):
        return to_confirm(passed("A live burst was heard."))
    return no_live_burst(evidence)


def battery_changed(evidence: Evidence) -> Result:
    if evidence.workshop.battery_changed:
        return passed("The battery was changed.")
    if evidence.workshop.battery_changed is False or evidence.observed("battery_changed") == "not_applicable":
        return warned("The battery was not changed.", "Make sure that it lasts until the next maintenance.")
    return UNOBSERVED


def battery_disposal(evidence: Evidence) -> Result:
    return _BATTERY_KEPT if _battery_kept(evidence) else UNOBSERVED


def battery_label(evidence: Evidence) -> Result:
    in_date = battery_expiry(evidence)
    if _battery_kept(evidence) and in_date.outcome is not Outcome.FAIL:
        return _BATTERY_KEPT
    labels = (step.capture.label for step in evidence.unit_steps if step.stage == "before")
    old = [label.battery_expiry for label in labels if label and label.battery_expiry]
    new = evidence.label.battery_expiry
    unchanged = warned(f"The label shows {new}, as it did before the work.") if old and old[0] == new else None
    return to_confirm(gravest([in_date, unchanged]))


def rls_function(evidence: Evidence) -> Result:
    if evidence.signal is None:
        return gap("It is not known whether the beacon is coded for RLS.", waivable=True)
    return UNOBSERVED if evidence.signal.rls else inapplicable("The beacon is not coded for RLS.")


def waterproof_test(evidence: Evidence) -> Result:
    parts = [*_immersion(evidence), *_immersion_order(evidence)]
    return to_confirm(gravest(parts)) if parts else UNOBSERVED


def label_serial(evidence: Evidence) -> Result:
    if serial_number := evidence.label.serial_number:
        return passed(f"The label shows {serial_number}.")
    return missing("No serial number was read off the label.", "Record `label.serial_number`.")


def replacement_unit_labels(evidence: Evidence) -> Result:
    replaced = evidence.replaced_serial
    if not replaced:
        return inapplicable("No exchange unit was issued.")
    checks = (label_serial, label_identity, label_ais_identity, battery_expiry, label_next_sbm)
    results = [check(evidence) for check in checks]
    if failures := [each for each in results if each.outcome is Outcome.FAIL]:
        return gravest(failures)
    if evidence.label.serial_number is None or not evidence.bursts:
        return missing(f"Nothing shows the unit that replaces {replaced}.", "Capture it with its own label.")
    found = f"Unit {evidence.label.serial_number} replaces {replaced}, and the label checks are of its labels."
    if evidence.workshop.replaces_serial_number:
        return passed(found)
    return warned(f"The serial number changed during the job. {found}", "Record `workshop.replaces_serial_number`.")


def sbm_label(evidence: Evidence) -> Result:
    named, provider = evidence.label.maintained_by, evidence.provider
    if evidence.label.next_maintenance is None:
        return missing("No next maintenance date was read off the label.", "Record `label.next_maintenance`.")
    if named is None:
        return gap("No provider's name was read off the label.", "Record `label.maintained_by`")
    if provider and plain_maker(named) != plain_maker(provider):
        return warned(f"The label names {named}, but the work is by {provider}.")
    return passed(f"The label names {named} and gives {evidence.label.next_maintenance}.")


def tamper_seal(evidence: Evidence) -> Result:
    return UNOBSERVED if evidence.observed("tamper_seal") == "pass" else inapplicable("A seal is optional.")


def _self_test_heard(steps: list[Step], when: str) -> Result:
    if any(step.mode == "self_test" for step in steps):
        return passed(f"A self-test burst was heard {when} the work.")
    return warned(f"The burst {when} the work does not show its mode.", "Capture it with its frame sync or its mode.")


def _final_self_tests(evidence: Evidence) -> list[Step]:
    return [step for step in evidence.bursts if step.stage == "after" and step.mode != "normal"]


def _battery_kept(evidence: Evidence) -> bool:
    changed = evidence.workshop.battery_changed
    return changed is False or (changed is None and evidence.observed("battery_changed") == "not_applicable")


def _immersion(evidence: Evidence) -> Iterator[Result]:
    work = evidence.workshop
    warmer_by = None if work.water_c is None or work.ambient_c is None else round(work.water_c - work.ambient_c, 3)
    least, most = _WARMER_BY_C
    if warmer_by is not None and warmer_by < 0:
        found = f"The water was {-warmer_by:g} °C cooler than the air, which draws water in."
        yield failed(found, "Open and dry the beacon, reseal it, and repeat the test in warm water.")
    elif work.makers_method:
        yield passed("The maker's method was used.")
    elif warmer_by is not None and not least <= warmer_by <= most:
        yield failed(f"The water was {warmer_by:g} °C above ambient, not {least} to {most}.", "Repeat the test.")
    elif work.immersion_s is not None and work.immersion_s < _IMMERSION_S:
        yield failed(f"The immersion lasted {work.immersion_s:g} s, not a minute.", "Repeat the test.")
    elif warmer_by is not None and work.immersion_s is not None:
        yield passed(f"Immersed for {work.immersion_s:g} s in water {warmer_by:g} °C above ambient.")
    elif (work.water_c, work.ambient_c, work.immersion_s) != (None, None, None):
        yield warned("The immersion is only partly recorded.", "Record `water_c`, `ambient_c` and `immersion_s`.")


def _immersion_order(evidence: Evidence) -> Iterator[Result]:
    immersed_at = evidence.workshop.immersed_at
    if immersed_at is None:
        return
    final = _final_self_tests(evidence)
    if evidence.edition is Edition.MAINTENANCE_REV_1 and final and immersed_at > final[-1].at:
        yield failed("The immersion came after the final self-test.", "Run the self-test again and capture it.")
    if any(step.stage == "before" and step.hex_id and step.at > immersed_at for step in evidence.steps):
        yield failed("The immersion came before the work began.", "Repeat it once the casing is closed for good.")
    elif any(step.live and step.at > immersed_at for step in evidence.own_steps):
        yield warned("The immersion came before the live test.", "Repeat it if the casing was opened afterwards.")
