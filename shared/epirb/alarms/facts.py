"""An incident's facts, and the words for them that notices, scripts and reports share."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from epirb.events.incidents import Alarm, BenchVisit, Incident, ShipIdentity
from epirb.model.values import Position

_AHEAD = timedelta(minutes=10)
_LATE = timedelta(minutes=10)
# No station holds a capture back this long, and a GPS week rollover puts a clock 19.6 years behind.
_TOO_OLD = timedelta(days=5 * 365)
_SIGNAL_NAMES = {"406": "406 MHz", "ais": "EPIRB-AIS", "121.5": "121.5 MHz", "report": "a person's report"}


def utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def burst_time(alarm: Alarm, received_at: datetime) -> datetime:
    """The station's time, unless that cannot be right."""
    if alarm.heard_at and -_AHEAD <= received_at - alarm.heard_at <= _TOO_OLD:
        return alarm.heard_at
    return received_at


def clock_note(alarm: Alarm, received_at: datetime) -> str | None:
    received = utc(received_at)
    if alarm.heard_at is None:
        return None if "report" in alarm.signals else f"The station gave no usable time. Received {received}."
    if burst_time(alarm, received_at) != alarm.heard_at:
        return f"The station's clock is wrong: it said {utc(alarm.heard_at)}. Received {received}."
    if received_at - alarm.heard_at > _LATE:
        return f"Received only at {received}: the record came late, or the station's clock is slow."
    return None


def first_facts(alarm: Alarm, received_at: datetime, incident_id: str) -> Incident:
    """An incident as one alarm alone describes it."""
    at = burst_time(alarm, received_at)
    clock = clock_note(alarm, received_at)
    coded = ShipIdentity(mmsi=alarm.mmsi, call_sign=alarm.call_sign) if alarm.mmsi or alarm.call_sign else None
    return Incident(
        **alarm.model_dump(
            include={"hex_id", "drill", "staff_only", "reason", "signals", "message", "ais_user_id", "station"}
        ),
        id=incident_id,
        version=0,
        state="open",
        ship=coded or alarm.ship,
        stations=[alarm.station] if alarm.station else [],
        encoded_position=alarm.encoded_position,
        bench=BenchVisit(station=alarm.station, at=at) if alarm.on_bench and alarm.station else None,
        notes=[*alarm.notes, clock] if clock else alarm.notes,
        opened_at=received_at,
        first_burst_at=at,
        last_burst_at=at,
        bursts=alarm.bursts,
        beacon_cancelled_at=at if alarm.cancellation else None,
    )


def identify(
    alarm: Alarm, registered: ShipIdentity | None, ships: Sequence[ShipIdentity]
) -> tuple[ShipIdentity | None, ShipIdentity | None]:
    """The beacon's ship, and the job's ship if that is another.

    A rescue centre sees the coded identity, so that comes first: a beacon coded for one ship is never put down to
    another on the word of the job or of a registration.
    """
    named = _filled(alarm.ship, ships)
    ship = _filled(registered, ships)
    if alarm.mmsi or alarm.call_sign:
        coded = ShipIdentity(mmsi=alarm.mmsi, call_sign=alarm.call_sign)
        ship = _filled(coded, [*ships, *filter(None, (ship, named))])
    if ship is None or named is None:
        return ship or named, None
    return ship, None if _same_ship(ship, named) else named


def _filled(ship: ShipIdentity | None, records: Sequence[ShipIdentity]) -> ShipIdentity | None:
    if ship is None:
        return None
    record = next((each for each in records if _same_ship(ship, each)), ship)
    return ship.model_copy(update=record.model_dump(exclude_none=True))


def _same_ship(one: ShipIdentity, other: ShipIdentity) -> bool:
    """The best identifier that both have decides."""
    for name in ("imo", "mmsi", "call_sign", "name"):
        if (first := getattr(one, name)) and (second := getattr(other, name)):
            return bool(first.upper() == second.upper())
    return False


def whereabouts(incident: Incident) -> str:
    if bench := incident.bench:
        return f"This beacon was on our bench at {bench.station}, under test, at {utc(bench.at)}."
    if incident.outcome:
        return "We have no record of testing this beacon."
    return "This beacon is unknown and may be in real distress."


def fact_rows(incident: Incident) -> list[tuple[str, str]]:
    """Labels and values, in the order that a rescue centre asks for them."""
    ship = incident.ship or ShipIdentity()
    first, last = incident.first_burst_at, incident.last_burst_at
    where = "" if incident.bench or "report" in incident.signals else "; this is our receiver, not the beacon"
    rows = {
        "Hex ID": incident.hex_id or "not known",
        "Ship": ship.name or "not known",
        "MMSI": ship.mmsi or "not known",
        "Call sign": ship.call_sign or "not known",
        "IMO number": ship.imo,
        "Ship named for the test": incident.job_ship and _ship_words(incident.job_ship),
        "AIS identity": incident.ais_user_id,
        "Signal": ", ".join(_SIGNAL_NAMES[each] for each in incident.signals),
        "Heard at": ", ".join(incident.stations) or "a station that gave no name",
        "Site": position_words(incident.site) + where if incident.site else "not known",
        "Position sent by the beacon": incident.encoded_position and position_words(incident.encoded_position),
        "First heard": first and utc(first),
        "Last heard": last and last != first and utc(last),
        "Bursts": incident.bursts,
        "Stopped": incident.stopped_at and utc(incident.stopped_at),
        "Beacon's own cancellation": incident.beacon_cancelled_at and utc(incident.beacon_cancelled_at),
        "Cause": incident.cause,
    }
    return [(label, str(value)) for label, value in rows.items() if value]


def position_words(position: Position) -> str:
    """Degrees and minutes, as read over the telephone, then decimal degrees."""

    def axis(value: float, width: int, sides: str) -> str:
        degrees, hundredths = divmod(round(abs(value) * 6000), 6000)
        return f"{degrees:0{width}} deg {hundredths / 100:05.2f} min {sides[value < 0]}"

    latitude, longitude = position.latitude, position.longitude
    return f"{axis(latitude, 2, 'NS')}, {axis(longitude, 3, 'EW')} ({latitude:.5f}, {longitude:.5f})"


def _ship_words(ship: ShipIdentity) -> str:
    parts = {"": ship.name, "MMSI ": ship.mmsi, "call sign ": ship.call_sign, "IMO ": ship.imo}
    return ", ".join(label + value for label, value in parts.items() if value)
