"""Each station's latest few captures, however they came, so that a form can take one from the bench."""

from collections import defaultdict, deque
from contextlib import suppress
from datetime import datetime, timedelta

from pydantic import BaseModel, ConfigDict, ValidationError

from epirb.events.captures import CaptureSubmitted
from epirb.model.capture import Capture, capture_id, inspection_id
from epirb.model.values import Name
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.context import Connection, Pool
from epirb.runtime.service import reader

KEPT_FOR_EACH_STATION = 10
_KEPT_FOR = timedelta(days=30)


class StationCapture(BaseModel):
    id: str
    inspection: str | None
    received_at: datetime
    capture: Capture


class _Sender(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    station: Name | None = None
    data: "_Sender | None" = None
    traceparent: str | None = None


def read_sender(record: bytes) -> tuple[tuple[str | None, bytes], str | None]:
    """It never raises: the ingest service makes the one dead letter of a bad record."""
    try:
        sender = _Sender.model_validate_json(record)
    except ValidationError:
        return (None, record), None
    return (sender.station or (sender.data.station if sender.data else None), record), sender.traceparent


async def keep_latest(tx: Transaction, batch: list[Received[tuple[str | None, bytes]]]) -> None:
    by_station: defaultdict[str, deque[bytes]] = defaultdict(lambda: deque(maxlen=KEPT_FOR_EACH_STATION))
    for station, record in (each.data for each in batch):
        if station:
            by_station[station].append(record)
    if not by_station:
        return
    await tx.db.execute(
        "INSERT INTO station_captures (received_at, station, record) SELECT $1, * FROM unnest($2::text[], $3::bytea[])",
        tx.now,
        *zip(*((station, record) for station, records in by_station.items() for record in records), strict=True),
    )
    # Rows that another replica is deleting are left to it, so that two never wait on each other.
    await tx.db.execute(
        """DELETE FROM station_captures WHERE ctid = ANY(ARRAY(
               SELECT old.ctid FROM unnest($1::text[]) AS given (station), LATERAL (
                   SELECT ctid FROM station_captures WHERE station = given.station
                   ORDER BY arrival DESC OFFSET $2 FOR UPDATE SKIP LOCKED) AS old))""",
        list(by_station),
        KEPT_FOR_EACH_STATION,
    )


async def prune(context: ServiceContext) -> None:
    await context.pool.execute("DELETE FROM station_captures WHERE received_at < $1", context.now() - _KEPT_FOR)


async def latest_captures(db: "Connection | Pool", station: str) -> list[StationCapture]:
    """The last to arrive comes first. Invalid records and repeats are left out."""
    rows = await db.fetch(
        "SELECT received_at, record FROM station_captures WHERE station = $1 ORDER BY arrival DESC LIMIT $2",
        station,
        KEPT_FOR_EACH_STATION,
    )
    found: dict[str, StationCapture] = {}
    for received_at, record in rows:
        with suppress(ValueError):
            capture, _ = reader(CaptureSubmitted, Capture)(record)
            id, inspection = capture_id(capture), inspection_id(capture)
            found.setdefault(id, StationCapture(id=id, inspection=inspection, received_at=received_at, capture=capture))
    return list(found.values())
