from datetime import UTC, datetime, timedelta

import pytest

from epirb.alarms import assess
from epirb.beacon import encode
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import Informed
from epirb.model.directory import Contact, Station
from epirb_incidents.rules.actions import RefusedError
from tests.support.incidents import (
    A_HEX_ID,
    BENCH,
    CONTACTS,
    LIVE,
    NOW,
    ROOF,
    A,
    B,
    Watch,
    annual_test,
    monitored,
)

SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)
BOTH_TOLD = [Informed(centre="rcc", person="the watch officer"), Informed(centre="mcc", person="the controller")]
TONE = {"swept_tone": True}


def everyone(kind):
    return [("rcc", kind), ("mcc", kind), ("duty", kind)]


@pytest.fixture
def watch():
    """A beacon has gone off on the bench."""
    watch = Watch()
    watch.hear(annual_test(LIVE + A))
    assert watch.told() == everyone("alert")
    return watch


def burst_now(watch, message=LIVE + A, **changes):
    watch.hear(monitored(message, watch.turn.now, **changes))


def test_six_bursts_after_remounting_make_one_incident_and_nobody_is_told_false(watch):
    for _ in range(5):
        watch.wait(50 * SECOND)
        burst_now(watch)

    assert (len(watch.cases), watch.incident.bursts, watch.incident.stations) == (1, 6, ["bench-1", "roof"])
    assert watch.told() == []
    for notice in watch.notices:
        assert not any(word in (notice.subject + notice.text).lower() for word in ("false", "cancel"))


def test_the_first_notice_states_the_facts(watch):
    text = watch.latest_to("rcc").text

    for fact in (A_HEX_ID, "232999001", "50.80000, -1.28000", "2026-03-10 09:02:11 UTC", "+44 1632 960010"):
        assert fact in text
    assert "was on our bench" in text
    assert "real distress" not in text


def test_a_discarded_beacon_that_nobody_knows_opens_an_incident_and_may_be_in_real_distress():
    watch = Watch()

    burst_now(watch, LIVE + B)

    assert watch.told() == everyone("alert")
    for fact in ("is unknown and may be in real distress", "this is our receiver, not the beacon"):
        assert fact in watch.latest_to("rcc").text


@pytest.mark.parametrize("year", [2006, 2031])
def test_a_burst_from_a_clock_that_rolled_over_is_not_dismissed_and_both_times_are_given(year):
    watch = Watch()

    watch.hear(monitored(at=datetime(year, 7, 25, tzinfo=UTC)))

    assert (watch.told(), watch.incident.first_burst_at) == (everyone("alert"), NOW)
    assert f"it said {year}-07-25 00:00:00 UTC. Received 2026-03-10 09:02:11 UTC" in watch.latest_to("rcc").text


def test_a_capture_that_comes_days_late_keeps_its_time():
    watch = Watch()

    watch.hear(monitored(at=NOW - timedelta(days=3)))

    assert (watch.told(), watch.incident.first_burst_at) == (everyone("alert"), NOW - timedelta(days=3))


def test_the_cancellation_needs_a_stop_and_a_named_person(watch):
    with pytest.raises(RefusedError, match="stopped"):
        watch.act("confirm_false")
    watch.wait(MINUTE)
    watch.act("stopped")
    with pytest.raises(RefusedError, match="name of the person"):
        watch.act("confirm_false", by=None)
    assert watch.told() == []

    watch.act("confirm_false", cause="mounting_failure")
    watch.act("confirm_false")

    assert watch.told() == everyone("cancellation")
    text = watch.latest_to("mcc").text
    for fact in ("Stopped: 2026-03-10 09:03:11 UTC", "Cause: mounting_failure", "the duty officer has confirmed"):
        assert fact in text


def test_a_real_distress_has_its_own_notice_and_all_staff_hear_of_it(watch):
    watch.act("confirm_distress")

    assert watch.told() == [*everyone("distress"), ("manager", "distress")]
    assert watch.incident.state == "confirmed_distress"


def test_an_incident_closes_only_when_both_centres_and_the_outcome_are_recorded(watch):
    watch.act("informed", informed=BOTH_TOLD[:1])
    with pytest.raises(RefusedError, match=r"records who at the MCC was told.* and the outcome"):
        watch.act("close", note="done")
    watch.act("informed", informed=BOTH_TOLD[1:])
    watch.act("confirm_false", stopped_at=NOW)
    watch.act("close")
    watch.told()

    watch.wait(60 * MINUTE)

    assert (watch.incident.state, watch.incident.actions, watch.told()) == ("closed", [], [])
    with pytest.raises(RefusedError, match="was closed"):
        watch.act("confirm_distress")


def test_a_time_in_the_future_is_refused(watch):
    with pytest.raises(RefusedError, match="future"):
        watch.act("stopped", at=NOW + 60 * MINUTE)


