"""The registry service with the gateway's imports, on real PostgreSQL."""

import asyncio
import json
import os
import sys
from datetime import timedelta

import pytest

from epirb.events.compliance import ComplianceAlert
from epirb.events.operations import DeadLetter
from epirb.events.records import RegistrationsChanged, ShipsChanged
from epirb.events.verifications import UnitDisabled, VerificationRequest, VerificationResult, VerifiedJob
from epirb_cli.main import main
from epirb_registry import marks
from epirb_registry.registry import Registry
from epirb_registry.rules import OfflineRegistry
from epirb_registry.service import create_service
from tests.support.deployment import MovableClock, eventually
from tests.support.gateway import ADMIN_TOKEN
from tests.support.paths import ROOT
from tests.support.registry import (
    AUK,
    AUKS_BEACON,
    NOW,
    PETREL,
    PETRELS_BEACON,
    PETRELS_BEACON_15,
    SECOND_GENERATION,
    US_SERIAL_BEACON,
    a_job,
    a_registration,
    at_rest,
    changed,
    imported,
    outcomes_of,
    verified,
)

REFLAGGED = changed(PETREL, mmsi="538999001", flag="MH")


@pytest.fixture
async def system(deploy, gateway):
    deployment = await deploy(create_service(), gateway.service, clock=MovableClock(NOW))
    return deployment, await gateway.client()


def ships(*records, version=1, **fields):
    return ShipsChanged(version=version, source="fleet", imported_at=NOW, records=records, **fields)


def registrations(*records, version=1, **fields):
    return RegistrationsChanged(version=version, source="Example Registry", imported_at=NOW, records=records, **fields)


async def test_the_service_answers_as_the_offline_rules_do(system):
    deployment, http = system
    held = [
        a_registration(PETRELS_BEACON),
        a_registration("2DCDF388C0FFBFF"),
        a_registration(AUKS_BEACON, AUK, status="lapsed"),
        a_registration(SECOND_GENERATION[:15], emergency_phone=None),
    ]
    jobs = [
        a_job(PETRELS_BEACON, serial="EX1"),
        a_job(US_SERIAL_BEACON, job="2", serial="EX2"),
        a_job(US_SERIAL_BEACON, {"mmsi": AUK.mmsi}, job="3", serial="EX3"),
        a_job(AUKS_BEACON, job="4"),
        a_job(SECOND_GENERATION, {"name": "Example Petrel"}, job="5"),
        a_job(None, job="6"),
    ]
    await imported(http, "ships", PETREL, AUK)
    await imported(http, "registrations", *held)
    await deployment.settle()

    envelope = {"specversion": "1.0", "id": "1", "source": "/elsewhere", "type": jobs[0].TYPE}
    await deployment.publish_raw(jobs[0].TOPIC, {"data": jobs[0].model_dump(mode="json")} | envelope)
    await deployment.publish(*jobs, *jobs)
    await at_rest(deployment)

    offline = OfflineRegistry([PETREL, AUK], held, now=NOW).verify_all(jobs)
    assert {each.job.id: each for each in deployment.seen(VerifiedJob)} == {each.job.id: each for each in offline}
    assert len(deployment.seen(VerifiedJob)) == len(jobs)
    stored = await deployment.contexts["registry"].pool.fetchval("SELECT string_agg(entry, '') FROM registrations")
    assert "Example Shipping" not in stored and "960001" not in stored


