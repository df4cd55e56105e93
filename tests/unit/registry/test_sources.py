import csv
import io
import json
import zipfile
from datetime import date

import openpyxl
import pytest

from epirb.model.fleet import FleetBeacon
from epirb.readers import FileMapping, ReadOptions, UnreadableFileError
from epirb.sources import export_date, read_source
from epirb.sources.files import stops_mid_row
from epirb.sources.identities import has_call_sign
from epirb.sources.problems import beacon_problem, coding_of, ship_problem
from epirb_registry.rules import OfflineRegistry
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    CODED_974991234,
    CODED_982329901,
    PETREL,
    PETRELS_BEACON,
    US_SERIAL_BEACON,
    a_job,
    a_registration,
    changed,
    outcomes_of,
)

UK_HEADER = (
    "ID,Hex ID,Beacon Status,Last modified date,Cospas Sarsat Number,Owner name,Owner telephone number,"
    "Owner alternative telephone number,Owner email,Emergency contact 1,Emergency contact 2,Emergency contact 3,"
    "Use activities,MMSI numbers,Vessel names,Vessel call signs,Aircraft tail mark,Aircraft 24 bit hex address"
)
SH = "SH|{key}|||{call}|R||FV||{name}|9999901|N||||120|24|||||{mmsi}|||||"
UK_DOCUMENT = {
    "data": {
        "type": "beacon",
        "id": "1",
        "attributes": {"hexId": PETRELS_BEACON, "status": "NEW", "model": "EX-1", "batteryExpiryDate": "2027-01-01"},
    },
    "included": [
        {
            "type": "beaconOwner",
            "id": "1",
            "attributes": {"fullName": "Example Ltd", "telephoneNumber": "01632 960001"},
        },
        {"type": "emergencyContact", "id": "1", "attributes": {"fullName": "Desk", "telephoneNumber": "01632 960009"}},
        {
            "type": "beaconUse",
            "id": "1",
            "attributes": {"vesselName": "EXAMPLE PETREL", "fixedVhfRadioValue": "232999001", "imoNumber": "9999993"},
        },
    ],
}


def uk_row(hex_id, status, mmsis="232999001", names="EXAMPLE PETREL", calls="MZZZ1"):
    return f"1,{hex_id},{status},2026-02-03T10:15:30Z,,Example Ltd,01632 960001,,,,,,,{mmsis},{names},{calls},,"


def read(kind, content, **options):
    data = "\n".join(content).encode() if isinstance(content, list) else content
    return list(read_source(kind, data, ReadOptions(**options)))


@pytest.mark.parametrize("order", [1, -1])
def test_an_untidy_uk_export_gives_the_same_registrations_in_any_order(order):
    lines = [
        uk_row(PETRELS_BEACON, "DELETED"),
        uk_row(AUKS_BEACON, "DELETED", "232999002"),
        uk_row(PETRELS_BEACON, "NEW", "232999001 / 232999002", "EXAMPLE PETREL / EXAMPLE AUK", "MZZZ1MZZZ2"),
    ]

    blank, *rows = read("registrations", [UK_HEADER, uk_row("", "MIGRATED"), *lines[::order]])
    registry = OfflineRegistry([PETREL, AUK], [row.value for row in rows])
    petrel, auk = registry.verify_all([a_job(PETRELS_BEACON), a_job(AUKS_BEACON, AUK, job="2")])

    assert (blank.number, blank.error) == (2, "hex_id: is required")
    assert ("232999001", "232999002") in [row.value.mmsis for row in rows]
    assert outcomes_of(petrel.verification)["registration"] == "pass"
    assert (auk.verification.registration.result, auk.verification.registration.source) == (
        "deleted",
        "UK Beacon Registry",
    )


def test_the_uk_export_is_read_from_its_workbook_and_dated_by_its_name():
    book, file = openpyxl.Workbook(), io.BytesIO()
    calls = ["MZZZ1", "2ABCD", "MZZZ3", "MZZZ456", "MZZZ5"]
    for line in (UK_HEADER, uk_row(PETRELS_BEACON, "CHANGE", "not known / 232 999 001", calls="".join(calls))):
        book.active.append(line.split(","))
    book.save(file)

    [row] = read("registrations", file.getvalue())

    assert (row.value.status, row.value.mmsis, row.value.emergency_phone) == ("active", ("232999001",), "01632 960001")
    assert all(has_call_sign(row.value.call_signs, each) for each in calls)
    assert export_date("20260301-Beacons_Export_Data-Official-Sensitive_Personal.xlsx") == date(2026, 3, 1)


