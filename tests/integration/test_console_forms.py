"""The administrator's forms, and the duty desk while its service is down. No browser is needed."""

import re

from epirb.events.captures import CaptureSubmitted
from epirb_ingest.service import create_service as ingest
from tests.support.console import PASSWORD, add_user, post, signed_in
from tests.support.deployment import eventually
from tests.support.flow import live_capture
from tests.support.paths import SAMPLES


def action(page, ending):
    return re.search(rf'action="([^"]+/{ending})"', page.text)[1]


async def test_an_administrator_manages_users_tokens_links_and_dead_letters(deploy, gateway):
    deployment = await deploy(gateway.service, ingest())
    api = await gateway.client()
    await add_user(api, "administrator")
    http = await signed_in(gateway, "administrator")

    refused = await post(http, "/users", name="Second mate", role="viewer", password="short")
    assert (refused.status_code, 'value="Second mate"' in refused.text) == (422, True)
    await post(http, "/users", name="Second mate", role="viewer", password=PASSWORD)
    mate = f"/users/{(await api.get('/api/v1/users')).json()['items'][1]['id']}"
    await post(http, mate, role="duty_officer")
    assert (await api.get(f"/api/v1{mate}")).json()["role"] == "duty_officer"
    await post(http, f"{mate}/remove", mate)
    assert (await api.get(f"/api/v1{mate}")).status_code == 404

    issued = await post(http, "/tokens", name="Dashboard", role="viewer")
    secret = re.search(r"epirb_[\w-]{43}", issued.text)[0]
    program = await gateway.client(secret)
    assert (await program.get("/api/v1/me")).json()["name"] == "Dashboard"
    assert secret not in (await http.get("/tokens")).text
    await post(http, action(issued, "revoke"), "/tokens")
    assert (await program.get("/api/v1/me")).status_code == 401

    made = await post(http, "/due/calendars", name="Office")
    calendar = re.search(r"/calendar/[\w-]+\.ics", made.text)[0]
    assert (await program.get(calendar)).text.startswith("BEGIN:VCALENDAR")
    await post(http, action(made, "revoke"), "/due/calendars")
    assert (await program.get(calendar)).status_code == 404

    async def letters():
        return (await api.get("/api/v1/dead-letters")).json()["items"]

    await deployment.publish_raw(CaptureSubmitted.TOPIC, b"<b>not JSON</b>")
    (first,) = await eventually(letters)
    page = await http.get("/dead-letters")
    assert "&lt;b&gt;not JSON" in page.text
    await post(http, action(page, "replay"), "/dead-letters")
    (again,) = await eventually(letters)
    assert again["failed_at"] != first["failed_at"]
    await post(http, action(page, "discard"), "/dead-letters")
    assert "No dead letter is waiting" in (await http.get("/dead-letters")).text


async def test_with_the_incidents_service_down_every_page_says_that_nobody_has_been_told(deploy, gateway):
    await deploy(gateway.service)
    http = await gateway.client()
    for kind in ("contacts", "stations"):
        await http.post(f"/api/v1/imports/{kind}", content=(SAMPLES / f"{kind}.csv").read_bytes())

    await http.post("/api/v1/captures", json=live_capture())

    for path in ("/fleet", "/docs", "/no-such-page"):
        page = (await http.get(path)).text
        assert ("nobody told yet" in page, "<title>⚠ 1 open incident" in page) == (True, True), path
    overview = (await http.get("/")).text
    assert 'href="tel:+441632960020"' in overview
    assert "The incidents service is silent" in overview
