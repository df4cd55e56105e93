"""Which incident an alarm belongs to, and what it changes there."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from epirb.alarms.facts import burst_time, clock_note, first_facts, utc
from epirb.beacon import short_hex_id
from epirb.events.incidents import Alarm, BenchVisit, ShipIdentity
from epirb_incidents.rules.case import GOOD_CLOCK, Case, Turn
from epirb_incidents.rules.telling import alarm_staff

_MOST_STATIONS = 20
_BURSTS_NOTED_SINGLY = 10
_THEN_NOTED_EVERY = timedelta(hours=1)
# A first-generation beacon sends every 50 s, so a homing tone this near a burst is taken to be its own.
_SAME_TRANSMISSION = timedelta(minutes=2)
_BEFORE_FIRST_HEARD = timedelta(minutes=10)
_CLOCK_MARGIN = timedelta(seconds=5)


def own_keys(alarm: Alarm) -> list[str]:
    """What later alarms find this one's incident by. A drill has none, so it can never swallow a real burst."""
    if alarm.drill:
        return []
    named = [alarm.hex_id and short_hex_id(alarm.hex_id), alarm.ais_user_id]
    if (keys := [key for key in named if key]) or alarm.signals == ["report"]:
        return keys
    return [f"{'tone' if alarm.signals == ['121.5'] else 'unread'}/{alarm.station}"]


def filed_keys(alarm: Alarm) -> list[str]:
    """As `own_keys`, and the key by which a homing tone finds the beacon that its station last heard."""
    named = (alarm.hex_id or alarm.ais_user_id) and "report" not in alarm.signals
    return [*own_keys(alarm), f"heard/{alarm.station}"] if named and not alarm.drill else own_keys(alarm)


def sought_keys(alarm: Alarm) -> list[str]:
    return [*own_keys(alarm), _neighbour_key(alarm)]


def _neighbour_key(alarm: Alarm) -> str:
    """A tone may belong to a beacon that the station has just heard, and a beacon to a tone."""
    return f"{'heard' if alarm.signals == ['121.5'] else 'tone'}/{alarm.station}"


def find_case(alarm: Alarm, cases: Mapping[str, Case], now: datetime) -> Case | None:
    """In doubt, none: a second incident costs a call, and a wrong merge could cancel a real distress."""
    keys = own_keys(alarm)
    for case in filter(None, map(cases.get, keys)):
        if _may_be_same_beacon(alarm, case) and (not case.incident.closed_at or _changes_nothing(alarm, case, now)):
            return case
    if not keys or alarm.staff_only or "report" in alarm.signals:
        return None
    near = cases.get(_neighbour_key(alarm))
    if near is None or ["121.5"] not in (alarm.signals, near.incident.signals):
        return None
    if near.incident.stopped_at or near.incident.closed_at or near.incident.staff_only:
        return None
    return near if abs(burst_time(alarm, now) - (near.incident.last_burst_at or now)) <= _SAME_TRANSMISSION else None


def _may_be_same_beacon(alarm: Alarm, case: Case) -> bool:
    incident = case.incident
    if alarm.signals == ["121.5"]:
        return incident.signals == ["121.5"]
    return not (alarm.hex_id and incident.hex_id) or short_hex_id(alarm.hex_id) == short_hex_id(incident.hex_id)


def _changes_nothing(alarm: Alarm, case: Case, now: datetime) -> bool:
    """Whether the alarm is only more evidence for a closed incident."""
    recent = now - (case.incident.closed_at or now) < _THEN_NOTED_EVERY
    return (alarm.cancellation and recent) or _sent_before_the_stop(alarm, case)


def _sent_before_the_stop(alarm: Alarm, case: Case) -> bool:
    """A slow clock must not hide a beacon that is still sending, so a station's time counts only on evidence."""
    incident, at = case.incident, alarm.heard_at
    if at is None or incident.stopped_at is None or (incident.staff_only and not alarm.staff_only):
        return False
    first = incident.first_burst_at or at
    # A time well before the incident is more likely a clock that has since been set back.
    if not first - _BEFORE_FIRST_HEARD <= at < incident.stopped_at:
        return False
    if "report" in alarm.signals or first < at < (incident.last_burst_at or at):
        return True
    delay = case.delays.get(alarm.station or "")
    if delay is None or abs(delay) > GOOD_CLOCK or at == incident.last_burst_at:
        return False
    return at + max(delay, timedelta()) + _CLOCK_MARGIN < incident.stopped_at


def open_case(alarm: Alarm, incident_id: str, now: datetime, by: str | None = None, account: str | None = None) -> Case:
    case = Case(incident=first_facts(alarm, now, incident_id), identity=alarm, sites={alarm.station or "": alarm})
    case.note(now, "opened", f"{'DRILL. ' if alarm.drill else ''}{_heard(alarm, now)}", by, account)
    _learn_clock(case, alarm, now)
    return case


