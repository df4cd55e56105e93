"""Incidents as people work them: through the API and the command line, with notices delivered on loopback."""

import asyncio
import json
from dataclasses import replace
from datetime import timedelta
from functools import partial
from importlib import import_module

import asyncpg
import pytest

from epirb.events.notices import UrgentNotice
from epirb.events.stations import StationHeartbeat
from epirb_cli.main import main
from epirb_gateway import commands
from epirb_gateway.incidents.store import directory_warnings
from epirb_incidents.service import create_service
from epirb_notifier.service import create_service as create_notifier
from epirb_notifier.settings import NotifierSettings
from tests.support.deployment import MovableClock, eventually
from tests.support.gateway import ADMIN_TOKEN
from tests.support.incidents import A_HEX_ID, LIVE, NOW, A, annual_test, box, monitored, region
from tests.support.paths import SAMPLES
from tests.support.receivers import SmtpReceiver, WebhookReceiver


async def import_samples(http, *kinds):
    for kind in kinds or ("ships", "stations", "contacts"):
        (await http.post(f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes())).raise_for_status()


async def listed(http, path="/api/v1/incidents"):
    return (await http.get(path)).json()["items"]


@pytest.fixture
def epirb(gateway, capsys):
    async def run(*words):
        capsys.readouterr()
        status = await asyncio.to_thread(main, ["incidents", "--url", gateway.url, "--token", ADMIN_TOKEN, *words])
        output = capsys.readouterr()
        return status, output.out + output.err

    return run


async def test_a_false_alert_goes_from_the_first_burst_to_a_closed_report(deploy, gateway, bus):
    with SmtpReceiver() as mail, WebhookReceiver() as hooks:
        notifier = create_notifier(NotifierSettings(**mail.settings, loopback_only=True))
        system = await deploy(gateway.service, create_service(), notifier, bus=bus)
        http = await gateway.client()
        await import_samples(http)
        rcc = {"id": "example-rcc", "kind": "rcc", "phone": "+44 1632 960020", "webhook": hooks.url("/s3cret")}
        await http.post("/api/v1/imports/contacts", json=[rcc])
        await system.settle()

        answer = (await http.post("/api/v1/captures", json=annual_test(LIVE + A))).raise_for_status()
        (alert,) = await eventually(lambda: hooks.at("/s3cret"))
        (incident,) = await eventually(lambda: listed(http))
        path = f"/api/v1/incidents/{incident['id']}"

        async def act(action, status=200, **details):
            response = await http.post(f"{path}/actions", json={"action": action, **details})
            assert response.status_code == status, response.text
            return response.json()

        assert (await act("acknowledge"))["state"] == "acknowledged"
        assert (await act("stopped"))["next_action"]["centre"] == "rcc"
        assert "by:" in (await act("confirm_false", 422))["detail"]
        await act("confirm_false", by="the surveyor", cause="mishandling")
        await act("informed", centre="rcc", person="the watch officer")
        assert "MCC" in (await act("close", 409))["detail"]
        await act("informed", by="the surveyor", mcc="the controller")
        await act("close")

        async def all_sent():
            incident = (await http.get(path)).json()
            return all(each["state"] == "sent" for each in incident["notices"]) and incident

        closed = await eventually(all_sent)
        report = (await http.get(f"{path}/report.txt")).text

    for fact in ("+44 1632 960020", "EXAMPLE PETREL"):
        assert fact in answer.text
    assert alert.json["data"]["ship"]["call_sign"] == "MZZZ1"
    assert [call.json["data"]["kind"] for call in hooks.calls] == ["alert", "cancellation"]
    assert ["CANCEL" in each.subject for each in mail.to("mcc@example.org")] == [False, True]
    assert (closed["state"], closed["bursts"], "s3cret" in json.dumps(closed)) == ("closed", 1, False)
    for fact in (A_HEX_ID, "False alert, confirmed by the surveyor", "Told at the MCC: the controller"):
        assert fact in report
    assert await listed(http, "/api/v1/incidents?state=active") == await listed(http, "/api/v1/incidents/waiting") == []
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        await system.contexts["gateway"].pool.execute("DELETE FROM incident_timeline")


async def test_bursts_after_remounting_fail_clause_4_14_and_the_centres_get_one_notice_each(deploy, gateway):
    inspecting = (
        import_module(f"epirb_{name}.service").create_service() for name in ("ingest", "registry", "inspection")
    )
    notifier = create_notifier(NotifierSettings())
    system = await deploy(gateway.service, create_service(), notifier, *inspecting, clock=MovableClock(NOW))
    http = await gateway.client()
    await import_samples(http, "ships", "registrations", "stations", "contacts")
    (accepted,) = (await http.post("/api/v1/captures", json=annual_test())).json()["accepted"]

    async def verdict():
        await system.settle()
        inspection = (await http.get(f"/api/v1/inspections/{accepted['inspection']}")).json()
        return inspection["verdict"], [each["clause"] for each in inspection["findings"] if each["outcome"] == "fail"]

    async def failed():
        return await verdict() == ("fail", ["4.14"])

    async def held_up():
        (incident,) = await listed(http)
        return all(each["attempts"] for each in incident["notices"]) and incident

    assert await verdict() == ("pass", [])
    system.clock.advance(timedelta(minutes=7))
    bursts = [monitored(at=NOW + timedelta(seconds=120 + 50 * index), station="bench-1") for index in range(6)]
    await http.post("/api/v1/captures", json=bursts)
    await eventually(failed)
    incident = await eventually(held_up)

    assert incident["bursts"] == 6
    # No mail server is set.
    states = [(each["contact"], each["state"]) for each in incident["notices"]]
    assert states == [("example-rcc", "queued"), ("example-mcc", "queued"), ("duty-desk", "queued")]
    assert "has NOT been sent" in incident["call_sheet"]["warnings"][0]


