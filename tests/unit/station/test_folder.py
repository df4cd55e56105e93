import itertools
import json
import os
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epirb.model.capture import capture_id
from epirb.readers import ReadOptions, read_captures
from epirb.station import folder as watching
from epirb.station.folder import Folder
from epirb.station.spool import Spool
from tests.support.paths import ROOT, SAMPLES
from tests.support.station import HEX_ID, LIVE, SELF_TEST, WTE_LIVE, WTE_SELF_TEST

FILES = ROOT / "examples" / "files"
OPTIONS = ReadOptions(station="bench-1", timezone="Europe/Paris")
HEADER = "station,captured_at,message,screened\n"


@pytest.fixture(autouse=True)
def no_pause_between_scans(monkeypatch):
    monkeypatch.setattr(watching, "_LOOK_EVERY_S", 0)


class Bench:
    """Each `look` is a new agent on the same spool, so whatever holds here also holds across a restart."""

    def __init__(self, root):
        self.inbox = root / "inbox"
        self.inbox.mkdir()
        self.spool = Spool(root / "spool")
        self.alarms, self.troubles, self.clock = [], {}, 1_773_133_331
        self.disk_fills_after = None

    def take(self, readings):
        self.alarms += [alarm for _, alarm in readings.alarms]
        if self.disk_fills_after == 0:
            raise sqlite3.OperationalError("database or disk is full")
        self.disk_fills_after = self.disk_fills_after and self.disk_fills_after - 1
        self.spool.add(readings)

    def trouble(self, part, cause):
        self.troubles[part] = cause

    def write(self, name, text, mode="ab"):
        path = self.inbox / name
        path.parent.mkdir(exist_ok=True)
        with path.open(mode) as file:
            file.write(text.encode() if isinstance(text, str) else text)
        self.clock += 50
        os.utime(path, (self.clock, self.clock))

    def look(self, options=OPTIONS, **choices):
        """Until every writer is taken to have finished."""
        folder = Folder(self.inbox, self.spool, options, settle_s=0, once=True, **choices)
        while folder.step(self):
            pass

    def glance(self):
        """While a writer may still be at work."""
        Folder(self.inbox, self.spool, OPTIONS, settle_s=3600).step(self)

    def records(self, live=False):
        return list(self.spool.waiting(live=live, most=10_000).values())

    def captures(self, live=False):
        return [json.loads(each.body) for each in self.records(live)]

    def messages(self, live=False):
        return [each["signal_406"]["message"] for each in self.captures(live)]

    def causes(self):
        return [each.cause for each in self.spool.rejections()]


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.spool.close()


def row(minute, message=SELF_TEST, screened="no"):
    return f"bench-1,2026-03-10T09:{minute:02}:00Z,{message},{screened}\n"


def test_a_burst_file_in_a_days_folder_is_taken_at_once_with_the_time_in_its_name(bench):
    bench.write("10032026/10032026-090211.bcn", SELF_TEST)

    bench.glance()
    bench.look()

    assert [each["captured_at"] for each in bench.captures()] == ["2026-03-10T09:02:11+01:00"]


@pytest.mark.parametrize("name", ["receiver.log", "10032026-090211.bcn"])
@pytest.mark.parametrize("frame", [SELF_TEST, SELF_TEST[6:]])
def test_a_frame_cut_at_any_digit_is_no_reading_however_long_its_writer_stalls(bench, name, frame):
    for digit in frame[:-1]:
        bench.write(name, digit)
        bench.look()
        assert bench.captures() == []
        assert len(bench.causes()) == 1

    bench.write(name, frame[-1])
    bench.look()

    assert (bench.messages(), bench.causes()) == ([frame], [])


def test_a_whole_short_message_needs_no_line_end(bench):
    # The worked example of C/S T.001, annex B.
    bench.write("short.txt", "FFFED056E6804002202009655250")

    bench.glance()

    assert len(bench.captures()) == 1


def test_a_live_frame_that_is_never_finished_is_raised_once_and_is_no_evidence(bench):
    bench.write("receiver.log", f"{SELF_TEST}\n{LIVE[:30]}")
    bench.glance()
    assert bench.alarms == []

    bench.look()
    bench.spool.try_rejected_again()
    bench.look()

    assert [alarm.hex_id for alarm in bench.alarms] == [HEX_ID]
    assert [each.damaged for each in bench.records(live=True)] == [True]
    assert bench.messages() == [SELF_TEST]