def test_the_uk_backup_export_has_its_ships_and_contacts_in_json_cells():
    uses = [{"vesselName": "PETREL, THE", "mmsiNumber": "232999001", "callSign": "MZZZ1", "imoNumber": None}]
    cells = (uses, [{"owner name": "EXAMPLE LTD"}], [{"full name": "DESK", "telephone number": "01632 960009"}])
    file = io.StringIO()
    csv.writer(file).writerows(
        [
            ["Hex ID", "Beacon Status", "Last modified date", "Uses", "Owners", "Emergency contacts"],
            [PETRELS_BEACON, "NEW", "03-02-2026", *map(json.dumps, cells)],
        ]
    )

    [row] = read("registrations", file.getvalue().encode())

    named = {"ship_name": "PETREL, THE", "owner": "EXAMPLE LTD", "emergency_phone": "01632 960009"}
    assert row.value == a_registration(PETRELS_BEACON, registry="UK Beacon Registry", **named)


def test_a_blank_written_with_a_stroke_is_not_taken_for_two_ships():
    [row] = read("registrations", ["hex_id,mmsi,call_sign", f"{PETRELS_BEACON},n/a,N/A"])

    assert (row.value.mmsis, row.value.call_signs) == ((), ())


@pytest.mark.parametrize("status", ["", "ARCHIVED"])
def test_a_uk_row_with_no_known_status_is_not_taken_as_registered(status):
    [row] = read("registrations", [UK_HEADER, uk_row(PETRELS_BEACON, status)])

    assert row.error.startswith("status:")


@pytest.mark.parametrize("text", ["{0}", "[{0}, {0}]", "{0}\n{0}\n"])
def test_uk_json_gives_registrations_and_a_fleet_list(text):
    content = text.format(json.dumps(UK_DOCUMENT)).encode()

    registration, beacon = read("registrations", content)[-1].value, read("beacons", content)[-1].value

    assert (registration.hex_id, registration.imo, registration.mmsi) == (PETRELS_BEACON, "9999993", "232999001")
    assert (registration.owner, registration.emergency_phone) == ("Example Ltd", "01632 960009")
    assert str(beacon.battery_expiry) == "2027-01"


def test_uk_json_that_is_cut_off_is_unreadable():
    with pytest.raises(UnreadableFileError, match="cut off"):
        read("registrations", json.dumps([UK_DOCUMENT] * 2).encode()[:-30])


def test_fcc_rows_survive_quotes_and_bars_in_a_name():
    names = ["EXAMPLE TERN", '"EXAMPLE', "THIS|THAT"]
    lines = [SH.format(key=n, call=f"WZZ990{n}", name=name, mmsi=f"36699900{n}") for n, name in enumerate(names)]

    *ships, short = read("ships", [*lines, "SH|9|||WZZ"])

    assert [(row.value.name, row.value.mmsi, row.value.imo) for row in ships] == [
        (name, f"36699900{n}", None) for n, name in enumerate(names)
    ]
    assert (short.number, short.value) == (4, None)


def test_the_fcc_archive_is_joined_and_its_ended_licences_are_left_out():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        ships = [SH.format(key=key, call=f"WZZ990{key}", name=f"TERN {key}", mmsi="366999001") for key in (1, 2)]
        archive.writestr("SH.dat", "\r\n".join(ships))
        archive.writestr("HD.dat", "HD|1|||WZZ9901|A|SA\r\nHD|2|||WZZ9902|E|SA\r\n")
        archive.writestr("SR.dat", f"SR|1|||WZZ9901|{US_SERIAL_BEACON}||||||Y|||Y|Y|||1||6\r\n")

    [ship], [beacon] = read("ships", file.getvalue()), read("beacons", file.getvalue())

    assert (ship.value.call_sign, ship.value.flag, ship.value.gross_tonnage) == ("WZZ9901", "US", 120)
    assert (beacon.value.hex_id, beacon.value.mmsi, beacon.value.ship_name) == (US_SERIAL_BEACON, "366999001", "TERN 1")
    with pytest.raises(UnreadableFileError, match="licence data"):
        read("registrations", file.getvalue())


