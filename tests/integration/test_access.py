import asyncio
import json
import re
from datetime import timedelta

from fastapi.routing import APIRoute
from pydantic import SecretStr

from epirb.events.captures import LiveCaptureSubmitted
from epirb_gateway.access.rules import PUBLIC, Allow, Role
from epirb_gateway.app import create_app
from epirb_gateway.service import AREAS
from epirb_gateway.settings import GatewaySettings
from tests.support.console import PASSWORD, ROUTES, add_token, add_user, post, signed_in
from tests.support.deployment import eventually

LIVE = {
    "station": "bench-1",
    "captured_at": "2026-03-10T09:02:11Z",
    "signal_406": {"message": "FFFE2F8E82F3E5907FDFFE7F423783E0F66C"},
}


def rules_of(route):
    def calls(dependant):
        return [dependant.call, *(call for each in dependant.dependencies for call in calls(each))]

    return [call for call in calls(route.dependant) if isinstance(call, Allow) or call is PUBLIC.dependency]


def named(routes):
    return {f"{method} {route.path}" for route in routes for method in route.methods}


def test_every_route_names_exactly_one_access_rule():
    assert all(isinstance(route, APIRoute) for route in ROUTES)
    assert named(route for route in ROUTES if len(rules_of(route)) != 1) == set()


def test_no_area_adds_a_route_or_mount_behind_the_walk():
    app = create_app([], GatewaySettings())
    for area in AREAS:
        if area.install:
            area.install(app)

    assert app.routes == []


def test_only_these_routes_are_open_to_anyone():
    assert named(route for route in ROUTES if rules_of(route) == [PUBLIC.dependency]) == {
        "GET /healthz",
        "GET /readyz",
        "GET /docs",
        "GET /openapi.json",
        "GET /asyncapi.json",
        "GET /schemas/{type}.json",
        "GET /static/{name}",
        "GET /sign-in",
        "POST /sign-in",
        "GET /setup/{secret}",
        "POST /setup/{secret}",
        "GET /verify/{inspection_id}/{revision}/{digest}",
        "GET /api/v1/confirmations/{id}/{revision}/{digest}",
        "GET /api/v1/signing-keys",
        "GET /calendar/{secret}.ics",
    }


def allowing(role):
    return [route for route in ROUTES if role in getattr(rules_of(route)[0], "roles", ())]


def test_a_station_can_only_submit_and_a_viewer_changes_only_their_own_session():
    assert named(allowing(Role.STATION)) == {
        "POST /api/v1/captures",
        "POST /api/v1/captures/damaged",
        "POST /api/v1/heartbeats",
        "GET /api/v1/stations/{id:path}/directory",
    }
    assert named(each for each in allowing(Role.VIEWER) if each.methods != {"GET"}) == {
        "POST /sign-out",
        "POST /account",
        "PUT /api/v1/me/password",
    }


def test_each_form_has_an_operation_in_the_api_that_the_same_roles_may_call():
    operations = {
        "/account": "PUT /me/password",
        "/users": "POST /users",
        "/users/{id}": "PATCH /users/{id}",
        "/users/{id}/remove": "DELETE /users/{id}",
        "/tokens": "POST /tokens",
        "/tokens/{id}/revoke": "DELETE /tokens/{id}",
        "/dead-letters/{id}/replay": "POST /dead-letters/{id}/replay",
        "/dead-letters/{id}/discard": "POST /dead-letters/{id}/discard",
        "/tests/new": "POST /captures",
        "/tests/{id}": "POST /captures",
        "/tests/{id}/captures": "POST /captures",
        "/tests/{id}/sign": "POST /inspections/{id}/sign",
        "/tests/{id}/correct": "POST /inspections/{id}/corrections",
        "/units/{id}": "POST /units/{id}/actions",
        "/due/calendars": "POST /calendars",
        "/due/calendars/{id}/revoke": "DELETE /calendars/{id}",
        "/incidents/new": "POST /incidents",
        "/incidents/{id}": "POST /incidents/{id}/actions",
        "/alerts/resolve": "POST /alerts/{id:path}/resolve",
        "/records/{kind}/edit": "POST /records/{kind}",
        "/records/{kind}/remove": "DELETE /records/{kind}/{key:path}",
        "/imports": "POST /imports/{kind}",
        "/imports/captures": "POST /captures",
    }
    rules = {name: rules_of(route)[0] for route in ROUTES for name in named([route])}
    forms = {route.path for route in ROUTES if "POST" in route.methods and not route.path.startswith("/api/")}

    assert forms - {"/sign-in", "/sign-out", "/setup/{secret}"} == operations.keys()
    for form, operation in operations.items():
        assert rules[f"POST {form}"].roles <= rules[operation.replace(" ", " /api/v1")].roles, form


