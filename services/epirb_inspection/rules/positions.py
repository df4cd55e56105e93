"""Whether the positions that a beacon sends are the test site's."""

import math
from collections.abc import Iterator, Sequence

from epirb.model.findings import Outcome
from epirb.model.values import Position
from epirb_inspection.rules.evidence import Evidence, Step
from epirb_inspection.rules.results import Result, failed, gap, gravest, inapplicable, missing, passed, warned

# T.001 4.5.5.3.
_LOCATION_ERROR_M, _USER_LOCATION_ERROR_M = 500, 5250
_EARTH_RADIUS_M = 6_371_000
_SITE_REMEDY = "If the test was made elsewhere, give the capture's `position`. Otherwise have the beacon repaired."


def against_site(evidence: Evidence, sent: Sequence[Position], source: str, coding_m: float = 0) -> Result:
    """The latest position decides. `coding_m` is how far the coding alone may put it."""
    site = evidence.site
    if site is None:
        return gap(
            f"{source} gave {_place(sent[-1])}, but the site's position is not known.",
            "Give the capture's `position` or the station's record",
        )
    # Only user-location coding has steps of four minutes. Any other coarse position has lost its offsets.
    limit_m = _USER_LOCATION_ERROR_M if 5000 < coding_m <= _USER_LOCATION_ERROR_M else _LOCATION_ERROR_M
    *earlier, latest = (_metres_between(site, each) for each in sent)
    found = f"{source} gave {_place(sent[-1])}, {_distance(latest)} from the site"
    if coding_m > limit_m and latest <= coding_m + limit_m:
        return gap(f"{found}, but it is coarse: to about {_distance(coding_m)}.", "Capture the whole message again")
    if latest > limit_m:
        return failed(f"{found} at {_place(site)}; the limit is {_distance(limit_m)}.", _SITE_REMEDY)
    if earlier and max(earlier) > limit_m:
        return warned(f"{found}, but an earlier position was {_distance(max(earlier))} off.", "Find out why.")
    return passed(f"{found}.")


def gnss_self_test(evidence: Evidence) -> Result:
    steps = [step for step in evidence.bursts if not step.live and (_position(step) or _is_gnss_self_test(step))]
    if steps and not _position(steps[-1]):
        return failed("The GNSS self-test sent the default position, so the beacon had no fix.")
    if steps:
        return _encoded(evidence, steps, "The GNSS self-test")
    fitted = evidence.beacon.has_gnss_self_test
    if fitted:
        return gap("No GNSS self-test with a position was heard.", "Run it and capture the burst")
    if fitted is False or not _may_have_gnss(evidence):
        return inapplicable("The beacon has no GNSS self-test.")
    return gap("It is not stated whether it has a GNSS self-test.", "State `beacon.has_gnss_self_test`", waivable=True)


def gnss_part_of_self_test(evidence: Evidence) -> Iterator[Result]:
    """Circ.1040/Rev.2 4.3. An ordinary self-test, however good, says nothing about the GNSS receiver."""
    result, seen = gnss_self_test(evidence), evidence.observed("gnss_self_test")
    if seen == "fail":
        yield failed("The surveyor recorded a failure of the GNSS self-test.")
    elif result.outcome is not Outcome.NOT_CHECKED:
        yield result
    elif seen == "pass":
        yield passed("The surveyor saw the GNSS self-test succeed.")
    elif evidence.beacon.has_gnss_self_test:
        yield missing(result.found, f"{result.remedy}, or record the observation `gnss_self_test`.")
    elif seen is None:
        yield warned(result.found, f"{result.remedy}.")


def gnss_position(evidence: Evidence) -> Result:
    live = [step for step in evidence.bursts if step.live and step.mode != "self_test"]
    if located := [step for step in live if _position(step)]:
        return _encoded(evidence, located, "The live message")
    if not _may_have_gnss(evidence):
        return inapplicable("The beacon has no position source.")
    beacon = evidence.beacon
    fitted = evidence.built_to_msc_471 or beacon.has_gnss or beacon.has_gnss_self_test
    remedy = "Apply a GNSS signal inside the screen and capture a live burst"
    if fitted and any(step.heard and step.heard.source == "message" for step in live):
        return missing("Every live message held the default position, which is none.", f"{remedy}.")
    return gap("No live message held a position.", remedy, waivable=not fitted)


def _may_have_gnss(evidence: Evidence) -> bool:
    beacon, signal = evidence.beacon, evidence.signal
    if evidence.built_to_msc_471 or beacon.has_gnss or beacon.has_gnss_self_test:
        return True
    return beacon.has_gnss is None and (signal is None or signal.can_hold_position)


def _encoded(evidence: Evidence, steps: Sequence[Step], source: str) -> Result:
    sent = [position for step in steps if (position := _position(step))]
    coding_m = steps[-1].heard.position_tolerance_m if steps[-1].heard else None
    no_fix = warned("An earlier GNSS self-test had no fix.", "Find out why.") if len(sent) < len(steps) else None
    return gravest([against_site(evidence, sent, source, coding_m or 0), no_fix])


def _position(step: Step) -> Position | None:
    return step.heard.position if step.heard else None


def _is_gnss_self_test(step: Step) -> bool:
    return bool(step.capture.signal_406 and step.capture.signal_406.gnss_self_test)


def _metres_between(one: Position, other: Position) -> float:
    north, east = math.radians(other.latitude - one.latitude), math.radians(other.longitude - one.longitude)
    narrowing = math.cos(math.radians(one.latitude)) * math.cos(math.radians(other.latitude))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_M * math.asin(min(1, math.sqrt(haversine)))


def _place(position: Position) -> str:
    return f"{position.latitude:.4f}, {position.longitude:.4f}"


def _distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
