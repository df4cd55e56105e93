"""The incidents service on a real database and bus."""

import asyncio
import json
from datetime import timedelta
from functools import partial

from epirb.events.captures import CaptureSubmitted, HistoryCaptureSubmitted, LiveCaptureSubmitted
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import ActOnIncident, Incident
from epirb.events.notices import UrgentNotice
from epirb.events.operations import DeadLetter
from epirb.events.records import ContactsChanged, RegistrationsChanged, ShipsChanged, StationsChanged
from epirb.events.stations import StationHeartbeat
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb_incidents.service import create_service
from tests.support.deployment import MovableClock, eventually
from tests.support.incidents import (
    A_HEX_ID,
    B_HEX_ID,
    BENCH,
    CONTACTS,
    LIVE,
    NOW,
    ROOF,
    SELF_TEST,
    SERIAL,
    SERIAL_HEX_ID,
    A,
    B,
    annual_test,
    monitored,
)


def changed(event, *records, version=1, removed=()):
    return event(version=version, source="test", imported_at=NOW, records=records, removed=removed)


DIRECTORY = (changed(ContactsChanged, *CONTACTS), changed(StationsChanged, BENCH, ROOF))


async def started(deploy, *records, **options):
    system = await deploy(create_service(), clock=MovableClock(NOW), **options)
    await system.publish(*records)
    await system.settle()
    return system


def told(system):
    return sorted((each.facts.get("contact"), each.facts["kind"]) for each in system.seen(UrgentNotice))


def latest(system):
    return {each.id: each for each in sorted(system.seen(Incident), key=lambda each: each.version)}.values()


async def advance(system, **time):
    system.clock.advance(timedelta(**time))
    for worker in ("timers", "monitors"):
        system.contexts["incidents"].wake(worker)


async def test_two_replicas_count_each_burst_once_and_escalate_once(deploy):
    system = await started(deploy, *DIRECTORY, bus="kafka")
    await system.start("incidents", replica=1)
    bursts = [monitored(at=NOW + timedelta(seconds=index), id="one id for all") for index in range(6)]

    await asyncio.gather(
        system.publish(*map(CaptureSubmitted.model_validate, bursts)),
        system.publish(*(LiveCaptureSubmitted(**each) for each in reversed(bursts))),
        system.publish_raw(CaptureSubmitted.TOPIC, *bursts),
    )
    await system.settle()
    await advance(system, minutes=5)
    incident = await system.expect(Incident, lambda each: each.notices[-1].kind == "escalation")
    await system.publish(ActOnIncident(subject=incident.id, actor="pager", action="acknowledge"))
    await system.expect(Incident, lambda each: each.state == "acknowledged")
    await advance(system, minutes=10)
    await system.expect(Incident, lambda each: each.notices[-1].kind == "reminder")
    await system.settle()

    assert [each.bursts for each in latest(system)] == [6]
    assert told(system) == [
        ("duty", "alert"),
        ("duty", "reminder"),
        ("manager", "escalation"),
        ("manager", "reminder"),
        ("mcc", "alert"),
        ("rcc", "alert"),
    ]


async def test_a_burst_overtakes_self_tests_that_the_lane_is_stuck_in_and_still_counts_once(deploy):
    system = await started(deploy, *DIRECTORY, bus="kafka")
    pool = system.contexts["incidents"].pool

    async def alerted():
        # The lookout starts at the topic's end, and nothing shows when it has got there.
        await system.publish_raw(CaptureSubmitted.TOPIC, annual_test(), monitored(LIVE + B))
        await asyncio.sleep(0.3)
        return told(system)

    async with pool.acquire() as db, db.transaction():
        await db.execute("LOCK TABLE bench IN EXCLUSIVE MODE")
        await eventually(alerted)
    await system.settle()

    assert [each.bursts for each in latest(system)] == [1]
    assert told(system) == [("duty", "alert"), ("mcc", "alert"), ("rcc", "alert")]


async def test_a_ship_whose_record_comes_after_the_burst_is_named_in_an_update(deploy):
    system = await started(deploy, *DIRECTORY)
    await system.publish_raw(CaptureSubmitted.TOPIC, monitored())
    await system.settle()

    for version, mmsi in enumerate(("232999002", "232999001", "232999001"), 1):
        await system.publish(changed(ShipsChanged, Ship(name=f"SHIP {mmsi}", mmsi=mmsi), version=version))
        await system.settle()

    to_rcc = [each.facts for each in system.seen(UrgentNotice) if each.facts["to"] == "rcc"]
    assert [(each["kind"], each["ship"]["name"]) for each in to_rcc] == [("alert", None), ("update", "SHIP 232999001")]


async def test_a_cancellation_that_waited_for_the_bus_does_not_go_over_a_later_burst(deploy):
    system = await started(deploy, *DIRECTORY)
    await system.publish_raw(CaptureSubmitted.TOPIC, monitored())
    incident = await system.expect(Incident)
    asked_at = NOW + timedelta(seconds=30)
    await advance(system, minutes=2)

    await system.publish_raw(CaptureSubmitted.TOPIC, monitored(at=NOW + timedelta(seconds=50)))
    await system.settle()
    step = partial(ActOnIncident, subject=incident.id, actor="token", by="the surveyor", sent_at=asked_at)
    await system.publish(step(action="stopped"), step(action="confirm_false"))
    await system.settle()

    assert [(each.state, each.outcome) for each in latest(system)] == [("open", None)]
    assert [kind for contact, kind in told(system) if contact == "rcc"] == ["alert"]
    assert "`confirm_false`, asked for at 2026-03-10 09:02:41 UTC, was NOT" in system.seen(UrgentNotice)[-1].text


