import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from epirb.answers import StationDirectory
from epirb.client import Client
from epirb.model.directory import Contact, Station
from epirb.readers import ReadOptions
from epirb.station.agent import Agent, Identity
from epirb.station.links import GatewayLink, LinkDownError
from epirb.station.phone_book import PhoneBook
from epirb.station.spool import Outgoing, Spool
from epirb.station.streams import Stream
from tests.support.station import LIVE, SELF_TEST, until


class Screen:
    def __init__(self):
        self.sheets, self.notes = [], []

    def live(self, origin, alarm, sheet):
        self.sheets.append(sheet)

    def note(self, happening, text):
        self.notes.append((happening, text))


class Link:
    name = "the test's link"

    def __init__(self, answer):
        self.send, self.heartbeats = answer, []
        self.beat = self.heartbeats.append

    def close(self):
        pass


def run_agent(spool, link, connect):
    screen, book = Screen(), PhoneBook("bench-1", spool, StationDirectory(), {"rcc": "+44 1632 960020"})
    agent = Agent(Identity("bench-1", monitor=True), spool, book, screen, lambda: link, None)
    agent.run(Stream("input", connect, ReadOptions(station="bench-1"), reconnect=False))
    return screen


def test_a_live_burst_is_warned_of_and_sent_while_other_captures_hang_on_the_network(tmp_path):
    spool, hanging, live_sent = Spool(tmp_path), threading.Event(), threading.Event()

    def answer(records):
        if any(each.live for each in records.values()):
            live_sent.set()
        else:
            hanging.set()
            assert live_sent.wait(30)
        return dict.fromkeys(records)

    def connect():
        yield from (b"", f"{SELF_TEST}\n".encode() * 300)
        hanging.wait(30)
        yield f"{LIVE}\n".encode() * 2

    screen = run_agent(spool, Link(answer), connect)

    assert [sheet.calls[0].phone for sheet in screen.sheets] == ["+44 1632 960020"]
    assert [text for happening, text in screen.notes if happening == "trouble"] == []
    assert spool.counts() == {"waiting": 0, "live": 0, "rejected": 0}


def test_one_record_that_never_goes_through_stays_and_blocks_no_other(tmp_path):
    spool = Spool(tmp_path)

    def answer(records):
        if 1 in records:
            raise LinkDownError("the gateway answered 500")
        return dict.fromkeys(records)

    def connect():
        yield from (b"", f"{SELF_TEST}\n".encode() * 3)
        until(lambda: list(spool.waiting(live=False, most=9)) == [1])

    run_agent(spool, Link(answer), connect)

    assert list(spool.waiting(live=False, most=9)) == [1]


def test_a_live_burst_left_unsent_is_warned_of_again_at_the_next_start(tmp_path):
    def down(records):
        raise LinkDownError("no network")

    first = run_agent(Spool(tmp_path), Link(down), lambda: iter([b"", LIVE.encode()]))
    second = run_agent(Spool(tmp_path), Link(down), lambda: iter([b""]))

    assert len(first.sheets) == len(second.sheets) == 1
    assert ("trouble", "sending LIVE BURSTS: no network. NOBODY HAS BEEN TOLD: telephone") in second.notes


def test_a_station_that_cannot_hear_its_receiver_sends_no_heartbeat(tmp_path):
    def unplugged():
        raise OSError("no such port")

    deaf, hearing = Link(None), Link(None)
    run_agent(Spool(tmp_path), deaf, unplugged)
    run_agent(Spool(tmp_path), hearing, lambda: iter([b""]))

    assert deaf.heartbeats == []
    assert [(each.station, each.monitor) for each in hearing.heartbeats] == [("bench-1", True)]


def test_numbers_by_hand_come_before_the_gateways_and_those_before_the_files(tmp_path):
    def directory(phone):
        return StationDirectory(station=Station(id="b", rcc="r"), contacts=[Contact(id="r", kind="rcc", phone=phone)])

    book = PhoneBook("b", Spool(tmp_path), directory("111"), {})
    assert book.rcc.phone == "111"

    book.update(directory("222"))
    book.update(StationDirectory())

    assert PhoneBook("b", Spool(tmp_path), directory("111"), {}).rcc.phone == "222"
    assert PhoneBook("b", Spool(tmp_path), directory("111"), {"rcc": "333"}).rcc.phone == "333"


@pytest.mark.parametrize("damaged", [False, True])
@pytest.mark.parametrize(
    ("status", "body"),
    [(200, "<html>Sign in</html>"), (200, "{}"), (302, ""), (401, "{}"), (404, ""), (422, ""), (429, ""), (503, "")],
)
def test_an_answer_that_is_no_receipt_settles_nothing(status, body, damaged):
    class Stranger(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["content-length"]))
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Stranger) as server:
        threading.Thread(target=server.handle_request).start()
        link = GatewayLink(Client(f"http://127.0.0.1:{server.server_port}"))

        with pytest.raises(LinkDownError):
            link.send({1: Outgoing("line 1", json.dumps({"station": "b"}), live=True, damaged=damaged)})
        link.close()
