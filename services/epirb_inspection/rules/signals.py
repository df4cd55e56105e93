"""Whether the beacon transmits as it should on 406 MHz, 121.5 MHz and AIS."""

from collections.abc import Iterator, Sequence

from epirb.checklists import Edition
from epirb.model.findings import Outcome
from epirb_inspection.rules import positions
from epirb_inspection.rules.evidence import Evidence, Step
from epirb_inspection.rules.identity import ais_conflicts, coding_problems, has_ais, never_heard
from epirb_inspection.rules.measurements import FREQUENCY, HOMER_FREQUENCY, POWER, Readings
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

_FIRST_SINGLE_BURST_TAC = 106
_COMES_AND_GOES = "Make sure that the cause was found: such a fault can come and go."
_NO_AIS = inapplicable("The beacon has no AIS.")
_AIS_UNKNOWN = gap("It is not stated whether the beacon has AIS.", "State `beacon.has_ais`", waivable=True)


def self_test(evidence: Evidence) -> Result:
    if not evidence.bursts:
        return never_heard(evidence)
    if all(step.mode == "normal" for step in evidence.bursts):
        return missing("Only a live burst was heard.", "Capture a self-test burst.")
    parts = [passed("A self-test burst was heard.")]
    if (count := burst_count(evidence)).outcome in (Outcome.FAIL, Outcome.WARN):
        parts.append(count)
    if evidence.edition is Edition.ANNUAL_REV_2:
        parts += positions.gnss_part_of_self_test(evidence)
    return to_confirm(gravest(parts))


def burst_count(evidence: Evidence) -> Result:
    """Circ.1039 5.3 and T.001 4.5.4."""
    signals = [step.capture.signal_406 for step in evidence.own_steps if step.mode != "normal" and step.stage != "live"]
    counts = [signal.bursts for signal in signals if signal and signal.bursts]
    # The GNSS self-test is another routine, so neither is a retest of the other.
    latest = {bool(signal.gnss_self_test): signal.bursts for signal in signals if signal and signal.bursts}
    tac = (evidence.signal.tac if evidence.signal else None) or evidence.label.tac
    may_be_exempt = evidence.edition is not Edition.MAINTENANCE_REV_1 and not evidence.built_to_msc_471
    if may_be_exempt and tac and tac < _FIRST_SINGLE_BURST_TAC:
        return inapplicable(f"The rule applies from TAC {_FIRST_SINGLE_BURST_TAC}, and this beacon's is {tac}.")
    if not counts:
        return gap("The bursts were not counted.", "Record `signal_406.bursts`")
    if (most := max(latest.values())) > 1:
        unless = " If its TAC is below 106, record `label.tac`." if may_be_exempt and not tac else ""
        return failed(f"One self-test sent {most} bursts.", f"Have the beacon repaired or replaced.{unless}")
    if max(counts) > 1:
        return warned(f"An earlier self-test sent {max(counts)} bursts.", _COMES_AND_GOES)
    return passed("One burst was sent.")


def emission_406(evidence: Evidence, readings: Readings) -> Result:
    heard = passed("A burst was decoded.") if evidence.bursts else never_heard(evidence)
    measured = [readings.result(FREQUENCY), readings.result(POWER), *readings.other_problems()]
    return gravest([heard, *_reception_problems(evidence.own_steps), *measured])


def signal_coding(evidence: Evidence, readings: Readings) -> Result:
    live = any(step.live and step.mode != "self_test" for step in evidence.bursts)
    heard = passed(f"The live signal decodes as {evidence.hex_id}.") if live else no_live_burst(evidence)
    worked_on = [step for step in evidence.own_steps if step.stage != "before"]
    return gravest([heard, *coding_problems(evidence), *_reception_problems(worked_on), *readings.other_problems()])


