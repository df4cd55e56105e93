"""How a unit stands: its state, its ship and everything that is due on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from epirb.events.maintenance import ShipSummary, Unit, UnitState
from epirb.intervals import DueRules
from epirb.model.due import DueItem, DueKind
from epirb.model.fleet import Recall
from epirb_maintenance.rules.dates import dates_of, last_in_service, state_of
from epirb_maintenance.rules.digest import addresses_in
from epirb_maintenance.rules.history import UNDATED, History, day_of
from epirb_maintenance.rules.lists import current, list_warnings, ship_of
from epirb_maintenance.rules.releases import first_marking
from epirb_maintenance.rules.ships import ShipFile, find_ship, recode_task
from epirb_maintenance.rules.timeline import timeline

# A battery ages on the shelf as it does on board.
_DUE_ASHORE = (DueKind.MAINTENANCE, DueKind.BATTERY)


class RegistryEntry(NamedTuple):
    status: str
    expires_on: date | None


@dataclass
class Surroundings:
    """What bears on some units besides their own histories."""

    rules: DueRules
    today: date
    ships: Mapping[str, Sequence[ShipFile]] = field(default_factory=dict)
    """By alias."""
    registrations: Mapping[str, Sequence[RegistryEntry]] = field(default_factory=dict)
    """By the first 15 characters of the Hex ID."""
    recalls: Sequence[tuple[Recall, date]] = ()
    """Each with the day that it became known."""
    releases: Mapping[str, list[tuple[str, str]]] = field(default_factory=dict)

    @cached_property
    def _recalls_by_model(self) -> dict[tuple[str | None, str | None], list[tuple[Recall, date]]]:
        return {}

    def recalls_of(self, unit: Unit) -> list[tuple[Recall, date]]:
        model = (unit.maker, unit.model)
        if model not in self._recalls_by_model:
            self._recalls_by_model[model] = [each for each in self.recalls if each[0].covers(*model, None)]
        return [each for each in self._recalls_by_model[model] if each[0].covers(*model, unit.serial_number)]


class Standing(NamedTuple):
    unit: Unit
    contact: str | None = None
    """The ship's address for reminders."""
    changes_on: date | None = None
    """The day on which a record that has been announced takes effect."""


def standing(id: str, history: History, known_since: date, around: Surroundings) -> Standing:
    hex_id, reference = current(history, "hex_id"), ship_of(history)
    file = find_ship(reference, around.ships)
    records = file.until(around.today) if file else ()
    ship = records[-1] if records else None
    unit = Unit(
        id=id,
        state=state_of(history),
        maker=history.value("maker"),
        model=history.value("model"),
        serial_number=history.value("serial_number"),
        hex_id=hex_id,
        former_hex_ids=sorted({name[:15] for name in history.seen("coded")} - {(hex_id or "")[:15]}),
        ship=ShipSummary.of(ship) if ship else reference.summary() if any(reference) else None,
        due=[],
        warnings=list(list_warnings(history)),
        history=timeline(history, known_since),
    )
    if ship and ship.email and not addresses_in(ship.email):
        unit.warnings.append("The email in the ship's record is not an address, so the ship gets no digest.")
    registry = around.registrations.get((hex_id or "")[:15], ())
    if unit.state is UnitState.RETIRING:
        unit.due = list(_retirement_tasks(history, registry))
        unit.state = UnitState.RETIRING if unit.due else UnitState.RETIRED
        return Standing(unit, ship.email if ship else None)

    dates = dates_of(history, known_since)
    dates.registration_expiry, unregistered = _registration(unit, history, registry)
    if relabelled := first_marking(history, around.releases):
        unit.warnings.append(
            f"Release unit {relabelled[0]} was marked {relabelled[1]} and has come back marked {dates.release_expiry}."
            " It may have been relabelled, so the earlier date stands."
        )
        dates.release_expiry = relabelled[1]
    unit.due = around.rules.due(dates, ship)
    if unit.state is UnitState.ASHORE:
        unit.due = [item for item in unit.due if item.item in _DUE_ASHORE]
    elif unregistered:
        unit.due = [item for item in unit.due if item.item != DueKind.REGISTRATION]
        unit.due.append(DueItem(item=DueKind.REGISTRATION, due_on=None, rule=f"Circ.1040/Rev.2 4.7. {unregistered}"))
    if hex_id and records:
        since = history.spans[f"aboard|{reference.aliases[0]}"][0]
        if recode := recode_task(hex_id, records, known_since if since == UNDATED else day_of(since)):
            unit.due.append(recode)
    unit.due += _faults(unit, history, around)
    return Standing(unit, ship.email if ship else None, file.next_change(around.today) if file else None)


def _task(kind: DueKind, day: date, rule: str, detail: str | None = None) -> DueItem:
    """Work that is due as soon as it is known of."""
    return DueItem(item=kind, opens_on=day, due_on=day, rule=rule, detail=detail)


def _retirement_tasks(history: History, registry: Sequence[RegistryEntry]) -> Iterator[DueItem]:
    day, since = day_of(history.rank("retired")), last_in_service(history)
    if history.rank("battery_removed") <= since:
        yield _task(DueKind.BATTERY_REMOVAL, day, "A retired beacon can raise a false alert until its battery is out.")
    statuses = {entry.status for entry in registry}
    deleted = "deleted" in statuses and "active" not in statuses
    hex_id, successor = history.value("hex_id"), history.value("replaced_by")
    # An exchange unit with the same coding keeps the registration.
    handed_on = hex_id and successor and hex_id[:15] == successor[:15] and history.rank("replaced_by") > since
    if history.rank("deregistered") <= since and not deleted and not handed_on:
        yield _task(DueKind.DEREGISTRATION, day, "The registry must be told that the beacon is out of service.")


def _registration(unit: Unit, history: History, registry: Sequence[RegistryEntry]) -> tuple[date | None, str | None]:
    """The expiry, or why there is no registration to expire. A registry's own record comes before a test's."""
    if active := [entry.expires_on or date.max for entry in registry if entry.status == "active"]:
        return (None if max(active) == date.max else max(active)), None
    if lapsed := [entry.expires_on for entry in registry if entry.status == "lapsed" and entry.expires_on]:
        return max(lapsed), None
    if registry:
        return None, f"The registry shows this Hex ID as {min(entry.status for entry in registry)}."
    if (expiry := history.value(f"registered|{(unit.hex_id or '')[:15]}")) is not None:
        return (date.fromisoformat(expiry) if expiry else None), None
    return (
        None,
        "The beacon was recoded, and its new Hex ID has no known registration." if unit.former_hex_ids else None,
    )


def _faults(unit: Unit, history: History, around: Surroundings) -> Iterator[DueItem]:
    # A quick check that passes does not make good a full test that failed.
    latest = max("result", "quick_result", key=history.rank)
    if failed := next((name for name in ("result", latest) if history.value(name) == "fail"), None):
        day = day_of(history.rank(failed))
        yield _task(DueKind.RETEST, day, f"The test of {day} failed. Put it right and test again.")
    for recall, day in {each[0].id: each for each in around.recalls_of(unit)}.values():
        if f"recall_remedied|{recall.id}" not in history.facts:
            unknown = "model" if not unit.model else "serial number" if not unit.serial_number else None
            doubt = f" (the {unknown} is not known, so the unit may be one of them)" if unknown else ""
            yield _task(DueKind.RECALL, day, f"Maker's recall: {recall.reason or recall.id}{doubt}", recall.id)
