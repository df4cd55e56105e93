"""Each value is read by the models themselves, so these hold for Kafka, JSON and table cells alike."""

import json
from datetime import date

import pytest
from pydantic import ValidationError

from epirb.model.capture import Capture, Signal406, content_hash, unknown_fields
from epirb.model.directory import Station
from epirb.model.evidence import Label
from epirb.model.problems import describe
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from tests.support.readers import BENCH, HEX_ID, SELF_TEST, annual_test, heard

_REQUIRED = {Ship: {"name": "EXAMPLE"}, Station: {"id": "bench-1"}, Capture: heard(), Registration: {"hex_id": HEX_ID}}


def read(model, field, written):
    text = json.dumps(_REQUIRED.get(model, {}) | {field: written})
    return model.model_validate_json(text).model_dump(mode="json")[field]


def each(model, field, meant, *spellings):
    return [(model, field, written, meant) for written in spellings]


@pytest.mark.parametrize(
    ("model", "field", "written", "meant"),
    [
        *each(Label, "hex_id", HEX_ID, "1D05E 7CB20 FFBFF", "1d05e7cb20ffbff", "1D05E-7CB20-FFBFF", f"0x{HEX_ID}"),
        *each(Label, "hex_id", HEX_ID, f"'{HEX_ID}", f'="{HEX_ID}"', "1D05E\xa07CB20\xa0FFBFF", "１Ｄ05E7CB20FFBFF"),
        *each(Label, "hex_id", "9D14BB8423D1378D21644D2", "9D14BB 8423D1 378D21 644D2"),
        *each(Label, "hex_id", "992833033033191", 992833033033191, 992833033033191.0, "9.92833033033191E+14"),
        *each(Label, "hex_id", "9E8833033033191", "9E8833033033191", "9e8833033033191"),
        *each(Ship, "mmsi", "232999001", 232999001.0, "232999001.0", "232 999 001", "232,999,001", "2.32999001E+08"),
        *each(Ship, "imo", "9999993", "IMO 9999993", "IMO No. 9999993", 9999993, "9.999.993"),
        *each(Ship, "call_sign", "MZZZ1", "mzzz1", " MZZZ 1"),
        *each(Ship, "flag", "GB", "gb", "UK", "GBR", "United Kingdom", 232, "ＧＢ"),
        *each(Ship, "flag", "NA", "NA", "Namibia"),
        *each(Ship, "flag", "VC", "St. Vincent & the Grenadines"),
        *each(Ship, "flag", "TW", "Taiwan", "中華民國"),
        *each(Ship, "type", "cargo", "Cargo.", " CARGO ", "Bulk Carrier", "Oil/Chemical Tanker", "Ro-Ro", "Tug"),
        *each(Ship, "type", "passenger", "Passenger/Ro-Ro Cargo", "Ferry", "RoPax", "Cruise ship"),
        *each(Ship, "type", "fishing", "Fishing boat", "Stern trawler"),
        *each(Ship, "type", "pleasure", "Motor yacht", "Cabin cruiser (pleasure)"),
        *each(Ship, "flag", "NO", "Norway (NIS)", "NO - Norway", "Norge"),
        *each(Ship, "flag", "KR", "Korea, South", "Korea, Republic of"),
        *each(Ship, "flag", "PA", "Panamá"),
        *each(Ship, "flag", "MH", "Marshall Is."),
        *each(Ship, "call_sign", None, "=", "...."),
        *each(Station, "phone", "441632960011", "4.41632960011E+11", 441632960011),
        *each(Ship, "solas", True, "Yes", "✓", "是"),
        *each(Ship, "solas", None, "", "N/A", "None"),
        *each(Ship, "name", "SÃO JOÃO", "SA\u0303O\xa0JOA\u0303O\0"),
        *each(Ship, "gross_tonnage", 12345.5, "12,345.5", "12.345,5", "12 345,5", "12345.5 GT"),
        *each(Ship, "certificate_expiry", "2027-01-31", "31/01/2027", "1/31/2027", "31 Jan 2027", "January 31st, 2027"),
        *each(Ship, "certificate_expiry", "2027-01-31", "116.01.31", "20270131", "2027-01-31 00:00:00", "31-Jan-27"),
        *each(Label, "battery_expiry", "2027-01", "JAN 2027", "01/2027", "01 2027", "2027.01", "2027年1月", "Jan-27"),
        *each(
            Label, "battery_expiry", "2027-01", "01/27", "116/01", "民國116年1月", "janv. 2027", 2027.01, "EXP 01/2027"
        ),
        *each(Label, "battery_expiry", "2027-10", "2027.10"),
        *each(Label, "battery_expiry", "2027-01-01", 46388, "46388"),
        *each(Label, "serial_number", None, "n/a", "-"),
        *each(Label, "serial_number", "123", 123, 123.0),
        *each(Signal406, "frequency_hz", 406037000, "406.037 MHz", "406,037MHz", "406037 kHz", 406.037, "406,037,000"),
        *each(Signal406, "frequency_hz", 406037012, "406037012 Hz", "406037.012 kHz", "4.06037012E+08"),
        *each(Signal406, "frequency_hz", 121500000, "121,5"),
        *each(Signal406, "power_dbm", 40, "10 W", "10000 mW", "10 dBW", "40,0 dBm", "40.000"),
        *each(Signal406, "power_dbm", -12.5, "−12.5"),
        *each(Signal406, "mode", "self_test", "SELF-TEST", "Self test"),
        *each(Signal406, "mode", "normal", "DISTRESS ALERT", "live"),
        *each(Signal406, "burst_ms", 520, "520 ms"),
        *each(Station, "latitude", 50.8, "50,8", "50°48'N", "N 50 48.0", "50 48 00 N", "50.8N"),
        *each(Station, "longitude", -1.25, "1°15'W", "001°15′00″W", "−1,25"),
        *each(Station, "staff", ["a", "b"], "a; b", "a, b", "a|b", ["a", "b"]),
        *each(Capture, "purpose", "maintenance", "SBM", "Maintenance"),
        *each(Capture, "purpose", "annual_test", "Annual test", "", None),
        *each(Capture, "captured_at", "2026-03-10T09:02:11Z", "2026-03-10 09:02:11 UTC", 1773133331, "1773133331000"),
        *each(Capture, "captured_at", "2026-03-13T21:02:00+08:00", "13 Mar 2026 9:02 PM +0800", "115/03/13 21:02+08"),
        *each(Capture, "captured_at", "2026-03-10T12:00:00Z", "2026-03-10"),
    ],
)
def test_a_usual_spelling_is_read(model, field, written, meant):
    assert read(model, field, written) == meant


