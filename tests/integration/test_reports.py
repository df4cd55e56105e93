"""Reports, confirmations and the export, through the gateway."""

import asyncio
import csv
import hashlib
import io
import json
import zipfile
from datetime import date

from epirb.events.incidents import Incident
from epirb.events.operations import DeadLetter
from epirb.reports import check_report
from epirb_cli.main import main
from tests.support.gateway import ADMIN_TOKEN
from tests.support.reports import an_inspection, signed_off, text_of


async def test_a_report_from_draft_to_a_correction(deploy, gateway):
    system = await deploy(gateway.service)
    http, public = await gateway.client(), await gateway.client(token=None)
    job = "/api/v1/inspections/job-1"

    async def after(*events):
        await system.publish(*events)
        await system.settle()
        return [(await http.get(f"{job}/{name}.pdf")).content for name in ("report", "label")]

    report, label = await after(draft := an_inspection("maintenance"))
    assert "DRAFT" in text_of(report)
    assert "VOID" in text_of(label)

    frozen, signed = signed_off(draft)
    await system.publish(frozen)
    await system.settle()
    early = asyncio.create_task(http.get(f"{job}/report.pdf"))
    first, label = await after(signed)
    assert (await early).content == first
    assert "VOID" not in text_of(label)
    checked = check_report(first)
    assert checked.pages == "intact"
    link = checked.confirmation_url.replace(f"{gateway.url}/verify/", "/api/v1/confirmations/")

    async def standing():
        answer = (await public.get(link)).json()
        return answer["verdict"], answer["superseded_by"], answer["correction_open"]

    assert await standing() == ("pass", None, False)

    report, label = await after(reopened := an_inspection("maintenance", "fail", revision=2, version=3))
    assert "DRAFT" in text_of(report)
    assert "VOID" in text_of(label)
    assert await standing() == ("pass", None, True)

    report, _ = await after(*signed_off(reopened, "Water found inside."))
    assert "Water found inside." in text_of(report)
    assert await standing() == ("pass", 2, False)
    assert (await http.get(f"{job}/report.pdf?revision=1")).content == first
    revisions = (await http.get(f"{job}/revisions")).json()["items"]
    assert [(each["revision"], each["superseded"]) for each in revisions] == [(1, True), (2, False)]
    assert [key["public_key"] for key in (await public.get("/api/v1/signing-keys")).json()["items"]] == [
        signed.public_key
    ]

    for wrong in (link[:-32] + "0" * 32, link[:-1] + "é", link.replace("/1/", "/2/"), link.replace("job-1", "%00")):
        assert (await public.get(wrong)).status_code == 404
    for missing in (f"{job}/report.pdf?revision=3", "/api/v1/inspections/none/report.pdf"):
        assert (await http.get(missing)).status_code == 404
    assert (await public.get(f"{job}/report.pdf")).status_code == 401

    await system.publish(signed.model_copy(update={"revision": 3}))
    assert "belongs to" in (await system.expect(DeadLetter)).error


async def test_the_export_holds_a_periods_records_with_their_hashes(deploy, gateway, tmp_path):
    system = await deploy(gateway.service)
    http = await gateway.client()
    moved = an_inspection("quick_check", revision=2, version=3, tested_on="2026-04-01")
    timeline = [{"number": 1, "at": "2026-03-31T23:59:00Z", "kind": "opened", "text": "Heard."}]
    await system.publish(
        *signed_off(an_inspection("quick_check")),
        *signed_off(moved, "Wrong day."),
        an_inspection(id="../up", ship={"name": "=SUM(A1) 海"}, tested_on="2026-03-01"),
        *(an_inspection("quick_check", id=f"many-{n}", tested_on="2026-03-31") for n in range(120)),
        *signed_off(an_inspection(id="earlier", tested_on=date(2026, 2, 28))),
        Incident(id="IN", version=1, state="open", opened_at="2026-03-31T23:59:00Z", timeline=timeline),
        Incident(id="OUT", version=1, state="open", opened_at="2026-04-01T00:00:00Z"),
    )
    firm = b"name,instrument,calibrated_until,email\nExample Radio,tester-1,2026-10-31,desk@example.org\n"
    (await http.post("/api/v1/imports/providers", content=firm)).raise_for_status()
    await system.settle()
    target = tmp_path / "march.zip"
    command = ["export", str(target), "--since", "2026-03-01", "--until", "2026-03-31"]

    assert await asyncio.to_thread(main, [*command, "--url", gateway.url, "--token", ADMIN_TOKEN]) == 0

    with zipfile.ZipFile(target) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    sums = [line.split("  ") for line in files.pop("SHA256SUMS").decode().splitlines()]
    assert {name: digest for digest, name in sums} == {n: hashlib.sha256(c).hexdigest() for n, c in files.items()}
    assert not any(".." in name for name in files)
    counts = json.loads(files["manifest.json"])["counts"]
    assert counts == {"inspection": 121, "signed_report": 2, "incident": 1, "provider": 1}
    (provider,) = (json.loads(content) for name, content in files.items() if name.startswith("providers/"))
    assert (provider["calibrated_until"], "email" in provider) == ("2026-10-31", False)
    assert check_report(files["reports/job-1-r1.pdf"]).pages == "intact"
    assert check_report(files["reports/job-1-r2.json"]).inspection.sign_off.reason == "Wrong day."
    assert json.loads(files["incidents/IN.json"])["timeline"][0]["text"] == "Heard."
    index = {row["id"]: row for row in csv.DictReader(io.StringIO(files["index.csv"].decode("utf-8-sig")))}
    assert index["../up"]["ship"] == "'=SUM(A1) 海"
    assert index["../up"]["files"] in files

    assert (await http.get("/api/v1/export?since=2026-03-02&until=2026-03-01")).status_code == 422
    assert (await http.get("/api/v1/inspections/job-1/label.pdf")).status_code == 409
