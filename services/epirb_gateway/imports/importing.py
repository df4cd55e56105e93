"""Importing a file, and saving or removing single records."""

import asyncio
import uuid
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

import asyncpg

from epirb.events.records import ENTERED_SOURCE, UNNAMED_SOURCE
from epirb.model.registrations import Registration, can_be_called
from epirb.model.values import Record
from epirb.readers import File, ReadOptions, UnreadableFileError
from epirb.runtime import ServiceContext, Transaction
from epirb.sources.files import recognise, stops_mid_row
from epirb_gateway.access.rules import Actor, Role
from epirb_gateway.imports.delivery import events_in_outbox, wait_for_services
from epirb_gateway.imports.reports import ImportChoices, ImportReport, log_import
from epirb_gateway.imports.review import review_removed, review_saved
from epirb_gateway.imports.staging import Stage
from epirb_gateway.imports.store import MOST_KEY_BYTES, model_of
from epirb_gateway.imports.writing import Incoming, Writer
from epirb_gateway.problems import Problem

ResultT = TypeVar("ResultT")

_BATCH = 2000
_LARGE_REMOVAL = 100
_MOST_EVENTS_WAITING = 40
# Stations and contacts decide who hears of a live burst, and providers whose work counts as approved.
_SURVEYORS_KINDS = ("ships", "registrations", "beacons", "recalls")


def may_edit(actor: Actor, kind: str) -> bool:
    return actor.role is Role.ADMINISTRATOR or (actor.role is Role.SURVEYOR and kind in _SURVEYORS_KINDS)


def check_may_edit(actor: Actor, kind: str) -> None:
    model_of(kind)
    if not may_edit(actor, kind):
        who = "a surveyor or an administrator" if kind in _SURVEYORS_KINDS else "an administrator"
        raise Problem(403, f"Only {who} may change {kind}.")


async def save_records(context: ServiceContext, actor: Actor, kind: str, records: Sequence[Record]) -> ImportReport:
    """Add or change records, all or none. One that came from a file stays with that file's source."""
    writer = _editor(context, actor, kind)
    rows: dict[str, list[Record]] = {}
    for record in records:
        if len(record.key.encode()) > MOST_KEY_BYTES:
            raise Problem(422, f"The fields that identify a record are over the limit of {MOST_KEY_BYTES} bytes.")
        rows.setdefault(record.key, []).append(record)
    async with context.transaction() as tx:
        saved = await writer.save(tx, [Incoming(key, None, None, group) for key, group in sorted(rows.items())])
        await review_saved(tx, writer.report, saved)
        await writer.complete_edit(tx)
    writer.report.accepted = len(records)
    await _deliver(context, writer.report)
    return writer.report


async def remove_records(context: ServiceContext, actor: Actor, kind: str, keys: Sequence[str]) -> int:
    """Returns how many there were."""
    writer = _editor(context, actor, kind)
    async with context.transaction() as tx:
        await review_removed(tx, writer.report, await writer.remove(tx, keys))
        await writer.complete_edit(tx)
    await _deliver(context, writer.report)
    return writer.report.removed


async def _deliver(context: ServiceContext, report: ImportReport) -> None:
    if not await wait_for_services(context, report.kind):
        report.notes.append("The records are saved, but a service is behind. Its results update when it has them.")


def _editor(context: ServiceContext, actor: Actor, kind: str) -> Writer:
    check_may_edit(actor, kind)
    report = ImportReport(id=uuid.uuid4().hex, kind=kind, actor=actor.name, started_at=context.now(), stage="done")
    return Writer(report, ENTERED_SOURCE, context.now().date())