async def test_damaged_records_open_incidents_and_none_becomes_a_dead_letter(deploy):
    system = await started(deploy, *DIRECTORY)
    whole = json.dumps(monitored(LIVE + B))

    await system.publish_raw(HistoryCaptureSubmitted.TOPIC, monitored(LIVE + SERIAL))
    await system.publish_raw(
        CaptureSubmitted.TOPIC,
        *(b"", b"\xff\x00", b"null", [1, {}], annual_test(station="\ud800\0", label={"ais_id": "\0"})),
        monitored(station="ro\0of", id="\ud800", captured_at="9999-12-31T23:59:59-12:00", position=1e400),
        monitored(position={"latitude": 1, "longitude": 2, "datum": "\ud800"}),
        whole[:-2].encode(),
    )
    await system.settle()

    assert sorted(each.hex_id for each in latest(system)) == [A_HEX_ID, B_HEX_ID]
    assert (system.seen(DeadLetter), told(system).count(("rcc", "alert"))) == ([], 2)
    assert sum(each.bursts for each in latest(system)) == 3


async def test_a_screened_test_raises_nothing_until_the_monitor_outside_hears_it(deploy):
    ship = Ship(name="EXAMPLE AUK", mmsi="232999002", call_sign="MZZZ2")
    registration = Registration(hex_id=SERIAL_HEX_ID, mmsi=ship.mmsi, owner="Example Owner", emergency_phone="960001")
    system = await started(deploy, *DIRECTORY, changed(ShipsChanged, ship), changed(RegistrationsChanged, registration))
    await system.publish_raw(CaptureSubmitted.TOPIC, annual_test(LIVE + SERIAL, screened=True))
    await system.settle()
    assert system.seen(Incident) == []

    await system.publish_raw(CaptureSubmitted.TOPIC, monitored(LIVE + SERIAL))
    notice = await system.expect(UrgentNotice, lambda each: each.facts["to"] == "rcc")

    for fact in ("was on our bench at bench-1", "EXAMPLE AUK", "232999002", "MZZZ2"):
        assert fact in notice.text
    await system.expect(Incident)
    assert not any(b"Owner" in each or b"example.org" in each for each in system.records[Incident.TOPIC])


async def test_only_a_recent_test_makes_a_beacon_ours_whichever_arrives_first(deploy):
    system = await started(deploy, *DIRECTORY)

    await system.publish_raw(
        CaptureSubmitted.TOPIC, annual_test(SELF_TEST + B, captured_at="2026-03-01T09:00:00Z"), monitored(LIVE + B)
    )
    await system.publish_raw(CaptureSubmitted.TOPIC, monitored(LIVE + A))
    await system.settle()
    assert [each.bench for each in latest(system)] == [None, None]
    await system.publish_raw(CaptureSubmitted.TOPIC, annual_test())
    await system.settle()

    assert {each.hex_id: bool(each.bench) for each in latest(system)} == {A_HEX_ID: True, B_HEX_ID: False}
    assert [contact for contact, kind in told(system) if kind == "update"] == ["duty", "manager"]


async def test_a_tone_and_a_nameless_ais_message_join_the_beacon_that_they_belong_to(deploy):
    system = await started(deploy, *DIRECTORY)
    tested = annual_test(label={"hex_id": A_HEX_ID, "ais_id": "974991234"})
    tone = monitored(None, signal_121_5={"swept_tone": True})
    ais = monitored(None, station="bench-1", ais={"user_id": "974991234", "text": "EPIRB ACTIVE"})

    for capture in (tested, monitored(), tone, ais):
        await system.publish_raw(CaptureSubmitted.TOPIC, capture)
        await system.settle()

    assert [each.signals for each in latest(system)] == [["406", "121.5", "ais"]]


async def test_an_undated_record_is_a_repeat_only_until_the_next_burst_is_due(deploy):
    system = await started(deploy, *DIRECTORY)

    for wait in (0, 1, 48):
        await advance(system, seconds=wait)
        await system.publish_raw(CaptureSubmitted.TOPIC, (LIVE + A).encode())
        await system.settle()

    assert [each.bursts for each in latest(system)] == [2]


async def test_notices_go_when_the_station_and_its_contacts_arrive_after_the_burst(deploy):
    system = await started(deploy)
    await system.publish_raw(CaptureSubmitted.TOPIC, annual_test(LIVE + A))
    await system.expect(ComplianceAlert, lambda each: each.kind == "no_contact" and each.hex_id == A_HEX_ID)

    await system.publish(DIRECTORY[1])
    await system.expect(ComplianceAlert, lambda each: each.station == "roof" and each.state == "open")
    await system.publish(DIRECTORY[0], changed(ContactsChanged, version=0, removed=CONTACTS))
    await system.settle()

    assert told(system) == [("duty", "alert"), ("mcc", "alert"), ("rcc", "alert")]
    assert set({each.id: each.state for each in system.seen(ComplianceAlert)}.values()) == {"resolved"}


async def test_a_silent_monitor_raises_one_alert_that_its_return_resolves(deploy):
    system = await started(deploy, *DIRECTORY)
    beat = StationHeartbeat(station="roof", sent_at=NOW, monitor=True)
    await system.publish(beat, StationHeartbeat(station="bench-1", sent_at=NOW))
    await system.settle()

    await advance(system, minutes=6)
    await system.expect(ComplianceAlert)
    await system.publish(beat)
    await system.settle()

    alerts = [(each.kind, each.station, each.state) for each in system.seen(ComplianceAlert)]
    assert alerts == [("silent_station", "roof", "open"), ("silent_station", "roof", "resolved")]
    assert [each.address for each in system.seen(UrgentNotice)] == ["duty@example.org", "manager@example.org"]