def test_a_burst_after_the_stop_reopens_and_withdraws_the_cancellation(watch):
    watch.act("confirm_false", stopped_at=NOW)
    watch.act("informed", informed=BOTH_TOLD)
    before = list(watch.incident.timeline)
    watch.told()
    watch.wait(MINUTE)

    burst_now(watch)

    incident = watch.incident
    assert watch.told() == everyone("reopened")
    assert (len(watch.cases), incident.state, incident.outcome, incident.rcc_informed_at) == (1, "open", None, None)
    assert incident.timeline[: len(before)] == before
    assert "cancellation is WITHDRAWN" in watch.latest_to("rcc").text


def test_a_stop_that_a_later_burst_belies_is_refused(watch):
    watch.wait(3 * MINUTE)
    burst_now(watch)

    for action in ("stopped", "confirm_false"):
        with pytest.raises(RefusedError, match="heard at 2026-03-10 09:05:11 UTC, after that stop"):
            watch.act(action, stopped_at=NOW + MINUTE)
    watch.act("stopped", at=NOW.replace(minute=5, second=0))

    assert (watch.incident.state, watch.told()) == ("stopped", [])


def test_a_fast_clock_does_not_bar_the_stop():
    watch = Watch()
    watch.hear(monitored(at=NOW + 8 * MINUTE))
    watch.wait(SECOND)

    watch.act("stopped", at=watch.turn.now, sent_at=watch.turn.now)

    assert watch.incident.state == "stopped"


def test_a_late_record_of_a_burst_before_the_stop_does_not_reopen(watch):
    watch.wait(3 * MINUTE)
    watch.act("stopped")

    watch.hear(annual_test(LIVE + A, captured_at=(NOW + MINUTE).isoformat()))

    assert (watch.incident.state, watch.incident.bursts, watch.told()) == ("stopped", 2, [])


@pytest.mark.parametrize(
    ("first", "second"),
    [(-60, -57), (0, 0), (0, -57), (0, -1024 * 7 * 24 * 60)],
    ids=["slow", "stuck", "set back", "rolled over"],
)
def test_a_bad_clock_cannot_hide_a_burst_after_the_stop(first, second):
    watch = Watch()
    watch.hear(monitored(at=NOW + first * MINUTE))
    watch.wait(2 * MINUTE)
    watch.act("stopped")
    watch.wait(MINUTE)

    watch.hear(monitored(at=NOW + second * MINUTE, id="next"))

    assert watch.incident.state == "open"


def test_a_burst_after_closing_opens_a_new_incident(watch):
    watch.act("confirm_false", stopped_at=NOW)
    watch.act("informed", informed=BOTH_TOLD)
    watch.act("close")
    watch.told()
    watch.wait(MINUTE)

    burst_now(watch)

    assert ([case.incident.state for case in watch.cases], watch.told()) == (["closed", "open"], everyone("alert"))


def test_a_burst_of_unknown_mode_after_the_stop_warns_only_staff(watch):
    watch.act("confirm_false", stopped_at=NOW)
    watch.told()
    watch.wait(MINUTE)

    burst_now(watch, A)

    assert (watch.incident.state, watch.told()) == ("confirmed_false", [("duty", "update"), ("manager", "update")])


def test_an_unknown_mode_reaches_only_staff_until_a_live_burst_follows():
    watch = Watch()
    burst_now(watch, A)
    assert watch.told() == [("duty", "alert")]

    burst_now(watch)

    assert (len(watch.cases), watch.told()) == (1, everyone("alert"))


def test_a_closed_staff_only_incident_never_swallows_a_live_burst():
    watch = Watch()
    burst_now(watch, A)
    watch.wait(2 * MINUTE)
    watch.act("stopped")
    watch.act("close")
    watch.told()

    watch.hear(monitored(at=NOW + MINUTE))

    assert (len(watch.cases), watch.told()) == (2, everyone("alert"))


def test_a_second_generation_cancellation_is_recorded_but_calls_nothing_false():
    coding = {"country_code": 232, "tac": 10001, "serial_number": 5, "mmsi": "232999001", "mode": "normal"}
    watch = Watch()
    watch.hear(monitored(signal_406={"message": encode("second_generation", **coding), "mode": "normal"}))
    watch.told()

    for _ in range(10):
        watch.wait(10 * SECOND)
        burst_now(watch, encode("second_generation", cancellation=True, **coding))

    incident = watch.incident
    assert (len(watch.cases), incident.state, incident.bursts, watch.told()) == (1, "open", 1, [])
    assert [entry.kind for entry in incident.timeline].count("beacon_cancellation") == 1


def test_a_homing_tone_takes_its_name_from_the_burst_that_follows():
    watch = Watch()
    burst_now(watch, None, signal_121_5=TONE)
    watch.told()
    watch.wait(50 * SECOND)

    burst_now(watch)
    burst_now(watch, None, signal_121_5=TONE)

    assert (len(watch.cases), watch.incident.hex_id, watch.told()) == (1, A_HEX_ID, everyone("update"))


def test_other_beacons_and_unreadable_frames_are_never_merged_into_a_known_one():
    watch = Watch()

    for message in (LIVE + A, LIVE + B, LIVE + "00", LIVE + "11"):
        burst_now(watch, message)
    watch.wait(3 * MINUTE)
    burst_now(watch, None, signal_121_5=TONE)

    assert [case.incident.bursts for case in watch.cases] == [1, 1, 2, 1]


