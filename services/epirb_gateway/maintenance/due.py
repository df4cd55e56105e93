"""The due list and its counts. A status is worked out when it is read, from that day's date."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import asyncpg
from pydantic import BaseModel, Field, TypeAdapter

from epirb.events.maintenance import ShipSummary
from epirb.intervals import add_months
from epirb.model.due import DueItem, DueStatus
from epirb.runtime.context import Connection, Pool
from epirb_gateway.maintenance.units import ship_keys, unit_ids
from epirb_gateway.web import Page, Paging

NO_DATE = date.max.toordinal() + 1
"""The `due_day` of an item whose date is missing."""

_Place = tuple[int, str, str, str]
_PLACE: TypeAdapter[_Place] = TypeAdapter(tuple[Annotated[int, Field(ge=0, le=NO_DATE)], str, str, str])
_ORDER = "due_day, holder, item, detail"
_LAST_OK = f"CASE WHEN kind.unproven THEN $1::int + kind.lead_days ELSE {NO_DATE - 1} END"
# $1 is today, $2 the status, and $3 and $4 the first and last day asked for. `kind` is the row or its like.
_FIRST_DAY = f"""greatest($3::int, CASE $2::text
    WHEN 'due' THEN $1::int WHEN 'ok' THEN $1 + kind.lead_days + 1 WHEN 'missing' THEN {_LAST_OK} + 1 END)"""
_LAST_DAY = f"""least($4::int, CASE $2
    WHEN 'overdue' THEN $1 - 1 WHEN 'due' THEN $1 + kind.lead_days WHEN 'ok' THEN {_LAST_OK} END)"""
_IN_RANGE = f"due_day BETWEEN {_FIRST_DAY} AND {_LAST_DAY}"
_OF_HOLDERS = f"""
    SELECT {_ORDER}, body FROM due_items kind
    WHERE holder = ANY($11) AND ($5::text IS NULL OR item = $5) AND {_IN_RANGE} AND ({_ORDER}) > ($7, $8, $9, $10)
    ORDER BY {_ORDER} LIMIT $6
"""
# The head of each kind's own range, merged. The kinds are found by skipping through the index.
# The index is given one lower bound, hence the `+ 0`: of two, it may start at the lesser and read all rows between.
_OF_ALL = f"""
    WITH RECURSIVE kinds AS (
        (SELECT item, lead_days, unproven FROM due_counts ORDER BY 1, 2, 3 LIMIT 1)
        UNION ALL
        SELECT following.* FROM kinds, LATERAL (
            SELECT item, lead_days, unproven FROM due_counts
            WHERE (item, lead_days, unproven) > (kinds.item, kinds.lead_days, kinds.unproven) ORDER BY 1, 2, 3 LIMIT 1
        ) following
    ), page AS (
        SELECT head.* FROM kinds kind, LATERAL (
            SELECT {_ORDER} FROM due_items
            WHERE item = kind.item AND lead_days = kind.lead_days AND unproven = kind.unproven
                AND (due_day, holder) >= (greatest({_FIRST_DAY}, $7), CASE WHEN $7 >= {_FIRST_DAY} THEN $8 ELSE '' END)
                AND due_day <= {_LAST_DAY} AND (due_day + 0, holder, item, detail) > ($7, $8, $9, $10)
            ORDER BY due_day, holder, detail LIMIT $6
        ) head
        WHERE $5::text IS NULL OR kind.item = $5
        ORDER BY {_ORDER} LIMIT $6
    )
    SELECT *, (SELECT body FROM due_items WHERE (holder, item, detail) = (page.holder, page.item, page.detail))
    FROM page ORDER BY {_ORDER}
"""


class DueLine(DueItem):
    """A due item with the beacon, ship or provider that it belongs to."""

    status: DueStatus = DueStatus.MISSING
    days_left: int | None = Field(None, description="Below zero once overdue.")
    unit: str | None = None
    hex_id: str | None = None
    maker: str | None = None
    model: str | None = None
    serial_number: str | None = None
    ship: ShipSummary | None = None
    provider: str | None = None


class MonthDue(BaseModel):
    month: str = Field(description="Such as `2027-01`.")
    items: dict[str, int]
    total: int


@dataclass(frozen=True)
class DueFilters:
    ship: str | None = None
    """A ship's key, IMO number, MMSI, call sign or whole name."""
    hex_id: str | None = None
    item: str | None = None
    status: DueStatus | str | None = None
    since: date | None = None
    until: date | None = None
    """The first and last due date. Either leaves out the items whose date is missing."""


