import asyncio
import json

import pytest

from epirb.events.captures import CaptureSubmitted, HistoryCaptureSubmitted, LiveCaptureSubmitted
from epirb.events.records import ContactsChanged
from epirb_cli.main import main
from epirb_gateway.access.rules import Actor, Role
from epirb_gateway.captures import intake
from epirb_gateway.problems import Problem
from tests.support.deployment import eventually
from tests.support.gateway import ADMIN_TOKEN
from tests.support.paths import SAMPLES
from tests.support.readers import EXAMPLES, HEX_ID, LIVE, OTHER_LIVE, annual_test, heard, json_lines

CAPTURES = "/api/v1/captures"


def data_of(system, event):
    return [json.loads(record)["data"] for record in system.records[event.TOPIC]]


async def test_good_rows_are_published_and_live_bursts_go_ahead_of_them(deploy, gateway, bus):
    system = await deploy(gateway.service, bus=bus)
    http = await gateway.client()
    body = json_lines(annual_test(), heard("XYZ"), heard(LIVE, id="live"), heard(OTHER_LIVE, captured_at="never"))

    response = await http.post(CAPTURES, content=body, headers={"Content-Type": "application/x-www-form-urlencoded"})
    await eventually(lambda: len(data_of(system, CaptureSubmitted)) + len(data_of(system, LiveCaptureSubmitted)) == 4)

    receipt = response.json()
    assert (response.status_code, [each["id"] for each in receipt["accepted"]]) == (202, ["2026-0412-1", "live"])
    assert [each["row"] for each in receipt["rejected"]] == [2, 4]
    assert [(each["row"], each["hex_id"]) for each in receipt["live"]] == [(3, HEX_ID), (4, "1D05E7CB40FFBFF")]
    (routine,) = (each for each in data_of(system, CaptureSubmitted) if each["id"] == "live")
    assert routine in data_of(system, LiveCaptureSubmitted)


async def test_a_refused_file_still_raises_its_live_burst_with_the_numbers_to_call(deploy, gateway, monkeypatch):
    system = await deploy(gateway.service)
    http = await gateway.client()
    for kind in ("contacts", "stations"):
        (await http.post(f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes())).raise_for_status()
    await system.expect(ContactsChanged)
    monkeypatch.setattr(intake, "MAX_CAPTURES", 300)

    unreadable = await http.post(CAPTURES, params={"station": "bench-1"}, content=f"we heard {LIVE} at dawn")
    bad_option = await http.post(CAPTURES, params={"timezone": "Mars"}, content=json.dumps(heard(LIVE)))
    too_many = await http.post(CAPTURES, content=json_lines(*[heard()] * 600, heard(LIVE, id="last")))
    empty = await http.post(CAPTURES)
    await system.settle()

    assert [each.status_code for each in (unreadable, bad_option, too_many, empty)] == [422, 422, 413, 422]
    assert empty.json()["rejected"] == [{"row": 0, "error": "the file is empty"}]
    for problem in (unreadable.json(), bad_option.json(), too_many.json()):
        sheet = problem["live"][0]["call_sheet"]
        assert (sheet["calls"][0]["phone"], HEX_ID in sheet["script"]) == ("+44 1632 960020", True)
    assert (len(data_of(system, LiveCaptureSubmitted)), data_of(system, CaptureSubmitted)) == (3, [])


async def test_history_alerts_nobody_and_a_station_speaks_only_for_itself(deploy, gateway):
    system = await deploy(gateway.service)
    http = await gateway.client()
    context, van = system.contexts["gateway"], Actor("van", Role.STATION, "van-2")

    old = (await http.post(CAPTURES, params={"history": "true"}, content=json.dumps(heard(LIVE)))).json()
    receipt = await intake.accept_captures(context, van, json_lines(heard(), heard(station=None)).encode())
    with pytest.raises(Problem) as refusal:
        await intake.accept_captures(context, van, json.dumps(heard(LIVE)).encode(), history=True)
    await system.settle()

    assert (old["live"], "nobody has been told" in old["warnings"][0]["warning"]) == ([], True)
    assert (len(data_of(system, HistoryCaptureSubmitted)), data_of(system, LiveCaptureSubmitted)) == (1, [])
    assert (refusal.value.status, "may submit only as 'van-2'" in receipt.rejected[0].error) == (403, True)
    assert [each["station"] for each in data_of(system, CaptureSubmitted)] == ["van-2"]


async def test_a_stations_latest_captures_include_those_sent_straight_to_the_bus(deploy, gateway):
    system = await deploy(gateway.service)
    http = await gateway.client()

    await http.post(CAPTURES, content=json_lines(*(heard(id=str(number)) for number in range(12))))
    await system.settle()
    await system.publish_raw(CaptureSubmitted.TOPIC, b"not json", heard(id="other", station="van-2"), heard(id="bare"))
    await system.settle()

    latest = (await http.get("/api/v1/stations/bench-1/captures")).json()["items"]
    assert [each["id"] for each in latest] == ["bare", *map(str, range(11, 2, -1))]
    assert await system.contexts["gateway"].pool.fetchval("SELECT count(*) FROM station_captures") == 11
    assert system.records["epirb.dead-letters"] == []


async def test_submit_sends_the_options_and_prints_the_call_sheet(deploy, gateway, tmp_path, capsys):
    await deploy(gateway.service)
    await gateway.client()
    (wreck := tmp_path / "wreck.txt").write_text(f"MT6001042{LIVE}0000")

    def submit(*words):
        words = ["submit", *map(str, words), "--station", "bench-1", "--url", gateway.url, "--token", ADMIN_TOKEN]
        return main(words), capsys.readouterr()

    mapped = ("--mapping", EXAMPLES / "other-tester.toml", "--json")
    status, said = await asyncio.to_thread(submit, EXAMPLES / "other-tester.txt", *mapped)
    # The gateway runs in this process, and prints too.
    (receipt,) = (json.loads(line) for line in said.out.splitlines() if line.startswith("{"))
    assert (status, [each["row"] for each in receipt["accepted"]]) == (0, [3, 11])

    status, said = await asyncio.to_thread(submit, wreck, EXAMPLES / "10032026-090211.bcn", "--timezone", "+01:00")
    assert (status, "090211.bcn: 1 accepted, 0 rejected" in said.out) == (2, True)
    assert (
        said.err.index("LIVE BURST") < said.err.index("Say:") < said.err.index("row 1: rejected: the line was damaged")
    )
