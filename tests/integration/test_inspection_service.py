"""The inspection service and its routes, on real PostgreSQL."""

import asyncio
import json
from datetime import timedelta

from epirb import signing
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import Incident
from epirb.events.inspections import Inspection, SignedReport
from epirb.events.operations import DeadLetter
from epirb.events.records import RECORD_KINDS
from epirb.model.fleet import Recall
from epirb.reports import check_report
from epirb_cli.main import main
from epirb_ingest.service import create_service as create_ingest
from epirb_inspection.service import create_service
from epirb_registry.service import create_service as create_registry
from tests.support.deployment import eventually
from tests.support.gateway import ADMIN_TOKEN
from tests.support.inspection import (
    A_ID,
    NOW,
    PROVIDERS,
    SBM,
    STATIONS,
    TESTED_AT,
    annual,
    later,
    open_points,
    outcome,
    overhaul,
    verified,
)
from tests.support.paths import SAMPLES

RECALL = Recall(id="R1", models=["EX-1"], reason="The casing cracks with age.")


def job(*captures, **options):
    (only,) = verified(*captures, **options)
    return only


def records(kind, version=1, **rows):
    return RECORD_KINDS[kind](version=version, source="test", imported_at=NOW, **rows)


def incident(version=1, **fields):
    at = TESTED_AT + timedelta(minutes=4)
    facts = {"id": "incident-1", "hex_id": A_ID, "state": "open", "opened_at": at, "first_burst_at": at}
    return Incident(**facts | fields, version=version)


async def settled(system):
    """The latest inspection of each job, once nothing waits to be judged again."""
    pool = system.contexts["inspection"].pool

    async def idle():
        await system.settle()
        return not await pool.fetchval("SELECT EXISTS (TABLE changes) OR EXISTS (TABLE stale_jobs)")

    await eventually(idle)
    await system.settle()
    return {each.job: each for each in sorted(system.seen(Inspection), key=lambda each: each.version)}


def alerts(system):
    return [(each.check, each.state) for each in system.seen(ComplianceAlert) if each.kind == "failed_check"]


async def test_only_changes_are_published_and_an_alert_opens_once_and_is_resolved(deploy, bus):
    system = await deploy(create_service(), bus=bus)
    failing = annual(observations={"lanyard": "fail"})
    noted = later(5, observations={"visual_inspection": {"outcome": "pass", "note": "Cleaned."}})
    old_test = job(
        annual(job="old", captured_at="2019-03-10T09:00:00Z", observations={"lanyard": "fail"}), history=True
    )

    await system.publish(job(failing), job(failing), old_test)
    await settled(system)
    await system.publish(job(failing, noted), job(failing))
    await settled(system)
    mended = job(failing, noted, later(9, observations={"lanyard": "pass"}))
    await system.publish(mended)
    await settled(system)
    await system.publish(mended.model_copy(update={"version": 99}), job(failing))
    await settled(system)

    history = [(each.version, each.verdict) for each in system.seen(Inspection) if each.job != "old"]
    assert history == [(1, "fail"), (2, "fail"), (3, "pass")]
    assert alerts(system) == [("lanyard", "open"), ("lanyard", "resolved")]


async def test_a_later_job_that_passes_resolves_the_beacons_earlier_alert(deploy):
    system = await deploy(create_service())

    await system.publish(job(annual(label={"battery_expiry": "2026-01"})))
    await system.publish(job(annual(job="quick", purpose="quick_check", captured_at="2026-03-10T10:00:00Z")))
    await settled(system)
    assert alerts(system) == [("battery_expiry", "open")]

    await system.publish(job(annual(job="retest", captured_at="2026-03-10T11:00:00Z")))
    await settled(system)
    assert alerts(system) == [("battery_expiry", "open"), ("battery_expiry", "resolved")]


async def test_a_draft_follows_records_and_maintenance_that_arrive_after_it(deploy):
    system = await deploy(create_service())
    unit = {"serial_number": "EX000456", "last_maintenance": None}

    await system.publish(job(annual(label=unit, observations={"shore_maintenance": None})), job(*overhaul()))
    assert {each.verdict for each in (await settled(system)).values()} == {"incomplete"}

    await system.publish(records("providers", records=PROVIDERS), records("stations", records=STATIONS))
    assert {each.verdict for each in (await settled(system)).values()} == {"pass"}

    await system.publish(records("recalls", 2, records=[RECALL]), records("recalls", 1, removed=[RECALL]))
    assert open_points((await settled(system))["2026-0412"]) == {"recall": "fail"}

    await system.publish(records("recalls", 3, removed=[RECALL]))
    assert (await settled(system))["2026-0412"].verdict == "pass"
    assert (alerts(system), system.seen(DeadLetter)) == ([("recall", "open"), ("recall", "resolved")], [])


async def test_a_job_that_cannot_be_judged_again_is_reported_and_holds_up_no_other(deploy):
    system = await deploy(create_service())
    damaged = job(annual(job="damaged"))
    await system.publish(damaged, job(annual(job="sound")))
    await settled(system)

    await system.contexts["inspection"].pool.execute("UPDATE jobs SET verified = '' WHERE id = $1", damaged.job.id)
    await system.publish(records("recalls", records=[RECALL]))

    assert (await settled(system))["sound"].verdict == "fail"
    assert (await system.expect(ComplianceAlert, lambda each: each.kind == "out_of_date")).inspection == damaged.job.id


