"""A live burst is found whatever else is wrong with its row or its file."""

import json

import pytest

from epirb.alarms import assess_all
from epirb.events.captures import LiveCaptureSubmitted
from epirb.local.child import free_port
from epirb.readers import ReadOptions, source
from epirb.readers.live import assess_captures
from epirb_cli.main import main
from tests.support.readers import BENCH, EXAMPLES, HEX_ID, LIVE, OTHER_LIVE, SELF_TEST, heard, json_lines

WRECKS = {
    "a bad field": json.dumps(heard(LIVE, captured_at="yesterday")),
    "cut short": json.dumps(heard(LIVE), indent=1)[:-4],
    "half a character": json.dumps(heard(LIVE, job="\ud800")),
    "nested too deeply": json.dumps(heard(LIVE))[:-1] + ', "x": ' + "[" * 300 + "]" * 300 + "}",
    "over the row limit": json.dumps({"note": "x" * 1_200_000} | heard(LIVE)),
    "across the row limit": json_lines(heard(), {"note": "x" * 499_985 + f" {LIVE}"}),
    "no known form": f"Log of the night\nwe heard {LIVE} at dawn\n",
    "a PDF": f"%PDF-1.7 ({LIVE})",
    "a bad cell": f"Message,Battery expiry\n{LIVE},2027.1",
    "too many cells": f"Message,Job\n{LIVE},a,b",
    "an open quote": f'Job,Message\n"a,{LIVE}',
    "an unknown column": f"Message,Again\n{SELF_TEST},{LIVE}",
    "an unknown column in groups": f"Message,Again\n{SELF_TEST},FF FE 2F {LIVE[6:]}",
    "above the header": f"{LIVE}\nMessage,Job\n{SELF_TEST},a",
    "beside a field's name": f"Job;{LIVE}\nJob;{SELF_TEST}",
    "in a row like a new header": f"Message,Job,Stage\n{SELF_TEST},a,\nJob,Station,{LIVE}",
    "in a remark on another frame": f"{SELF_TEST} # then {LIVE}",
    "a web page": f"<html><td>{LIVE}</td></html>",
    "a wrong checksum": f"MT6001042{LIVE}0000",
    "a decoded alert with a wrong checksum": "MT1001043AL1D05E7CB20FFBFF23504800N0011700W0000",
    "a time with no zone": (EXAMPLES / "sdrpp.log").read_text().replace("SELF-TEST", "DISTRESS ALERT"),
    "a stray line in a decoder's log": (EXAMPLES / "dec406.txt").read_text() + f"{LIVE}\n",
    "two lines run together": f"{SELF_TEST}{LIVE}\n",
    "two WTE lines run together": f"MT6001042{SELF_TEST}5FAAMT6001042{LIVE}5FE7",
    "two frames in a cell": f"Message,Job\n{SELF_TEST} {LIVE},a",
    "noise before it": f"{SELF_TEST}\n\x7f~MT6001042{LIVE}5FE7",
    "behind another sentence": f"{SELF_TEST}\n$GPGGA,1 {LIVE}\n",
}


def live_in(content, only_station=None, **options):
    assessed = assess_captures(content.encode(), ReadOptions.parse(options), only_station=only_station)
    return [data for each in assessed for data, _ in each.live]


@pytest.mark.parametrize("wreck", WRECKS)
def test_a_live_burst_comes_out_of_a_wreck_in_a_form_that_the_incidents_service_reads(wreck):
    (data,) = live_in(WRECKS[wreck], **BENCH)

    (alarm,) = assess_all(LiveCaptureSubmitted.model_validate(data).model_dump_json())
    assert (alarm.hex_id, alarm.station, alarm.staff_only) == (HEX_ID, "bench-1", False)


def test_a_live_burst_past_the_row_limit_is_found(monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 1)

    found = live_in(json_lines(heard(LIVE), heard(OTHER_LIVE)))

    assert [data["signal_406"]["message"] for data in found] == [LIVE, OTHER_LIVE]


@pytest.mark.parametrize("options", [{}, {"mapping": '[columns]\nX = "nonsense"'}])
def test_a_screened_test_raises_nothing_though_its_row_or_mapping_is_bad(options):
    assert live_in(f"Message,Screened,Battery expiry\n{LIVE},yes,2027.1", **BENCH | options) == []


def test_a_burst_under_another_stations_name_is_raised_as_the_senders():
    (data,) = live_in(json.dumps(heard(LIVE)), only_station="van-2")

    assert data["station"] == "van-2"


def test_submit_warns_at_the_bench_when_the_gateway_is_down(tmp_path, capsys):
    (file := tmp_path / "burst.json").write_text(json.dumps(heard(LIVE)))

    status = main(["submit", str(tmp_path / "absent"), str(file), "--url", f"http://127.0.0.1:{free_port()}"])

    said = capsys.readouterr().err
    assert (status, "LIVE BURST" in said, "NOBODY HAS BEEN TOLD" in said, HEX_ID in said) == (2, True, True, True)