@pytest.mark.parametrize(
    "header",
    [
        ["Ship Name,Call Sign,MMSI,Administration,Geographical Area,Ship (Vessel) Identification Number,Update Date"],
        [],
    ],
)
def test_mars_results_give_an_imo_number_only_where_it_is_marked_as_one(header):
    lines = [
        "EXAMPLE PETREL,MZZZ1,232999001,G,G,IMO 9999993,03/02/2026",
        "EXAMPLE AUK,=,232999002,G,G,9999981,03/02/2026",
    ]

    petrel, auk = (row.value for row in read("ships", [*header, *lines]))

    assert petrel == PETREL
    assert (auk.imo, auk.call_sign) == (None, None)


def test_any_table_is_read_through_a_column_map():
    mapping = FileMapping.parse(
        'columns.Kennung = "hex_id"\ncolumns.Funk = "mmsi"\n'
        'columns.Stand = {field = "status", values = {weg = "deleted"}}\nconstants.registry = "Beispiel"'
    )

    [row] = read(
        "registrations", ["Kennung;Stand;Funk", f"{PETRELS_BEACON};weg;232999001 / 232999002"], mapping=mapping
    )

    assert (row.value.key, row.value.status) == (f"{PETRELS_BEACON}/Beispiel", "deleted")
    assert row.value.mmsis == ("232999001", "232999002")


@pytest.mark.parametrize(
    ("content", "rejected", "cut"),
    [
        (b"a,b\n1,2\n", True, False),
        (b'a,b\n"1,1",2\n3,4', False, False),
        (b"a,b\n1,2\n3", False, True),
        (b"a,b\n1,2", True, True),
    ],
)
def test_a_table_that_stops_in_its_last_row_is_recognised(content, rejected, cut):
    assert stops_mid_row(content, rejected) is cut


@pytest.mark.parametrize(
    ("record", "problem"),
    [
        (a_registration(PETRELS_BEACON), None),
        (a_registration(US_SERIAL_BEACON), None),
        (a_registration(AUKS_BEACON, status="deleted"), None),
        (a_registration(AUKS_BEACON), "belongs to EXAMPLE AUK"),
        (a_registration(AUKS_BEACON, None, imo=PETREL.imo), "whose MMSI is 232999001"),
        (a_registration(AUKS_BEACON, mmsi=None), "call sign MZZZ1"),
        (a_registration(CODED_982329901, None), "craft"),
        (a_registration(CODED_974991234, None), "974"),
        (a_registration(f"{PETRELS_BEACON}12345678"), "no beacon sends it"),
        (FleetBeacon(hex_id=AUKS_BEACON, mmsi=PETREL.mmsi), "belongs to EXAMPLE AUK"),
    ],
)
def test_problems_that_need_no_capture(record, problem):
    ships = {number: [ship] for ship in (PETREL, AUK) for number in (ship.imo, ship.mmsi)}

    found = beacon_problem(record, coding_of(record.hex_id), ships)

    assert problem in found if problem else found is None


@pytest.mark.parametrize(
    ("fields", "problem"),
    [({"imo": "9999994"}, "check digit"), ({"flag": "NO"}, "flag is NO"), ({"mmsi": "232999002"}, "EXAMPLE AUK")],
)
def test_problems_of_a_ships_record(fields, problem):
    assert problem in ship_problem(changed(PETREL, **fields), {AUK.mmsi: [AUK]})


def test_the_uk_backup_export_as_a_fleet_list_has_the_labels_serial_number_and_months():
    header = "Hex ID,Beacon Status,Last modified date,Serial number,Manufacturer serial number,Battery expiry date"
    lines = [f"{PETRELS_BEACON},NEW,03-02-2026,12,EX000123,01-02-2027", f"{AUKS_BEACON},DELETED,03-02-2026,13,EX2,"]

    [row] = read("beacons", [header, *lines])

    assert row.value == FleetBeacon(hex_id=PETRELS_BEACON, serial_number="EX000123", battery_expiry="2027-02")
