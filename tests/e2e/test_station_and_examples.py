"""The agent, the client and the integrators' examples, against one system on Kafka."""

import os
import runpy
import shutil
import socket
import sys
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest

from epirb.beacon import decode, encode
from epirb.client import Client, GatewayError
from epirb.local.child import free_port
from epirb.model.capture import Capture
from tests.support.paths import ROOT, SAMPLES
from tests.support.station import HEX_ID, LIVE, SELF_TEST, WTE_LIVE, WTE_SELF_TEST, Cable, Programs, until

EXAMPLES = ROOT / "examples" / "integrating"
RCC = "Example RCC, +44 1632 960020"


@pytest.fixture(scope="module")
def system(epirb_start):
    return epirb_start("kafka", EPIRB_MONITOR_SILENT_AFTER_S="2", EPIRB_LOOPBACK_ONLY="1")


@pytest.fixture(scope="module")
def client(system):
    with Client(system.url, system.token) as client:
        for kind in ("contacts", "stations", "ships", "registrations"):
            client.import_file(kind, SAMPLES / f"{kind}.csv")
        yield client


@pytest.fixture
def programs(tmp_path):
    programs = Programs(tmp_path)
    yield programs
    programs.kill_all()


@pytest.fixture
def cable(system):
    cable = Cable(urlsplit(system.url).port)
    yield cable
    cable.close()


@pytest.fixture
def kafka(system):
    return {"EPIRB_KAFKA_BOOTSTRAP": system.kafka_bootstrap, "EPIRB_TOPIC_PREFIX": system.topic_prefix}


def token_of(client, station):
    issued = client.request("POST", "/tokens", json={"name": station, "role": "station", "station": station})
    return issued.json()["token"]


def live_beacon(number):
    """A live frame and its Hex ID, so that each test has an incident of its own."""
    sample = decode(LIVE)
    frame = encode(sample.protocol, mode="normal", **sample.fields | {"beacon_number": number})
    return frame, decode(frame).hex_id


def inspections_of(client, station, count):
    return until(lambda: len(found := list(client.inspections(station=station))) >= count and found)


def incident_of(client, hex_id, bursts=1):
    return until(lambda: next((each for each in client.incidents(hex_id=hex_id) if each.bursts >= bursts), None))


def test_outages_lost_answers_and_kill_9_lose_nothing_and_double_nothing(client, programs, cable, tmp_path):
    (inbox := tmp_path / "inbox").mkdir()
    frame, hex_id = live_beacon(1)
    options = ("--watch", inbox, "--url", cable.url, "--token", token_of(client, "ship"), "--rcc-phone", "0123")
    (inbox / "receiver.log").write_text(f"{SELF_TEST}\n" * 30 + f"{frame}\n" + SELF_TEST[:15])

    offline = programs.station("ship", *options)
    assert "RCC: our RCC, 0123" in offline.says("sending LIVE BURSTS")
    second = programs.station("ship", *options)
    assert (second.finish(), "another agent is using the spool" in second.output) == (2, True)
    offline.kill()

    with (inbox / "receiver.log").open("a") as log:
        log.write(f"{SELF_TEST[15:]}\n" + f"{SELF_TEST}\n" * 8)
    unanswered = programs.station("ship", *options)
    unanswered.says("still unsent from an earlier run")
    unanswered.says("spooled: 9 captures")
    cable.loses_answers = True
    cable.plug_in()
    until(lambda: cable.answers_lost >= 2)
    unanswered.kill()
    assert programs.spool_status("ship")["waiting"] == 40

    cable.loses_answers = False
    assert programs.station("ship", *options, "--once").finish() == 0

    assert len(inspections_of(client, "ship", 40)) == 40
    assert incident_of(client, hex_id).bursts == 1
    assert list(client.items("/alerts", kind="id_conflict")) == []


def test_a_wrong_token_discards_nothing(client, programs):
    for token, status, words in (
        ("not-a-token", 3, "the token is refused"),
        (token_of(client, "another"), 1, "may submit only as 'another'"),
    ):
        agent = programs.station("van", "--stdin", "--url", client.url, "--token", token)
        agent.type(f"{SELF_TEST}\n")
        assert (agent.finish(), words in agent.output) == (status, True), agent.output
    assert [each["origin"] for each in programs.spool_status("van")["rejections"]] == ["standard input, line 1"] * 2

    assert programs.station("van", "--stdin", "--url", client.url, "--token", token_of(client, "van")).finish() == 0

    assert len(inspections_of(client, "van", 2)) == 2


def test_a_serial_bench_remembers_its_numbers_and_a_damaged_live_line_opens_an_incident(client, programs, cable):
    pty = pytest.importorskip("pty")
    token = token_of(client, "bench-1")
    assert programs.station("bench-1", "--stdin", "--url", client.url, "--token", token).finish() == 0
    receiver, port = pty.openpty()
    options = ("--serial", os.ttyname(port), "--job", "serial", "--url", cable.url, "--token", token)
    agent = programs.station("bench-1", *options)
    agent.says("heartbeat: the gateway")

    os.write(receiver, f"{WTE_SELF_TEST}\r\n{WTE_LIVE[:-4]}0000\r\n".encode())

    assert RCC in agent.says("Please read the details back")
    cable.plug_in()
    agent.says("sent: LIVE BURST")
    assert incident_of(client, HEX_ID).station == "bench-1"
    (inspection,) = until(lambda: list(client.inspections(job="serial")))
    assert len(inspection.captures) == 1
    agent.process.terminate()
    assert agent.finish() == 1
    for end in (receiver, port):
        os.close(end)


