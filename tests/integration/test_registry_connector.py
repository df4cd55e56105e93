"""The HTTP connector, against a server on loopback."""

import asyncio
import json
from datetime import timedelta

import httpx
import pytest
from pydantic import ValidationError

from epirb.events.verifications import VerificationRequest, VerificationResult
from epirb_registry.connector import NoAnswerError, look_up
from epirb_registry.service import create_service
from epirb_registry.settings import RegistrySettings
from tests.support.deployment import MovableClock, eventually
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    NOW,
    PETRELS_BEACON,
    PETRELS_BEACON_15,
    US_SERIAL_BEACON,
    a_job,
    verified,
)

HANG = (None, None)


def found(hex_id=PETRELS_BEACON, state="OK"):
    record = {"id": hex_id, "state": state, "ships": [{"mmsi": 232999001}], "emergency_phone": "+44 1632 960001"}
    return 200, {"data": [record]}


class OnlineRegistry:
    def __init__(self):
        self.answers, self.asked, self.heads = {}, [], []

    async def serve(self, reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        hex_id = head.split()[1].rpartition("/")[2]
        self.heads.append(head)
        self.asked.append(hex_id)
        status, body = self.answers.get(hex_id, (404, {}))
        if status is None:
            await reader.read()
        else:
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            wait = "Retry-After: 600\r\n" if status == 429 else ""
            writer.write(f"HTTP/1.1 {status} X\r\n{wait}Connection: close\r\n\r\n".encode() + content)
        writer.close()

    def settings(self, **overrides):
        usual = {
            "url": f"http://127.0.0.1:{self.port}/beacons/{{hex_id}}",
            "name": "Online Registry",
            "headers": {"X-Key": "a-key"},
            "record": "data",
            "fields": {"hex_id": "id", "status": "state", "mmsi": "ships.0.mmsi"},
            "statuses": {"OK": "active"},
            "retry_s": 0.1,
            "rate_per_s": 100,
        }
        return RegistrySettings(**{f"registry_{name}": value for name, value in (usual | overrides).items()})


@pytest.fixture
async def online(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    registry = OnlineRegistry()
    server = await asyncio.start_server(registry.serve, "127.0.0.1", 0)
    registry.port = server.sockets[0].getsockname()[1]
    yield registry
    server.close()


async def ask(deployment, id, hex_id):
    await deployment.publish(VerificationRequest(id=id, hex_id=hex_id))
    return (await deployment.expect(VerificationResult, lambda each: each.id == id)).registration


async def test_an_outage_is_not_checked_holds_up_no_other_job_and_is_retried(online, deploy):
    online.answers = {PETRELS_BEACON: (503, {}), PETRELS_BEACON_15: HANG}
    settings = online.settings(countries="GB", deadline_s=100)
    deployment = await deploy(create_service(settings), clock=MovableClock(NOW))

    await deployment.publish(a_job(PETRELS_BEACON_15, job="hanging"), a_job(PETRELS_BEACON))
    await eventually(lambda: online.asked.count(PETRELS_BEACON) > 1 and PETRELS_BEACON_15 in online.asked)
    await verified(deployment, registration="not_checked")
    assert (await ask(deployment, "1", PETRELS_BEACON)).result == "not_consulted"
    await deployment.publish(a_job(AUKS_BEACON, AUK, job="2"), a_job(US_SERIAL_BEACON, job="abroad"))
    await verified(deployment, "2", registration="fail")

    online.answers[PETRELS_BEACON] = found()
    result = await verified(deployment, registration="pass")

    assert result.verification.registration.source == "Online Registry"
    await verified(deployment, "hanging", registration="not_checked")
    assert US_SERIAL_BEACON not in online.asked
    assert "X-Key: a-key" in online.heads[0]


async def test_a_request_waits_for_the_look_up_and_its_answer_is_cached_for_a_time(online, deploy):
    online.answers = {PETRELS_BEACON: found()}
    deployment = await deploy(create_service(online.settings()))

    assert (await ask(deployment, "1", PETRELS_BEACON)).result == "registered"
    online.answers = {PETRELS_BEACON: found(state="deleted")}
    assert (await ask(deployment, "2", PETRELS_BEACON)).result == "registered"
    deployment.clock.advance(timedelta(hours=2))
    assert (await ask(deployment, "3", PETRELS_BEACON)).result == "deleted"
    assert len(online.asked) == 2


@pytest.mark.parametrize(("answer", "rate_per_s"), [((404, {}), 0.001), ((429, {}), 2)])
async def test_the_rate_limit_and_a_retry_after_hold_further_look_ups_back(online, deploy, answer, rate_per_s):
    online.answers = {PETRELS_BEACON: answer}
    deployment = await deploy(create_service(online.settings(rate_per_s=rate_per_s)))
    await ask(deployment, "1", PETRELS_BEACON)

    await deployment.publish(a_job(AUKS_BEACON))
    await verified(deployment, registration="not_checked")
    await asyncio.sleep(0.7)

    assert online.asked == [PETRELS_BEACON]


@pytest.mark.parametrize(
    "answer",
    [
        HANG,
        (401, {}),
        (302, {}),
        (200, b"<html>Sign in</html>"),
        (200, {"error": "quota"}),
        (200, {"data": {"error": "quota", "state": "OK"}}),
        (200, {"data": {"id": PETRELS_BEACON}}),
        (200, b" " * 2_000_000),
        found(state="UNDER REVIEW"),
    ],
    ids=range(9),
)
async def test_whatever_is_no_clear_answer_is_neither_registered_nor_not_found(online, answer):
    online.answers = {PETRELS_BEACON: answer}

    async with httpx.AsyncClient() as http:
        with pytest.raises(NoAnswerError):
            await look_up(http, online.settings(deadline_s=0.2), PETRELS_BEACON)


@pytest.mark.parametrize("answer", [(404, {}), (200, {"data": []}), (200, {"data": None}), found(AUKS_BEACON)])
async def test_an_empty_answer_or_another_beacons_is_not_found(online, answer):
    online.answers = {PETRELS_BEACON: answer}

    async with httpx.AsyncClient() as http:
        assert await look_up(http, online.settings(), PETRELS_BEACON) == []


@pytest.mark.parametrize(
    "mistake", [{"url": "http://127.0.0.1/beacons"}, {"url": "{hex_id}"}, {"fields": {"boat": "b"}}]
)
async def test_a_mistaken_setting_is_refused_at_the_start(online, mistake):
    with pytest.raises(ValidationError):
        online.settings(**mistake)