def test_a_second_station_brings_its_own_centre():
    other = Contact(id="north", kind="rcc", email="north@example.org")
    watch = Watch([BENCH, ROOF.model_copy(update={"rcc": "north"})], [*CONTACTS, other])
    watch.hear(annual_test(LIVE + A))
    watch.told()

    burst_now(watch)

    assert watch.told() == [("north", "alert")]


def test_staff_are_escalated_in_steps_until_someone_acknowledges(watch):
    watch.wait(5 * MINUTE - SECOND)
    assert watch.told() == []
    watch.wait(SECOND)
    assert watch.told() == [("manager", "escalation")]
    watch.wait(5 * MINUTE)
    assert watch.told() == [("duty", "escalation"), ("manager", "escalation")]

    watch.act("acknowledge")

    assert watch.incident.next_escalation_at is None


def test_staff_are_reminded_until_the_rcc_is_recorded_as_told(watch):
    watch.act("acknowledge")
    watch.receipt("rcc", "sent")
    for _ in range(2):
        watch.wait(15 * MINUTE)
        assert watch.told() == [("duty", "reminder")]

    watch.act("informed", informed=BOTH_TOLD[:1])
    watch.wait(15 * MINUTE)

    assert watch.told() == []


def test_queued_sent_and_acknowledged_are_separate_facts(watch):
    watch.receipt("rcc", "sent")
    watch.receipt("rcc", "queued")
    watch.act("informed", informed=BOTH_TOLD[1:])

    rcc, mcc, _ = watch.incident.notices
    assert [(rcc.state, rcc.acknowledged_at), (mcc.state, mcc.acknowledged_at)] == [("sent", None), ("queued", NOW)]


def test_a_failed_notice_to_a_centre_alarms_all_staff_once_and_shows_no_address(watch):
    for _ in range(2):
        watch.receipt("rcc", "failed", "550 <rcc@example.org> unknown, see https://example.org/hook/s3cret")

    assert watch.told() == [("duty", "not_delivered"), ("manager", "not_delivered")]
    assert "example.org" not in watch.incident.model_dump_json()


def test_a_notice_that_is_held_up_shows_on_the_call_sheet_until_it_goes(watch):
    watch.receipt("rcc", "queued", "No mail server is set.")
    assert watch.incident.call_sheet.warnings == [
        "The notice to rcc by email has NOT been sent. No mail server is set."
    ]
    assert watch.incident.timeline[-1].kind == "delayed"

    watch.receipt("rcc", "sent")

    assert (watch.incident.call_sheet.warnings, watch.told()) == ([], [])


def test_the_first_160_characters_to_staff_hold_the_beacon_and_the_number(watch):
    notice = watch.latest_to("duty")
    sms = f"{notice.subject}\r\n{notice.text}"[:160]

    assert (A_HEX_ID in sms, "+44 1632 960020" in sms) == (True, True)


def test_a_failed_notice_to_staff_calls_on_the_next_at_once(watch):
    watch.receipt("duty", "failed")

    assert watch.told() == [("manager", "alert")]


def test_no_contact_is_an_alarm_and_the_notices_go_when_there_is_one():
    watch = Watch(stations=[])
    burst_now(watch)
    assert watch.told() == [("duty", "no_contact"), ("manager", "no_contact")]
    assert "rcc, +44 1632 960020" in watch.latest_to("duty").text

    watch.turn.stations = {"roof": ROOF}
    watch.settle()

    assert watch.told() == [("rcc", "alert"), ("mcc", "alert")]
    assert [each.state for each in watch.turn.events if isinstance(each, ComplianceAlert)] == ["open", "resolved"]


def test_a_drill_is_marked_throughout_reaches_only_staff_and_swallows_no_real_burst():
    watch = Watch([Station(**BENCH.model_dump() | {"staff": ["duty", "rcc"]}), ROOF])
    watch.take(assess(annual_test(LIVE + A)).model_copy(update={"drill": True}))
    watch.wait(5 * MINUTE)
    watch.act("confirm_distress")
    watch.act("confirm_false", stopped_at=NOW)

    assert watch.told() == [("duty", "alert"), ("duty", "distress"), ("duty", "cancellation")]
    assert all(each.subject.startswith("DRILL") and each.text.startswith("DRILL") for each in watch.notices)
    assert {call.kind for call in watch.incident.call_sheet.calls} == {"staff"}
    burst_now(watch)
    assert (len(watch.cases), watch.told()) == (2, everyone("alert"))


def test_a_beacon_that_sends_for_days_keeps_its_event_small(watch):
    for _ in range(400):
        watch.wait(15 * MINUTE)
        burst_now(watch)

    assert watch.incident.bursts == 401
    assert len(watch.incident.model_dump_json()) < 60_000
    assert [each.contact for each in watch.incident.notices[:2]] == ["rcc", "mcc"]