async def test_late_and_changed_records_verify_a_job_again_and_only_a_changed_result_is_sent(system):
    deployment, http = system
    await deployment.publish(a_job(PETRELS_BEACON))
    await verified(deployment, ship_identity_match="not_checked", registration="not_checked")

    await imported(http, "ships", changed(PETREL, mmsi="232999010"))
    await imported(http, "registrations", a_registration(AUKS_BEACON, AUK), partial=True)
    await http.post("/api/v1/records/registrations", json={"hex_id": PETRELS_BEACON_15})
    await at_rest(deployment)
    await verified(deployment, ship_identity_match="fail", registration="not_checked")
    await imported(http, "registrations", a_registration(AUKS_BEACON, AUK))
    await verified(deployment, registration="fail")
    await imported(http, "ships", PETREL)
    await imported(http, "registrations", a_registration(PETRELS_BEACON))
    await verified(deployment, ship_identity_match="pass", registration="pass")
    await at_rest(deployment)
    sent = len(deployment.seen(VerifiedJob))
    await imported(http, "registrations", a_registration(PETRELS_BEACON, owner="Another Ltd"), as_of="2026-03-01")
    await at_rest(deployment)
    assert len(deployment.seen(VerifiedJob)) == sent
    assert (await http.get("/api/v1/alerts")).json()["items"] == []

    await imported(http, "registrations", a_registration(AUKS_BEACON, AUK), replace=True)
    await verified(deployment, registration="fail")
    await at_rest(deployment)
    [alert] = (await http.get("/api/v1/alerts", params={"hex_id": PETRELS_BEACON})).json()["items"]
    assert (alert["check"], alert["ship"]) == ("registration", "imo-9999993")
    assert (await http.post(f"/api/v1/alerts/{alert['id']}/resolve")).json()["state"] == "resolved"
    assert (await http.get("/api/v1/alerts")).json()["items"] == []


async def test_reflagging_leaves_the_earlier_test_and_opens_a_recode_alert_that_the_recoding_ends(system):
    deployment, http = system
    await imported(http, "ships", PETREL)
    await deployment.publish(a_job(PETRELS_BEACON, serial="EX1", on="2025-03-10"))
    before = await verified(deployment, ship_identity_match="pass")

    await imported(http, "ships", changed(REFLAGGED, valid_from="2026-03-20"))
    await at_rest(deployment)
    assert deployment.seen(ComplianceAlert) == []
    deployment.clock.advance(timedelta(days=10))
    deployment.contexts["registry"].wake(marks.WORKER)

    alert = await deployment.expect(ComplianceAlert)
    assert (alert.state, alert.check, alert.inspection) == ("open", "ship_identity_match", before.job.id)
    assert "until 2026-03-20" in alert.message
    assert await verified(deployment) == before
    history = (await http.get("/api/v1/ships/imo-9999993/history")).json()["items"]
    assert [each["mmsi"] for each in history] == ["232999001", "538999001"]

    await deployment.publish(a_job("4345E7CB20FFBFF", job="2", serial="EX1"))
    await deployment.expect(ComplianceAlert, lambda each: (each.id, each.state) == (alert.id, "resolved"))


async def test_a_second_unit_flags_the_first_until_a_serial_number_is_corrected_or_a_unit_disabled(deploy):
    deployment = await deploy(create_service())
    await deployment.publish(a_job(US_SERIAL_BEACON, serial="EX1"))
    await verified(deployment, duplicate_identity=None)

    await deployment.publish(a_job(US_SERIAL_BEACON, AUK, job="2", serial="EX2"))
    await verified(deployment, duplicate_identity="fail")
    await verified(deployment, "2", duplicate_identity="fail")
    await deployment.expect(ComplianceAlert, lambda each: each.check == "duplicate_identity")

    await deployment.publish(a_job(US_SERIAL_BEACON, AUK, job="2", serial="EX1", version=2))
    await verified(deployment, duplicate_identity=None)
    await verified(deployment, "2", duplicate_identity=None)
    await deployment.expect(ComplianceAlert, lambda each: each.state == "resolved")

    await deployment.publish(a_job(US_SERIAL_BEACON, job="3", serial="EX3"))
    await verified(deployment, "3", duplicate_identity="fail")
    await deployment.publish(UnitDisabled(hex_id=US_SERIAL_BEACON, serial_number="ex-1", at=NOW))
    await verified(deployment, "3", duplicate_identity=None)