def add_alarm(case: Case, alarm: Alarm, turn: Turn, by: str | None = None, account: str | None = None) -> None:
    incident, now = case.incident, turn.now
    at, heard = burst_time(alarm, now), _heard(alarm, now)
    incident.bursts += 0 if alarm.cancellation else alarm.bursts
    if alarm.cancellation:
        if incident.beacon_cancelled_at is None:
            incident.beacon_cancelled_at = at
            case.note(now, "beacon_cancellation", f"{heard} A person must still confirm that nobody is in distress.")
        return
    new_station = (alarm.station or "") not in case.sites and len(case.sites) < _MOST_STATIONS
    after_stop = incident.stopped_at is not None and not _sent_before_the_stop(alarm, case)
    if after_stop and alarm.staff_only and not incident.staff_only:
        _raise_doubt(case, heard, turn)
        return
    _learn(case, alarm, at, new_station=new_station)
    _learn_clock(case, alarm, now)
    if incident.staff_only and not alarm.staff_only:
        incident.staff_only, incident.reason = False, alarm.reason
        _start_over(case)
        case.announce("alert")
        case.note(now, "raised", f"{heard} It is now a matter for the rescue centres.", by, account)
    elif after_stop:
        _start_over(case)
        case.announce("reopened")
        case.note(now, "reopened", f"Reopened: heard again after it was recorded as stopped. {heard}", by, account)
    elif "report" in alarm.signals:
        case.note(now, "report", heard, by, account)
    elif new_station or _worth_noting(case, now):
        case.bursts_noted, case.burst_noted_at = case.bursts_noted + 1, now
        case.note(now, "burst", f"{heard} Bursts so far: {incident.bursts}.")


def add_bench_visit(case: Case, visit: BenchVisit, turn: Turn) -> None:
    """A test of the same beacon near the time of the bursts, which may arrive before them or after."""
    incident = case.incident
    if incident.bench or abs(visit.at - (incident.first_burst_at or turn.now)) > turn.timing.bench_window:
        return
    incident.bench = visit
    tested = f"This beacon was tested at {visit.station} at {utc(visit.at)}."
    case.note(turn.now, "bench", tested)
    # It proves nothing about distress, so the centres hear of it from a person who has looked.
    if case.told and incident.outcome is None and not incident.closed_at:
        alarm_staff(case, "update", f"{tested} Find it, and check whether it is transmitting.", turn)


def name_ship(case: Case, ship: ShipIdentity | None, job_ship: ShipIdentity | None, now: datetime) -> None:
    incident = case.incident
    is_news = ship and ship.name and not (incident.ship and incident.ship.name)
    incident.ship, incident.job_ship = ship, job_ship
    if ship and is_news and case.told:
        case.note(now, "ship", f"The ship is {ship.name}.")
        if incident.outcome != "false_alert":
            _announce_update(case)


def _announce_update(case: Case) -> None:
    """Graver news that has not gone out yet carries the new facts too, and keeps its own heading."""
    if any(case.news in told.values() for told in case.told.values()):
        case.announce("update")


def _learn(case: Case, alarm: Alarm, at: datetime, *, new_station: bool) -> None:
    incident = case.incident
    placed = alarm.encoded_position and not incident.encoded_position and not incident.bench
    if (alarm.hex_id and not incident.hex_id) or placed:
        _announce_update(case)
    for name in ("hex_id", "mmsi", "call_sign", "ais_user_id", "ship", "message", "background"):
        if getattr(case.identity, name) is None:
            setattr(case.identity, name, getattr(alarm, name))
    if len(alarm.hex_id or "") > len(case.identity.hex_id or ""):
        case.identity.hex_id = alarm.hex_id
    incident.hex_id, incident.message = case.identity.hex_id, case.identity.message
    incident.ais_user_id = case.identity.ais_user_id
    incident.signals = [*dict.fromkeys([*incident.signals, *alarm.signals])]
    latest = at >= (incident.last_burst_at or at)
    if alarm.encoded_position and (latest or not incident.encoded_position):
        incident.encoded_position = alarm.encoded_position
    if incident.beacon_cancelled_at and at > incident.beacon_cancelled_at:
        incident.beacon_cancelled_at = None
    incident.first_burst_at = min(at, incident.first_burst_at or at)
    incident.last_burst_at = max(at, incident.last_burst_at or at)
    if new_station:
        case.sites[alarm.station or ""] = alarm
        incident.stations = [station for station in case.sites if station]
    if alarm.on_bench and alarm.station and not incident.bench:
        incident.bench = BenchVisit(station=alarm.station, at=at)


def _learn_clock(case: Case, alarm: Alarm, now: datetime) -> None:
    case.burst_taken_at = now
    if alarm.heard_at and alarm.station in case.sites:
        delay = now - alarm.heard_at
        case.delays[alarm.station] = min(delay, case.delays.get(alarm.station, delay))


def _start_over(case: Case) -> None:
    """What people said of the earlier transmission does not hold for this one. A confirmed distress stands."""
    incident = case.incident
    incident.stopped_at = incident.acknowledged_at = incident.acknowledged_by = None
    incident.rcc_informed_at = incident.rcc_person = incident.mcc_informed_at = incident.mcc_person = None
    if incident.outcome == "false_alert":
        incident.outcome = incident.confirmed_by = incident.cause = None


def _raise_doubt(case: Case, heard: str, turn: Turn) -> None:
    """It may be only the self-test that follows a false alert, so the centres are not told on its account."""
    if case.doubt_raised_at is None or turn.now - case.doubt_raised_at >= turn.timing.remind_after:
        case.doubt_raised_at = turn.now
        warning = f"Heard after it was recorded as stopped. {heard} Check that the beacon is off."
        case.note(turn.now, "burst", warning)
        alarm_staff(case, "update", warning, turn)


def _worth_noting(case: Case, now: datetime) -> bool:
    return case.bursts_noted < _BURSTS_NOTED_SINGLY or now - (case.burst_noted_at or now) >= _THEN_NOTED_EVERY


def _heard(alarm: Alarm, now: datetime) -> str:
    source = f"Station {alarm.station or 'unnamed'}, {utc(burst_time(alarm, now))}"
    capture = f", capture {alarm.capture}" if alarm.capture else ""
    return " ".join(filter(None, (alarm.reason, f"{source}{capture}.", *alarm.notes, clock_note(alarm, now))))
