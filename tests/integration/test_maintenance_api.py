"""A fleet office's first day: its lists go in through the gateway, and the due list comes out."""

import asyncio
import csv
import io
import json
from datetime import date, timedelta

import pytest
from icalendar import Calendar
from openpyxl import load_workbook

from epirb_cli.main import main
from epirb_maintenance.service import create_service
from tests.support.deployment import MovableClock, eventually
from tests.support.gateway import ADMIN_TOKEN
from tests.support.maintenance import HEX_A, HEX_B, at_rest, noon

SHIPS = """name,imo,mmsi,call_sign,flag,type,certificate_expiry
EXAMPLE PETREL,9999993,232999001,MZZZ1,GB,cargo,2029-04-15
EXAMPLE AUK,9999981,232999002,MZZZ2,GB,passenger,2026-09-15
"""
BEACONS = f"""ship_name,maker,serial_number,hex_id,battery_expiry,release_expiry,last_maintenance,last_annual_test
M/V Example Petrel,Example Marine,EX1,{HEX_A},2026-02,2027-08,2023-02-10,2025-03-10
=1+1,@maker,000123,992833033033191,2026-04,,,
"""


@pytest.fixture
async def office(deploy, gateway):
    system = await deploy(gateway.service, create_service(), clock=MovableClock(noon("2026-03-10")))
    http = await gateway.client()
    for kind, file in (("beacons", BEACONS), ("ships", SHIPS)):
        assert (await http.post(f"/api/v1/imports/{kind}", content=file)).json()["accepted"] == 2

    async def complete():
        lines = await due(http)
        return len(lines) == 9 and any(each["opens_on"] for each in lines)

    await eventually(complete)
    return system, http


async def due(http, **filters):
    response = await http.get("/api/v1/due", params=filters)
    assert response.is_success, response.text
    return response.json()["items"]


async def test_the_due_list_is_filtered_paged_counted_and_follows_the_clock(office):
    system, http = office

    async def items(**filters):
        return [each["item"] for each in await due(http, **filters)]

    paged, cursor = [], ""
    while cursor is not None:
        page = (await http.get("/api/v1/due", params={"limit": 2, "cursor": cursor})).json()
        paged, cursor = paged + page["items"], page["next"]
    summary = (await http.get("/api/v1/due/summary")).json()

    assert paged == await due(http)
    assert [(each["item"], each["due_on"], each["status"]) for each in await due(http, ship="MZZZ1")] == [
        ("battery", "2026-02-28", "overdue"),
        ("maintenance", "2026-02-28", "overdue"),
        ("annual_test", "2026-07-15", "due"),
        ("hydrostatic_release", "2027-08-31", "ok"),
    ]
    assert [(each["item"], each["status"]) for each in await due(http, ship="Example Auk")] == [("beacon", "missing")]
    assert summary["counts"] == {"overdue": 2, "missing": 4, "due": 2, "ok": 1}
    for status in summary["counts"]:
        assert await due(http, status=status) == [each for each in paged if each["status"] == status]
    assert {each["month"]: each["items"] for each in summary["months"] if each["total"]} == {
        "2026-04": {"battery": 1},
        "2026-07": {"annual_test": 1},
    }
    assert await items(since="2026-04-30", until="2026-07-15") == ["battery", "annual_test"]
    assert await items(hex_id="1d05e 7cb20 ffbff", item="battery") == ["battery"]
    assert await due(http, imo="9999993") == await due(http, mmsi="232999001") == await due(http, ship="MZZZ1")
    for bad in ({"status": "late"}, {"ship": "a", "imo": "9999993"}, {"since": "2027-01-01", "until": "2026-01-01"}):
        assert (await http.get("/api/v1/due", params=bad)).status_code == 422

    await system.stop("maintenance")
    system.clock.advance(timedelta(days=128))
    assert await items(status="overdue", since="2026-03-01") == ["battery", "annual_test"]


