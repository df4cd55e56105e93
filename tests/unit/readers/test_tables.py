import codecs
import csv
import io
from datetime import date

import pytest

from epirb.events.records import RECORD_KINDS
from epirb.model.capture import Capture
from epirb.model.directory import Station
from epirb.model.fleet import FleetBeacon
from epirb.model.ships import Ship
from epirb.readers import UnreadableFileError, read_records, template
from epirb.readers.columns import Vocabulary
from epirb.readers.fields import flat_fields
from epirb_cli.main import main
from tests.support.paths import SAMPLES
from tests.support.readers import BENCH, EXAMPLES, HEX_ID, LIVE, SELF_TEST, captures, records, values, warnings_of

SHIPS = (SAMPLES / "ships.csv").read_text()
HEADER, PETREL, AUK = SHIPS.splitlines()
MODELS = {"captures": Capture} | {kind: each.RECORD for kind, each in RECORD_KINDS.items()}


def test_the_sample_ships_are_read():
    petrel, auk = records(Ship, SHIPS)

    assert (petrel.number, petrel.value.imo, petrel.value.certificate_expiry) == (2, "9999993", date(2029, 4, 15))
    assert (auk.number, auk.value.name, auk.warnings) == (3, "EXAMPLE AUK", ())


SAVED_AS = {
    "byte-order mark": codecs.BOM_UTF8 + SHIPS.encode(),
    "Excel's Unicode Text": SHIPS.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": SHIPS.encode("utf-16-be"),
    "old Mac line ends": SHIPS.replace("\n", "\r"),
    "semicolons": SHIPS.replace(",", ";"),
    "a sep= line": "sep=|\r\n" + SHIPS.replace(",", "|"),
    "quotes and spaces": "\n".join('"' + line.replace(",", '", "') + '"' for line in SHIPS.splitlines()),
    "titles and empty rows": f"Our fleet, 2026\nExported:,2026-03-10\n\n{HEADER}\n,,,\n{PETREL}\n \n{AUK}\n",
    "a total": f"{SHIPS}Total,2\n",
    "a header on each page": f"{HEADER}\n{PETREL}\n{HEADER}\n{AUK}",
    "a row of units": f"{HEADER}\n,,,,,,(yyyy-mm-dd),\n{PETREL}\n{AUK}",
    "groups above the header": f"Ship,,,,,,Papers,\n{SHIPS}",
    "other headings": f"Vessel's Name,IMO No.,MMSI Number,CALLSIGN,Flag State,shipType,Cert. exp.,E-mail"
    f"\n{PETREL}\n{AUK}",
    "a separator at the end": SHIPS.replace("\n", ",\n"),
    "cells kept as text": SHIPS.replace("MZZZ1", '="MZZZ1"'),
    "a second table": f"{HEADER}\n{PETREL}\n\n" + "\n".join(",".join(r.split(",")[::-1]) for r in (HEADER, AUK)),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_same_ships(form):
    assert values(records(Ship, SAVED_AS[form])) == values(records(Ship, SHIPS))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("SÃO JOÃO", "cp1252"),
        ("BJØRNØYA", "cp1252"),
        ("Академик Крылов", "cp1251"),
        ("АКАДЕМИК КРЫЛОВ", "cp1251"),
        ("远洋之星", "gbk"),
        ("長榮海運", "cp950"),
        ("第八さくら丸", "cp932"),
        ("한진 부산", "cp949"),
    ],
)
def test_a_legacy_code_page_is_inferred_and_said(name, encoding):
    rows = records(Ship, SHIPS.replace("EXAMPLE AUK", name).encode(encoding))

    assert rows[1].value.name == name
    assert f"read as {encoding}" in warnings_of(rows)


def test_a_given_encoding_is_used():
    rows = records(Ship, "name\nΑΙΓΑΙΟ\n".encode("cp1253"), encoding="cp1253")

    assert (rows[0].value.name, rows[0].warnings) == ("ΑΙΓΑΙΟ", ())


def test_one_stray_byte_does_not_spoil_utf8():
    rows = records(Ship, "name\nSÃO JOÃO\nÉTOILE\n".encode() + "RENÉ\n".encode("cp1252"))

    assert [ship.name for ship in values(rows)] == ["SÃO JOÃO", "ÉTOILE", "RENÉ"]
    assert "not valid utf-8" in warnings_of(rows)


