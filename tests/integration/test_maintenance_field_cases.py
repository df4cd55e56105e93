"""Failures seen in the field, from the bench's capture to the due list and the office's mail. Today is 2026-03-10."""

import json
from datetime import date, timedelta

import pytest

import epirb_ingest.service
import epirb_inspection.service
import epirb_registry.service
from epirb.events.inspections import Inspection
from epirb.events.maintenance import MaintenanceAlert
from epirb.events.verifications import UnitDisabled
from epirb.simulation import Fleet
from epirb_maintenance.service import create_service
from epirb_maintenance.settings import MaintenanceSettings
from epirb_notifier.service import create_service as create_notifier
from epirb_notifier.settings import NotifierSettings
from tests.support.deployment import MovableClock, eventually
from tests.support.flow import sample_capture
from tests.support.maintenance import HEX_A, HEX_A15, HEX_B, at_rest, noon
from tests.support.paths import ROOT, SAMPLES
from tests.support.receivers import SmtpReceiver

MESSAGES = {
    HEX_A: "FFFED08E82F3E5907FDFFE7F423783E0F66C",
    HEX_A15: "FFFED08E82F3E59F7FDFFB64737783E0F66C",
    HEX_B: "FFFED08E82F3E5A07FDFFA0E9FF783E0F66C",
}
PETREL, AUK = "9999993", "9999981"


class Office:
    def __init__(self, system, http, mail):
        self.system, self.http, self.mail = system, http, mail

    async def load(self, kind, file):
        assert (await self.http.post(f"/api/v1/imports/{kind}", content=file)).json()["rejected"] == []
        await at_rest(self.system)

    async def test(self, *captures, **query):
        """Gives each job's verdict."""
        answer = (await self.http.post("/api/v1/captures", json=captures, params=query)).json()
        await at_rest(self.system)
        verdicts = {each.id: each.verdict for each in sorted(self.system.seen(Inspection), key=lambda i: i.version)}
        return [verdicts[id] for id in dict.fromkeys(each["inspection"] for each in answer["accepted"])]

    async def due(self, **filters):
        lines = (await self.http.get("/api/v1/due", params=filters)).json()["items"]
        return {each["item"]: (each["due_on"], each["status"]) for each in lines}

    async def unit(self, text):
        (unit,) = (await self.http.get("/api/v1/units/search", params={"text": text})).json()["items"]
        return unit

    async def act(self, text, action, **details):
        path = f"/api/v1/units/{(await self.unit(text))['id']}/actions"
        return (await self.http.post(path, json={"action": action, **details})).raise_for_status().json()


@pytest.fixture
async def office(deploy, gateway):
    with SmtpReceiver() as mail:
        system = await deploy(
            gateway.service,
            *(each.service.create_service() for each in (epirb_ingest, epirb_registry, epirb_inspection)),
            create_service(MaintenanceSettings(reminder_check_s=0.2, digest_hour=13, digest_settle_s=0)),
            create_notifier(NotifierSettings(**mail.settings)),
            clock=MovableClock(noon("2026-03-10")),
        )
        office = Office(system, await gateway.client(), mail)
        for kind in ("ships", "registrations", "stations"):
            await office.load(kind, (SAMPLES / f"{kind}.csv").read_text())
        yield office


def a_test(day, hex_id=HEX_A, imo=PETREL, **label):
    job = f"{day}-{hex_id}-{imo}"
    capture = sample_capture(id=job, job=job, captured_at=f"{day}T09:00:00Z", ship={"imo": imo})
    capture["signal_406"]["message"] = MESSAGES[hex_id]
    capture["label"] |= {"hex_id": hex_id, "release_expiry": "2027-02"} | label
    return capture


