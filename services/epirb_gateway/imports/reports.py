"""What an import was asked to do and what came of it, and the log of imports."""

import uuid
from datetime import date, datetime
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, Field, TypeAdapter

from epirb.model.values import Name
from epirb.runtime import ServiceContext
from epirb_gateway.problems import Problem
from epirb_gateway.web import Page, Paging

ItemT = TypeVar("ItemT")

MOST_LISTED = 1000
_SORT_KEY = TypeAdapter(tuple[datetime, str])


class ImportChoices(BaseModel):
    source: Name | None = Field(
        None, description="The file's origin. Absent: the row's registry, or the layout's name."
    )
    dry_run: bool = Field(False, description="Report what would change, and change nothing.")
    replace: bool = Field(False, description="The file is a full export: remove the source's records that it lacks.")
    partial: bool = Field(False, description="The file is not the whole registry: what it lacks is not `not_found`.")
    allow_shrink: bool = Field(False, description="Let `replace` remove most of a large source.")
    as_of: date | None = Field(None, description="The day that the file speaks for.")
    id: str = Field(
        default_factory=lambda: uuid.uuid4().hex,
        pattern=r"^[A-Za-z0-9_-]{1,64}$",
        description="Choose one to follow the import's progress while it runs.",
    )


class RejectedRow(BaseModel):
    row: int
    error: str


class RecordProblem(BaseModel):
    row: int | None = Field(description="Null for a record of another kind that this file contradicts.")
    key: str
    message: str


class Change(BaseModel):
    key: str
    change: Literal["added", "changed", "removed"]
    fields: dict[str, tuple[Any, Any]] = Field(
        default_factory=dict, description="The old and new value of each changed field. Personal details show as `…`."
    )


class ImportSummary(BaseModel):
    id: str
    kind: str
    actor: str
    started_at: datetime
    dry_run: bool = False
    stage: Literal["reading", "saving", "removing", "delivering", "done", "failed"] = "reading"
    sources: list[str] = Field(default_factory=list)
    as_of: date | None = None
    accepted: int = Field(0, description="Usable rows.")
    rejected_count: int = 0
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    removed: int = 0
    problem_count: int = 0


class ImportReport(ImportSummary):
    """Each list stops at 1,000 items. The counts are whole."""

    rejected: list[RejectedRow] = Field(default_factory=list)
    problems: list[RecordProblem] = Field(default_factory=list, description="Records that were kept but look wrong.")
    changes: list[Change] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


def add_if_room(items: list[ItemT], item: ItemT) -> None:
    if len(items) < MOST_LISTED:
        items.append(item)


async def log_import(context: ServiceContext, report: ImportReport) -> None:
    await context.pool.execute(
        "INSERT INTO imports (id, started_at, body) VALUES ($1, $2, $3)"
        " ON CONFLICT (id) DO UPDATE SET body = excluded.body WHERE imports.started_at = excluded.started_at",
        report.id,
        report.started_at,
        report.model_dump_json(include=set(ImportSummary.model_fields)),
    )


async def get_import(context: ServiceContext, import_id: str) -> ImportSummary:
    body = await context.pool.fetchval("SELECT body FROM imports WHERE id = $1", import_id)
    if body is None:
        raise Problem(404, "There is no import with this id.")
    return ImportSummary.model_validate_json(body)


async def list_imports(context: ServiceContext, paging: Paging) -> Page[ImportSummary]:
    rows = await context.pool.fetch(
        "SELECT started_at, id, body FROM imports WHERE $1::timestamptz IS NULL OR (started_at, id) < ($1, $2)"
        " ORDER BY started_at DESC, id DESC LIMIT $3",
        *(paging.after(_SORT_KEY) or (None, None)),
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: ImportSummary.model_validate_json(row[2]), lambda row: (row[0], row[1]))