def no_live_burst(evidence: Evidence) -> Result:
    remedy = "Capture a live burst inside the screened enclosure, at stage `live`."
    if any(step.live and step.hex_id and not evidence.is_own(step.hex_id) for step in evidence.unit_steps):
        return missing("The live test was made under another Hex ID than the beacon leaves with.", remedy)
    return missing("No live burst was decoded.", remedy)


def frequency(evidence: Evidence, readings: Readings) -> Result:
    unmeasured = missing("No frequency was recorded after the work began.", "Record `signal_406.frequency_hz`.")
    judged = readings.taken_after_work(FREQUENCY) and evidence.signal
    return gravest([readings.result(FREQUENCY), None if judged else unmeasured])


def output_power(evidence: Evidence, readings: Readings) -> Result:
    if any(not step.live and step.stage != "before" for step in evidence.bursts):
        return gravest([passed("The self-test burst was received."), readings.result(POWER)])
    unheard = missing("No self-test burst was decoded after the work.", "Capture one at stage `after`.")
    return gravest([unheard, readings.result(POWER)])


def emission_121_5(evidence: Evidence, readings: Readings) -> Result:
    homers = [homer for step in evidence.own_steps if (homer := step.capture.signal_121_5)]
    heard = [homer.detected is not False for homer in homers if homer.detected is not None or homer.frequency_hz]
    heard = heard or [True for homer in homers if homer.swept_tone or homer.power_dbm is not None]
    if not any(heard) and _lacks_homer(evidence):
        return inapplicable("The beacon has no 121.5 MHz transmitter.")
    if not heard:
        return gap("Nothing was recorded on 121.5 MHz.", "Record `signal_121_5`", waivable=True)
    return gravest([_retested(heard, "121.5 MHz signal"), readings.result(HOMER_FREQUENCY)])


def homer_swept_tone(evidence: Evidence, readings: Readings) -> Result:
    live = [step for step in evidence.own_steps if step.live or step.stage in ("live", None)]
    homers = [homer for step in live if (homer := step.capture.signal_121_5)]
    stated = [homer for homer in homers if homer.swept_tone is not None or homer.detected is False]
    heard = [bool(homer.swept_tone) and homer.detected is not False for homer in stated]
    if not any(heard) and _lacks_homer(evidence):
        return inapplicable("The beacon has no 121.5 MHz transmitter.")
    fitted = evidence.built_to_msc_471 or evidence.beacon.has_homer or any(homer.detected for homer in homers)
    unheard = gap("No tone was recorded in the live test.", "Record `signal_121_5.swept_tone`", waivable=not fitted)
    final = [step.capture.signal_121_5 for step in evidence.own_steps if step.stage == "after"]
    detected = [homer.detected for homer in final if homer and homer.detected is not None]
    silent = None if all(detected) else _retested(detected, "121.5 MHz signal of the final self-test")
    return gravest([_retested(heard, "swept tone") if heard else unheard, silent, readings.result(HOMER_FREQUENCY)])


def emission_ais(evidence: Evidence) -> Result:
    fitted = has_ais(evidence)
    if not fitted:
        return _AIS_UNKNOWN if fitted is None else _NO_AIS
    user_ids = sorted({each.user_id for each in evidence.heard_on_ais})
    marked = evidence.label.ais_id
    if not user_ids:
        return _no_ais_heard(evidence, "No EPIRB-AIS message was heard.", evidence.own_steps)
    if marked and marked not in user_ids:
        return failed(
            f"Only User ID {', '.join(user_ids)} was heard, and the label shows {marked}.",
            "Make sure that it is this beacon that is heard, then recode or relabel it.",
        )
    own = [each for each in evidence.heard_on_ais if marked in (None, each.user_id)]
    mode = {"test": " in test mode", "active": " live"}.get(own[-1].mode, "")
    heard = passed(f"User ID {marked or ', '.join(user_ids)} was heard{mode}.")
    sent = [each.position for each in own if each.position]
    if not (sent and evidence.site):
        return heard
    # Circ.1040/Rev.2 4.12 asks only for the emission, so a wrong position warns.
    placed = positions.against_site(evidence, sent, "AIS")
    return gravest([heard, warned(placed.found, placed.remedy) if placed.outcome is Outcome.FAIL else placed])