@pytest.mark.parametrize(
    ("model", "field", "written", "cause"),
    [
        (Label, "hex_id", "1DO5E7CB2OFFBFF", f"the letter O for the digit 0: did you mean {HEX_ID}?"),
        (Label, "hex_id", f"{HEX_ID}0", "has 16 characters; a Hex ID has 15, or 23"),
        (Label, "hex_id", "9.92833E+14", "has lost digits"),
        (Label, "hex_id", "9,92833E+14", "has lost digits"),
        (Label, "hex_id", 9.92833033033191e22, "has lost digits"),
        (Signal406, "message", SELF_TEST[:-2], "has 34 characters"),
        (Signal406, "message", f"{SELF_TEST[:-1]}G", "character 36 is 'G'"),
        (Ship, "mmsi", "2.33E+08", "has lost digits"),
        (Ship, "mmsi", "23299900", "has 8 digits; an MMSI has 9"),
        (Ship, "mmsi", True, "expected text"),
        (Ship, "flag", "Atlantis", "not a known flag"),
        (Ship, "flag", "Liberia (PA)", "not a known flag"),
        (Ship, "type", "Fish carrier", "is not 'cargo'"),
        (Ship, "type", "Commercial yacht", "is not 'cargo'"),
        (Station, "phone", "4.41633E+11", "has lost digits"),
        (Label, "serial_number", "1.23457E+11", "has lost digits"),
        (Ship, "name", "A\0B", "NUL"),
        (Ship, "certificate_expiry", "04/2029", "gives only the month"),
        (Label, "battery_expiry", "03/04/2027", "may have its day or its month first"),
        (Label, "battery_expiry", "27.01.31", "may have its day, month or year first"),
        (Label, "battery_expiry", "2027.1", "January or October"),
        (Label, "battery_expiry", 2027.1, "January or October"),
        (Label, "battery_expiry", "27-Jan", "has no year"),
        (Label, "battery_expiry", "06/11", "which part is the year"),
        (Label, "battery_expiry", "2027-02-30", "not a date in the calendar"),
        (Label, "battery_expiry", "2027", "not a date"),
        (Label, "battery_expiry", "9999-12", "cannot be right"),
        (Signal406, "frequency_hz", "+0.12 kHz", "not an offset"),
        (Signal406, "power_dbm", "OK", "not a power"),
        (Signal406, "power_dbm", "85%", "not a power"),
        (Signal406, "burst_ms", "0.52 s", "not in this field's unit"),
        (Station, "latitude", "50°61'N", "not a coordinate"),
        (Station, "latitude", "50.8 E", "not a coordinate"),
        (Capture, "captured_at", "2026-03-10T09:02:11", "has no time zone"),
        (Capture, "captured_at", "2026-03-10 09:02:11 CET", "time zone"),
        (Capture, "screened", "maybe", "'maybe' is not yes or no"),
        (Registration, "status", "N/A", "'N/A' is not 'active'"),
    ],
)
def test_a_doubtful_value_is_refused_with_its_cause(model, field, written, cause):
    with pytest.raises(ValidationError) as refusal:
        read(model, field, written)

    assert describe(refusal.value).startswith(f"{field}: ")
    assert cause in describe(refusal.value)


