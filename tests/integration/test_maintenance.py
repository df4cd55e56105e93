"""The maintenance service alone, fed as the other services would feed it."""

import random
from datetime import timedelta

from epirb.events.commands import CommandResult
from epirb.events.maintenance import MaintenanceAlert, ProviderSchedule, Unit, UnitCommand
from epirb.events.notices import Notice
from epirb.events.records import BeaconsChanged, ProvidersChanged, RecallsChanged, RegistrationsChanged, ShipsChanged
from epirb.model.fleet import FleetBeacon, Recall
from epirb.model.providers import Provider
from epirb.model.registrations import Registration
from epirb.runtime.runner import running
from epirb_maintenance.service import create_service
from epirb_maintenance.settings import MaintenanceSettings
from tests.support.deployment import MovableClock
from tests.support.maintenance import (
    AUK,
    HEX_A,
    HEX_A15,
    HEX_B,
    NO_SERIAL,
    PETREL,
    a_ship,
    an_inspection,
    at_rest,
    changed,
    dates_of,
    noon,
)


def maintenance(**settings):
    return create_service(MaintenanceSettings(**{"reminder_check_s": 0.05, "digest_settle_s": 0} | settings))


def stages(system, item):
    return [
        each.stage if each.state == "open" else each.state
        for each in system.seen(MaintenanceAlert)
        if each.item == item
    ]


async def test_records_in_any_order_give_the_same_units(deploy):
    reflagged = a_ship(mmsi="538999001", flag="MH", valid_from="2026-02-01")
    events = [
        an_inspection("2024-03-10", label=NO_SERIAL | {"battery_expiry": "2025-01"}),
        an_inspection("2025-03-10", label={"release_serial": "H1", "release_expiry": "2025-06"}),
        an_inspection("2026-01-20", label=NO_SERIAL),
        an_inspection("2026-01-20", label=NO_SERIAL, version=2, verdict="incomplete"),
        an_inspection(id="auk", hex_id=HEX_B, ship=AUK, label={"serial_number": "EX2", "release_serial": "H1"}),
        an_inspection(id="capsule", hex_id=HEX_A15, label=NO_SERIAL),
        changed(ShipsChanged, PETREL, AUK),
        changed(ShipsChanged, reflagged, version=2, earlier=[PETREL]),
        changed(BeaconsChanged, FleetBeacon(maker="Example EX-1", serial_number="EX000123", hex_id=HEX_A)),
        changed(RegistrationsChanged, Registration(hex_id=HEX_B, expires_on="2026-01-01")),
        changed(RegistrationsChanged, Registration(hex_id=HEX_B, expires_on="2028-01-01"), version=2),
        changed(RecallsChanged, Recall(id="r1", models=["EX-1"], serial_from="EX100")),
    ]
    results = []
    for order in (events, events[::-1], random.Random(1).sample(events, len(events))):
        system = await deploy(maintenance(), clock=MovableClock(noon("2026-03-10")))
        for event in order:
            await system.publish(event)
            await system.settle()
        results.append({name: unit.model_dump(exclude={"version"}) for name, unit in (await at_rest(system)).items()})
    units = await at_rest(system)

    assert results[0] == results[1] == results[2]
    assert units.keys() == {"EX000123", "EX2", HEX_A15}
    assert dates_of(units["EX000123"].due) == {
        "annual_test": "2026-07-15",
        "maintenance": "2028-02-10",
        "battery": "2031-06-30",
        "hydrostatic_release": "2027-08-31",
        "recode": "2026-02-01",
        "recall": "2026-03-10",
    }
    assert dates_of(units[HEX_A15].due)["annual_test"] == "2027-07-15"
    assert (
        dates_of(units["EX2"].due).items()
        >= {"registration": "2028-01-01", "hydrostatic_release": "2025-06-30"}.items()
    )


async def test_two_replicas_remind_once_and_after_downtime_send_only_the_current_stage(deploy):
    system = await deploy(maintenance(), bus="kafka", clock=MovableClock(noon("2026-01-10")))
    await system.start("maintenance", replica=1)
    await system.publish(changed(ShipsChanged, PETREL))
    await system.settle()
    beacons = ((HEX_A, "EX1"), (HEX_A15, "EX2"))
    await system.publish(*(an_inspection("2025-03-10", id=s, hex_id=h, label={"serial_number": s}) for h, s in beacons))
    await at_rest(system)

    system.clock.advance(timedelta(days=5))
    first = await system.expect(Notice)
    for replica in (0, 1):
        await system.stop("maintenance", replica)
    system.clock.advance(noon("2026-07-10") - system.clock())
    await system.start("maintenance")
    second = await system.expect(Notice, lambda notice: notice.id != first.id)
    await system.publish(an_inspection("2026-07-10", label={"serial_number": "EX1"}))
    await at_rest(system)

    assert sorted(stages(system, "annual_test")) == ["7_days", "7_days", "resolved", "window_open", "window_open"]
    assert system.seen(Notice) == [first, second]
    assert (first.address, first.subject) == ("fleet@example.org", "EPIRB maintenance: 2 coming due")
    assert HEX_A in first.text and HEX_A15 in first.text
    assert not any(b"example.org" in record for record in system.records[MaintenanceAlert.TOPIC])


