"""What an inspection or a row of a fleet list adds to a unit's history."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Field, GetPydanticSchema
from pydantic_core.core_schema import no_info_after_validator_function, str_schema

from epirb.intervals import BeaconDates, dates_shown_by, not_after
from epirb.model.dates import LabelDate
from epirb.model.fleet import FleetBeacon, plain_code, plain_serial
from epirb.model.values import Model
from epirb_maintenance.rules.history import UNDATED, Entry, History, Stamp, stamp_of
from epirb_maintenance.rules.identity import short_id, unit_id
from epirb_maintenance.rules.ships import ShipReference

VERDICT_RANKS = {"incomplete": "0", "fail": "1", "pass": "2"}
"""Of several tests on one day, the history shows the best."""


@lru_cache(maxsize=10_000)
def label_date(text: str) -> LabelDate:
    return LabelDate.parse(text)


_Date = Annotated[LabelDate, GetPydanticSchema(lambda *_: no_info_after_validator_function(label_date, str_schema()))]


# The inspection service has already read what was typed, and reading it again would cost more than all that follows.
@dataclass(slots=True)
class _Label:
    maker: str | None = None
    model: str | None = None
    serial_number: str | None = None
    hex_id: str | None = None
    battery_expiry: _Date | None = None
    release_expiry: _Date | None = None
    release_maker: str | None = None
    release_serial: str | None = None
    release_made: _Date | None = None
    release_fitted: _Date | None = None
    installed_on: _Date | None = None
    last_maintenance: _Date | None = None
    next_maintenance: _Date | None = None


@dataclass(slots=True)
class _Beacon:
    float_free: bool | None = None


@dataclass(slots=True)
class _Workshop:
    replaces_serial_number: str | None = None


@dataclass(slots=True)
class _Ship:
    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None


@dataclass(slots=True)
class _Registration:
    result: str
    expires_on: date | None = None


class InspectionView(Model):
    """The fields of an inspection that this service reads."""

    id: str
    version: int = 1
    purpose: str
    verdict: Literal["pass", "fail", "incomplete"]
    tested_at: datetime
    tested_on: date
    clock_suspect: bool = False
    history: bool = False
    hex_id: str | None = None
    ship: _Ship | None = None
    registration: _Registration | None = None
    label: _Label | None = None
    beacon: _Beacon | None = None
    workshop: _Workshop | None = None
    observations: dict[str, str] = Field(default_factory=dict)
    maintainer_approved: bool | None = None


def entries_of_inspection(test: InspectionView) -> list[Entry]:
    entry = Entry(f"inspection/{test.id}", test.version)
    label = test.label or _Label()
    stamp = stamp_of(test.tested_on, test.tested_at)
    # A test of unknown age may fill gaps, but must not outrank one whose day is known.
    rank = f"{UNDATED} {stamp}" if test.clock_suspect else stamp
    _identify(entry, rank, label, test.hex_id or label.hex_id, labelled=bool(label.maker))
    if not entry.unit:
        return [entry]
    said, dates = entry.history, dates_shown_by(test)
    ship = ShipReference.to(test.ship) if test.ship else ShipReference()
    state_ship(said, rank, ship)
    state_dates(said, rank, dates)
    if (found := test.registration) and test.hex_id and (found.result == "registered" or found.expires_on):
        said.state(f"registered|{test.hex_id[:15]}", rank, found.expires_on or "")
    if test.verdict == "fail" or dates.last_self_test:
        said.state("quick_result" if test.purpose == "quick_check" else "result", stamp, test.verdict)
    if not test.clock_suspect:
        said.see("tested", stamp)
        if test.purpose != "quick_check":
            said.state(f"test|{test.tested_on}|{test.purpose}", VERDICT_RANKS[test.verdict], test.id)
        if test.purpose == "maintenance" and test.verdict == "pass":
            said.state("overhauled", stamp, dates.last_maintenance)
    replaced = test.workshop.replaces_serial_number if test.workshop else None
    if not replaced or plain_serial(replaced) in ("", plain_code(label.serial_number)):
        return [entry]
    old = Entry(entry.source, entry.version, part=1)
    _identify(old, UNDATED, _Label(maker=label.maker, serial_number=replaced), None, labelled=True)
    state_exchange(old.history, stamp, said)
    old.history.state(f"did|{test.id}|exchange", stamp, f"Exchanged for {label.serial_number or test.hex_id}.")
    return [entry, old]


def entry_of_listing(row: FleetBeacon, version: int, imported_at: datetime, *, removed: bool = False) -> Entry:
    """A row is only as recent as the last work that it names, so a stale list cannot undo a later test."""
    entry, today = Entry(f"list/{short_id(row.key)}", version), imported_at.date()
    if removed:
        return entry
    tested = not_after(row.last_annual_test, today)
    tested_on = tested.first_day if tested else None
    dates = BeaconDates(
        passed_tests=(tested_on,) if tested_on else (),
        last_self_test=tested_on,
        installed_on=not_after(row.installed_on, today),
        last_maintenance=not_after(row.last_maintenance, today),
        next_maintenance=row.next_maintenance,
        battery_expiry=row.battery_expiry,
        float_free=row.float_free,
        release_expiry=row.release_expiry,
    )
    work = [each.first_day for each in (dates.installed_on, dates.last_maintenance) if each]
    # The minus sign puts the row below a test of the same day.
    rank = f"{max(tested_on or date.min, *work, date.min)} -{imported_at:%Y%m%d%H%M%S}"
    said = entry.history
    _identify(entry, rank, row, row.hex_id, labelled=False)
    state_ship(said, rank, ShipReference(row.imo, row.mmsi, row.call_sign, row.ship_name))
    state_dates(said, rank, dates)
    if tested_on:
        said.state(f"test|{tested_on}|annual_test", VERDICT_RANKS["pass"], "")
    said.state(f"registered|{(row.hex_id or '')[:15]}", rank, row.registration_expiry)
    listed = stamp_of(today, imported_at)
    said.state("listed", listed, "")
    for name in ("hex_id", "battery_expiry", "release_expiry", "next_maintenance"):
        said.state(f"listed|{name}", listed, getattr(row, name))
    said.state("listed|work", listed, dates.last_maintenance)
    said.state("listed|ship", listed, said.value("ship"))
    return entry


def state_ship(said: History, rank: Stamp, ship: ShipReference) -> None:
    if aliases := ship.aliases:
        said.state("ship", rank, text := str(ship))
        said.state(f"ship|{aliases[0]}", rank, text)
        said.see(f"aboard|{aliases[0]}", rank)


def state_dates(said: History, rank: Stamp, dates: BeaconDates) -> None:
    said.state("battery_expiry", rank, dates.battery_expiry)
    said.state("installed_on", rank, dates.installed_on)
    said.state("float_free", rank, dates.float_free)
    if dates.passed_tests:
        said.state("passed", max(rank, f"{dates.passed_tests[0]} "), dates.passed_tests[0])
    if dates.last_self_test:
        said.state("self_test", str(dates.last_self_test), "")
    if dates.last_maintenance:
        said.see(f"maintained|{dates.last_maintenance}", rank)
    if dates.unapproved_maintenance:
        said.see(f"unapproved|{dates.unapproved_maintenance}", rank)
    if dates.next_maintenance:
        said.state("next_maintenance", rank, f"{dates.next_maintenance}|{dates.last_maintenance or ''}")
        said.see(f"next|{dates.next_maintenance}", rank)
    if dates.release_expiry or dates.release_fitted:
        # The clocks are filed under the marked date, so that those of an old release do not pass to its successor.
        marked = dates.release_expiry or ""
        said.state("release_expiry", rank, marked)
        if dates.release_made or dates.release_fitted:
            clocks = (dates.release_made, dates.release_fitted, dates.release_maker)
            said.state(f"release_clocks|{marked}", rank, "|".join(str(each or "") for each in clocks))


def state_retirement(said: History, stamp: Stamp) -> None:
    said.state("retired", stamp, "")
    # A record that has only a Hex ID must not end the claim that it joins by.
    if "serial_number" in said.facts:
        said.see("withdrawn|", stamp)


def state_exchange(said: History, stamp: Stamp, replacement: History) -> None:
    state_retirement(said, stamp)
    said.state("replaced_by", stamp, replacement.value("hex_id"))


def _identify(entry: Entry, rank: Stamp, marks: _Label | FleetBeacon, hex_id: str | None, *, labelled: bool) -> None:
    entry.unit = unit_id(marks.maker, marks.serial_number, hex_id)
    if not entry.unit:
        return
    said = entry.history
    serial = marks.serial_number if plain_serial(marks.serial_number) else None
    said.state("maker", rank, marks.maker)
    said.state("model", rank, marks.model)
    said.state("serial_number", rank, serial)
    if hex_id:
        source = "air" if not serial else "label" if labelled else "list"
        said.state("hex_id", rank, hex_id)
        said.see(f"coded|{hex_id[:15]}|{source}", rank)
        entry.joins_by = None if source == "label" else hex_id[:15]
    if isinstance(marks, _Label) and marks.release_serial and marks.release_expiry:
        said.see(f"release|{plain_code(marks.release_serial)}|{marks.release_expiry}", rank)
