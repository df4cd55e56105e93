"""A capture in; a verdict, due dates and notices out. All seven services run as `epirb up` runs them."""

import base64
import json
import shutil
import subprocess

import pytest

from tests.support.flow import epirb, import_samples, items, live_capture, sample_capture, settle, submit, until
from tests.support.paths import SAMPLES
from tests.support.receivers import SmtpReceiver, WebhookReceiver

HEX_ID = "1D05E7CB20FFBFF"


@pytest.fixture(scope="module")
def mail():
    with SmtpReceiver() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def hooks():
    with WebhookReceiver() as receiver:
        yield receiver


@pytest.fixture(scope="module", params=["kafka", "postgres"])
def system(request, epirb_start, mail, hooks):
    mail.messages.clear()
    hooks.calls.clear()
    system = epirb_start(request.param, EPIRB_LOOPBACK_ONLY="1", **mail.environment)
    import_samples(system, hooks)
    settle(system)
    yield system
    system.stop()


def kcat(system, mode, topic, *options, text=None):
    if not shutil.which("kcat"):
        pytest.skip("kcat is not installed")
    command = ["kcat", mode, "-b", system.kafka_bootstrap, "-t", system.topic_prefix + topic, *options]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def published(system, topic):
    return [json.loads(line)["data"] for line in kcat(system, "-C", topic, "-e", "-q").splitlines()]


def send(system, capture):
    """Straight onto the topic where there is one."""
    if system.kafka_bootstrap:
        kcat(system, "-P", "epirb.captures", text=json.dumps(capture))
    else:
        submit(system, capture)


def test_the_sample_passes_with_its_due_dates_and_epirb_check_says_the_same(system):
    send(system, sample_capture())

    (inspection,) = until(lambda: list(items(system, "inspections", job="2026-0412")))

    assert (inspection["verdict"], inspection["hex_id"]) == ("pass", HEX_ID)
    assert {f"4.{item}" for item in range(1, 18)} <= {finding["clause"] for finding in inspection["findings"]}
    # SOLAS IV/15.9.1.2: three months either side of the anniversary of a certificate that ends on 15 April.
    due = {item["item"]: (item["opens_on"], item["due_on"]) for item in inspection["due"]}
    assert due["annual_test"] == ("2027-01-15", "2027-07-15")
    assert (due["maintenance"][1], due["battery"][1]) == ("2028-02-10", "2031-06-30")
    assert until(lambda: [each for each in items(system, "due", item="battery") if each["hex_id"] == HEX_ID])
    if system.kafka_bootstrap:
        assert [each["verdict"] for each in published(system, "epirb.inspections")] == ["pass"]

    records = [f"--{kind}={SAMPLES / kind}.csv" for kind in ("ships", "registrations")]
    offline = json.loads(epirb(system, "check", str(SAMPLES / "annual-test.json"), *records, "--json").stdout)

    def outcomes(each):
        return each["id"], each["verdict"], each["due"], [(f["check"], f["outcome"]) for f in each["findings"]]

    assert outcomes(offline) == outcomes(inspection)


def test_a_repeat_changes_nothing_whichever_way_it_comes(system):
    capture = sample_capture(id="repeated", job="repeated", captured_at="2026-03-01T09:00:00Z")
    path = submit(system, capture)
    first = system.wait_for(path, verdict="pass")

    submit(system, capture)
    send(system, dict(reversed(capture.items())))
    settle(system)

    assert system.http.get(path).json() == first


def test_bad_rows_are_named_and_their_neighbours_go_on(system):
    good = sample_capture(id="neighbour", job="neighbour", captured_at="2026-03-02T09:00:00Z")
    lacking = {name: value for name, value in good.items() if name != "captured_at"}
    bad = ["{not json", json.dumps(good | {"signal_406": {"message": "FFFED0XYZ"}}), json.dumps(lacking)]

    if system.kafka_bootstrap:
        kcat(system, "-P", "epirb.captures", text="\n".join([*bad, json.dumps(good)]))
        until(lambda: system.status()["counts"]["dead_letters"] == 3)
        letters = list(items(system, "dead-letters"))
        causes = {base64.b64decode(each["value_base64"]).decode(): each["error"] for each in letters}
        causes = [causes[line] for line in bad]
        assert letters[0]["id"] in epirb(system, "dead-letters").stdout
    else:
        answer = system.http.post("/api/v1/captures", content="\n".join([json.dumps(good), *bad])).json()
        assert [each["row"] for each in answer["rejected"]] == [2, 3, 4]
        causes = [each["error"] for each in answer["rejected"]]

    assert ["JSON" in causes[0], "signal_406.message" in causes[1], "captured_at" in causes[2]] == [True] * 3
    assert until(lambda: list(items(system, "inspections", job="neighbour")))[0]["verdict"] == "pass"


def test_live_bursts_open_one_incident_and_reach_the_rcc_the_mcc_and_the_staff(system, mail, hooks):
    for second in (10, 59):
        send(system, live_capture(id=f"live-{second}", job="live", captured_at=f"2026-03-20T10:00:{second}Z"))

    def all_sent():
        incidents = list(items(system, "incidents"))
        states = [notice["state"] for incident in incidents for notice in incident["notices"]]
        return incidents if incidents and incidents[0]["bursts"] == 2 and set(states) == {"sent"} else None

    (incident,) = until(all_sent)

    assert incident["hex_id"] == HEX_ID
    assert [len(mail.to(f"{who}@example.org")) for who in ("rcc", "mcc", "duty")] == [1, 1, 1]
    assert (len(hooks.at("/rcc")), len(hooks.at("/mcc"))) == (1, 1)
    for fact in (HEX_ID, "EXAMPLE PETREL", "232999001", "MZZZ1", "+44 1632 960010"):
        assert fact in mail.to("rcc@example.org")[0].text
    if system.kafka_bootstrap:
        assert {each["id"] for each in published(system, "epirb.alerts.incidents")} == {incident["id"]}


def test_status_names_the_bus_and_every_service(system):
    done = epirb(system, "status", "--json")

    status = json.loads(done.stdout)
    assert (done.returncode, status["bus"]) == (0, "kafka" if system.topic_prefix else "postgres")
    assert sorted(status["services"]) == [
        *("gateway", "incidents", "ingest", "inspection", "maintenance", "notifier", "registry")
    ]
    assert system.http.get("/asyncapi.json").json()["asyncapi"] == "3.0.0"
