"""What a person's action adds to a unit's history, and when it is refused."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

from epirb.events.maintenance import LABEL_DATES, UnitCommand, UnitState
from epirb.events.verifications import UnitDisabled
from epirb.intervals import BeaconDates
from epirb.model.fleet import Recall
from epirb.model.ships import Ship
from epirb_maintenance.rules.dates import last_in_service, passed_tests, state_of
from epirb_maintenance.rules.entries import state_dates, state_exchange, state_retirement, state_ship
from epirb_maintenance.rules.history import UNDATED, Entry, History, Stamp, day_of, stamp_of
from epirb_maintenance.rules.lists import ship_of
from epirb_maintenance.rules.ships import ShipReference

_DONE = {
    "move": "Move recorded",
    "land": "Taken ashore",
    "exchange": "Exchanged",
    "retire": "Retired",
    "battery_removed": "Battery removed",
    "deregistered": "Deregistered",
    "reinstate": "Put back in service",
    "accept_test": "Late annual test accepted",
    "recall_remedied": "Recall remedied",
    "set_dates": "Dates set",
}
_AFTER_RETIREMENT = ("battery_removed", "deregistered", "reinstate")


class RefusedError(Exception):
    """The text says why, to the person who asked."""


def entries_of_action(
    command: UnitCommand, now: datetime, units: Mapping[str, History], ship: Ship | None, recall: Sequence[Recall]
) -> list[Entry]:
    """`units` has the subject and any replacement; `ship` and `recall` are the records that the command names."""
    history, action, day = units.get(command.subject), command.action, command.on or now.date()
    if not history:
        raise RefusedError("There is no such unit.")
    # East of Greenwich it may be tomorrow already.
    if day > now.date() + timedelta(days=1):
        raise RefusedError(f"on: {day} has not come yet.")
    if (state_of(history) is UnitState.RETIRING) != (action in _AFTER_RETIREMENT):
        raise RefusedError("Retire the unit first." if action in _AFTER_RETIREMENT else "The unit is retired.")
    stamp, overtaken = stamp_of(day, now), _overtaken_by(history, command)
    if day >= now.date():
        # What is done now follows every record so far, even one from a clock that runs ahead.
        stamp = max(stamp, f"{overtaken}+")
    if stamp < overtaken:
        raise RefusedError(f"on: {day} is before the unit's record of {day_of(overtaken)}, which would overrule it.")
    entry = _entry(command, 0, command.subject, history, stamp)
    said, entries, detail = entry.history, [entry], ""
    match action:
        case "move":
            if not ship:
                raise RefusedError(f"ship: {command.ship} has no record yet.")
            state_ship(said, stamp, ShipReference.to(ship))
        case "land":
            said.state("ship", stamp, "")
        case "retire":
            state_retirement(said, stamp)
        case "exchange":
            replacement = units.get(command.replacement or "")
            if not replacement or command.replacement == command.subject or state_of(replacement) is UnitState.RETIRING:
                raise RefusedError("replacement: give the id of another unit, which is not retired.")
            state_exchange(said, stamp, replacement)
            detail = f" for {_name(replacement)}"
            entries.append(_entry(command, 1, command.replacement or "", replacement, stamp))
            state_ship(entries[1].history, stamp, ship_of(history))
            entries[1].history.state(f"did|{command.id}|exchange", stamp, f"Took the place of {_name(history)}.")
        case "self_test":
            said.state("self_test", str(day), "")
            return entries
        case "accept_test":
            if not (passed := passed_tests(history)):
                raise RefusedError("The unit has passed no annual test.")
            said.state("accept_test", str(max(passed)), max(passed))
            detail = f" ({max(passed)})"
        case "recall_remedied":
            if not any(row.covers(*map(history.value, ("maker", "model", "serial_number"))) for row in recall):
                raise RefusedError(f"recall: {command.recall} does not cover this unit.")
            said.state(f"recall_remedied|{command.recall}", stamp, "")
            detail = f" ({command.recall})"
        case "set_dates":
            detail = f" ({_set_dates(said, command, day, stamp)})"
        case _:
            said.state(action, stamp, "")
    note = f": {command.note}" if command.note else "."
    said.state(f"did|{command.id}|{action}", stamp, f"{_DONE[action]}{detail}, by {command.actor}{note}")
    return entries


def disabling(command: UnitCommand, history: History, now: datetime) -> UnitDisabled | None:
    """With its battery out a unit cannot transmit, so its Hex ID in another unit is no longer a duplicate."""
    hex_id, serial_number = history.value("hex_id"), history.value("serial_number")
    if command.action == "battery_removed" and hex_id and serial_number:
        return UnitDisabled(hex_id=hex_id, serial_number=serial_number, at=now)
    return None


def _overtaken_by(history: History, command: UnitCommand) -> Stamp:
    """The stamp that the action must follow if it is to have any effect."""
    match command.action:
        case "move" | "land":
            return history.rank("ship")
        case "retire" | "exchange" | "battery_removed" | "deregistered":
            return last_in_service(history)
        case "reinstate":
            return history.rank("retired")
    return max((history.rank(name) for name in LABEL_DATES if getattr(command, name)), default="")


def _set_dates(said: History, command: UnitCommand, day: date, stamp: Stamp) -> str:
    given = {name: value for name in LABEL_DATES if (value := getattr(command, name))}
    for name in ("installed_on", "last_maintenance"):
        if name in given and given[name].first_day > day:
            raise RefusedError(f"{name}: {given[name]} is after {day}.")
    state_dates(said, stamp, BeaconDates(**given))
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in given.items())


def _entry(command: UnitCommand, part: int, unit: str, history: History, stamp: Stamp) -> Entry:
    """It names the unit as its other entries do, so that it follows them if they turn out to be another's."""
    entry = Entry(f"action/{command.id}", 1, part=part, unit=unit)
    serial, hex_id = history.value("serial_number"), history.value("hex_id")
    entry.history.state("maker", UNDATED, history.value("maker"))
    entry.history.state("serial_number", UNDATED, serial)
    if hex_id and not any(name.endswith("|label") for name in history.seen("coded")):
        entry.joins_by = hex_id[:15]
        entry.history.state("hex_id", UNDATED if serial else stamp, hex_id)
    return entry


def _name(history: History) -> str | None:
    return history.value("serial_number") or history.value("hex_id")