async def test_each_route_refuses_strangers_and_every_role_that_its_rule_leaves_out(deploy, gateway):
    await deploy(gateway.service)
    admin, stranger = await gateway.client(), await gateway.client(token=None)
    clients = {}
    for role in set(Role) - {Role.ADMINISTRATOR}:
        token = await add_token(admin, role, station="ships" if role is Role.STATION else None)
        clients[role] = await gateway.client(token["token"])

    for route in ROUTES:
        (rule,), (method,) = rules_of(route), route.methods
        if not isinstance(rule, Allow):
            continue
        path = re.sub(r"\{.*?\}", "ships", route.path)
        refusal = await stranger.request(method, path)
        if path.startswith("/api/"):
            assert (refusal.status_code, refusal.headers["www-authenticate"]) == (401, "Bearer"), path
        else:
            assert refusal.headers["location"].startswith("/sign-in"), path
        for role, http in clients.items():
            if role not in rule.roles:
                assert (await http.request(method, path)).status_code == 403, (role, path)
            elif method == "GET":
                assert (await http.get(path)).status_code in (200, 404, 422), (role, path)


async def test_the_set_up_link_works_once_and_is_printed_only_while_there_is_no_account(deploy, gateway, capsys):
    deployment = await deploy(gateway.service)
    http = await gateway.client(token=None)
    (path,) = await eventually(lambda: re.findall(r"/setup/\S+", capsys.readouterr().out))

    assert (await http.get("/setup/guess")).status_code == 404
    short = await post(http, path, name="Chief", password="short", password_again="short")
    assert short.status_code == 422
    assert 'value="Chief"' in short.text
    assert (await post(http, path, name="Chief", password=PASSWORD, password_again=PASSWORD)).status_code == 303

    assert (await http.get("/api/v1/me")).json() == {"name": "Chief", "role": "administrator", "is_person": True}
    assert (await post(http, path, "/account", name="B", password=PASSWORD, password_again=PASSWORD)).status_code == 404
    assert path not in (await http.get("/api/v1/audit")).text
    await deployment.stop("gateway")
    await deployment.start("gateway")
    await gateway.client()
    assert "/setup/" not in capsys.readouterr().out


async def test_a_token_is_stored_hashed_and_stops_with_its_session_when_revoked(deploy, gateway):
    deployment = await deploy(gateway.service)
    admin, browser = await gateway.client(), await gateway.client(token=None)
    token = await add_token(admin, "viewer")
    await add_user(admin, "surveyor")
    program = await gateway.client(token["token"])
    await post(browser, "/sign-in", token=token["token"])
    assert [(await each.get("/api/v1/me")).json()["is_person"] for each in (program, browser)] == [False, False]

    await admin.delete(f"/api/v1/tokens/{token['id']}")

    assert [(await each.get("/api/v1/me")).status_code for each in (program, browser)] == [401, 401]
    pool = deployment.contexts["gateway"].pool
    stored = str([await pool.fetch(f"SELECT t::text FROM {name} t") for name in ("tokens", "sessions", "audit_log")])
    assert token["token"] not in stored + (await admin.get("/api/v1/tokens")).text
    assert (await pool.fetchval("SELECT password_hash FROM users")).startswith("$argon2id$")


async def test_a_cookie_changes_nothing_without_the_forms_token(deploy, gateway):
    await deploy(gateway.service)
    await add_user(await gateway.client(), "administrator")
    http = await signed_in(gateway, "ADMINISTRATOR")
    other = await signed_in(gateway, "administrator")
    own, foreign = [re.search(r'"csrf" value="(\w+)"', (await c.get("/tokens")).text)[1] for c in (http, other)]
    new = {"name": "planted", "role": "viewer"}

    refused = [
        await http.post("/tokens", data=new),
        await http.post("/tokens", data=new | {"csrf": foreign}),
        await http.post("/tokens", data=new | {"csrf": own}, headers={"Sec-Fetch-Site": "same-site"}),
        await http.post("/api/v1/tokens", json=new),
        await (await gateway.client(None)).post("/sign-in", data={"name": "administrator", "password": PASSWORD}),
    ]

    assert [each.status_code for each in refused] == [403] * 5
    assert (await http.get("/api/v1/tokens")).json()["items"] == []
    assert (await http.post("/api/v1/tokens", json=new, headers={"X-CSRF-Token": own})).status_code == 201


async def test_a_session_ends_by_signing_out_idling_or_a_new_password(deploy, gateway):
    deployment = await deploy(gateway.service)
    await add_user(await gateway.client(), "viewer")
    first, second = await signed_in(gateway, "viewer"), await signed_in(gateway, "viewer")
    new = {"password": "another long password", "password_again": "another long password"}

    async def is_in(http, **cookies):
        http.cookies.update(cookies)
        return (await http.get("/api/v1/me")).is_success

    assert (await post(first, "/account", current_password="not this one", **new)).status_code == 401
    await post(first, "/account", current_password=PASSWORD, **new)
    assert (await is_in(first), await is_in(second)) == (True, False)
    for hours, still_in in ((11, True), (11, True), (13, False)):
        deployment.clock.advance(timedelta(hours=hours))
        assert await is_in(first) is still_in
    third = await signed_in(gateway, "viewer", new["password"])
    copied = dict(third.cookies)
    await post(third, "/sign-out", "/account")
    assert not await is_in(await gateway.client(None), **copied)