async def test_an_unfinished_import_makes_no_beacon_look_unregistered_and_old_events_change_nothing(deploy):
    deployment = await deploy(create_service())
    await deployment.publish(registrations(a_registration(AUKS_BEACON, AUK), complete=False), ships(PETREL, version=2))
    await deployment.settle()

    await deployment.publish(a_job(PETRELS_BEACON), a_job(AUKS_BEACON, AUK, job="2"))
    await verified(deployment, registration="not_checked")
    await verified(deployment, "2", registration="pass")
    await deployment.publish(registrations(version=3, removed=[a_registration(PETRELS_BEACON)]))
    await verified(deployment, registration="fail")

    await deployment.publish(registrations(a_registration(PETRELS_BEACON), version=2), ships(REFLAGGED))
    await at_rest(deployment)
    await verified(deployment, ship_identity_match="pass", registration="fail")


async def test_a_record_that_arrives_while_its_job_is_being_verified_is_not_missed(deploy, monkeypatch):
    has_read, may_go_on, records_for = asyncio.Event(), asyncio.Event(), Registry.records_for

    async def slowly(*arguments, **options):
        records = await records_for(*arguments, **options)
        has_read.set()
        await may_go_on.wait()
        return records

    async def the_record_waits_or_is_stored():
        return await deployment.contexts["registry"].pool.fetchval(
            "SELECT EXISTS (SELECT FROM ships) OR EXISTS (SELECT FROM pg_stat_activity"
            " WHERE datname = current_database() AND wait_event = 'advisory')"
        )

    monkeypatch.setattr(Registry, "records_for", slowly)
    deployment = await deploy(create_service(), bus="kafka")
    await deployment.publish(a_job(PETRELS_BEACON))
    await has_read.wait()
    await deployment.publish(ships(PETREL))
    await eventually(the_record_waits_or_is_stored)
    may_go_on.set()

    await verified(deployment, ship_identity_match="pass")


async def test_other_systems_ask_over_kafka_http_and_the_command_line(deploy, gateway, capsys):
    deployment = await deploy(create_service(), gateway.service, bus="kafka")
    http = await gateway.client()
    await imported(http, "ships", PETREL, AUK)
    await imported(http, "registrations", a_registration(PETRELS_BEACON))
    await deployment.settle()

    settings = deployment.settings
    example = await asyncio.create_subprocess_exec(
        *(sys.executable, ROOT / "examples" / "ask_registry.py", PETRELS_BEACON, PETREL.imo),
        env=os.environ
        | {"EPIRB_KAFKA_BOOTSTRAP": settings.kafka_bootstrap, "EPIRB_TOPIC_PREFIX": settings.topic_prefix},
        stdout=asyncio.subprocess.PIPE,
    )
    lines = (await example.communicate())[0].decode().splitlines()
    assert [line.partition(":")[0] for line in lines] == ["4.6 pass", "4.7 pass"]

    await deployment.publish_raw(VerificationRequest.TOPIC, {"id": "bad", "hex_id": "1D05"}, {"hex_id": AUKS_BEACON})
    refused = await deployment.expect(VerificationResult, lambda each: each.id == "bad")
    assert refused.error.startswith("hex_id:") and set(outcomes_of(refused).values()) == {"not_checked"}
    assert (await deployment.expect(DeadLetter)).error == "id: is required"

    for hex_id in ("1D05", f"{PETRELS_BEACON}12345678"):
        assert (await http.get("/api/v1/verifications", params={"hex_id": hex_id})).status_code == 422
    command = ["verify", "1D05E", "7CB20", "FFBFF", "--url", gateway.url, "--token", ADMIN_TOKEN]
    for ship, status in ((["--mmsi", PETREL.mmsi], 0), ([], 3), (["--imo", AUK.imo, "--json"], 1)):
        assert await asyncio.to_thread(main, command + ship) == status
    assert json.loads(capsys.readouterr().out.splitlines()[-1])["ship"]["name"] == "EXAMPLE AUK"