@pytest.mark.parametrize(
    ("heading", "later", "options", "meant"),
    [
        ("", "25/12/2027", {}, date(2027, 4, 3)),
        ("", "12/25/2027", {}, date(2027, 3, 4)),
        ("", "", {"date_order": "mdy"}, date(2027, 3, 4)),
        (" (DD/MM/YYYY)", "", {}, date(2027, 4, 3)),
    ],
)
def test_the_date_order_is_settled_by_any_row_the_heading_or_an_option(heading, later, options, meant):
    table = f"name,certificate expiry{heading}\nA,03/04/2027\n" + "B,\n" * 9000 + f"C,{later}\n"

    assert records(Ship, table, **options)[0].value.certificate_expiry == meant


@pytest.mark.parametrize("others", ["", "B,25/12/2027,\nC,12/25/2027,\n", "B,,25/12/2027\n"])
def test_an_unsettled_date_is_refused_by_row_and_column(others):
    row, *rest = records(Ship, f"name,Cert. expiry,remark\nA,03/04/2027,\n{others}")

    assert (row.number, row.value) == (2, None)
    assert row.error.startswith("column 'Cert. expiry': '03/04/2027' may have its day or its month first")
    assert all(each.value for each in rest)


def test_a_date_against_the_given_order_is_refused():
    assert "not a date in the order dmy" in records(Ship, "name,valid from\nA,12/25/2027", date_order="dmy")[0].error


@pytest.mark.parametrize(
    ("table", "tonnage"),
    [
        ("name;GT\nA;12.345\nB;499,5", 12345),
        ("name;GT\nA;12.345\nB;499.5", 12.345),
        ('name,GT\nA,"12,345"', 12345),
        ("name;GT\nA;12.345", None),
    ],
)
def test_the_decimal_mark_is_settled_by_the_file(table, tonnage):
    row = records(Ship, table)[0]

    assert row.value.gross_tonnage == tonnage if tonnage else "may be 12.345 or 12345" in row.error


def test_bad_rows_are_listed_and_their_neighbours_kept():
    table = 'name,mmsi\n"OPEN,232999001\nGOOD,232999002\nA, B,232999003\nC,#REF!\n"TWO\nLINES",232999005\nSHORT\n'

    rows = records(Ship, table)

    assert [(row.number, row.value and row.value.name) for row in rows] == [
        *[(2, None), (3, "GOOD"), (4, None), (5, None), (6, "TWO\nLINES"), (8, "SHORT")]
    ]
    assert "never closed" in rows[0].error
    assert "3 cells and the header 2" in rows[2].error
    assert rows[3].error == "column 'mmsi': '#REF!' is a spreadsheet's error, not a value"
    assert "cut short" in rows[5].warnings[0]


def test_a_column_that_is_not_understood_is_named_once():
    first, second = records(Station, "id,Shoe size\na,1\nb,2\n")

    assert ("'Shoe size'" in first.warnings[0], second.warnings) == (True, ())


def test_the_fleet_list_is_read_with_blank_ships_as_above():
    rows = records(FleetBeacon, EXAMPLES / "fleet-list.csv")

    assert [(each.mmsi, each.hex_id, str(each.battery_expiry), each.float_free) for each in values(rows)] == [
        ("232999001", HEX_ID, "2031-06", None),
        ("232999001", "1D05E7CB22FFBFF", "2027-01", False),
        ("232999002", "1D05E7CB40FFBFF", "2027-01-01", None),
    ]
    assert (rows[2].value.imo, "the ship above" in warnings_of(rows)) == (None, True)


def test_a_dash_puts_a_beacon_on_no_ship():
    _, spare = values(records(FleetBeacon, "Vessel,MMSI,Serial\nPETREL,232999001,1\n-,,2\n"))

    assert (spare.ship_name, spare.mmsi) == (None, None)


def test_a_flat_table_gives_the_same_capture_as_json():
    flat, failed = values(captures(EXAMPLES / "annual-tests.csv"))
    (nested,) = values(captures(SAMPLES / "annual-test.json"))

    same = {"station", "captured_at", "job", "ship", "label", "beacon"}
    assert flat.model_dump(include=same) == nested.model_dump(include=same)
    assert flat.observations.keys() == nested.observations.keys()
    assert (flat.signal_406.frequency_hz, flat.signal_406.power_dbm) == (406040120, pytest.approx(36.81, abs=0.005))
    assert failed.observations["lanyard"].model_dump() == {"outcome": "fail", "note": "Tied to the bracket."}


