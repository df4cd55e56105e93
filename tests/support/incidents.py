"""Invented beacons, stations and contacts for the tests of incidents. No frame here may ever be transmitted."""

import json
from datetime import UTC, datetime

from epirb.alarms import assess
from epirb.events.incidents import ActOnIncident
from epirb.events.notices import Receipt, UrgentNotice
from epirb.model.directory import Contact, Station
from epirb_incidents.rules import actions, bursts, telling
from epirb_incidents.rules.case import Timing, Turn
from tests.support.paths import SAMPLES

NOW = datetime(2026, 3, 10, 9, 2, 11, tzinfo=UTC)
LIVE, SELF_TEST = "FFFE2F", "FFFED0"
A, A_HEX_ID = "8E82F3E5907FDFFE7F423783E0F66C", "1D05E7CB20FFBFF"
A_WITH_POSITION = "8E82F3E59032E02D8619B78C2200F1"
B, B_HEX_ID = "8E82F3E5A07FDFFA0E9FF783E0F66C", "1D05E7CB40FFBFF"
SERIAL, SERIAL_HEX_ID = "96E6F9C4007FDFFAABAFF783E0F66C", "2DCDF38800FFBFF"

BENCH = Station(
    id="bench-1",
    name="Example workshop",
    latitude=50.8,
    longitude=-1.28,
    phone="+44 1632 960010",
    rcc="rcc",
    mcc="mcc",
    staff=["duty", "manager"],
)
ROOF = BENCH.model_copy(update={"id": "roof"})
CONTACTS = [
    Contact(id="rcc", kind="rcc", phone="+44 1632 960020", email="rcc@example.org", latitude=50.85, longitude=-1.2),
    Contact(id="mcc", kind="mcc", phone="+44 1632 960030", email="mcc@example.org", latitude=50.9, longitude=-1.2),
    Contact(id="duty", kind="staff", phone="+44 1632 960011", email="duty@example.org"),
    Contact(id="manager", kind="staff", email="manager@example.org"),
]


def annual_test(message=SELF_TEST + A, **changes):
    capture = json.loads((SAMPLES / "annual-test.json").read_text())
    capture["signal_406"]["message"] = message
    return capture | changes


def monitored(message=LIVE + A, at=NOW, **changes):
    heard = {"signal_406": {"message": message}} if message else {}
    return {"station": "roof", "purpose": "monitor", "captured_at": at.isoformat()} | heard | changes


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def region(rcc, *rings):
    geometry = {"type": "Polygon", "coordinates": list(rings)}
    return {"type": "Feature", "properties": {"rcc": rcc}, "geometry": geometry}


class Watch:
    """The rules alone, with a clock that moves only when told to."""

    def __init__(self, stations=(BENCH, ROOF), contacts=CONTACTS, regions=()):
        self.turn = Turn(
            NOW, Timing(), {each.id: each for each in stations}, {each.id: each for each in contacts}, regions
        )
        self.cases, self._keys, self._read = [], {}, 0

    @property
    def incident(self):
        return self.cases[-1].incident

    @property
    def notices(self):
        return [each for each in self.turn.events if isinstance(each, UrgentNotice)]

    def told(self):
        """The contact and kind of each notice since the last call."""
        fresh, self._read = self.notices[self._read :], len(self.notices)
        return [(each.facts["contact"], each.facts["kind"]) for each in fresh]

    def latest_to(self, contact):
        return [each for each in self.notices if each.facts["contact"] == contact][-1]

    def hear(self, capture):
        self.take(assess(capture))

    def take(self, alarm):
        if case := bursts.find_case(alarm, self._keys, self.turn.now):
            case.trim()
            bursts.add_alarm(case, alarm, self.turn)
        else:
            self.cases.append(case := bursts.open_case(alarm, f"case-{len(self.cases)}", self.turn.now))
        self._keys |= dict.fromkeys(bursts.filed_keys(alarm), case)
        self.settle()

    def act(self, action, by="the duty officer", **details):
        command = ActOnIncident(subject=self.incident.id, actor="token", action=action, by=by, **details)
        actions.act(self.cases[-1], command, self.turn.now)
        self.settle()

    def receipt(self, contact, state, detail=None):
        ids = {"notice_id": self.latest_to(contact).id, "about": self.incident.id}
        receipt = Receipt(**ids, urgent=True, state=state, attempts=1, at=self.turn.now, detail=detail)
        telling.take_receipt(self.cases[-1], receipt, self.turn)
        self.settle()

    def wait(self, time):
        self.turn.now += time
        for case in self.cases:
            telling.run_timers(case, self.turn)
        self.settle()

    def settle(self):
        for case in self.cases:
            telling.settle(case, self.turn)