@pytest.mark.parametrize("way", ["gateway", "kafka"])
def test_a_tcp_monitor_falls_silent_without_its_receiver_and_reconnects(client, programs, kafka, way):
    name, port, (frame, hex_id) = f"mast-{way}", free_port(), live_beacon(2 + (way == "kafka"))
    link = ["--kafka"] if way == "kafka" else ["--url", client.url, "--token", token_of(client, name)]
    options = ("--tcp", f"127.0.0.1:{port}", "--purpose", "monitor", "--heartbeat", "0.2", *link)

    def silences():
        return list(client.items("/alerts", kind="silent_station", station=name))

    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(40)
        agent = programs.station(name, *options, **kafka)
        with server.accept()[0] as receiver:
            receiver.sendall(f"{frame}\r\n".encode())
            incident_of(client, hex_id)
    until(silences)

    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(40)
        with server.accept()[0] as receiver:
            receiver.sendall(f"{frame}\r\n{frame}ZZ\r\n".encode())
            assert incident_of(client, hex_id, bursts=3).bursts == 3
            until(lambda: not silences())
    assert "Traceback" not in agent.output


def test_captures_wait_in_the_spool_until_kafka_answers(client, programs, kafka):
    down = programs.station("rig", "--stdin", "--kafka", f"127.0.0.1:{free_port()}", **kafka)
    down.type(f"{SELF_TEST}\n" * 3)
    assert down.finish() == 3, down.output

    up = programs.station("rig", "--stdin", "--kafka", **kafka)

    assert up.finish() == 0, up.output
    assert len(inspections_of(client, "rig", 3)) == 3


def test_a_stations_token_beats_and_asks_only_as_itself_and_sees_no_addresses(client):
    with Client(client.url, token_of(client, "bench-1")) as station:
        directory = station.request("GET", "/stations/bench-1/directory")
        assert {each["id"] for each in directory.json()["contacts"]} == {"example-rcc", "example-mcc", "duty-desk"}
        assert "@" not in directory.text
        heartbeat = {"station": "another", "sent_at": "2026-03-10T09:00:00Z"}
        for method, path, body in (("GET", "/stations/another/directory", None), ("POST", "/heartbeats", heartbeat)):
            with pytest.raises(GatewayError) as refused:
                station.request(method, path, json=body)
            assert refused.value.status == 403


def test_the_client_works_an_incident_and_reads_the_fleet(client):
    frame, hex_id = live_beacon(4)
    good = Capture(station="bench-1", captured_at=datetime.now(UTC), signal_406={"message": SELF_TEST})
    assert [each.row for each in client.submit(good, {"station": "bench-1"}).rejected] == [2]

    receipt = client.submit({"station": "bench-1", "signal_406": {"message": frame}})
    assert (receipt.accepted, receipt.live[0].call_sheet.calls[0].name) == ([], "Example RCC")
    id = incident_of(client, hex_id).id
    client.act_on_incident(id, "stopped", at=datetime.now(UTC))
    assert client.act_on_incident(id, "confirm_false", by="the surveyor", cause="mishandling").outcome == "false_alert"
    assert client.incident(id).state == "confirmed_false"

    assert {each.outcome for each in client.verify(HEX_ID, imo="9999993").findings} == {"pass"}
    status = client.status()
    assert (status.bus, status.services["ingest"].alive) == ("kafka", True)
    with pytest.raises(TimeoutError, match="it does not exist"):
        client.wait_for_inspection("unknown", timeout=0)


def test_the_client_example(system, client, programs, tmp_path):
    report = tmp_path / "report.pdf"

    example = programs.start(
        sys.executable, EXAMPLES / "annual_test.py", report, EPIRB_URL=system.url, EPIRB_TOKEN=system.token
    )

    assert example.finish() == 0, example.output
    assert f"{HEX_ID}: pass" in example.output
    assert report.read_bytes().startswith(b"%PDF")
    assert until(lambda: list(client.due(hex_id=HEX_ID, item="battery")))[0].hex_id == HEX_ID


def test_the_aiokafka_station_and_the_dashboard_examples(client, programs, kafka):
    frame, hex_id = live_beacon(5)
    dashboard = programs.start(sys.executable, EXAMPLES / "dashboard.py", **kafka)

    assert programs.start(sys.executable, EXAMPLES / "kafka_station.py", "own", frame, **kafka).finish() == 0

    dashboard.says(f"incident {incident_of(client, hex_id).id} {hex_id}: open")
    dashboard.says(f"inspection {inspections_of(client, 'own', 1)[0].id} {hex_id}: ")


@pytest.mark.skipif(not shutil.which("kcat"), reason="kcat is not installed")
def test_the_kcat_station_example(client, programs, kafka):
    example = programs.start("sh", EXAMPLES / "kcat_station.sh", "shell", **kafka)

    example.type(f"{SELF_TEST}\r\n")

    assert inspections_of(client, "shell", 1)[0].hex_id == HEX_ID
    assert example.finish() == 0


def test_the_integrators_own_test(system):
    runpy.run_path(str(EXAMPLES / "test_my_tester.py"))["test_an_expired_battery_fails_the_beacon"](system)
