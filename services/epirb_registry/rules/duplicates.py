"""One Hex ID on two physical units: an alert from one may be taken for the other's, and dismissed."""

from datetime import date

from epirb.model.findings import Finding, Outcome
from epirb.sources.history import record_on
from epirb.sources.identities import ship_title, squeezed
from epirb_registry.rules.questions import NamedShip, Question, Unit
from epirb_registry.rules.records import Records

CLAUSE = "4.5"
MOST_HOLDERS = 6
"""No more units of one Hex ID than this, in the order of their keys, are compared."""

# Longer than two annual tests can be apart.
_GONE_AFTER_DAYS = 2 * 365


def duplicate_identity(question: Question, records: Records) -> Finding | None:
    own, holders = question.unit, records.holders.get(question.short_id or "", ())
    if len(holders) < 2 or has_left(question, records):
        return None
    by_serial = {squeezed(unit.serial): unit for unit in sorted(holders, key=lambda unit: unit.seen_at)}
    own = records.units[own.key] if own else [*by_serial.values()][-1]
    # A replacement for a beacon that is coded with the ship's number rightly has the same Hex ID.
    may_be_a_replacement = any(question.coded_ship)
    others, is_certain = [], False
    for serial, other in by_serial.items():
        apart = _on_different_ships(own, other, records, question.day)
        is_recent = (question.day - other.seen_at.date()).days <= _GONE_AFTER_DAYS
        replaced = _were_exchanged(own, other) or (may_be_a_replacement and not is_recent)
        if serial != squeezed(own.serial) and (apart or not replaced):
            others.append(other)
            is_certain = is_certain or (is_recent and (apart or not may_be_a_replacement))
    if not others:
        return None
    units = "; ".join(_describe(unit, records, question.day) for unit in (own, *others[:3]))
    advice = (
        "An alert from one may be taken for the other's. Have one recoded, or correct a mistyped serial number."
        if is_certain
        else "Make sure that the other unit has been recoded, or retired with its battery removed."
    )
    message = f"Hex ID {question.hex_id} has been heard from different units: {units}. {advice}"
    outcome = Outcome.FAIL if is_certain else Outcome.WARN
    return Finding(check="duplicate_identity", clause=CLAUSE, outcome=outcome, message=message)


def has_left(question: Question, records: Records) -> bool:
    """Whether the job's unit has since been recoded or disabled."""
    if question.unit is None:
        return False
    latest = records.units.get(question.unit.key)
    return latest is None or latest.short_id != question.unit.short_id


def _were_exchanged(one: Unit, other: Unit) -> bool:
    return any(squeezed(new.replaces or "") == squeezed(old.serial) for new, old in ((one, other), (other, one)))


def _ship_of(unit: Unit, records: Records, day: date) -> NamedShip:
    found = records.find_ships(unit.ship, day)
    return NamedShip.of(record_on(found[0], day)) if len(found) == 1 else unit.ship


def _on_different_ships(one: Unit, other: Unit, records: Records, day: date) -> bool:
    """By the surest identifier that both have."""
    pairs = zip(_ship_of(one, records, day), _ship_of(other, records, day), strict=True)
    return next((squeezed(ours) != squeezed(theirs) for ours, theirs in pairs if ours and theirs), False)


def _describe(unit: Unit, records: Records, day: date) -> str:
    ship = ship_title(_ship_of(unit, records, day))
    return f"serial {unit.serial} on {ship}" if ship else f"serial {unit.serial}"
