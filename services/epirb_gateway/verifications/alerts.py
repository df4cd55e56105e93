"""The latest state of each compliance alert."""

from datetime import datetime

from pydantic import TypeAdapter

from epirb.beacon import short_hex_id
from epirb.events.compliance import ComplianceAlert
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.context import Connection, Pool
from epirb_gateway.access.rules import Actor
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

_SORT_KEY = TypeAdapter(tuple[datetime, str])

_KEEP = """
INSERT INTO compliance_alerts (id, at, state, kind, short_hex_id, ship, station, body)
SELECT * FROM unnest(
    $1::text[], $2::timestamptz[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[]
)
ON CONFLICT (id) DO UPDATE SET at = excluded.at, state = excluded.state, kind = excluded.kind,
    short_hex_id = excluded.short_hex_id, ship = excluded.ship, station = excluded.station, body = excluded.body
"""


async def keep_alerts(tx: Transaction, batch: list[Received[ComplianceAlert]]) -> None:
    """Events of one alert come in order and the inbox drops repeats, so the last one holds, whatever its clock said."""
    latest = {each.data.id: each.data for each in batch}
    rows = [
        (id, a.at, a.state, a.kind, a.hex_id and short_hex_id(a.hex_id), a.ship, a.station, a.model_dump_json())
        for id, a in sorted(latest.items())
    ]
    await tx.db.execute(_KEEP, *zip(*rows, strict=True))


async def list_alerts(
    db: "Connection | Pool",
    paging: Paging,
    state: str | None = "open",
    *,
    kind: str | None = None,
    hex_id: str | None = None,
    ship: str | None = None,
    station: str | None = None,
) -> Page[ComplianceAlert]:
    """Newest first."""
    beacon = hex_id and short_hex_id(hex_id)
    filters = {"state": state, "kind": kind, "short_hex_id": beacon, "ship": ship, "station": station}
    given = {column: value for column, value in filters.items() if value}
    rows = await db.fetch(
        "SELECT at, id, body FROM compliance_alerts WHERE ($1::timestamptz IS NULL OR (at, id) < ($1, $2))"
        + "".join(f" AND {column} = ${number}" for number, column in enumerate(given, 4))
        + " ORDER BY at DESC, id DESC LIMIT $3",
        *(paging.after(_SORT_KEY) or (None, None)),
        paging.limit + 1,
        *given.values(),
    )
    return paging.page(rows, lambda row: ComplianceAlert.model_validate_json(row[2]), lambda row: (row[0], row[1]))


async def resolve_alert(context: ServiceContext, actor: Actor, alert_id: str) -> ComplianceAlert:
    """For a problem that no record or test will end, such as that of a beacon which has been scrapped."""
    async with context.transaction() as tx:
        body = await tx.db.fetchval("SELECT body FROM compliance_alerts WHERE id = $1 FOR UPDATE", alert_id)
        if body is None:
            raise Problem(404, "There is no alert with this id.")
        alert = ComplianceAlert.model_validate_json(body)
        if alert.state == "open":
            alert = alert.model_copy(update={"state": "resolved", "at": tx.now, "resolved_by": actor.name})
            await keep_alerts(tx, [Received(alert, "")])
            tx.emit(alert)
    return alert


async def count_open_alerts(db: "Connection | Pool") -> int:
    count: int = await db.fetchval("SELECT count(*) FROM compliance_alerts WHERE state = 'open'")
    return count
