"""The read model of inspections."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from pydantic import AwareDatetime, TypeAdapter

from epirb.beacon import short_hex_id
from epirb.events.inspections import Inspection
from epirb.model.values import HexId, Model, Name
from epirb.runtime.context import Connection, Pool
from epirb_gateway.web import Page, Paging

_SORT_KEY: TypeAdapter[tuple[datetime, str]] = TypeAdapter(tuple[AwareDatetime, Name])


class _Beacon(Model):
    hex_id: HexId


@dataclass(frozen=True)
class Filters:
    hex_id: str | None = None
    ship: str | None = None
    """A ship's key, IMO number, MMSI, call sign or whole name."""
    station: str | None = None
    job: str | None = None
    verdict: str | None = None
    purpose: str | None = None
    since: date | None = None
    until: date | None = None
    signed: bool | None = None

    def conditions(self) -> dict[str, object]:
        conditions = {
            "short_hex_id = {}": short_hex_id(_Beacon(hex_id=self.hex_id).hex_id) if self.hex_id else None,
            "ship_names @> {}": [self.ship.strip().upper()] if self.ship else None,
            "station = {}": self.station or None,
            "job = {}": self.job or None,
            "verdict = {}": self.verdict or None,
            "purpose = {}": self.purpose or None,
            "tested_on >= {}": self.since,
            "tested_on <= {}": self.until,
            # A test's own day is within a day of its UTC day, and the index is by time.
            "tested_at >= {}::date - 1": self.since,
            "tested_at < {}::date + 2": self.until,
        }
        return {condition: value for condition, value in conditions.items() if value is not None}

    def literals(self) -> list[str]:
        """A prepared statement can use a partial index only if its text holds that index's condition."""
        literals = {
            "verdict <> 'pass'": self.verdict and self.verdict != "pass",
            "purpose <> 'annual_test'": self.purpose and self.purpose != "annual_test",
            "signed": self.signed,
            "NOT signed": self.signed is False,
        }
        return [literal for literal, applies in literals.items() if applies]


async def inspection_json(db: "Connection | Pool", id: str) -> str | None:
    body: str | None = await db.fetchval("SELECT body FROM inspections WHERE id = $1", id)
    return body


async def get_inspection(db: "Connection | Pool", id: str) -> Inspection | None:
    body = await inspection_json(db, id)
    return Inspection.model_validate_json(body) if body else None


async def shown_version(db: "Connection | Pool", id: str) -> int | None:
    version: int | None = await db.fetchval("SELECT version FROM inspections WHERE id = $1", id)
    return version


async def inspections_json(db: "Connection | Pool", paging: Paging, filters: Filters) -> Page[str]:
    """Each inspection as stored, the latest test first."""
    conditions = filters.conditions()
    where = [condition.format(f"${number}") for number, condition in enumerate(conditions, start=2)]
    where += filters.literals()
    values = [paging.limit + 1, *conditions.values()]
    if after := paging.after(_SORT_KEY):
        where.append(f"(tested_at, id) < (${len(values) + 1}, ${len(values) + 2})")
        values += after
    rows = await db.fetch(
        f"SELECT id, tested_at, body FROM inspections WHERE {' AND '.join(where) or 'true'}"
        " ORDER BY tested_at DESC, id DESC LIMIT $1",
        *values,
    )
    return paging.page(rows, lambda row: row["body"], lambda row: (row["tested_at"], row["id"]))


async def list_inspections(db: "Connection | Pool", paging: Paging, **filters: Any) -> Page[Inspection]:
    """The latest test first. The keywords are the fields of `Filters`."""
    page = await inspections_json(db, paging, Filters(**filters))
    return Page(items=[Inspection.model_validate_json(body) for body in page.items], next=page.next)
