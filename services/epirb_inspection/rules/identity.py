"""Whether the beacon is what its label says."""

from collections.abc import Iterator
from itertools import groupby

from epirb.beacon import short_hex_id
from epirb.checklists import Edition
from epirb.model.findings import Outcome
from epirb_inspection.rules.evidence import Evidence
from epirb_inspection.rules.records import folded
from epirb_inspection.rules.results import (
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

_NO_LABEL_ID = missing("No Hex ID was read off the label.", "Record `label.hex_id`.")
_NO_LABEL_AIS_ID = missing("No AIS User ID was read off the label.", "Record `label.ais_id`.")
_WITH_AIS_AND_23_HEX = (Edition.ANNUAL_REV_2, Edition.MAINTENANCE_REV_1, Edition.QUICK_CHECK)


def never_heard(evidence: Evidence) -> Result:
    error = next((step.heard.error for step in reversed(evidence.steps) if step.heard and step.heard.error), None)
    if error:
        return missing(f"The 406 MHz message gave no identity: {error.rstrip('.')}.", "Capture the burst again.")
    if any(step.heard and step.capture.decoded for step in evidence.steps):
        return missing("The tester's decode has no Hex ID.", "Record `decoded.hex_id`, or the message.")
    return missing("No 406 MHz burst was decoded.", "Capture a self-test burst.")


def has_ais(evidence: Evidence) -> bool | None:
    """Any sign of AIS outweighs a statement that there is none."""
    signal = evidence.signal
    if evidence.beacon.has_ais or evidence.built_to_msc_471 or evidence.label.ais_id or (signal and signal.ais_id):
        return True
    if any(step.ais for step in evidence.own_steps):
        return True
    return False if evidence.beacon.has_ais is False or evidence.beacon.standard == "A.810(19)" else None


def identity_marking(evidence: Evidence) -> Result:
    label = evidence.label
    if not label.hex_id:
        return _NO_LABEL_ID
    parts = [passed(f"The label shows {label.hex_id}."), _short_marking(evidence)]
    if evidence.edition is Edition.ANNUAL_REV_2 and not label.ais_id and has_ais(evidence):
        parts.append(_NO_LABEL_AIS_ID)
    return to_confirm(gravest(parts))


def identity_match(evidence: Evidence) -> Result:
    parts = [*_against_label(evidence), one_beacon(evidence), *coding_problems(evidence)]
    if evidence.edition in _WITH_AIS_AND_23_HEX:
        parts += ais_conflicts(evidence)
        if evidence.edition is Edition.ANNUAL_REV_2 and evidence.label.ais_id and not evidence.heard_on_ais:
            parts.append(warned("No AIS User ID was heard to compare with the label.", "Capture the AIS self-test."))
    return gravest(parts)


def label_identity(evidence: Evidence) -> Result:
    return gravest([*_against_label(evidence), one_beacon(evidence), _short_marking(evidence)])


def label_ais_identity(evidence: Evidence) -> Result:
    fitted, marked = has_ais(evidence), evidence.label.ais_id
    if fitted is False:
        return inapplicable("The beacon has no AIS.")
    if fitted is None:
        return gap("It is not stated whether the beacon has AIS.", "State `beacon.has_ais`", waivable=True)
    if conflicts := list(ais_conflicts(evidence)):
        return gravest(conflicts)
    if not marked:
        return _NO_LABEL_AIS_ID
    if not evidence.heard_on_ais:
        return gap(f"The label shows {marked}, but no AIS message was heard.", "Capture the AIS self-test")
    return passed(f"The label and the AIS message both give {marked}.")


def coding_problems(evidence: Evidence) -> Iterator[Result]:
    signal = evidence.signal
    if signal is None:
        return
    if signal.test_protocol:
        yield failed(
            "The beacon is coded with a test protocol, so its alert would not be acted on.",
            "Code it with the ship's identity or its serial identity.",
        )
    elif signal.beacon_type and signal.beacon_type.upper().startswith(("ELT", "PLB", "SSAS")):
        yield warned(f"It is coded as {signal.beacon_type}, not as an EPIRB.", "Check the coding with the flag.")
    for step in evidence.bursts:
        if step.heard and step.heard.conflicts:
            found = f"The tester's decode disagrees with the message: {'; '.join(step.heard.conflicts).rstrip('.')}."
            remedy = "Check that both come from this beacon, and capture it again."
            yield failed(found, remedy) if step is evidence.bursts[-1] else warned(found, remedy)


def ais_conflicts(evidence: Evidence) -> Iterator[Result]:
    """The AIS User ID belongs to the beacon. It is never compared with the ship's MMSI."""
    marked, signal = evidence.label.ais_id, evidence.signal
    heard = evidence.heard_on_ais
    if not (marked or heard):
        return
    user_ids = sorted({each.user_id for each in heard})
    if marked and not marked.startswith("974"):
        yield failed(f"The label's AIS User ID {marked} is not of the form 974XXYYYY.")
    for user_id in user_ids:
        if user_id != marked and not user_id.startswith("974"):
            yield failed(f"AIS gave User ID {user_id}, which is not of the form 974XXYYYY.")
    if marked and user_ids and marked not in user_ids:
        yield failed(f"AIS gave User ID {', '.join(user_ids)}, but the label shows {marked}.")
    elif len(user_ids) > 1:
        yield warned(f"AIS gave several User IDs: {', '.join(user_ids)}.", "Make sure that only this beacon is heard.")
    own = marked or (user_ids[0] if len(user_ids) == 1 else None)
    if own and signal and signal.ais_id and not own.endswith(signal.ais_id.zfill(4)):
        yield failed(f"The 406 MHz message gives an AIS User ID ending {signal.ais_id}, not {own}.")
    for each in heard:
        if each.user_id == own and each.hex_id and evidence.hex_id and not evidence.is_own(each.hex_id):
            yield failed(f"AIS gave Hex ID {each.hex_id}, but 406 MHz gave {evidence.hex_id}.")


def one_beacon(evidence: Evidence) -> Result | None:
    """A second beacon's signal must not stand for the first's, so nothing later in the job can clear this."""
    if len(evidence.unit_steps) == 1:
        return None
    heard = [step for step in evidence.unit_steps if step.hex_id]
    remedy = "Test each beacon as a job of its own, with the others switched off."
    labels = (step.capture.label for step in heard)
    serials = {folded(label.serial_number): label.serial_number for label in labels if label and label.serial_number}
    if len(serials) > 1:
        return failed(
            f"Units with different serial numbers were heard in one job: {', '.join(serials.values())}.", remedy
        )
    if evidence.is_overhaul:
        # A workshop may code a test protocol for a while. Only what is heard under the last coding counts.
        heard = [step for step in heard if step is heard[-1] or not (step.heard and step.heard.test_protocol)]
    codings = [hex_id for hex_id, _ in groupby(short_hex_id(step.hex_id or "") for step in heard)]
    whole = {step.hex_id for step in heard if step.hex_id and len(step.hex_id) == 23}
    if len(codings) < 2 and (len(whole) < 2 or evidence.is_overhaul):
        return None
    if evidence.is_overhaul and len(set(codings)) == len(codings):
        return passed(f"It was recoded during the job, from {codings[0]}.")
    hex_ids = ", ".join(dict.fromkeys(step.hex_id or "" for step in heard))
    return failed(f"Different Hex IDs were heard in one job: {hex_ids}.", remedy)


def _against_label(evidence: Evidence) -> Iterator[Result]:
    signal, label = evidence.signal, evidence.label
    if signal is None or signal.hex_id is None:
        yield never_heard(evidence)
        return
    compared = _compare_hex_ids(signal.hex_id, label.hex_id, signal.generation) if label.hex_id else _NO_LABEL_ID
    yield compared
    if signal.notes and compared.outcome is Outcome.PASS:
        yield passed(" ".join(f"{note.rstrip('.')}." for note in signal.notes))
    if label.mmsi and signal.mmsi and label.mmsi != signal.mmsi:
        yield failed(f"The beacon sends MMSI {signal.mmsi}, but the label shows {label.mmsi}.")
    if label.call_sign and signal.call_sign and folded(label.call_sign) != folded(signal.call_sign):
        yield failed(f"The beacon sends call sign {signal.call_sign}, but the label shows {label.call_sign}.")
    if not evidence.is_overhaul and (earlier := evidence.earlier_label("hex_id")):
        yield warned(f"The label was first read as {earlier}.", "Make sure that the label itself is now right.")


def _compare_hex_ids(sent: str, marked: str, generation: int | None) -> Result:
    if sent == marked:
        return passed(f"The beacon sends {sent}, as the label shows.")
    differing = [str(place) for place, (one, other) in enumerate(zip(sent, marked, strict=False), 1) if one != other]
    if differing:
        where = f" (character {', '.join(differing)})" if len(differing) <= 3 else ""
        return failed(f"The beacon sends {sent}, but the label shows {marked}{where}.")
    if len(sent) < len(marked) and generation != 2:
        return failed(f"The beacon sends the 15 Hex ID {sent}, but the label shows the 23 characters {marked}.")
    if len(sent) < len(marked):
        return warned(f"Only the first 15 characters of {marked} were heard.", "Capture the whole message.")
    return passed(f"The beacon sends {sent}, which begins as the label shows.")


def _short_marking(evidence: Evidence) -> Result | None:
    sent, marked = evidence.hex_id, evidence.label.hex_id
    if evidence.edition in _WITH_AIS_AND_23_HEX and sent and marked and len(marked) < len(sent):
        return warned("Only 15 characters of the 23 Hex ID were read off the label.", "Check that it shows all 23.")
    return None
