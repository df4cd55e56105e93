"""What has changed for a beacon since its test."""

import hashlib
from collections.abc import Collection
from datetime import date

from epirb.events.verifications import Verification
from epirb.model.findings import Outcome
from epirb_registry.rules.questions import Question
from epirb_registry.rules.records import Records
from epirb_registry.rules.registration import undated

# The other warnings are about paperwork. These two may mean that the beacon needs recoding.
_WARNINGS_THAT_ALERT = ("country_code", "duplicate_identity")


def fingerprint(verification: Verification) -> bytes:
    """The same for the same result, even if it now rests on a newer export."""
    ship, summary = verification.ship, verification.registration
    findings = [(each.check, each.outcome.value, undated(each.message)) for each in verification.findings]
    facts = (ship and ship.model_dump_json(), summary.result, summary.expires_on, findings)
    return hashlib.blake2b(repr(facts).encode(), digest_size=16).digest()


def problems_of(verification: Verification) -> dict[str, str]:
    """The message of each finding that needs action, by its check and outcome, such as `registration-fail`."""
    return {
        f"{each.check}-{each.outcome}": each.message
        for each in verification.findings
        if each.outcome is Outcome.FAIL or (each.outcome is Outcome.WARN and each.check in _WARNINGS_THAT_ALERT)
    }


def new_problems(today: Verification, known: Collection[str]) -> dict[str, str]:
    """Those that the surveyor was not shown at the test."""
    return {name: message for name, message in problems_of(today).items() if name not in known}


def next_change(question: Question, records: Records, after: date) -> date | None:
    """The next day on which another record of the job's ship takes effect."""
    days = (
        ship.valid_from
        for alias in question.ship.aliases()
        for history in records.ships.get(alias, ())
        for ship in history[1:]
    )
    return min((day for day in days if day and day > after), default=None)


def is_unsettled(question: Question, verification: Verification) -> bool:
    """Whether an import may change the result even if it holds nothing for this Hex ID."""
    passed = any(each.check == "registration" and each.outcome is Outcome.PASS for each in verification.findings)
    return bool(question.hex_id) and (not passed or question.evidence is not None)