def test_groups_units_and_a_separate_date_and_time_are_joined():
    table = (
        "When;;406 MHz;;121.5 MHz;Label\nTime;Date;Frequency;Power;Frequency;Hex ID\n;;kHz;W;MHz;\n"
        f"09:02;13.03.2026;406040,12;10;121,5;{HEX_ID}\n"
    )

    (capture,) = values(captures(table, station="bench-1", timezone="Asia/Taipei"))

    assert capture.captured_at.isoformat() == "2026-03-13T09:02:00+08:00"
    assert (capture.signal_406.frequency_hz, capture.signal_406.power_dbm) == (406040120, 40)
    assert (capture.signal_121_5.frequency_hz, capture.label.hex_id) == (121500000, HEX_ID)


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("Power", "5", "may be in watts or dBm"),
        ("Seal", "FAIL", "looks like evidence"),
        ("Second go", LIVE, "looks like evidence"),
        ("Frame", LIVE, "disagrees with"),
        ("Time", "2026-10-25 02:30", "the hour when clocks change"),
    ],
)
def test_a_capture_with_a_doubt_in_it_is_rejected(heading, cell, cause):
    (row,) = captures(f"Message,{heading}\n{SELF_TEST},{cell}", **BENCH, timezone="Europe/Paris")

    assert row.error.startswith(f"column '{heading}': ")
    assert cause in row.error


def test_a_captures_unknown_column_is_kept():
    (row,) = captures(f"Message,Humidity,Burst (s)\n{SELF_TEST},80,0.52", **BENCH)

    assert row.value.model_extra == {"Humidity": "80", "Burst (s)": "0.52"}
    assert "'Humidity', 'Burst (s)'" in row.warnings[0]


def test_a_bare_mmsi_selects_the_ship_only_beside_its_name_or_imo_number():
    (alone,) = values(captures(f"Hex ID,MMSI\n{HEX_ID},232999001", **BENCH))
    (beside,) = values(captures(f"Hex ID,MMSI,Vessel\n{HEX_ID},232999001,PETREL", **BENCH))

    assert (alone.ship, alone.decoded.mmsi, alone.label) == (None, "232999001", None)
    assert (beside.ship.mmsi, beside.decoded.mmsi) == ("232999001", None)


@pytest.mark.parametrize("kind", MODELS)
def test_every_column_of_a_template_is_read_into_its_own_field(kind, capsys):
    assert main(["template", kind]) == 0
    (titles,) = csv.reader(io.StringIO(capsys.readouterr().out))

    columns = Vocabulary(MODELS[kind], None).columns(titles)

    assert [column.field.name.removesuffix(".outcome") for column in columns] == titles
    assert {name for name in flat_fields(MODELS[kind]) if not name.startswith("observations")} <= set(titles)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (template(Ship), "holds no records"),
        ("colour,size\nred,1", "no header in its first 50 rows"),
        (b"%PDF-1.7", "is a PDF"),
        ("<html><table><tr><td>name,imo", "is HTML or XML"),
    ],
)
def test_a_file_with_nothing_to_read_is_refused(content, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        records(Ship, content)


def test_a_workshops_own_headings_for_its_approvals_are_read():
    table = "Company,Approved for,Approval expiry,Technician,Test equipment,Calibration due\n"

    (firm,) = values(records(MODELS["providers"], table + "X,ACR; Jotron,2028-01-16,a,t,2027-05-31"))

    assert (firm.makes, firm.staff, firm.instrument) == (["ACR", "Jotron"], ["a"], "t")
    assert (str(firm.approved_until), str(firm.calibrated_until)) == ("2028-01-16", "2027-05-31")


def test_a_file_over_the_line_limit_is_refused_before_its_first_row(monkeypatch):
    monkeypatch.setattr("epirb.readers.source.MAX_ROWS", 3)

    assert len(values(records(Ship, "name\nA\nB\n"))) == 2
    with pytest.raises(UnreadableFileError, match="over the limit of 3 lines"):
        next(read_records(Ship, b"name\nA\nB\nC"))


def test_a_row_over_the_column_limit_is_rejected():
    wide, good = records(Ship, "name,imo\n" + "A," * 2001 + "\nB,")

    assert ("over the limit of 2,000 columns" in wide.error, good.value.name) == (True, "B")


@pytest.mark.parametrize("table", ["UIN,Make,EPIRB type\n{},ACR,V4", "UIN,Type,Make / Model\n{},Float-free,V4"])
def test_a_beacons_type_is_its_model_only_where_no_column_gives_that(table):
    (beacon,) = values(records(MODELS["beacons"], table.format("1D05E7CB20FFBFF")))

    assert beacon.model == "V4"