def test_a_stump_left_by_a_power_cut_is_rejected(bench):
    bench.write("receiver.log", f"{SELF_TEST[:15]}\n{SELF_TEST}\n")

    bench.look()

    assert bench.messages() == [SELF_TEST]
    assert bench.causes() == ["the frame has its sync bits but is cut short"]


def test_equal_bursts_in_a_growing_log_each_keep_their_own_id_and_time(bench):
    for text in (f"{WTE_SELF_TEST}\r\n" * 2, f"{WTE_SELF_TEST}\r", f"\n{WTE_SELF_TEST}"):
        bench.write("receiver.log", text)
        bench.look()

    captures = bench.captures()
    assert len(captures) == len({each["id"] for each in captures}) == 4
    assert len({each["captured_at"] for each in captures}) == 3


GROWING = {
    "log": f"{WTE_SELF_TEST}\r\n{SELF_TEST}\n2026-03-10T09:02:11Z {SELF_TEST}\n".encode(),
    "ais": (FILES / "burst-and-ais.txt").read_bytes(),
    "csv": (HEADER + row(1) + row(2) + row(3, LIVE, screened="yes")).encode(),
    "json": (SAMPLES / "annual-test.json").read_bytes(),
    "jsonl": (json.dumps({"signal_406": {"message": SELF_TEST}}) + "\n").encode() * 3,
    "sdrpp": (FILES / "sdrpp.log").read_bytes() * 2,
    "dec406": (FILES / "dec406.txt").read_bytes() * 2,
    "sarsatjrx": (FILES / "sarsatjrx.txt").read_bytes() * 2,
    "utf16": f"{SELF_TEST}\r\n{SELF_TEST}\r\n".encode("utf-16"),
}
COUNTS = {"log": 3, "ais": 3, "csv": 3, "json": 1, "jsonl": 3, "sdrpp": 2, "dec406": 2, "sarsatjrx": 2, "utf16": 2}


@pytest.mark.parametrize("form", GROWING)
@settings(max_examples=8)
@given(cuts=st.lists(st.floats(0, 1), min_size=2, max_size=8))
def test_a_file_written_in_any_pieces_gives_what_the_whole_file_gives(tmp_path_factory, form, cuts):
    content = GROWING[form]
    pieces, whole = Bench(tmp_path_factory.mktemp("pieces")), Bench(tmp_path_factory.mktemp("whole"))
    ends = sorted({int(cut * len(content)) for cut in cuts} | {0, len(content)})

    for start, end in itertools.pairwise(ends):
        pieces.write("file", content[start:end])
        pieces.glance()
    pieces.look()
    whole.write("file", content)
    whole.look()

    def heard(bench):
        return [each | {"id": None, "captured_at": None} for each in bench.captures()]

    assert len(heard(whole)) == COUNTS[form]
    assert heard(pieces) == heard(whole)
    assert pieces.causes() == pieces.records(live=True) == []


def test_a_file_that_states_its_times_gives_the_ids_that_submit_gives(bench):
    bench.write("tests.csv", (FILES / "annual-tests.csv").read_bytes())

    bench.look()

    rows = read_captures(FILES / "annual-tests.csv", OPTIONS)
    assert [each["id"] for each in bench.captures()] == [capture_id(each.value) for each in rows]


def test_a_live_row_that_may_be_unfinished_warns_at_once_but_is_sent_only_when_it_is_whole(bench):
    bench.write("tests.csv", HEADER + row(1, LIVE)[:-4])

    bench.glance()

    assert [alarm.hex_id for alarm in bench.alarms] == [HEX_ID]
    assert bench.records(live=True) == []
    bench.look()
    assert bench.messages(live=True) == [LIVE]


def test_a_live_burst_in_an_invalid_line_is_spooled_and_the_line_kept_with_its_cause(bench):
    bench.write("receiver.log", f"{WTE_LIVE[:-4]}0000\n" * 2)

    bench.look()

    assert len({alarm.id for alarm in bench.alarms}) == 2
    assert [each.damaged for each in bench.records(live=True)] == [True, True]
    assert all("checksum" in each.cause and LIVE in each.body for each in bench.spool.rejections())


