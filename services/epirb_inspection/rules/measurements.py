"""A job's readings against the limits of C/S T.001 and T.018."""

from collections.abc import Iterator
from typing import NamedTuple

from epirb.events.decoded import Heard406
from epirb.events.inspections import Measurement
from epirb.model.findings import Outcome
from epirb_inspection.rules.evidence import Evidence, Step
from epirb_inspection.rules.results import Result, failed, passed, warned

Limits = tuple[float | None, float | None]

FREQUENCY, POWER, HOMER_FREQUENCY = "406 MHz frequency", "406 MHz power", "121.5 MHz frequency"

_UNLIMITED: Limits = (None, None)
_CHANNELS_HZ = (406_025_000, 406_028_000, 406_031_000, 406_037_000, 406_040_000, 406_076_000)
# T.001 2.3.1: the drift allowed over five years.
_WINDOWS = {hertz: (hertz - 5000, hertz + (2000 if hertz == 406_028_000 else 5000)) for hertz in _CHANNELS_HZ}
_SHORT_BURST_MS, _LONG_BURST_MS = (435.6, 444.4), (514.8, 525.2)
# 47 CFR 80.209(a): 50 parts in a million.
_HOMER_HZ = (121_493_925, 121_506_075)
# Four aeronautical channels off, it is no 121.5 MHz signal under anybody's rule.
_HOMER_ADRIFT_HZ = 100_000
_ONLY_ADVISED = {
    HOMER_FREQUENCY: "That limit is a US rule: ask the maker for its own.",
    POWER: "Those limits are for radiated power: ask the maker for its figure over a cable.",
}

# A field of `signal_406`: its name, its unit, and its limits in the first and the second generation.
_QUANTITIES: dict[str, tuple[str, str, Limits, Limits]] = {
    "frequency_hz": (FREQUENCY, "Hz", _UNLIMITED, (406_048_800, 406_051_200)),
    # T.018 2.4.2 limits the second generation's EIRP over many directions. No bench can judge that, so it only warns.
    "power_dbm": (POWER, "dBm", (35, 39), (33, 45)),
    "burst_ms": ("Burst length", "ms", _UNLIMITED, (999, 1001)),
    "preamble_ms": ("Preamble", "ms", (158.4, 161.6), _UNLIMITED),
    "bit_rate_bps": ("Bit rate", "bit/s", (396, 404), _UNLIMITED),
    "chip_rate_cps": ("Chip rate", "chips/s", _UNLIMITED, (38_399.4, 38_400.6)),
    "repetition_period_s": ("Repetition period", "s", (47.5, 52.5), _UNLIMITED),
    "power_rise_ms": ("Power rise time", "ms", (0, 5), (0, 0.5)),
    "phase_positive_rad": ("Positive phase deviation", "rad", (1.0, 1.2), _UNLIMITED),
    "phase_negative_rad": ("Negative phase deviation", "rad", (1.0, 1.2), _UNLIMITED),
    "modulation_rise_us": ("Modulation rise time", "µs", (50, 250), _UNLIMITED),
    "modulation_fall_us": ("Modulation fall time", "µs", (50, 250), _UNLIMITED),
    "symmetry": ("Modulation symmetry", "", (0, 0.05), _UNLIMITED),
    "evm_percent": ("Error vector magnitude", "%", _UNLIMITED, (0, 2.5)),
}


class Reading(NamedTuple):
    measurement: Measurement
    step: Step