def ais_message(evidence: Evidence) -> Result:
    fitted = has_ais(evidence)
    if not fitted:
        return _AIS_UNKNOWN if fitted is None else _NO_AIS
    if conflicts := [each for each in ais_conflicts(evidence) if each.outcome is Outcome.FAIL]:
        return gravest(conflicts)
    steps = [step for step in evidence.own_steps if step.live or step.stage == "live"]
    marked = evidence.label.ais_id
    live = [each for step in steps for each in step.ais if each.mode != "test" and marked in (None, each.user_id)]
    if not live:
        return _no_ais_heard(evidence, "No live EPIRB-AIS message was heard.", steps)
    parts = [passed(f"User ID {live[-1].user_id} was heard live, with the beacon's Hex ID.")]
    if not any(each.hex_id for each in live):
        parts.append(gap("The live AIS messages held no Hex ID.", "Capture the sentences for a whole minute"))
    sent = [each.position for each in live if each.position]
    unsent = gap("The live AIS messages held no position.", "Apply a GNSS signal and capture them again")
    return gravest([*parts, positions.against_site(evidence, sent, "AIS") if sent else unsent])


def _no_ais_heard(evidence: Evidence, found: str, steps: Sequence[Step]) -> Result:
    if any(step.ais for step in steps):
        return missing(f"{found} Only test messages or another beacon's were.", "Capture it again.")
    if any(step.capture.ais and (step.capture.ais.sentences or step.capture.ais.user_id) for step in steps):
        return missing(f"{found} The AIS data given holds none from a User ID 974XXYYYY.", "Capture it again.")
    because = " Every beacon built to MSC.471(101) has AIS." if evidence.beacon.has_ais is False else ""
    return gap(found + because if evidence.built_to_msc_471 else found, "Record `ais`")


def _lacks_homer(evidence: Evidence) -> bool:
    return evidence.beacon.has_homer is False and not evidence.built_to_msc_471


def _retested(heard: Sequence[bool], what: str) -> Result:
    if not heard[-1]:
        return failed(f"The receiver heard no {what}.")
    if not all(heard):
        return warned(f"The {what} was heard only on a later attempt.", _COMES_AND_GOES)
    return passed(f"The {what} was heard.")


def _reception_problems(steps: Sequence[Step]) -> Iterator[Result]:
    """A silent or damaged attempt is not made good by an earlier burst, and a later one leaves a warning."""
    decoded_later = False
    for step in reversed(steps):
        signal, heard = step.capture.signal_406, step.heard
        if heard and step.hex_id:
            if signal and signal.bursts == 0 and not signal.gnss_self_test:
                found = "The capture gives an identity, yet counts no burst."
                remedy = "Make sure that the tester is not showing an earlier result, and capture it again."
                yield warned(found, remedy) if decoded_later else missing(found, remedy)
            decoded_later = True
            if heard.corrected_bits:
                found = f"Error correction changed {heard.corrected_bits} bit(s) of the message."
                yield warned(found, "Capture it again, closer or over a cable. If it recurs, have it serviced.")
            if heard.pdf2_damaged:
                yield warned("The message's second field was damaged beyond repair.", "Capture the burst again.")
            if signal and signal.message and heard.source == "tester":
                yield warned("Only a Hex ID was given as the message.", "Capture the whole message.")
        elif signal and signal.bursts == 0 and not signal.gnss_self_test:
            found = "No burst was heard in one attempt."
            yield warned(found, _COMES_AND_GOES) if decoded_later else failed(found)
        elif heard and signal and signal.message:
            found = "A message was damaged beyond repair."
            yield warned(found, _COMES_AND_GOES) if decoded_later else missing(found, "Capture the burst again.")
