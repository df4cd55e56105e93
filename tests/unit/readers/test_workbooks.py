import io
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import pytest
from openpyxl import Workbook

from epirb.model.fleet import FleetBeacon
from epirb.model.ships import Ship
from epirb.readers import UnreadableFileError, workbooks
from tests.support.readers import BENCH, LIVE, SELF_TEST, captures, records, values, warnings_of

FILES = Path(__file__).parent / "files"


def xlsx(**sheets):
    """A cell given as a pair is a value and its number format."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                written = sheet.cell(number, column, cell[0] if isinstance(cell, tuple) else cell)
                if isinstance(cell, tuple):
                    written.number_format = cell[1]
    book.save(saved := io.BytesIO())
    return saved.getvalue()


FLEET = [
    ["Fleet EPIRB list"],
    [],
    ["Vessel", "MMSI", "UIN", "Batt. exp.", "Last annual test", "Float free"],
    ["EXAMPLE PETREL", 232999001, 992833033033191, (date(2027, 1, 1), "mmm-yy"), date(2026, 3, 4), True],
]


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook_gives_what_was_typed(form):
    (row,) = records(FleetBeacon, xlsx(Fleet=FLEET) if form == "xlsx" else (FILES / f"fleet.{form}").read_bytes())

    assert row.number == 4
    assert row.value.model_dump(mode="json", exclude_defaults=True) == {
        "ship_name": "EXAMPLE PETREL",
        "mmsi": "232999001",
        "hex_id": "992833033033191",
        "battery_expiry": "2027-01",
        "last_annual_test": "2026-03-04",
        "float_free": True,
    }


def test_what_a_spreadsheet_made_up_is_refused_and_leading_zeros_are_kept():
    header = ["Serial", "Hex ID", "Battery expiry"]
    cells = [["a", 9.92833033033191e22], ["b", None, (date(2026, 1, 27), "d-mmm")], ["c", None, 2027.1], [(7, "000")]]

    rounded, no_year, no_zero, padded = records(FleetBeacon, xlsx(Fleet=[header, *cells]))

    assert "lost digits" in rounded.error
    assert "has no year" in no_year.error
    assert "January or October" in no_zero.error
    assert padded.value.serial_number == "007"


def test_sheets_with_the_same_columns_are_read_and_the_others_named():
    book = xlsx(
        Notes=[["Read me"]],
        Cargo=[["Name", "IMO"], ["A", 9999993]],
        Ferries=[["IMO", "Name"], [99, "B"]],
        Staff=[["Name"], ["Duty desk"]],
    )

    good, bad = rows = records(Ship, book)

    assert (good.value.name, bad.error.partition(": ")[0]) == ("A", "sheet 'Ferries'")
    assert "Sheet 'Staff' has other columns" in warnings_of(rows)
    assert [ship.name for ship in values(records(Ship, book, sheet="staff"))] == ["Duty desk"]


def test_date_and_time_cells_take_the_given_zone():
    book = xlsx(Tests=[["Date", "Time", "Message"], [datetime.fromisoformat("2026-07-01"), time(9, 2), SELF_TEST]])

    (capture,) = values(captures(book, station="bench-1", timezone="Europe/London"))

    assert capture.captured_at.isoformat() == "2026-07-01T09:02:00+01:00"


def test_a_message_on_a_sheet_that_is_not_read_is_a_rejected_row():
    _, stray = captures(xlsx(Tests=[["Message"], [SELF_TEST]], Scratch=[["heard outside", LIVE]]), **BENCH)

    assert stray.error.startswith("sheet 'Scratch': a 406 MHz message")


def zipped(members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"content.xml": "0" * 200_000}), "unpacked, the file is over the limit"),
        (zipped({"content.xml": "<a>" * 100}), "nested over the limit"),
        (zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "damaged"),
        (zipped({"ships.csv": "name"}), "not an XLSX or ODS workbook"),
        ((FILES / "fleet.ods").read_bytes()[:900], "damaged"),
        ((FILES / "fleet.xls").read_bytes()[:900], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_or_swollen_workbook_is_refused(content, cause, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 100_000)

    with pytest.raises(UnreadableFileError, match=cause):
        records(Ship, content)