def test_outcomes_are_read_in_a_surveyors_words_and_a_blank_is_no_outcome():
    given = {"lanyard": "OK", "self_test": {"outcome": "Failed"}, "tamper_seal": "N/A", "visual_inspection": ""}

    seen = Capture.model_validate(BENCH | {"observations": given}).observations

    outcomes = {check: each.outcome for check, each in seen.items()}
    assert outcomes == {"lanyard": "pass", "self_test": "fail", "tamper_seal": "not_applicable"}


@pytest.mark.parametrize("empty", [{}, {"message": ""}, {"massage": SELF_TEST}])
def test_an_empty_section_is_not_evidence(empty):
    with pytest.raises(ValidationError, match="nothing was heard or observed"):
        Capture.model_validate(BENCH | {"signal_406": empty})


def test_the_beacons_fittings_alone_may_complete_a_job():
    fittings = BENCH | {"beacon": {"has_ais": False}}

    assert Capture.model_validate(fittings | {"job": "1"}).beacon.has_ais is False
    with pytest.raises(ValidationError, match="nothing was heard or observed"):
        Capture.model_validate(fittings)


def test_the_hash_follows_the_facts_and_not_their_spelling():
    def hashed(**changes):
        return content_hash(Capture.model_validate(annual_test(**changes)))

    plain = hashed(extra={"a": 1, "b": 2})

    assert hashed(extra={"b": 2, "a": 1}, captured_at="2026-03-10T10:02:11+01:00", purpose="Annual Test") == plain
    assert hashed(extra={"a": 1, "b": 3}) != plain
    assert hashed(extra={"a": 1, "b": 2}, observations={"lanyard": "fail"}) != plain


def test_unknown_fields_are_kept_at_any_depth():
    position = {"latitude": 1, "longitude": 2, "altitude": 3}
    capture = Capture.model_validate(heard(x=1, position=position, observations={"a": {"outcome": "pass", "by": "b"}}))

    assert sorted(unknown_fields(capture)) == ["observations.a.by", "position.altitude", "x"]


def test_dates_given_as_objects_are_taken_as_they_are():
    assert Ship(name="A", certificate_expiry=date(2029, 4, 15)).certificate_expiry == date(2029, 4, 15)