async def test_a_ships_beacons_through_tests_reflagging_a_move_and_retirement(office):
    await office.load("registrations", f"hex_id,mmsi,emergency_phone\n{HEX_A15},232999001,+44 1632 960001\n")
    capsule = a_test("2025-03-10", HEX_A15, serial_number="VDR1")
    assert await office.test(a_test("2025-03-10"), capsule) == ["pass", "pass"]

    # The anniversary is 15 April, so this year's window closes on 15 July. A test of one beacon meets only its own.
    assert await office.test(a_test("2026-01-20")) == ["pass"]
    assert (await office.due(hex_id=HEX_A))["annual_test"] == ("2027-07-15", "ok")
    assert (await office.due(hex_id=HEX_A15))["annual_test"] == ("2026-07-15", "due")
    assert await office.due(imo=AUK) == {"beacon": (None, "missing")}
    assert [(each.hex_id, each.state) for each in office.system.seen(MaintenanceAlert)][2:] == [(HEX_A, "resolved")]

    office.system.clock.advance(timedelta(hours=1))
    (digest,) = await eventually(lambda: office.mail.to("fleet@example.org"))
    assert HEX_A15 in digest.text and HEX_A not in digest.text

    # A test from a clock that lost 1,024 weeks meets no window, and one from years ago changes no date.
    before = await office.due(hex_id=HEX_A15)
    await office.test(a_test("2006-07-25", HEX_A15, serial_number="VDR1"))
    old = {"battery_expiry": "2023-03", "release_expiry": "2022-08", "last_maintenance": "2018-03-01"}
    assert await office.test(a_test("2022-03-10", HEX_A15, serial_number="VDR1", **old), history=True) == ["pass"]
    assert await office.due(hex_id=HEX_A15) == before

    reflagged = f"name,imo,mmsi,flag,type,certificate_expiry,valid_from\nP,{PETREL},538999001,MH,cargo,2029-04-15,"
    await office.load("ships", f"{reflagged}2026-02-01\n")
    assert (await office.due(hex_id=HEX_A))["recode"] == ("2026-02-01", "overdue")

    assert await office.test(a_test("2026-03-01", imo=AUK)) == ["fail"]
    assert (await office.due(imo=AUK)).keys() >= {"recode", "retest"}
    await office.test(a_test("2026-03-09", HEX_B, AUK, battery_expiry=None, last_maintenance=None))
    moved = await office.due(imo=AUK)
    assert (await office.unit("EX000123"))["former_hex_ids"] == [HEX_A]
    assert (moved["battery"][0], moved["maintenance"][0]) == ("2031-06-30", "2028-02-10")
    # The passenger certificate expires on 15 September.
    assert moved["annual_test"] == ("2026-09-15", "ok") and "recode" not in moved

    assert (await office.act("VDR1", "retire"))["state"] == "retiring"
    assert (await office.due(imo=PETREL)).keys() == {"beacon", "battery_removal", "deregistration"}
    assert (await office.act("VDR1", "battery_removed"))["state"] == "retiring"
    assert (await office.act("VDR1", "deregistered"))["state"] == "retired"
    disabled = await office.system.expect(UnitDisabled)
    assert (disabled.hex_id, disabled.serial_number) == (HEX_A15, "VDR1")
    assert len(office.mail.to("fleet@example.org")) == 1


async def test_maintenance_release_units_and_recalls(office):
    fleet = Fleet(6, on=date(2026, 3, 10))
    home_made, relabelled, two_clocks, italian, recalled, spared = fleet.captures()
    ships = [ship.model_dump(mode="json") | {"flag": "IT" if ship == italian.ship else "TW"} for ship in fleet.ships()]
    await office.load("ships", json.dumps(ships))
    await office.load("providers", (ROOT / "examples/sbm/providers.csv").read_text())
    await office.load("providers", "name,makes,approved_until\nBackyard,Other Make,2030-01-01\n")

    def seen(beacon, day, **label):
        dates = {"last_maintenance": "2022-01-15", "battery_expiry": "2032-01", "next_maintenance": None}
        label = beacon.data["label"] | dates | {"maintained_by": "Example Radio Services"} | label
        job = f"{day}-{beacon.hex_id}"
        return beacon.data | {"id": job, "job": job, "captured_at": f"{day}T09:00:00Z", "label": label}

    await office.test(
        seen(home_made, "2025-03-10"),
        seen(
            home_made, "2026-03-10", maintained_by="Backyard", last_maintenance="2026-01-05", battery_expiry="2031-01"
        ),
        seen(relabelled, "2025-03-10", release_serial="H1", release_expiry="2025-06"),
        seen(relabelled, "2026-03-10", release_serial="H1", release_expiry="2028-02"),
        seen(two_clocks, "2026-03-10", release_expiry=None, release_made="2022-01", release_fitted="2025-06"),
        seen(italian, "2026-03-10"),
        seen(recalled, "2026-03-10", maker="GME", model="MT401", serial_number="80250722"),
        seen(spared, "2026-03-10", maker="GME", model="MT401", serial_number="80250723"),
    )
    rows = "".join(f"gme,GME,{model},50101000,80250722\n" for model in ("MT400", "MT401", "MT403"))
    await office.load("recalls", f"id,maker,model,serial_from,serial_to\n{rows}")

    assert (await office.due(hex_id=home_made.hex_id))["maintenance"] == ("2027-01-15", "ok")
    assert (await office.due(hex_id=italian.hex_id))["maintenance"] == ("2026-01-15", "overdue")
    assert (await office.due(hex_id=two_clocks.hex_id))["hydrostatic_release"] == ("2026-01-31", "overdue")
    assert (await office.due(hex_id=relabelled.hex_id))["hydrostatic_release"] == ("2025-06-30", "overdue")
    assert "H1 was marked 2025-06" in (await office.unit(relabelled.hex_id))["warnings"][0]
    assert (await office.due(hex_id=recalled.hex_id))["recall"] == ("2026-03-10", "due")
    assert "recall" not in await office.due(hex_id=spared.hex_id)
    assert await office.due(item="calibration") == {"calibration": ("2026-10-31", "ok")}

    # Done on 2026-01-20: five years end before the label's month does.
    assert await office.test(*json.loads((ROOT / "examples/sbm/maintenance.json").read_text())) == ["pass"]
    overhauled = await office.due(hex_id=HEX_A)
    assert (overhauled["maintenance"], overhauled["battery"]) == (("2031-01-20", "ok"), ("2036-01-31", "ok"))
