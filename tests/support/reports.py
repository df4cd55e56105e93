"""Inspections to print, and ways to read a PDF back."""

import io
from datetime import UTC, datetime

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pypdf import PdfReader

from epirb import signing
from epirb.checklists import checklist
from epirb.events.inspections import Inspection, SignOff

KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
OTHER_KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
BASE_URL = "https://epirb.example.org"
HEX_ID = "1D05E7CB20FFBFF"
_EDITIONS = {"annual_test": "MSC.1/Circ.1040/Rev.2", "maintenance": "MSC.1/Circ.1039/Rev.1"}


def an_inspection(purpose="annual_test", outcome="pass", message="Seen and found in order.", **changes):
    """Every finding has the same outcome and message."""
    edition = _EDITIONS.get(purpose, "Quick check")
    values = {
        "id": "job-1",
        "station": "bench-1",
        "purpose": purpose,
        "edition": edition,
        "tested_at": "2026-03-10T09:02:11Z",
        "tested_on": "2026-03-10",
        "month_only": "last_day",
        "hex_id": HEX_ID,
        "verdict": {"not_checked": "incomplete"}.get(outcome, outcome),
        "findings": [
            {"check": item.check, "clause": item.clause, "outcome": outcome, "message": message}
            for item in checklist(edition)
        ],
        "due": [
            {"item": "annual_test", "opens_on": "2026-12-15", "due_on": "2027-06-15", "rule": "SOLAS IV/15.9.1"},
            {"item": "maintenance", "due_on": "2031-03-10", "rule": "SOLAS IV/15.9.2"},
            {"item": "battery", "due_on": "2031-06-30", "rule": "The label"},
            {"item": "registration", "due_on": None, "rule": "The registry gives no date"},
        ],
        "measurements": [
            {
                "name": "Frequency",
                "value": 406040120,
                "unit": "Hz",
                "low": 406035e3,
                "high": 406042e3,
                "outcome": "pass",
            },
            {"name": "Power", "value": 36.8, "unit": "dBm", "low": 35, "high": 39, "outcome": "pass"},
        ],
        "signal": {"source": "message", "hex_id": HEX_ID, "country_code": 232, "mmsi": "232999001", "generation": 1},
        "ship": {"name": "Example Trader", "imo": "9999993", "mmsi": "232999001", "call_sign": "MZZZ9", "flag": "GB"},
        "label": {
            "maker": "Example Marine",
            "serial_number": "EX000123",
            "hex_id": HEX_ID,
            "battery_expiry": "2031-06",
        },
        "surveyor": "surveyor-1",
        "provider": "Example Radio Services",
        "instrument": "tester-1",
    }
    return Inspection.model_validate(values | changes)


def signed_off(inspection, reason=None, key=KEY):
    """The inspection with its sign-off, and its signed report."""
    sign_off = SignOff(signed_by="surveyor-1", signed_at=datetime(2026, 3, 10, 11, tzinfo=UTC), reason=reason)
    frozen = inspection.model_copy(update={"sign_off": sign_off, "version": inspection.version + 1})
    return frozen, signing.sign(signing.Payload(inspection=frozen, captures=[], records={}), key)


def read_pdf(pdf):
    return PdfReader(io.BytesIO(pdf))


def pages_of(pdf):
    """Each page's text, with single spaces."""
    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in read_pdf(pdf).pages]


def text_of(pdf):
    return " ".join(pages_of(pdf))