async def test_the_first_notice_knows_of_a_ship_and_a_test_that_the_burst_overtook(deploy, gateway):
    service = create_service()
    only_urgent = replace(service, subscriptions=[each for each in service.subscriptions if each.lane == "urgent"])
    system = await deploy(gateway.service, only_urgent, clock=MovableClock(NOW))
    http = await gateway.client()
    await import_samples(http)

    await http.post("/api/v1/captures", json=[annual_test(LIVE + A, screened=True), monitored(station="bench-1")])
    notice = await system.expect(UrgentNotice, lambda each: each.facts["to"] == "rcc")
    await system.settle()

    for fact in ("was on our bench at bench-1", "EXAMPLE PETREL", "MZZZ1"):
        assert fact in notice.text
    assert await listed(http, "/api/v1/incidents/waiting") == []


async def test_the_number_and_script_are_there_while_nothing_else_answers(deploy, gateway, epirb, monkeypatch):
    monkeypatch.setattr(commands, "wait_for", partial(commands.wait_for, seconds=0.2))
    system = await deploy(gateway.service, create_service())
    http = await gateway.client()
    await import_samples(http)
    await system.settle()
    await system.stop("incidents")

    await http.post("/api/v1/captures", json=annual_test(LIVE + A))
    _, listing = await epirb()
    status, reported = await epirb("report", "--station", "bench-1", "--note", "strobe seen in the store")
    await system.start("incidents")
    await system.settle()

    for fact in ("NO NOTICE IS KNOWN TO HAVE GONE", "+44 1632 960020", A_HEX_ID, "EXAMPLE PETREL"):
        assert fact in listing
    assert (status, "+44 1632 960020" in reported) == (3, True)
    assert (len(await listed(http)), await listed(http, "/api/v1/incidents/waiting")) == (2, [])


async def test_a_monitor_whose_heartbeats_stop_is_a_warning_until_it_returns(deploy, gateway):
    system = await deploy(gateway.service, create_service())
    pool, beat = system.contexts["gateway"].pool, StationHeartbeat(station="roof", sent_at=NOW, monitor=True)
    await system.publish(beat)
    await system.settle()

    system.clock.advance(timedelta(minutes=6))
    system.contexts["incidents"].wake("monitors")
    (warning,) = await eventually(lambda: directory_warnings(pool))
    await system.publish(beat)
    await system.settle()

    assert (warning.startswith("Monitor roof has been silent"), await directory_warnings(pool)) == (True, [])


async def test_regions_a_report_and_a_drill_from_the_command_line(deploy, gateway, epirb, tmp_path):
    system = await deploy(gateway.service, create_service())
    http, pool = await gateway.client(), system.contexts["gateway"].pool
    await import_samples(http, "stations")
    assert "example-rcc is not in the directory" in (await directory_warnings(pool))[0]
    await import_samples(http, "contacts")
    assert await directory_warnings(pool) == []
    (tmp_path / "regions.json").write_text(json.dumps(region("pacific", box(170, -30, -170, 0))))
    assert "pacific, which is not in the directory" in (await epirb("regions", str(tmp_path / "regions.json")))[1]
    assert (await http.put("/api/v1/regions", content=b"{")).status_code == 422
    await http.post("/api/v1/imports/contacts", json=[{"id": "pacific", "kind": "rcc", "email": "p@example.org"}])
    await system.settle()

    _, reported = await epirb("report", "--station", "bench-1", "--latitude", "-10", "--longitude", "-175", "--json")
    _, drill = await epirb("drill", "--station", "bench-1", "--hex-id", A_HEX_ID, "--json")
    reported, drill = json.loads(reported), json.loads(drill)

    assert [each["contact"] for each in reported["notices"]] == ["pacific", "example-mcc", "duty-desk"]
    assert [each["contact"] for each in drill["notices"]] == ["duty-desk"]
    assert (await epirb("close", reported["id"]))[0] == 2
    assert await epirb("close", drill["id"]) == (0, f"Incident {drill['id']}: closed (DRILL)\n")
    assert (await epirb("print", drill["id"]))[1].startswith("DRILL REPORT")
    assert "RCC: pacific" in (await epirb("show", reported["id"]))[1]
    assert drill["id"] not in (await epirb("--active"))[1]