class Readings:
    """A reading outside its limits stands until the same quantity is measured again, and then it still warns."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._channel_hz = _stated_channel(evidence)
        self._by_name: dict[str, list[Reading]] = {}
        # Recoding changes no transmitter, so in a workshop the readings under the old identity count too.
        for step in evidence.unit_steps if evidence.is_overhaul else evidence.own_steps:
            for measurement in self._measure(step):
                self._by_name.setdefault(measurement.name, []).append(Reading(measurement, step))

    def table(self) -> list[Measurement]:
        """The latest of each quantity, and before it the latest failure if that is another reading."""
        table = []
        for readings in self._by_name.values():
            shown = _latest(readings)
            if len(readings) > 1:
                failure, replaced = _failure(readings)
                if failure and failure is not shown:
                    name = f"{failure.measurement.name} (earlier)"
                    outcome = Outcome.WARN if replaced else Outcome.FAIL
                    table.append(failure.measurement.model_copy(update={"name": name, "outcome": outcome}))
            table.append(shown.measurement)
        return table

    def taken_after_work(self, name: str) -> bool:
        steps = (each.step for each in self._by_name.get(name, ()))
        return any(step.stage != "before" and (not step.hex_id or self._evidence.is_own(step.hex_id)) for step in steps)

    def result(self, name: str) -> Result | None:
        readings = self._by_name.get(name)
        if not readings:
            return None
        latest = _latest(readings).measurement
        if len(readings) == 1 and latest.outcome is Outcome.PASS:
            return self._within_limits(latest)
        failure, replaced = _failure(readings)
        if failure and not replaced:
            return failed(f"{name} was {_against_limits(failure.measurement)}.")
        if failure:
            earlier = f"{name} was {_against_limits(failure.measurement)}, and then {_amount(latest, latest.value)}."
            return warned(earlier, "Make sure that the cause was found: such a fault can come and go.")
        if latest.outcome is Outcome.WARN:
            return warned(f"{name} was {_against_limits(latest)}.", _ONLY_ADVISED[name])
        return self._within_limits(latest)

    def other_problems(self) -> list[Result]:
        """With the timings and the modulation."""
        others = (self.result(name) for name in self._by_name if name not in (FREQUENCY, POWER, HOMER_FREQUENCY))
        return [result for result in others if result and result.outcome is not Outcome.PASS]

    def _within_limits(self, latest: Measurement) -> Result:
        return passed(f"{latest.name} {_amount(latest, latest.value)}{self._remark(latest)}.")

    def _remark(self, latest: Measurement) -> str:
        if latest.outcome is Outcome.NOT_APPLICABLE:
            return " (not judged: it was not taken over a cable)" if latest.name == POWER else " (not judged)"
        signal = self._evidence.signal
        if latest.name == FREQUENCY and not self._channel_hz and signal and signal.generation != 2:
            return f" (channel {_nearest_channel(latest.value) / 1e6:.3f} MHz assumed)"
        return ""

    def _measure(self, step: Step) -> Iterator[Measurement]:
        if signal := step.capture.signal_406:
            given, heard = vars(signal), step.heard if step.hex_id else self._evidence.signal
            for field, (name, unit, first, second) in _QUANTITIES.items():
                if (value := given[field]) is not None:
                    # Testers print the negative deviation with or without its sign.
                    value = abs(value) if field in ("phase_negative_rad", "symmetry") else value
                    if heard is None or (name == POWER and signal.coupling != "cable"):
                        yield _judged(name, value, unit, _UNLIMITED)
                    elif heard.generation == 2:
                        yield _judged(name, value, unit, second, Outcome.WARN if name == POWER else Outcome.FAIL)
                    else:
                        yield _judged(name, value, unit, self._special_limits(field, value, step, heard) or first)
        homer = step.capture.signal_121_5
        if homer and homer.frequency_hz:
            adrift = abs(homer.frequency_hz - 121_500_000) > _HOMER_ADRIFT_HZ
            beyond = Outcome.FAIL if adrift or self._evidence.flag == "US" else Outcome.WARN
            yield _judged(HOMER_FREQUENCY, homer.frequency_hz, "Hz", _HOMER_HZ, beyond)
        if homer and homer.power_dbm is not None:
            yield _judged("121.5 MHz power", homer.power_dbm, "dBm", _UNLIMITED)

    def _special_limits(self, field: str, value: float, step: Step, heard: Heard406) -> Limits | None:
        """Those of the first generation that depend on the channel, the coding or the mode."""
        if field == "frequency_hz":
            return _WINDOWS[self._channel_hz or _nearest_channel(value)]
        if field == "repetition_period_s" and not step.live:
            return _UNLIMITED
        if field == "bit_rate_bps" and heard.rls:
            return 399.6, 400.4
        if field == "burst_ms":
            # T.001 4.5.4: a long message's self-test may stop at the short length.
            either = heard.long_message is None or (heard.long_message and not step.live)
            return _LONG_BURST_MS if (value > 480 if either else heard.long_message) else _SHORT_BURST_MS
        return None


def _stated_channel(evidence: Evidence) -> int | None:
    """A channel that was never opened would carry the limits along with a faulty beacon."""
    stated = evidence.beacon.channel_hz
    if stated is None or (evidence.signal and evidence.signal.generation == 2):
        return None
    if round(stated) in _WINDOWS:
        return round(stated)
    evidence.warnings.append(f"`beacon.channel_hz`: {stated / 1e6:.4f} MHz is no beacon channel, and is not used.")
    return None


def _nearest_channel(frequency_hz: float) -> int:
    """Of those whose window holds the frequency, if there are any. The windows overlap."""
    return min(
        [(not low <= frequency_hz <= high, abs(hertz - frequency_hz), hertz) for hertz, (low, high) in _WINDOWS.items()]
    )[-1]


def _judged(name: str, value: float, unit: str, limits: Limits, beyond: Outcome = Outcome.FAIL) -> Measurement:
    low, high = limits
    if low is None or high is None:
        return Measurement(name=name, value=value, unit=unit, outcome=Outcome.NOT_APPLICABLE)
    outcome = Outcome.PASS if low <= value <= high else beyond
    return Measurement(name=name, value=value, unit=unit, low=low, high=high, outcome=outcome)


def _latest(readings: list[Reading]) -> Reading:
    """The latest that was judged, if any was."""
    for reading in reversed(readings):
        if reading.measurement.low is not None:
            return reading
    return readings[-1]


def _failure(readings: list[Reading]) -> tuple[Reading | None, bool]:
    """The latest failure that stands, or else the latest that a good reading replaced.

    A self-test does not vouch for the live signal, and a reading stamped the same moment is no retest.
    """
    replaced = None
    good_at = good_live_at = None
    for reading in reversed(readings):
        step, outcome = reading.step, reading.measurement.outcome
        if outcome is Outcome.PASS:
            good_at = good_at or step.at
            good_live_at = good_live_at or (step.at if step.live else None)
        elif outcome is Outcome.FAIL:
            retested_at = good_live_at if step.live else good_at
            if retested_at is None or retested_at <= step.at:
                return reading, False
            replaced = replaced or reading
    return replaced, replaced is not None


def _amount(measurement: Measurement, value: float) -> str:
    if measurement.unit == "Hz":
        return f"{value / 1e6:.6f} MHz"
    return f"{value:.7g} {measurement.unit}".rstrip()


def _against_limits(measurement: Measurement) -> str:
    value, low, high = (
        _amount(measurement, each or 0) for each in (measurement.value, measurement.low, measurement.high)
    )
    return f"{value}, outside {low} to {high}"