async def import_file(
    context: ServiceContext,
    actor: Actor,
    kind: str,
    file: File,
    options: ReadOptions | None = None,
    choices: ImportChoices | None = None,
) -> ImportReport:
    """Nothing takes effect until the whole file has been read, and nothing is removed until all of it is saved."""
    check_may_edit(actor, kind)
    choices, today = choices or ImportChoices(), context.now().date()
    if choices.as_of and (choices.as_of - today).days > 1:
        raise Problem(422, f"as_of: {choices.as_of} is in the future")
    if choices.source == ENTERED_SOURCE:
        raise Problem(422, f"source: `{ENTERED_SOURCE}` is kept for records that are entered one by one")
    report = ImportReport(id=choices.id, kind=kind, actor=actor.name, started_at=context.now(), dry_run=choices.dry_run)
    run = _Import(context, report, choices, Stage(model_of(kind)))
    try:
        async with _alone(context, kind, needed=choices.replace and not choices.dry_run):
            await run.run(file, options or ReadOptions())
        if not choices.dry_run:
            report.stage = "delivering"
            await log_import(context, report)
            await _deliver(context, report)
        report.stage = "done"
    except BaseException:
        report.stage = "failed"
        raise
    finally:
        await run.close()
        with suppress(OSError, asyncpg.PostgresError, asyncpg.InterfaceError):
            await log_import(context, report)
    return report


@asynccontextmanager
async def _alone(context: ServiceContext, kind: str, *, needed: bool) -> AsyncIterator[None]:
    """Two replacing imports at once would each remove what only the other holds."""
    if not needed:
        yield
        return
    lease = await asyncpg.connect(context.settings.database_url.get_secret_value(), timeout=10)
    try:
        if not await lease.fetchval("SELECT pg_try_advisory_lock(hashtextextended($1, 0))", f"replacing.{kind}"):
            raise Problem(409, f"Another import is replacing {kind}. Send this one when that has finished.")
        yield
    finally:
        await lease.close(timeout=5)


class _DryRunError(Exception):
    """Rolls a batch back."""