async def list_due(
    db: "Connection | Pool", paging: Paging, today: date, filters: DueFilters | None = None
) -> Page[DueLine]:
    """The earliest date first, and missing dates last."""
    filters = filters or DueFilters()
    rows = await _rows(db, today, filters, await _holders(db, filters), paging.after(_PLACE), paging.limit + 1)
    return paging.page(rows, lambda row: _line(row, today), _place)


async def all_due(db: "Connection | Pool", today: date, filters: DueFilters) -> AsyncIterator[list[DueLine]]:
    """The whole list, a part at a time."""
    holders, after = await _holders(db, filters), None
    while rows := await _rows(db, today, filters, holders, after, 500):
        yield [_line(row, today) for row in rows]
        after = _place(rows[-1])


async def count_due(db: "Connection | Pool", today: date, filters: DueFilters) -> int:
    holders = await _holders(db, filters)
    counted = "sum(items) FROM due_counts" if holders is None else "count(*) FROM due_items"
    count: int | None = await db.fetchval(
        f"SELECT {counted} kind WHERE ($5::text IS NULL OR item = $5) AND {_IN_RANGE}"
        + ("" if holders is None else " AND holder = ANY($6)"),
        *_range(today, filters),
        *([] if holders is None else [holders]),
    )
    return count or 0


async def count_by_status(db: "Connection | Pool", today: date) -> dict[DueStatus, int]:
    rows = await db.fetch(
        f"SELECT CASE WHEN due_day > {_LAST_OK} THEN 'missing' WHEN due_day < $1 THEN 'overdue'"
        " WHEN due_day <= $1 + lead_days THEN 'due' ELSE 'ok' END, sum(items) FROM due_counts kind GROUP BY 1",
        today.toordinal(),
    )
    return dict.fromkeys(DueStatus, 0) | {DueStatus(status): count for status, count in rows}


async def due_by_month(db: "Connection | Pool", today: date, months: int = 12) -> list[MonthDue]:
    """What falls due from today on, in this month and those that follow."""
    first = today.replace(day=1)
    found: dict[str, dict[str, int]] = {f"{add_months(first, ahead):%Y-%m}": {} for ahead in range(months)}
    rows = await db.fetch(
        "SELECT to_char(date '0001-01-01' + due_day - 1, 'YYYY-MM'), item, sum(items) FROM due_counts"
        " WHERE due_day >= $1 AND due_day < $2 AND items > 0 GROUP BY 1, 2 ORDER BY 2",
        today.toordinal(),
        add_months(first, months).toordinal(),
    )
    for month, item, count in rows:
        found[month][item] = count
    return [MonthDue(month=month, items=items, total=sum(items.values())) for month, items in found.items()]


async def _holders(db: "Connection | Pool", filters: DueFilters) -> list[str] | None:
    if not (filters.ship or filters.hex_id):
        return None
    ships = await ship_keys(db, filters.ship) if filters.ship else None
    return await unit_ids(db, ships, filters.hex_id) + ([] if filters.hex_id else ships or [])


def _range(today: date, filters: DueFilters) -> tuple[int, str | None, int, int, str | None]:
    last = (filters.until or date.max).toordinal() if filters.since or filters.until else NO_DATE
    return (
        today.toordinal(),
        filters.status or None,
        (filters.since or date.min).toordinal(),
        last,
        filters.item or None,
    )


async def _rows(
    db: "Connection | Pool",
    today: date,
    filters: DueFilters,
    holders: list[str] | None,
    after: _Place | None,
    limit: int,
) -> list[asyncpg.Record]:
    values = (*_range(today, filters), limit, *(after or (0, "", "", "")))
    return await (db.fetch(_OF_ALL, *values) if holders is None else db.fetch(_OF_HOLDERS, *values, holders))


def _place(row: asyncpg.Record) -> _Place:
    return row["due_day"], row["holder"], row["item"], row["detail"]


def _line(row: asyncpg.Record, today: date) -> DueLine:
    line = DueLine.model_validate_json(row["body"])
    line.status, line.days_left = line.status_on(today), line.days_left_on(today)
    return line