async def test_an_incident_fails_the_remounting_in_either_order_of_arrival_and_a_drill_never(deploy):
    system = await deploy(create_service())

    await system.publish(job(annual(job="first")), incident(id="drill", drill=True))
    assert (await settled(system))["first"].verdict == "pass"

    await system.publish(incident())
    await settled(system)
    await system.publish(job(annual(job="second")))
    unreported = {"remounted_silent": "fail", "false_alert_reported": "not_checked"}
    assert [open_points(each) for each in (await settled(system)).values()] == [unreported] * 2

    await system.publish(incident(3, rcc_informed_at=NOW, mcc_informed_at=NOW), incident(2))
    assert [open_points(each) for each in (await settled(system)).values()] == [{"remounted_silent": "fail"}] * 2

    await system.publish(incident(4, outcome="distress"))
    assert {each.verdict for each in (await settled(system)).values()} == {"pass"}


async def test_sign_off_freezes_a_revision_and_a_correction_opens_the_next(deploy, gateway, capsys, tmp_path):
    system = await deploy(create_service(), gateway.service)
    http = await gateway.client()
    unknown = {"owner": "owner@example.org"}
    captures = [annual(observations={"lanyard": None}, label=unknown, ship=unknown, **unknown)]
    url = f"/api/v1/inspections/{job(*captures).job.id}"

    async def add(*more):
        captures.extend(more)
        await system.publish(job(*captures))
        await settled(system)
        return Inspection.model_validate_json((await http.get(url)).content)

    async def command(*words):
        words = ["sign", url.rpartition("/")[2], "--url", gateway.url, "--token", ADMIN_TOKEN, *words]
        return await asyncio.to_thread(main, words), "".join(capsys.readouterr())

    await system.publish(records("providers", records=[PROVIDERS[0].model_copy(update={"email": "a@example.org"})]))
    await add()
    status, said = await command()
    assert (status, "4.15 Lanyard" in said) == (3, True)
    assert (await http.post(f"{url}/corrections", json={"reason": "Too early"})).status_code == 409

    draft = await add(later(5, observations={"lanyard": "pass"}))
    assert (await http.post(f"{url}/sign", json={"version": draft.version - 1})).status_code == 409
    signed = await http.post(f"{url}/sign", json={"version": draft.version, "signed_by": "Radio surveyor"})
    first = await system.expect(SignedReport)
    payload = json.loads(first.payload)
    assert signing.verify(first).model_dump(mode="json") == signed.json()
    assert [each["capture"]["id"] for each in payload["captures"]] == ["2026-0412-1", "later-5"]
    assert payload["records"]["providers"][0]["name"] == "Example Radio Services"
    assert "@example.org" not in first.payload
    assert (await http.post(f"{url}/sign")).status_code == 409

    await system.publish(records("recalls", records=[RECALL]))
    frozen = await add(later(20, observations={"visual_inspection": "fail"}))
    assert (frozen.verdict, frozen.findings) == ("pass", draft.findings)
    assert "after sign-off: later-20" in frozen.warnings[-1]
    assert sorted(alerts(system)) == [("recall", "open"), ("visual_inspection", "open")]

    assert (await http.post(f"{url}/corrections", json={"reason": " "})).status_code == 422
    assert (await command("--correct", "A crack was found."))[0] == 0
    await system.stop("inspection")
    await system.start("inspection")
    assert (await command("--by", "Radio surveyor", "--pdf", str(tmp_path / "report.pdf")))[0] == 0
    second = await system.expect(SignedReport, lambda each: each.revision == 2)
    assert check_report((tmp_path / "report.pdf").read_bytes()).signed == second
    corrected = signing.verify(second)
    assert (outcome(corrected, "visual_inspection"), corrected.sign_off.reason) == ("fail", "A crack was found.")
    assert (second.public_key, signing.verify(first).verdict) == (first.public_key, "pass")
    assert (await http.post("/api/v1/inspections/none/sign")).status_code == 404


async def test_the_servers_give_what_epirb_check_gives_and_the_list_filters_it(deploy, gateway, capsys):
    system = await deploy(create_ingest(), create_registry(), create_service(), gateway.service)
    http = await gateway.client()
    files = {kind: SAMPLES / f"{kind}.csv" for kind in ("ships", "registrations", "stations")}
    files["providers"] = SBM / "providers.csv"
    captures = [SAMPLES / "annual-test.json", SBM / "maintenance.json"]

    for path in captures:
        (await http.post("/api/v1/captures", content=path.read_bytes())).raise_for_status()
    for kind, path in files.items():
        (await http.post(f"/api/v1/imports/{kind}", content=path.read_bytes())).raise_for_status()
    capsys.readouterr()
    main(["check", "--json", *map(str, captures), *(f"--{kind}={path}" for kind, path in files.items())])
    offline = [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    async def listed(**query):
        return (await http.get("/api/v1/inspections", params=query)).raise_for_status().json()

    async def all_pass():
        return len((await listed(verdict="pass"))["items"]) == 2

    def content(inspection):
        return inspection | {"version": None, "registration": inspection["registration"] | {"as_of": None}}

    await eventually(all_pass)
    await settled(system)
    assert list(map(content, (await listed())["items"])) == list(map(content, offline))

    async def jobs(**query):
        return [each["job"] for each in (await listed(**query))["items"]]

    both = ["2026-0412", "2026-0107"]
    assert await jobs(hex_id="1d05e 7cb20 ffbff") == await jobs(ship="example petrel") == both
    assert await jobs(ship="9999993", station="bench-1", signed=False) == both
    assert (
        await jobs(purpose="maintenance") == await jobs(until="2026-01-20") == await jobs(job="2026-0107") == both[1:]
    )
    assert await jobs(limit=1, cursor=(await listed(limit=1))["next"]) == both[1:]
    assert await jobs(since="2026-03-11") == await jobs(verdict="fail") == await jobs(ship="9999981") == []
    assert "hex_id" in (await http.get("/api/v1/inspections?hex_id=1D05")).json()["detail"]
    assert len((await http.get("/api/v1/checklists")).json()["items"]) == 6