def test_a_rotated_log_is_read_on_under_its_new_name(bench):
    bench.write("receiver.log", f"{SELF_TEST}\n")
    bench.look()

    for number in (1, 2):
        bench.write("receiver.log", f"{SELF_TEST}\n")
        for old, new in [("receiver.log.1", "receiver.log.2"), ("receiver.log", "receiver.log.1")][-number:]:
            (bench.inbox / old).rename(bench.inbox / new)
        bench.write("receiver.log", f"{SELF_TEST}\n")
        bench.look()

    assert len(bench.captures()) == len({each["id"] for each in bench.captures()}) == 5


@pytest.mark.parametrize("text", [SELF_TEST, f"{SELF_TEST}\n", GROWING["dec406"][: len(GROWING["dec406"]) // 2]])
def test_a_file_overwritten_with_an_equal_burst_is_another_burst(bench, text):
    for _ in range(2):
        bench.write("last.txt", text, "wb")
        bench.look()

    assert len({each["id"] for each in bench.captures()}) == 2


def test_a_log_that_is_only_touched_gives_nothing_and_one_started_afresh_is_read_from_the_top(bench):
    bench.write("receiver.log", f"{SELF_TEST}\n" * 2)
    bench.look()
    bench.write("receiver.log", "")
    bench.look()
    assert len(bench.captures()) == 2

    bench.write("receiver.log", f"{WTE_SELF_TEST}\n" * 3, "wb")
    bench.look()

    assert len(bench.captures()) == 5


def test_a_table_saved_again_gives_only_its_new_rows_even_under_another_job(bench):
    bench.write("tests.csv", HEADER + row(1) + row(2))
    bench.look(ReadOptions(station="bench-1", job="first"))

    bench.write("tests.csv", HEADER + row(3) + row(2) + row(1), "wb")
    bench.look(ReadOptions(station="bench-1", job="second"))

    assert [each["job"] for each in bench.captures()] == ["first", "first", "second"]


def test_a_file_rejected_for_want_of_a_time_zone_is_read_again_at_the_next_start(bench):
    bench.write("10032026-090211.bcn", SELF_TEST)
    bench.look(ReadOptions(station="bench-1"))
    assert "no time zone" in bench.causes()[0]

    bench.spool.try_rejected_again()
    bench.look()

    assert (bench.messages(), bench.causes()) == ([SELF_TEST], [])


def test_a_card_that_is_taken_out_and_put_back_is_not_read_again(bench):
    bench.write("card/receiver.log", f"{SELF_TEST}\n" * 2)
    bench.look()
    away = (bench.inbox / "card").rename(bench.inbox.parent / "away")
    bench.look()

    away.rename(bench.inbox / "card")
    bench.write("card/receiver.log", f"{SELF_TEST}\n")
    bench.look()

    assert len(bench.captures()) == 3


@pytest.mark.parametrize("head", ["", HEADER])
def test_a_disk_that_fills_in_the_middle_of_a_file_loses_nothing_and_doubles_nothing(bench, head):
    bench.write("long", head + (row(1) if head else f"{SELF_TEST}\n") * 450)
    bench.disk_fills_after = 1
    bench.look()
    assert len(bench.captures()) == 200
    assert "disk is full" in bench.troubles["file long"]

    bench.disk_fills_after = None
    bench.look()

    assert len(bench.captures()) == 450


def test_a_long_file_does_not_hold_back_a_live_burst_in_another(bench):
    bench.write("live.log", f"{LIVE}\n")
    bench.write("long.log", f"{SELF_TEST}\n" * 2000)

    bench.glance()

    assert bench.messages(live=True) == [LIVE]
    assert len(bench.captures()) < 2000


def test_other_ships_on_ais_and_temporary_or_unwanted_files_are_passed_over(bench):
    bench.write("ais.log", "!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C\n")
    for name in (".hidden.log", "~$open.log", "notes.txt"):
        bench.write(name, f"{SELF_TEST}\n")

    bench.look(patterns=["*.LOG"])

    assert bench.captures() == bench.causes() == []
