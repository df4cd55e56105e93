"""The blocks of a report that describe ship, beacon and work. A fact with no value has no line."""

from datetime import UTC, datetime
from typing import NamedTuple

from epirb.beacon.countries import country_of
from epirb.events.decoded import Heard406
from epirb.events.inspections import Inspection, Measurement
from epirb.model.evidence import BeaconFacts, Label, Workshop
from epirb.model.findings import Outcome
from epirb.model.values import Position

NOT_RECORDED = "Not recorded"


class Fact(NamedTuple):
    name: str
    value: str
    is_code: bool
    """Set in monospace, where 0 and O differ."""


_ACRONYMS = ("dt", "elt", "epirb", "mmsi", "plb", "rls", "sgb", "ssas", "tac")
_CODES = ("Hex ID", "MMSI", "all sign", "IMO", "Serial", "User ID")


def _facts(*pairs: tuple[str, object]) -> list[Fact]:
    return [
        Fact(name, str(value), value != NOT_RECORDED and any(code in name for code in _CODES))
        for name, value in pairs
        if value not in (None, "")
    ]


def _joined(*parts: object, by: str = ", ") -> str:
    return by.join(str(part) for part in parts if part)


def utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _place(position: Position | None) -> str | None:
    if position is None:
        return None
    north, east = position.latitude, position.longitude
    return f"{abs(north):.4f}° {'S' if north < 0 else 'N'}, {abs(east):.4f}° {'W' if east < 0 else 'E'}"


def make_and_model(inspection: Inspection) -> str:
    label = inspection.label or Label()
    return _joined(label.maker, label.model, by=" ")


def ship_facts(inspection: Inspection) -> list[Fact]:
    ship, registration = inspection.ship, inspection.registration
    facts = _facts(("Name", NOT_RECORDED))
    if ship:
        facts = _facts(
            ("Name", ship.name or NOT_RECORDED),
            ("IMO number", ship.imo),
            ("MMSI", ship.mmsi),
            ("Call sign", ship.call_sign),
            ("Flag", ship.flag),
            ("Type", _joined((ship.type or "").capitalize(), ship.gross_tonnage and f"{ship.gross_tonnage:,.0f} GT")),
            ("Certificate to", ship.certificate_expiry),
        )
    if registration:
        result = registration.result.replace("_", " ").capitalize()
        facts += _facts(
            ("Registration", _joined(result, registration.expires_on and f"to {registration.expires_on}")),
            ("Registry", _joined(registration.source, registration.as_of and f"as of {registration.as_of.date()}")),
        )
    return facts


def label_facts(inspection: Inspection) -> list[Fact]:
    label, beacon = inspection.label or Label(), inspection.beacon or BeaconFacts()
    stowage = {True: "float-free", False: "manual release", None: None}[beacon.float_free]
    return _facts(
        ("Make, model", make_and_model(inspection) or NOT_RECORDED),
        ("Serial number", label.serial_number or NOT_RECORDED),
        ("Hex ID", label.hex_id or NOT_RECORDED),
        ("MMSI", label.mmsi),
        ("Call sign", label.call_sign),
        ("AIS User ID", label.ais_id),
        ("Built as", _joined(beacon.standard, stowage, label.tac and f"TAC {label.tac}")),
        ("Battery expiry", label.battery_expiry),
        ("Release expiry", label.release_expiry),
        ("Last SBM", _joined(label.last_maintenance, label.maintained_by)),
        ("Next SBM", label.next_maintenance),
    )


def _protocol(heard: Heard406) -> str:
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in (heard.protocol or "").split("_"))
    return _joined(words[:1].upper() + words[1:], heard.rls and "RLS" not in words and "with RLS")


def signal_facts(inspection: Inspection) -> list[Fact]:
    heard = inspection.signal
    if heard is None:
        return _facts(("406 MHz", "Nothing heard"), ("AIS User ID", inspection.ais_user_id))
    country = country_of(heard.country_code) if heard.country_code else None
    source = "Raw message" if heard.source == "message" else "Tester's own decode"
    return _facts(
        ("Hex ID", heard.hex_id or "Unreadable"),
        ("Country", _joined(heard.country_code, country and country.name, by=" ")),
        ("MMSI", heard.mmsi),
        ("Call sign", heard.call_sign),
        ("Coded serial", _joined(heard.serial_number, heard.tac and f"TAC {heard.tac}")),
        ("AIS User ID", inspection.ais_user_id),
        ("Protocol", _protocol(heard)),
        ("Generation", {1: "First", 2: "Second"}.get(heard.generation or 0)),
        ("Last burst", {"self_test": "Self-test", "normal": "Live", "unknown": "Mode not known"}[heard.mode]),
        ("Position", _place(heard.position)),
        ("Read from", _joined(source, heard.corrected_bits and f"{heard.corrected_bits} bits corrected")),
    )


def work_facts(inspection: Inspection) -> list[Fact]:
    work = inspection.workshop or Workshop()
    immersion = _joined(
        work.immersion_s is not None and f"{work.immersion_s:g} s",
        work.water_c is not None and f"water {work.water_c:g} °C",
        work.ambient_c is not None and f"ambient {work.ambient_c:g} °C",
    )
    return _facts(
        ("Tested", _joined(utc(inspection.tested_at), inspection.clock_suspect and "by time of receipt")),
        ("Station, job", _joined(inspection.station, inspection.job)),
        ("Position", _place(inspection.position)),
        ("Provider", inspection.provider or NOT_RECORDED),
        ("Surveyor", inspection.surveyor or NOT_RECORDED),
        ("Instrument", inspection.instrument or NOT_RECORDED),
        ("Battery", {True: "Changed", False: "Not changed", None: None}[work.battery_changed]),
        ("Immersion", immersion),
        ("Immersed at", work.immersed_at and utc(work.immersed_at)),
        ("Replaces unit", work.replaces_serial_number),
    )


def measurement_row(measured: Measurement) -> dict[str, str]:
    in_megahertz = measured.unit == "Hz" and max(abs(measured.value), measured.high or 0) >= 1e6
    unit, scale = ("MHz", 1e6) if in_megahertz else (measured.unit, 1)

    def number(value: float) -> str:
        # Never rounded so far that a value beyond its limit reads as on it.
        return f"{value / 1e6:.6f}" if in_megahertz and value == round(value) else f"{value / scale:.12g}"

    low, high = measured.low, measured.high
    if low is not None and high is not None:
        limits = f"{number(low)} to {number(high)} {unit}"
    elif low is not None:
        limits = f"At least {number(low)} {unit}"
    else:
        limits = "Not judged" if high is None else f"At most {number(high)} {unit}"
    name = measured.name.replace("_", " ")
    return {
        "name": name[:1].upper() + name[1:],
        "value": f"{number(measured.value)} {unit}".strip(),
        "limits": limits.strip(),
        "outcome": "recorded" if measured.outcome is Outcome.NOT_APPLICABLE else measured.outcome,
    }