async def test_an_annual_test_that_nothing_proves_is_missing_until_it_is_due(office):
    system, http = office

    async def statuses():
        counts = (await http.get("/api/v1/due/summary")).json()["counts"]
        lines = {status: await due(http, status=status) for status in counts}
        assert counts == {status: len(found) for status, found in lines.items()}
        return [(s, each["due_on"]) for s in lines for each in lines[s] if each["unproven"] and each["status"] == s]

    await http.post("/api/v1/imports/beacons", content=f"imo,hex_id\n9999981,{HEX_B}\n")
    await at_rest(system)

    assert await statuses() == [("missing", "2026-09-15")]
    system.clock.advance(noon("2026-06-15") - system.clock())
    assert await statuses() == [("due", "2026-09-15")]


async def test_exports_keep_text_as_text_and_a_calendar_link_works_until_revoked(office, gateway):
    system, http = office
    only = {"hex_id": "992833033033191", "item": "battery"}

    (row,) = csv.DictReader(io.StringIO((await http.get("/api/v1/due.csv", params=only)).content.decode("utf-8-sig")))
    heading, cells = load_workbook(io.BytesIO((await http.get("/api/v1/due.xlsx", params=only)).content)).active.rows
    cell = {name.value: each for name, each in zip(heading, cells, strict=True)}
    link = (await http.post("/api/v1/calendars", json={"ship": "9999993"})).json()
    anyone = await gateway.client(token=None)
    events = Calendar.from_ical((await anyone.get(link["url"])).content).walk("VEVENT")
    stored = await system.contexts["gateway"].pool.fetchval("SELECT calendar_links::text FROM calendar_links")
    await http.delete(f"/api/v1/calendars/{link['id']}")

    columns = ("ship", "maker", "serial_number", "hex_id")
    assert [row[name] for name in columns] == ["'=1+1", "'@maker", "'000123", "'992833033033191"]
    assert [cell[name].value for name in columns] == ["=1+1", "@maker", "000123", "992833033033191"]
    assert {cell[name].data_type for name in columns} == {"s"}
    assert cell["due_on"].value.date() == date(2026, 4, 30)
    assert [str(each.decoded("dtstart")) for each in events] == ["2026-02-28", "2026-02-28", "2026-07-15", "2027-08-31"]
    assert events[2]["summary"] == f"Annual test due: EXAMPLE PETREL (IMO 9999993), {HEX_A}"
    assert link["url"].rpartition("/")[2].removesuffix(".ics") not in stored
    assert (await anyone.get(link["url"])).status_code == 404


async def test_a_unit_is_moved_and_retired_from_the_command_line(office, gateway, capsys):
    _, http = office

    async def epirb(*words):
        capsys.readouterr()
        status = await asyncio.to_thread(main, [*words, "--url", gateway.url, "--token", ADMIN_TOKEN])
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    async def without_a_beacon():
        return [each["ship"]["name"] for each in await due(http, item="beacon")]

    assert "overdue by 10 days" in await epirb("due", "--status", "overdue")
    assert "no unit's whole Hex ID" in await epirb("unit", HEX_B)
    assert "no unit's whole Hex ID" in await epirb("unit", "EX", "retire")
    assert "Import the ship first" in await epirb("unit", "EX1", "move", "--ship", "NOBODY")
    assert "Retire the unit first" in await epirb("unit", "EX1", "deregistered")

    assert "coded with MMSI 232999001" in await epirb("unit", HEX_A, "move", "--ship", "232999002")
    assert await without_a_beacon() == ["EXAMPLE PETREL"]

    await epirb("unit", "ex1", "exchange", "--replacement", "000123")
    await epirb("unit", "EX1", "battery-removed", "--note", "Recycled")
    unit = json.loads(await epirb("unit", "EX1", "deregistered", "--json"))
    aboard = (await http.get("/api/v1/units", params={"ship": "9999981", "state": "in_service"})).json()["items"]

    assert (unit["state"], unit["due"]) == ("retired", [])
    assert [each["kind"] for each in unit["history"]][-3:] == ["exchange", "battery_removed", "deregistered"]
    assert [each["serial_number"] for each in aboard] == ["000123"]
    assert json.loads(await epirb("unit", unit["id"], "--json")) == unit
