import json
import sqlite3
import threading

import pytest

from epirb.readers import ReadOptions
from epirb.station import streams
from tests.support.readers import BITS, EXAMPLES
from tests.support.station import HEX_ID, LIVE, SELF_TEST, WTE_SELF_TEST, until


class Bench:
    def __init__(self, refusals=0):
        self.outgoing, self.rejections, self.alarms, self.troubles, self.refusals = [], [], [], [], refusals

    def take(self, readings):
        self.alarms += [alarm.hex_id for _, alarm in readings.alarms]
        if self.refusals:
            self.refusals -= 1
            raise sqlite3.OperationalError("database or disk is full")
        self.outgoing += readings.outgoing
        self.rejections += readings.rejections

    def trouble(self, part, cause):
        self.troubles.append(cause)

    @property
    def evidence(self):
        return [json.loads(each.body) for each in self.outgoing if not each.damaged]


def read(*chunks, bench=None):
    bench = bench or Bench()
    given = [b"", *(chunk.encode() for chunk in chunks)]
    options = ReadOptions(station="bench-1", timezone="Europe/Paris")
    stream = streams.Stream("input", lambda: iter(given), options, reconnect=False)
    while stream.step(bench):
        pass
    return bench


@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_lines_are_found_however_the_bytes_come(line_end):
    bench = read(*(line_end.join([WTE_SELF_TEST, SELF_TEST, SELF_TEST])))

    assert [each["signal_406"]["message"] for each in bench.evidence] == [SELF_TEST] * 3
    assert len({each["id"] for each in bench.evidence}) == 3
    assert bench.rejections == []


def test_a_decoders_blocks_are_read_from_a_pipe_among_other_lines():
    dec406, sdrpp, jrx = ((EXAMPLES / name).read_text() for name in ("dec406.txt", "sdrpp.log", "sarsatjrx.txt"))

    bench = read(dec406 * 2, f"{WTE_SELF_TEST}\n", sdrpp, jrx.rstrip())

    messages = [each.get("signal_406", {}).get("message") for each in bench.evidence]
    assert messages == [BITS, BITS, SELF_TEST, None, "8E82F3E59032E02D8619B78C2200F1"]
    assert bench.evidence[3]["decoded"] == {"hex_id": HEX_ID, "mode": "self_test"}
    assert [each["captured_at"] for each in bench.evidence[3:]] == ["2026-03-10T09:02:11+01:00"] * 2
    assert (len({each["id"] for each in bench.evidence}), bench.rejections, bench.alarms) == (5, [], [])


@pytest.mark.parametrize(("name", "test"), [("sdrpp.log", "SELF-TEST"), ("sarsatjrx.txt", "Self-test")])
@pytest.mark.parametrize("zone", ["UTC", None])
def test_a_decoders_alert_on_an_open_connection_is_raised_at_its_last_line(name, test, zone):
    chunks = [b"", (EXAMPLES / name).read_text().replace(test, "DISTRESS ALERT").encode()]

    def connect():
        yield from chunks
        threading.Event().wait()

    bench, options = Bench(), ReadOptions(station="bench-1", timezone=zone)
    stream = streams.Stream("receiver", connect, options, settle_s=3600)

    until(lambda: stream.step(bench) and bench.alarms)

    assert (bench.alarms, len(bench.evidence)) == ([HEX_ID], 1 if zone else 0)


def test_json_lines_keep_their_own_ids_and_equal_ones_with_no_time_stay_two():
    bare = {"signal_406": {"message": SELF_TEST}}

    bench = read("".join(json.dumps(each) + "\n" for each in (bare | {"id": "mine"}, bare, bare)))

    ids = [each["id"] for each in bench.evidence]
    assert ids[0] == "mine"
    assert len(set(ids)) == 3


def test_a_broken_json_line_still_raises_its_live_burst():
    bench = read(f'{{"signal_406": {{"message": "{LIVE}", "power_dbm": \n')

    assert (bench.alarms, bench.evidence, len(bench.rejections)) == ([HEX_ID], [], 1)
    assert json.loads(bench.outgoing[0].body)["station"] == "bench-1"


def test_a_line_with_no_end_is_cut_off_at_the_limit():
    bench = read(*["x" * 100_000] * 6, f"\n{SELF_TEST}\n")

    assert len(bench.evidence) == len(bench.rejections) == 1


def test_what_a_full_disk_refuses_is_held_and_warned_of_once():
    bench = read(f"{LIVE}\n", f"{SELF_TEST}\n", bench=Bench(refusals=3))

    assert (len(bench.evidence), bench.alarms) == (2, [HEX_ID])


def test_the_halves_of_a_frame_around_a_lost_connection_are_no_readings(monkeypatch):
    monkeypatch.setattr(streams, "_RECONNECT_AFTER_S", 0.01)
    connections = [f"{SELF_TEST}\n{SELF_TEST[6:21]}", f"{SELF_TEST[21:]}\n{SELF_TEST}\n"]

    def connect():
        if not connections:
            raise SystemExit
        yield from (b"", connections.pop(0).encode())

    monkeypatch.setattr("threading.excepthook", lambda _: None)
    bench, stream = Bench(), streams.Stream("receiver", connect, ReadOptions(station="bench-1"))
    until(lambda: stream.step(bench) and len(bench.troubles) == 4)

    assert [each["signal_406"]["message"] for each in bench.evidence] == [SELF_TEST] * 2
    assert [each.body for each in bench.rejections] == [SELF_TEST[6:21], SELF_TEST[21:]]
    assert bench.troubles == [None, "receiver is not heard: the connection was closed"] * 2