class _Import:
    def __init__(self, context: ServiceContext, report: ImportReport, choices: ImportChoices, stage: Stage) -> None:
        self._context = context
        self._report = report
        self._choices = choices
        self._stage = stage
        self._thread: asyncio.Future[Any] | None = None
        self._paced = True

    async def close(self) -> None:
        self._stage.abandoned = True
        if self._thread:
            await asyncio.gather(self._thread, return_exceptions=True)
        self._stage.close()

    async def run(self, file: File, options: ReadOptions) -> None:
        context, report, choices, stage = self._context, self._report, self._choices, self._stage
        began = await context.pool.fetchval("SELECT nextval('record_versions')")
        try:
            source = await self._in_thread(lambda: recognise(report.kind, file, options))
            await self._in_thread(lambda: stage.fill(source.rows, choices.source, source.layout, report))
            is_cut_off = choices.replace and await self._in_thread(lambda: self._drop_a_cut_row(file))
        except UnreadableFileError as error:
            raise Problem(422, f"{error} (nothing was imported)", accepted=0, rejected=[]) from None
        if not report.accepted:
            first = f" Row {report.rejected[0].row}: {report.rejected[0].error}" if report.rejected else ""
            rejected = [each.model_dump() for each in report.rejected]
            raise Problem(422, f"The file holds no usable {report.kind}.{first}", accepted=0, rejected=rejected)
        if stage.without_status:
            report.notes.append(f"Registrations that state no status, and count as active: {stage.without_status:,}.")
        if is_cut_off:
            report.notes.append("The file seems cut off in its last row, so nothing was removed.")
        report.sources = sorted(stage.sources)
        report.as_of = choices.as_of or source.exported_on
        await self._refuse_an_older_export()
        writer = Writer(report, UNNAMED_SOURCE, report.as_of or context.now().date(), source.is_partial)
        await self._save(writer)
        if is_cut_off:
            return
        if choices.replace:
            await self._remove_missing(writer, began)
        async with self._transaction() as tx:
            await writer.complete(tx, sorted(stage.sources), exhaustive=not choices.partial)

    def _drop_a_cut_row(self, file: File) -> bool:
        """What is left of such a row may look usable: with its status cut away, a deleted beacon would be live."""
        is_cut_off = stops_mid_row(file, self._stage.ends_with_a_rejected_row)
        if is_cut_off and not self._stage.ends_with_a_rejected_row:
            self._stage.reject_last("the file stops in the middle of this row", self._report)
        return is_cut_off

    async def _refuse_an_older_export(self) -> None:
        newer = await self._context.pool.fetchrow(
            "SELECT name, exported_on FROM record_sources WHERE kind = $1 AND name = ANY($2) AND exported_on > $3",
            self._report.kind,
            self._report.sources,
            self._report.as_of,
        )
        if newer and not self._choices.as_of:
            raise Problem(
                409,
                f"The file's name dates it {self._report.as_of}, but {newer[0]} is held as of {newer[1]}."
                " To go back to it, state its date with `as_of`.",
            )

    async def _save(self, writer: Writer) -> None:
        self._report.stage = "saving"
        batches, without_contact = self._stage.batches(_BATCH), 0

        def fetch_the_next() -> None:
            self._start(lambda: next(batches, None))

        fetch_the_next()
        while batch := await self._finish():
            async with self._transaction() as tx:
                saved = await writer.save(tx, batch, meanwhile=fetch_the_next)
                await review_saved(tx, self._report, saved)
            records = (each.record for each in saved if isinstance(each.record, Registration))
            without_contact += sum(
                each.status == "active" and not can_be_called(each.emergency_phone) for each in records
            )
        if without_contact:
            self._report.notes.append(f"Active registrations with no 24-hour contact: {without_contact:,}.")

    async def _remove_missing(self, writer: Writer, began: int) -> None:
        report = self._report
        report.stage = "removing"
        missing = spared = 0
        async for keys, kept in self._missing():
            missing, spared = missing + len(keys), spared + kept
        if spared:
            report.notes.append(f"Records kept because a rejected row may have meant them: {spared:,}.")
        if missing > max(_LARGE_REMOVAL, report.accepted) and not self._choices.allow_shrink:
            report.notes.append(
                f"The file lacks {missing:,} records, more than half of its source, so nothing was removed."
                " If it is whole, import it again with allow_shrink."
            )
        elif missing:
            async for keys, _ in self._missing():
                async with self._transaction() as tx:
                    await review_removed(tx, report, await writer.remove(tx, keys, older_than=began))

    async def _missing(self) -> AsyncIterator[tuple[list[str], int]]:
        after = ""
        while rows := await self._context.pool.fetch(
            "SELECT key, words FROM records WHERE kind = $1 AND key > $2 AND source = ANY($3) ORDER BY key LIMIT $4",
            *(self._report.kind, after, sorted(self._stage.sources), _BATCH),
        ):
            after = rows[-1][0]
            yield await self._in_thread(lambda: self._stage.missing([(row[0], row[1]) for row in rows]))

    @asynccontextmanager
    async def _transaction(self) -> AsyncIterator[Transaction]:
        await self._let_the_outbox_drain()
        with suppress(_DryRunError):
            async with self._context.transaction() as tx:
                yield tx
                if self._choices.dry_run:
                    raise _DryRunError

    async def _let_the_outbox_drain(self) -> None:
        """Captures share the outbox and must not queue behind a whole file. If the bus is down, go on regardless."""
        if not self._paced:
            return
        for _ in range(200):
            if await events_in_outbox(self._context, self._report.kind) <= _MOST_EVENTS_WAITING:
                return
            await asyncio.sleep(0.05)
        self._paced = False

    async def _in_thread(self, work: Callable[[], ResultT]) -> ResultT:
        """Off the event loop, with the import's progress logged meanwhile."""
        self._start(work)
        result: ResultT = await self._finish()
        return result

    def _start(self, work: Callable[[], object]) -> None:
        self._thread = asyncio.ensure_future(asyncio.to_thread(work))

    async def _finish(self) -> Any:
        assert self._thread
        while True:
            await log_import(self._context, self._report)
            if (await asyncio.wait([self._thread], timeout=0.5))[0]:
                return self._thread.result()
