from epirb.events.stations import StationHeartbeat
from epirb.runtime import Service, on
from tests.support.deployment import eventually


async def test_a_dead_letter_is_listed_and_a_replay_is_handled(deploy, gateway, tmp_path, bus):
    handled, mended = [], []

    async def handle(tx, batch):
        for received in batch:
            if not mended:
                received.reject("not yet")
            else:
                handled.append(received.data.station)

    system = await deploy(gateway.service, Service("fussy", tmp_path, [on(StationHeartbeat, handle)]), bus=bus)
    http = await gateway.client()

    async def letters():
        return [each for each in (await http.get("/api/v1/dead-letters")).json()["items"] if each["service"] == "fussy"]

    await system.publish_raw(StationHeartbeat.TOPIC, {"station": "bench-1", "sent_at": "2026-03-10T09:00:00Z"})
    (letter,) = await eventually(letters)
    mended.append(True)
    replayed = await http.post(f"/api/v1/dead-letters/{letter['id']}/replay")
    await eventually(lambda: handled)

    assert (letter["error"], replayed.status_code, handled, await letters()) == ("not yet", 202, ["bench-1"], [])


async def test_the_gateway_is_not_ready_while_services_are_silent(deploy, gateway):
    await deploy(gateway.service)

    response = await (await gateway.client(token=None)).get("/readyz")

    assert (response.status_code, response.headers["content-type"]) == (503, "application/problem+json")
    assert "ingest" in response.json()["detail"]
