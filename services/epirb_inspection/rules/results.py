"""What the data says about a check, and how a surveyor's observation may add to it."""

from collections.abc import Iterable
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from epirb.checklists import Need
from epirb.model.evidence import Observation
from epirb.model.findings import Finding, Outcome
from epirb_inspection.rules.wording import WORDING


class Say(IntEnum):
    """What an observation other than `fail` can do. An observed `fail` always fails."""

    NOTHING = auto()
    CONFIRMS = auto()
    """The data is good, and a person must look as well."""
    FILLS = auto()
    FILLS_OR_WAIVES = auto()
    """The check may not apply to this beacon, and the data does not tell."""
    ANSWERS = auto()
    """It fills a gap that must not stay open, even in a check that otherwise only warns."""


_PASS, _NOTHING = Outcome.PASS, Say.NOTHING


class Result(NamedTuple):
    outcome: Outcome
    found: str
    remedy: str | None = None
    """Where the check's usual one does not fit."""
    say: Say = Say.NOTHING


def passed(found: str) -> Result:
    # Several times cheaper than the named tuple's own constructor, and most results are passes.
    return tuple.__new__(Result, (_PASS, found, None, _NOTHING))


def warned(found: str, remedy: str | None = None) -> Result:
    return Result(Outcome.WARN, found, remedy)


def failed(found: str, remedy: str | None = None) -> Result:
    return Result(Outcome.FAIL, found, remedy)


def inapplicable(found: str) -> Result:
    return Result(Outcome.NOT_APPLICABLE, found)


def missing(found: str, remedy: str) -> Result:
    """A gap that only data can fill."""
    return Result(Outcome.NOT_CHECKED, found, remedy)


def gap(found: str, remedy: str | None = None, *, waivable: bool = False) -> Result:
    """A gap that an observation can fill."""
    return Result(Outcome.NOT_CHECKED, found, remedy, Say.FILLS_OR_WAIVES if waivable else Say.FILLS)


def to_confirm(result: Result) -> Result:
    """For a check that needs both good data and an observation."""
    good = result.outcome is Outcome.PASS or result.outcome is Outcome.WARN
    return Result(result.outcome, result.found, result.remedy, Say.CONFIRMS) if good else result


UNOBSERVED = gap("")

_GRAVITY = {Outcome.NOT_APPLICABLE: 0, Outcome.PASS: 1, Outcome.WARN: 2, Outcome.NOT_CHECKED: 3, Outcome.FAIL: 4}


def gravest(parts: Iterable[Result | None]) -> Result:
    """One result for a check with several parts. It tells of every part that is as grave as the gravest."""
    results = list(filter(None, parts))
    if len(results) == 1:
        return results[0]
    good = [found for outcome, found, _, _ in results if outcome is _PASS]
    if len(good) == len(results):
        return passed(" ".join(good))
    worst = max(results, key=lambda part: (_GRAVITY[part.outcome], part.say is Say.NOTHING))
    found = " ".join(dict.fromkeys(part.found for part in results if part.outcome is worst.outcome and part.found))
    return Result(worst.outcome, found, worst.remedy, worst.say)


def settle(check: str, clause: str, need: Need, result: Result, observation: Observation | None) -> Finding:
    if observation is None:
        if result.outcome is _PASS and result.say is _NOTHING:
            return _plain_pass(check, clause, result.found)
        return _settle(check, clause, need, result, None, None)
    return _settle(check, clause, need, result, observation.outcome, observation.note)


# Most findings read the same from one inspection to the next.
@lru_cache(maxsize=2048)
def _plain_pass(check: str, clause: str, found: str) -> Finding:
    return Finding(check=check, clause=clause, outcome=_PASS, message=found)


@lru_cache(maxsize=2048)
def _settle(check: str, clause: str, need: Need, result: Result, seen: str | None, note: str | None) -> Finding:
    outcome, found, remedy = _weigh(check, need, result, seen)
    expected, usual_remedy = WORDING[check]
    noted = f"Surveyor's note: {note}{'' if note[-1] in '.!?。' else '.'}" if note else ""
    if outcome is Outcome.PASS or outcome is Outcome.NOT_APPLICABLE:
        sentences = [found, noted]
    else:
        sentences = [f"Expected {expected}.", found, noted, remedy or usual_remedy]
    return Finding(check=check, clause=clause, outcome=outcome, message=" ".join(filter(None, sentences)))


def _weigh(check: str, need: Need, result: Result, seen: str | None) -> tuple[Outcome, str, str | None]:
    outcome, found, remedy, say = result
    if outcome is Outcome.FAIL:
        overruled = " An observation cannot overrule this." if seen and seen != "fail" else ""
        return outcome, found + overruled, remedy
    if seen == "fail":
        return Outcome.FAIL, "The surveyor recorded a failure.", None
    if say is Say.NOTHING:
        unfilled = outcome is Outcome.NOT_CHECKED and seen
        return outcome, f"{found} An observation cannot stand in for this." if unfilled else found, remedy
    if seen == "pass" and say is Say.CONFIRMS:
        return outcome, f"{found} The surveyor confirms it.", remedy
    if seen == "pass":
        return Outcome.PASS, f"The surveyor found {WORDING[check][0]}.", None
    if seen and say is Say.FILLS_OR_WAIVES:
        return Outcome.NOT_APPLICABLE, "The surveyor recorded that this does not apply.", None
    unseen = "It applies to this beacon, so `not_applicable` does not count." if seen else "No observation is recorded."
    record = f"ecord the observation `{check}`."
    remedy = f"{remedy}, or r{record}" if remedy and say is not Say.CONFIRMS else f"Check, and r{record}"
    lenient = need is Need.ADVISED and say is not Say.ANSWERS
    return Outcome.WARN if lenient else Outcome.NOT_CHECKED, f"{found} {unseen}".strip(), remedy
