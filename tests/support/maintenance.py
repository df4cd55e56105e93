"""Ships and inspections for the tests of due dates. The defaults are those of the sample annual test."""

from datetime import UTC, date, datetime, time, timedelta

from epirb.events.inspections import Inspection
from epirb.events.maintenance import Unit
from epirb.events.operations import DeadLetter
from epirb.intervals import DueRules
from epirb.model.fleet import FleetBeacon
from epirb.model.ships import Ship
from epirb_maintenance.rules.entries import InspectionView, entries_of_inspection, entry_of_listing
from epirb_maintenance.rules.history import History
from epirb_maintenance.rules.ships import ShipFile
from epirb_maintenance.rules.standing import Surroundings, standing
from tests.support.deployment import eventually

HEX_A = "1D05E7CB20FFBFF"
HEX_A15 = "1D05E7CB3EFFBFF"
HEX_B = "1D05E7CB40FFBFF"
HEX_SERIAL_US = "2DCDF38800FFBFF"


def a_ship(**changes):
    petrel = {
        "name": "EXAMPLE PETREL",
        "imo": "9999993",
        "mmsi": "232999001",
        "call_sign": "MZZZ1",
        "flag": "GB",
        "type": "cargo",
        "certificate_expiry": "2029-04-15",
        "email": "fleet@example.org",
    }
    return Ship.model_validate(petrel | changes)


PETREL = a_ship()
AUK = a_ship(
    name="EXAMPLE AUK",
    imo="9999981",
    mmsi="232999002",
    call_sign="MZZZ2",
    type="passenger",
    certificate_expiry="2026-09-15",
)
NO_SERIAL = {"maker": None, "model": None, "serial_number": None}


def an_inspection(on="2026-03-10", label=None, **changes):
    day = date.fromisoformat(on)
    marked = {
        "maker": "Example Marine",
        "model": "EX-1",
        "serial_number": "EX000123",
        "battery_expiry": "2031-06",
        "release_expiry": "2027-08",
        "last_maintenance": "2023-02-10",
    }
    sample = {
        "id": f"test-{on}",
        "station": "bench-1",
        "purpose": "annual_test",
        "edition": "Circ.1040/Rev.2",
        "tested_at": datetime.combine(day, time(9), UTC),
        "tested_on": day,
        "hex_id": HEX_A,
        "verdict": "pass",
        "findings": [],
        "ship": PETREL,
        "label": marked | (label or {}),
        "beacon": {"float_free": True},
    }
    return Inspection.model_validate(sample | changes)


def dates_of(items):
    """Each item's last day, as text."""
    return {each.item: each.due_on and str(each.due_on) for each in items}


def noon(day):
    return datetime.combine(date.fromisoformat(day), time(12), UTC)


def changed(event, *records, version=1, **more):
    """One import of records, as the gateway would publish it."""
    return event(version=version, source="test", imported_at=noon("2026-03-10"), records=list(records), **more)


async def at_rest(system):
    """Waits until every record is read and no timer has run out. Gives the units by serial number, else Hex ID."""
    waiting = "SELECT FROM {} WHERE review_at <= $1"
    query = f"SELECT NOT EXISTS ({waiting.format('units')} UNION ALL {waiting.format('provider_schedules')})"
    await system.settle()
    await eventually(lambda: system.contexts["maintenance"].pool.fetchval(query, system.clock()))
    await system.settle()
    assert system.seen(DeadLetter) == []
    latest = {unit.id: unit for unit in sorted(system.seen(Unit), key=lambda unit: unit.version)}
    return {unit.serial_number or unit.hex_id: unit for unit in latest.values() if unit.state != "merged"}


def unit_from(*records, today="2026-03-10", ships=((PETREL,), (AUK,)), **around):
    """How a unit stands after these inspections, rows of a list and entries. Each of `ships` is a ship's records."""
    history = history_of(*records)
    files = [ShipFile(each) for each in ships]
    by_alias = {alias: [file] for file in files for alias in file.aliases}
    day = date.fromisoformat(today)
    return standing("unit", history, day, Surroundings(DueRules(), day, by_alias, **around)).unit


def history_of(*records):
    history = History()
    for record in records:
        history.absorb(entry_of(record).history)
    return history


def entry_of(record):
    if isinstance(record, Inspection):
        return entries_of_inspection(InspectionView.model_validate_json(record.model_dump_json()))[0]
    return (
        entry_of_listing(record, 1, noon("2026-03-10") + timedelta(days=1))
        if isinstance(record, FleetBeacon)
        else record
    )
