"""Every record of a period, for an Administration's audit (Circ.1039/Rev.1 2.1.5)."""

import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date
from functools import partial
from importlib.metadata import version
from typing import TypeVar

import asyncpg

from epirb import signing
from epirb.events.incidents import Incident
from epirb.events.inspections import Inspection, SignedReport
from epirb.reports import render_report
from epirb.runtime import ServiceContext
from epirb.runtime.context import Pool
from epirb_gateway.imports.store import hidden_fields, list_records
from epirb_gateway.incidents.store import whole_timeline
from epirb_gateway.inspections.store import Filters, inspections_json
from epirb_gateway.reports.archive import Archive, IndexRow
from epirb_gateway.reports.documents import file_stem, off_the_loop
from epirb_gateway.reports.store import get_signed_report, signing_keys
from epirb_gateway.web import Page, Paging

ItemT = TypeVar("ItemT")

# Each takes the period, and the id to go on from. No transaction stays open while a slow client reads.
_INCIDENTS = "SELECT id, body FROM incidents WHERE opened_at::date BETWEEN $1 AND $2 AND id > $3 ORDER BY id LIMIT 100"
# A correction may move the date. All revisions go together if any of them is in the period.
_REVISIONS = (
    "SELECT inspection_id, array_agg(revision ORDER BY revision) FROM signed_reports WHERE inspection_id > $3"
    " GROUP BY inspection_id HAVING bool_or(tested_on BETWEEN $1 AND $2) ORDER BY inspection_id LIMIT 100"
)


@dataclass(frozen=True)
class Period:
    """Both days count."""

    since: date
    until: date


async def export(context: ServiceContext, period: Period, base_url: str, *, pdfs: bool) -> AsyncIterator[bytes]:
    pool = context.pool
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as index,
        tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as sums,
    ):
        archive = Archive(context.now(), index, sums)
        tested = Filters(since=period.since, until=period.until)
        async for bodies in _all_of(partial(inspections_json, pool, filters=tested)):
            await off_the_loop(_add_inspections, archive, bodies)
            yield archive.take()
        async for page in _pages(pool, _REVISIONS, period):
            for id, revision in ((id, each) for id, revisions in page for each in revisions):
                if signed := await get_signed_report(pool, id, revision):
                    await off_the_loop(_add_report, archive, signed, base_url if pdfs else None)
                    yield archive.take()
        async for page in _pages(pool, _INCIDENTS, period):
            for id, body in page:
                incident = Incident.model_validate_json(body)
                incident.timeline = await whole_timeline(pool, id)
                await off_the_loop(_add_incident, archive, incident)
                yield archive.take()
        async for kind, key, record in _references(pool):
            row = IndexRow(kind.removesuffix("s"), key, None, "", None, None, None)
            archive.add(row, {f"{kind}/{file_stem(key)}.json": record.encode()})
            yield archive.take()
        description = {
            "since": period.since,
            "until": period.until,
            "made_by": f"epirb-watch {version('epirb-watch')}",
            "installation": base_url,
            "signing_keys": [key.model_dump(mode="json") for key in await signing_keys(pool)],
        }
        ending = archive.finish(description)
        while (piece := await off_the_loop(next, ending, None)) is not None:
            yield piece


async def _all_of(fetch: Callable[[Paging], Awaitable[Page[ItemT]]]) -> AsyncIterator[list[ItemT]]:
    cursor = None
    while True:
        page = await fetch(Paging(limit=100, cursor=cursor))
        yield page.items
        if (cursor := page.next) is None:
            return


async def _references(pool: Pool) -> AsyncIterator[tuple[str, str, str]]:
    """Approvals, training, calibration and recalls, of any date: kind, key and JSON."""
    for kind in ("providers", "recalls"):
        async for records in _all_of(partial(list_records, pool, kind)):
            for record in records:
                yield kind, record.key, record.model_dump_json(exclude=set(hidden_fields(kind)))


async def _pages(pool: Pool, query: str, period: Period) -> AsyncIterator[Sequence[asyncpg.Record]]:
    after = ""
    while page := await pool.fetch(query, period.since, period.until, after):
        yield page
        after = page[-1][0]


def _row(kind: str, inspection: Inspection) -> IndexRow:
    sign_off = inspection.sign_off
    return IndexRow(
        kind,
        inspection.id,
        inspection.tested_on,
        inspection.verdict,
        inspection.hex_id,
        inspection.ship.name if inspection.ship else None,
        inspection.station,
        inspection.purpose,
        inspection.job,
        inspection.revision,
        sign_off.signed_by if sign_off else None,
        sign_off.signed_at.isoformat() if sign_off else None,
    )


def _add_inspections(archive: Archive, bodies: list[str]) -> None:
    for body in bodies:
        inspection = Inspection.model_validate_json(body)
        archive.add(_row("inspection", inspection), {f"inspections/{file_stem(inspection.id)}.json": body.encode()})


def _add_report(archive: Archive, signed: SignedReport, base_url: str | None) -> None:
    """With no `base_url` there is no PDF."""
    inspection = signing.verify(signed)
    stem = f"reports/{file_stem(inspection.id)}-r{inspection.revision}"
    files = {f"{stem}.json": signed.model_dump_json().encode()}
    if base_url:
        files[f"{stem}.pdf"] = render_report(inspection, signed, base_url)
    archive.add(_row("signed_report", inspection), files)


def _add_incident(archive: Archive, incident: Incident) -> None:
    row = IndexRow(
        "drill" if incident.drill else "incident",
        incident.id,
        incident.opened_at.astimezone(UTC).date(),
        incident.outcome or incident.state,
        incident.hex_id,
        incident.ship.name if incident.ship else None,
        incident.station,
    )
    archive.add(row, {f"incidents/{file_stem(incident.id)}.json": incident.model_dump_json().encode()})
