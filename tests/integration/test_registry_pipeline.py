"""Records and captures as a user sends them, through ingest, registry and inspection to the verdict."""

import pytest

from epirb_ingest.service import create_service as create_ingest
from epirb_inspection.service import create_service as create_inspection
from epirb_registry.service import create_service as create_registry
from tests.support.deployment import MovableClock, eventually
from tests.support.flow import sample_capture
from tests.support.paths import SAMPLES
from tests.support.registry import (
    AUK,
    NOW,
    PETREL,
    PETRELS_BEACON,
    US_SERIAL_BEACON,
    a_registration,
    changed,
    imported,
)

US_SERIAL_SELF_TEST = "FFFED096E6F9C4007FDFFAABAFF783E0F66C"


@pytest.fixture
def start(deploy, gateway):
    async def started(bus):
        services = (create_ingest(), create_registry(), create_inspection(), gateway.service)
        deployment = await deploy(*services, bus=bus, clock=MovableClock(NOW), heartbeat_s=2)
        http = await gateway.client()

        async def registry_is_known():
            return (await http.get("/api/v1/status")).json()["services"]["registry"]["alive"]

        await eventually(registry_is_known)
        return deployment, http

    return started


async def submitted(http, job, serial="EX1", ship=PETREL, us_serial=False):
    capture = sample_capture(id=job, job=job, ship={"imo": ship.imo})
    capture["label"]["serial_number"] = serial
    if us_serial:
        capture["signal_406"]["message"], capture["label"]["hex_id"] = US_SERIAL_SELF_TEST, US_SERIAL_BEACON
    answer = await http.post("/api/v1/captures", json=capture)
    return f"/api/v1/inspections/{answer.json()['accepted'][0]['inspection']}"


async def shown(http, path, verdict=None, **outcomes):
    async def fitting():
        inspection = (await http.get(path)).json()
        found = {each["check"]: each for each in inspection.get("findings", ())}
        fits = all(found.get(check, {}).get("outcome") == outcome for check, outcome in outcomes.items())
        return found and fits and verdict in (None, inspection["verdict"]) and inspection | {"found": found}

    return await eventually(fitting)


async def test_what_is_sent_straight_after_an_import_is_judged_on_it_and_a_late_change_spares_only_the_signed(start):
    _, http = await start("kafka")
    for kind in ("stations", "ships", "registrations"):
        report = await imported(http, kind, (SAMPLES / f"{kind}.csv").read_bytes())
    answer = await http.get("/api/v1/verifications", params={"hex_id": PETRELS_BEACON, "imo": PETREL.imo})
    assert answer.json()["registration"]["result"] == "registered" or "is behind" in report["notes"][-1]
    signed, unsigned = await submitted(http, "1"), await submitted(http, "2")
    await shown(http, unsigned, "pass")
    await shown(http, signed, "pass")
    assert (await http.post(f"{signed}/sign", json={"signed_by": "surveyor-1"})).status_code == 200

    await imported(
        http, "registrations", a_registration(PETRELS_BEACON, registry="UK Beacon Registry", status="deleted")
    )

    await shown(http, unsigned, "fail", registration="fail")
    assert (await shown(http, signed))["verdict"] == "pass"

    async def alerted():
        return (await http.get("/api/v1/alerts", params={"kind": "record_problem"})).json()["items"]

    [alert] = await eventually(alerted)
    assert (alert["hex_id"], alert["check"]) == (PETRELS_BEACON, "registration")


async def test_a_miscopied_hex_id_fails_until_the_registry_is_corrected_and_a_second_unit_fails_both(start):
    _, http = await start("postgres")
    await imported(http, "ships", PETREL, AUK)
    await imported(http, "registrations", a_registration("2DCDF388C0FFBFF"))
    first = await submitted(http, "1", us_serial=True)
    assert "character 9" in (await shown(http, first, "fail"))["found"]["registration"]["message"]

    await imported(http, "registrations", a_registration(US_SERIAL_BEACON), replace=True)
    await shown(http, first, "pass", ship_identity_match="not_applicable", country_code="warn")
    await imported(http, "ships", changed(PETREL, flag="VU"))
    await shown(http, first, "fail", ship_identity_match="fail")

    second = await submitted(http, "2", "EX2", AUK, us_serial=True)
    await shown(http, second, "fail", duplicate_identity="fail", registration="fail")
    await shown(http, first, duplicate_identity="fail")


async def test_an_import_answers_with_a_note_while_a_service_is_down_and_the_verdict_ends_right(start, monkeypatch):
    monkeypatch.setattr("epirb_gateway.imports.delivery._LONGEST_STANDSTILL_S", 0.1)
    deployment, http = await start("postgres")
    path = await submitted(http, "1")
    await shown(http, path, "incomplete")
    await deployment.stop("registry")

    await imported(http, "ships", PETREL)
    report = await imported(http, "registrations", a_registration(PETRELS_BEACON))
    await deployment.start("registry")

    assert "a service is behind" in report["notes"][-1]
    await shown(http, path, "pass")
