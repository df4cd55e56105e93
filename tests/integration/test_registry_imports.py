"""Imports through the gateway, on real PostgreSQL."""

import asyncio
import json

import pytest

from epirb.beacon import decode, encode
from epirb.events.compliance import ComplianceAlert
from epirb.events.records import RECORD_KINDS, RegistrationsChanged
from epirb_cli.main import main
from tests.support.gateway import ADMIN_TOKEN
from tests.support.paths import SAMPLES
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    PETREL,
    PETRELS_BEACON,
    a_registration,
    as_csv,
    changed,
    imported,
)

FILES = {
    kind: (SAMPLES / f"{kind}.csv").read_bytes() for kind in ("ships", "registrations", "stations", "contacts")
} | {
    "beacons": f"hex_id,serial_number,imo\n{PETRELS_BEACON},EX1,9999993\n".encode(),
    "providers": b"name,makes\nExample Radio Services,Example Marine\n",
    "recalls": b"id,models\nrecall-1,EX-1\n",
}


@pytest.fixture
async def system(deploy, gateway):
    deployment = await deploy(gateway.service)
    return deployment, await gateway.client()


def serial_beacons(count):
    messages = (
        encode("standard_location_epirb_serial", country_code=232, tac=1, serial_number=n) for n in range(count)
    )
    return [a_registration(decode(message).hex_id, None) for message in messages]


def counts(report):
    return tuple(report[name] for name in ("added", "changed", "unchanged", "removed"))


async def held(http, kind="registrations", **parameters):
    return (await http.get(f"/api/v1/records/{kind}", params={"limit": 1000} | parameters)).json()["items"]


async def test_every_kind_is_imported_and_the_same_file_again_changes_nothing(system):
    deployment, http = system
    for kind, content in FILES.items():
        rows = content.count(b"\n") - 1
        first, again = await imported(http, kind, content), await imported(http, kind, content, replace=True)
        await deployment.settle()

        assert (first["accepted"], first["rejected"], first["problems"]) == (rows, [], [])
        assert (counts(first), counts(again)) == ((rows, 0, 0, 0), (0, 0, rows, 0))
        events = deployment.seen(RECORD_KINDS[kind])
        assert [(len(each.records), each.complete) for each in events] == [(rows, False), (0, True)]
    assert len((await http.get("/api/v1/imports")).json()["items"]) == 2 * len(RECORD_KINDS)

    assert [each["key"] for each in await held(http, "ships", search="petrel")] == ["imo-9999993"]
    assert (await http.post("/api/v1/records/ships", json={"imo": "9999993", "name": "EXAMPLE PETREL"})).json()[
        "changed"
    ]
    assert (await http.get("/api/v1/records/ships/imo-9999993")).json()["mmsi"] is None
    path = f"/api/v1/records/registrations/{AUKS_BEACON}/UK Beacon Registry"
    assert [(await http.delete(path)).status_code for _ in range(2)] == [204, 404]
    for kind, content, status in (
        ("boats", FILES["ships"], 404),
        ("ships", b"", 422),
        ("registrations", b"hex_id\nZZ\n", 422),
    ):
        assert (await http.post(f"/api/v1/imports/{kind}", content=content)).status_code == status


async def test_a_dry_run_shows_what_would_change_and_only_changes_are_sent(system):
    deployment, http = system
    beacons = serial_beacons(451)
    await imported(http, "registrations", *beacons[:450])
    newer = [changed(beacons[1], status="deleted", owner="Another Ltd"), *beacons[2:]]

    dry = await imported(http, "registrations", *newer, replace=True, dry_run=True)
    assert {each["key"] for each in await held(http)} == {each.key for each in beacons[:450]}
    real = await imported(http, "registrations", *newer, replace=True)
    await deployment.settle()

    assert counts(dry) == counts(real) == (1, 1, 448, 1)
    assert dry["changes"] == real["changes"]
    assert dry["changes"][0]["fields"] == {"status": ["active", "deleted"], "owner": ["…", "…"]}
    events = deployment.seen(RegistrationsChanged)
    sizes = [(len(each.records), len(each.removed)) for each in events]
    assert sizes == [(200, 0), (200, 0), (50, 0), (0, 0), (2, 0), (0, 1), (0, 0)]
    assert [each.version for each in events] == sorted(each.version for each in events)


async def test_replacing_removes_nothing_that_a_damaged_or_interrupted_file_may_have_held(system, gateway):
    _, http = system
    beacons = serial_beacons(120)
    whole = as_csv(*beacons)
    await imported(http, "registrations", whole)
    await imported(http, "registrations", a_registration(PETRELS_BEACON, registry="Another Registry"))

    mistyped = whole.replace(beacons[5].hex_id.encode(), beacons[5].hex_id.replace("0", "O").encode())
    rejected = await imported(http, "registrations", mistyped.replace(b"active", b"actve", 1), replace=True)
    assert [each["row"] for each in rejected["rejected"]] == [2, 7]
    cut = await imported(http, "registrations", whole[: whole.rindex(b",active", 0, -2000)], replace=True)
    assert (cut["rejected_count"], "cut off" in cut["notes"][-1]) == (1, True)
    shrunk = await imported(http, "registrations", beacons[0], replace=True)
    assert "allow_shrink" in shrunk["notes"][0]
    _, writer = await asyncio.open_connection("127.0.0.1", gateway.settings.port)
    head = (
        f"POST /api/v1/imports/registrations?replace=true HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(whole)}"
    )
    writer.write(f"{head}\r\nAuthorization: Bearer {ADMIN_TOKEN}\r\n\r\n".encode() + as_csv(*beacons[:100]))
    writer.close()
    await writer.wait_closed()
    assert counts(await imported(http, "registrations", whole)) == (0, 0, 120, 0)

    assert (await imported(http, "registrations", beacons[0], replace=True, allow_shrink=True))["removed"] == 119
    assert {each["hex_id"] for each in await held(http)} == {beacons[0].hex_id, PETRELS_BEACON}