async def test_each_address_of_a_ship_gets_one_digest_a_day_even_if_it_was_corrected_late(deploy):
    system = await deploy(maintenance(digest_hour=13), clock=MovableClock(noon("2026-03-10")))
    expired = {"release_expiry": "2026-01"}
    await system.publish(changed(ShipsChanged, a_ship(email="ask the agent"), AUK))
    await system.settle()
    await system.publish(an_inspection(label=expired))
    assert "is not an address" in (await at_rest(system))["EX000123"].warnings[0]
    await system.publish(
        changed(ShipsChanged, a_ship(email="Master <master@example.org>; FLEET@example.org"), version=2),
        an_inspection(id="auk", ship=AUK, hex_id=HEX_B, label=expired | {"serial_number": "EX2"}),
    )
    await at_rest(system)

    system.clock.advance(timedelta(hours=1))
    await system.expect(Notice)
    await system.publish(an_inspection(id="capsule", hex_id=HEX_A15, label=expired | {"serial_number": "EX3"}))
    await at_rest(system)
    system.clock.advance(timedelta(days=1))
    await system.expect(Notice, lambda notice: notice.facts["day"] == "2026-03-11")
    await at_rest(system)

    assert sorted((each.facts["day"], each.address, each.facts["total"]) for each in system.seen(Notice)) == [
        ("2026-03-10", "fleet@example.org", 2),
        ("2026-03-10", "master@example.org", 1),
        ("2026-03-11", "fleet@example.org", 1),
        ("2026-03-11", "master@example.org", 1),
    ]


async def test_a_pass_that_turns_to_a_fail_is_withdrawn_and_a_repeated_test_publishes_nothing(deploy):
    system = await deploy(maintenance(), clock=MovableClock(noon("2026-03-10")))
    await system.publish(changed(ShipsChanged, PETREL))
    await system.settle()

    for step in (
        an_inspection("2025-03-10"),
        an_inspection(),
        an_inspection(version=2, verdict="fail"),
        an_inspection(),
    ):
        await system.publish(step)
        unit = (await at_rest(system))["EX000123"]
    await system.publish(an_inspection(version=3, verdict="fail"), an_inspection(id="a", verdict="fail"))

    assert dates_of(unit.due)["annual_test"] == "2026-07-15"
    assert stages(system, "annual_test") == ["window_open", "resolved", "window_open"]
    assert (await at_rest(system))["EX000123"].version == unit.version == 3


async def test_old_tests_remind_only_of_what_is_still_due_once_they_are_all_in(deploy):
    system = await deploy(
        maintenance(digest_fallback_email="office@example.org"), clock=MovableClock(noon("2026-03-10"))
    )
    for year in (2023, 2024, 2025, 2026):
        label = {"release_expiry": f"{min(year, 2025) + 1}-01"}
        await system.publish(an_inspection(f"{year}-03-01", history=True, label=label, ship=None))
        await at_rest(system)
    during_the_load = system.seen(MaintenanceAlert)

    system.clock.advance(timedelta(hours=25))
    notice = await system.expect(Notice)
    await system.publish(
        changed(ProvidersChanged, Provider(name="Shop", instrument="T1", calibrated_until="2026-03-15"))
    )
    await at_rest(system)

    assert during_the_load == []
    assert [(each.item, each.stage) for each in system.seen(MaintenanceAlert)] == [
        ("hydrostatic_release", "overdue"),
        ("calibration", "7_days"),
    ]
    assert (system.seen(Notice), notice.address) == ([notice], "office@example.org")
    assert dates_of(system.seen(ProviderSchedule)[0].due) == {"calibration": "2026-03-15"}


async def test_a_unit_known_by_hex_id_brings_its_actions_and_reminders_along_and_is_later_exchanged(deploy):
    system = await deploy(maintenance(), clock=MovableClock(noon("2026-03-10")))
    await system.publish(an_inspection("2026-01-20", label=NO_SERIAL | {"release_expiry": "2026-01"}))
    nameless = (await at_rest(system))[HEX_A]
    await system.publish(UnitCommand(subject=nameless.id, actor="office", action="set_dates", installed_on="2020-01"))
    assert (await system.expect(CommandResult)).error is None

    await system.publish(an_inspection("2026-02-01", label={"release_expiry": "2026-01"}))
    joined = await at_rest(system)
    reminded = stages(system, "hydrostatic_release")
    exchange = {"purpose": "maintenance", "workshop": {"replaces_serial_number": "EX000123"}}
    await system.publish(an_inspection(label={"serial_number": "EX2"}, **exchange))
    units = await at_rest(system)

    assert (list(joined), reminded) == (["EX000123"], ["overdue"])
    assert "set_dates" in [each.kind for each in joined["EX000123"].history]
    assert (await system.expect(Unit, lambda unit: unit.state == "merged")).merged_into == joined["EX000123"].id
    assert (units["EX000123"].state, list(dates_of(units["EX000123"].due))) == ("retiring", ["battery_removal"])
    assert (units["EX2"].state, dates_of(units["EX2"].due)["maintenance"]) == ("in_service", "2031-03-10")


async def test_a_changed_flag_profile_moves_the_dates_of_units_already_known(deploy, tmp_path):
    system = await deploy(maintenance(), clock=MovableClock(noon("2026-03-10")))
    await system.publish(changed(ShipsChanged, PETREL), an_inspection())
    await at_rest(system)
    (tmp_path / "flags.toml").write_text("[GB]\nmaintenance_months = 48")

    await system.stop("maintenance")
    async with running(maintenance(flag_profiles=tmp_path / "flags.toml"), system.settings, system.bus, system.clock):
        unit = await system.expect(Unit, lambda unit: "operator" in unit.due[1].rule)

    assert dates_of(unit.due)["maintenance"] == "2027-02-10"
