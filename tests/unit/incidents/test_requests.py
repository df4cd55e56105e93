from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from epirb_gateway.incidents.requests import ActionRequest, ReportRequest


@pytest.mark.parametrize(
    "details",
    [
        {"centre": "rcc", "person": "the watch officer"},
        {"center": "RCC", "name": "the watch officer", "at": ""},
        {"who": "rcc", "spoke_to": "the watch officer"},
        {"party": "MRCC", "who": "the watch officer"},
        {"contact": "example-rcc", "person": "the watch officer"},
        {"rcc": "the watch officer"},
        {"rcc": {"name": "the watch officer"}},
        {"told": [{"centre": "rcc", "person": "the watch officer"}]},
        {"informed": [{"party": "RCC", "name": "the watch officer", "time": "2026-03-10 09:05:00 UTC"}]},
        {"informed": {"rcc": "the watch officer"}},
        {"centre": "rcc", "contact_person": "the watch officer"},
        {"details": {"to": "rcc", "person": "the\nwatch officer"}},
    ],
)
def test_informed_takes_natural_names(details):
    request = ActionRequest.model_validate({"action": "informed", **details})

    assert [(each.centre, each.person) for each in request.informed] == [("rcc", "the watch officer")]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"action": "informed", "centre": "rcc"}, r"needs person \(who there was told\)"),
        ({"action": "informed", "who": "rcc"}, "needs person"),
        ({"action": "informed", "person": "the watch officer"}, r"needs centre \(rcc or mcc\)"),
        ({"action": "informed", "centre": "harbour", "person": "the watch officer"}, "'rcc' or 'mcc'"),
        ({"action": "confirm_false", "by": "the master", "nobody_in_distress": False}, "confirm_distress"),
        ({"action": "stopped", "at": "0001-01-01T00:00:00+14:00"}, "date and time"),
        ({"action": "stopped", "at": "09:05"}, "date and time such as"),
        ({"action": "confirm_false", "by": "the master", "in_distress": "Yes"}, "confirm_distress"),
        ({"action": "cancel"}, "confirm_false"),
        ({"by": "the master"}, "action: give one of acknowledge, stopped"),
        (b"action=close", "expected a JSON object"),
    ],
)
def test_a_refusal_names_what_is_missing(body, cause):
    with pytest.raises(ValidationError, match=cause):
        ActionRequest.model_validate(body)


def test_a_time_without_a_zone_is_utc_and_unknown_fields_are_kept_in_the_note():
    body = {"action": "Confirm false", "name": "the master", "stop_time": "2026-03-10 09:05", "channel": "VHF 16"}

    request = ActionRequest.model_validate(body)

    assert (request.action, request.by, request.note) == ("confirm_false", "the master", "channel: VHF 16")
    assert request.stopped_at == datetime(2026, 3, 10, 9, 5, tzinfo=UTC)


def test_json_is_read_whatever_the_content_type_called_it():
    assert ActionRequest.model_validate(b'{"action": "acknowledge"}').action == "acknowledge"


@pytest.mark.parametrize("body", [{"test": True}, {"kind": "test"}])
def test_a_report_of_a_test_must_say_whether_it_is_a_drill(body):
    with pytest.raises(ValidationError, match="drill: give true"):
        ReportRequest.model_validate({"station": "bench-1", **body})
    assert not ReportRequest.model_validate({"station": "bench-1", "drill": False, **body}).drill


@pytest.mark.parametrize("body", [{"drill": True}, {"kind": "drill"}, {"exercise": "true"}])
def test_a_drill_by_another_name_is_not_taken_for_a_real_report(body):
    assert ReportRequest.model_validate({"station": "bench-1", **body}).drill


@pytest.mark.parametrize(
    ("body", "cause"), [({}, "at least one of"), ({"hex_id": "1DO5E7CB2OFFBFF"}, "Did you mean 1D05E7CB20FFBFF")]
)
def test_an_empty_or_mistyped_report_is_refused_with_help(body, cause):
    with pytest.raises(ValidationError, match=cause):
        ReportRequest.model_validate(body)