async def test_cookies_are_secure_away_from_loopback_and_signing_in_never_leads_off_the_site(deploy, gateway):
    await deploy(gateway.service)
    await add_user(await gateway.client(), "viewer")
    page = await (await gateway.client(None)).get("/sign-in", headers={"Host": "epirb.example.org"})

    assert re.fullmatch(r"__Host-epirb=\S+; HttpOnly; .*SameSite=lax; Secure", page.headers["set-cookie"])
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    http = await gateway.client(None)
    for wanted, reached in (("/due?status=due", "/due?status=due"), ("//example.org", "/"), ("/\\example.org", "/")):
        response = await post(http, "/sign-in", name="viewer", password=PASSWORD, next=wanted)
        assert response.headers["location"] == reached


async def test_wrong_passwords_are_throttled_and_a_stations_live_burst_is_not(deploy, gateway):
    deployment = await deploy(gateway.service)
    admin, http = await gateway.client(), await gateway.client(None)
    await add_user(admin, "viewer")
    station = await gateway.client((await add_token(admin, "station", station="bench-1"))["token"])
    await http.get("/sign-in")

    tries = await asyncio.gather(*(post(http, "/sign-in", name="viewer", password="wrong") for _ in range(8)))

    assert sorted(each.status_code for each in tries) == [401] * 5 + [429] * 3
    right = await post(http, "/sign-in", name="viewer", password=PASSWORD)
    assert (right.status_code, int(right.headers["retry-after"]) <= 900) == (429, True)
    assert (await station.post("/api/v1/captures", json=LIVE)).status_code == 202
    await deployment.expect(LiveCaptureSubmitted)
    deployment.clock.advance(timedelta(minutes=15))
    await signed_in(gateway, "viewer")


async def test_the_last_administrator_stays_even_when_two_leave_at_once(deploy, gateway):
    await deploy(gateway.service)
    admin = await gateway.client()
    one, two = [await add_user(admin, "administrator", name) for name in ("One", "Two")]

    answers = await asyncio.gather(
        admin.delete(f"/api/v1/users/{one['id']}"), admin.patch(f"/api/v1/users/{two['id']}", json={"role": "viewer"})
    )

    assert sorted(each.status_code for each in answers) == [200, 409]
    assert [each["role"] for each in (await admin.get("/api/v1/users")).json()["items"]].count("administrator") == 1


async def test_changes_are_audited_without_secrets_or_owners_and_viewers_never_see_owners(deploy, gateway):
    await deploy(gateway.service)
    admin = await gateway.client()
    await add_user(admin, "viewer")
    await add_user(admin, "surveyor")
    viewer, surveyor = await signed_in(gateway, "viewer"), await signed_in(gateway, "surveyor")
    record = {"hex_id": "1D05E7CB20FFBFF", "owner": "Private Owner", "emergency_phone": "+44 1632 960001"}

    await post(surveyor, "/records/registrations/edit", **record)
    await post(viewer, "/records/registrations/edit", "/account", **record)

    log = (await admin.get("/api/v1/audit")).json()["items"]
    assert [(each["actor"], each["is_person"], each["action"], each["status"]) for each in log] == [
        ("viewer", True, "save_record", 403),
        ("surveyor", True, "save_record", 303),
        ("surveyor", True, "sign_in", 303),
        ("viewer", True, "sign_in", 303),
        ("administrator", False, "create_user", 201),
        ("administrator", False, "create_user", 201),
    ]
    assert not re.search(f"Private|960001|{PASSWORD}", json.dumps(log))
    for path in ("/records/registrations", "/beacons/1D05E7CB20FFBFF", "/api/v1/search?q=1D05E7CB20FFBFF"):
        assert "Private Owner" in (await surveyor.get(path)).text
        assert not re.search("Private|960001", (await viewer.get(path)).raise_for_status().text)


async def test_a_capture_is_taken_while_the_audit_log_cannot_be_written_and_is_logged_later(deploy, gateway):
    deployment = await deploy(gateway.service)
    admin, pool = await gateway.client(), deployment.contexts["gateway"].pool
    await pool.execute("ALTER TABLE audit_log RENAME TO away")

    assert (await admin.post("/api/v1/captures", json=LIVE)).status_code == 202
    await add_token(admin, "viewer")

    await pool.execute("ALTER TABLE away RENAME TO audit_log")
    paths = [each["path"] for each in (await admin.get("/api/v1/audit")).json()["items"]]
    assert paths == ["/api/v1/tokens", "/api/v1/captures"]


async def test_any_preset_token_works_and_the_api_declares_the_scheme(deploy, gateway):
    gateway.settings.admin_token = SecretStr("x")
    await deploy(gateway.service)
    http = await gateway.client("x")

    assert (await http.get("/api/v1/me")).json()["role"] == "administrator"
    document = (await http.get("/openapi.json")).json()
    assert document["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
    assert document["paths"]["/api/v1/captures"]["post"]["security"] == [{"bearer": []}]
