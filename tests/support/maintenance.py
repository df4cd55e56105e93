"""Ships and inspections for the tests of due dates. The defaults are those of the sample annual test."""

from datetime import UTC, date, datetime, time

from epirb.events.inspections import Inspection
from epirb.model.ships import Ship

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