async def test_an_import_reports_problems_whichever_record_comes_first(system):
    deployment, http = system
    await imported(http, "registrations", a_registration(AUKS_BEACON, None, imo=PETREL.imo))

    [problem] = (await imported(http, "ships", PETREL, AUK))["problems"]
    assert "232999002, which belongs to EXAMPLE AUK" in problem["message"]
    assert (await deployment.expect(ComplianceAlert)).hex_id == AUKS_BEACON

    assert (await imported(http, "registrations", a_registration(AUKS_BEACON, AUK)))["problems"] == []
    await deployment.expect(ComplianceAlert, lambda each: each.state == "resolved")


async def test_a_licence_file_adds_to_a_fleets_own_record_and_an_older_export_is_refused(system):
    _, http = system
    await imported(http, "ships", changed(PETREL, email="fleet@example.org", call_sign=None))
    mars = b"EXAMPLE PETREL,MZZZ1,232999001,G,G,IMO 9999993,03/02/2026\n"

    assert counts(await imported(http, "ships", mars, name="20260301-mars.csv")) == (0, 1, 0, 0)
    assert counts(await imported(http, "ships", mars)) == (0, 0, 1, 0)

    [ship] = await held(http, "ships")
    assert (ship["call_sign"], ship["email"]) == ("MZZZ1", "fleet@example.org")
    assert (await http.post("/api/v1/imports/ships?name=20260201-mars.csv", content=mars)).status_code == 409


async def test_roles_limit_who_imports_and_who_sees_personal_details_and_secrets(system, gateway):
    _, http = system
    await imported(http, "registrations", FILES["registrations"])
    await imported(http, "contacts", b"id,kind,webhook,webhook_secret\nrcc,rcc,http://127.0.0.1/hook,a-secret\n")

    async def as_role(role):
        return await gateway.client(
            (await http.post("/api/v1/tokens", json={"name": role, "role": role})).json()["token"]
        )

    viewer, surveyor = await as_role("viewer"), await as_role("surveyor")

    tries = ((viewer, "ships"), (surveyor, "ships"), (surveyor, "stations"), (surveyor, "contacts"))
    statuses = [(await who.post(f"/api/v1/imports/{kind}", content=FILES[kind])).status_code for who, kind in tries]
    assert statuses == [403, 200, 403, 403]
    assert [(await held(who))[0]["owner"] for who in (viewer, surveyor)] == [None, "Example Shipping Ltd"]
    assert await held(viewer, search="Example Shipping") == []
    assert [(await held(who, "contacts"))[0]["webhook_secret"] for who in (surveyor, http)] == [None, "a-secret"]


async def test_the_command_reports_rows_and_says_by_its_status_whether_all_were_taken(
    system, gateway, tmp_path, capsys
):
    async def run(content, *flags):
        (path := tmp_path / "list.csv").write_bytes(content)
        words = ["import", "registrations", str(path), "--url", gateway.url, "--token", ADMIN_TOKEN, *flags]
        return await asyncio.to_thread(main, words), *capsys.readouterr()

    status, out, _ = await run(FILES["registrations"], "--json", "--source", "uk", "--as-of", "2026-03-01")
    report = json.loads(out.splitlines()[-1])
    assert (status, report["sources"], report["as_of"]) == (0, ["uk"], "2026-03-01")
    status, out, errors = await run(f"hex_id,mmsi\n{AUKS_BEACON},232999001\n1D05,\n".encode(), "--dry-run")
    assert (status, "nothing has changed" in out) == (1, True)
    assert "row 3: rejected" in errors and "row 2: problem" in errors
    assert (await run(b"hex_id\n1D05\n"))[0] == 2


async def test_an_import_reports_a_licence_that_contradicts_the_fleets_list_and_rows_that_say_too_little(system):
    deployment, http = system
    await imported(http, "ships", changed(PETREL, mmsi="232999010"), AUK)

    licence = await imported(http, "ships", changed(PETREL, imo=None), source="licences")
    assert {each["key"] for each in licence["problems"]} == {"imo-9999993", "mmsi-232999001"}
    assert (await imported(http, "ships", PETREL))["problems"] == []
    await deployment.settle()
    assert (await http.get("/api/v1/alerts")).json()["items"] == []

    report = await imported(http, "registrations", f"hex_id,status,ship_name\n{AUKS_BEACON},,EXAMPLE PETREL\n".encode())
    assert "belongs to EXAMPLE AUK" in report["problems"][0]["message"]
    assert report["notes"][0] == "Registrations that state no status, and count as active: 1."
