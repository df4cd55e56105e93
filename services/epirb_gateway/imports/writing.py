"""Writes a batch of records: compares, gives versions, and emits what changed."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, cast

import asyncpg

from epirb.events.records import ENTERED_SOURCE, RECORD_KINDS
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.model.values import Record
from epirb.runtime import Transaction
from epirb.sources.history import record_on, revised
from epirb.sources.repeats import reconcile
from epirb_gateway.imports.reports import MOST_LISTED, Change, ImportReport, add_if_room
from epirb_gateway.imports.review import Reviewed, reviewed
from epirb_gateway.imports.store import SHIP_HISTORY, hidden_fields, history_in, model_of, search_words

_RECORDS_AN_EVENT = 200

_UPSERT = """
INSERT INTO records (kind, version, key, source, body, earlier, mmsi, call_sign, words)
SELECT $1, $2, * FROM unnest($3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[], $9::text[])
ON CONFLICT (kind, key) DO UPDATE SET version = excluded.version, source = excluded.source, body = excluded.body,
    earlier = excluded.earlier, mmsi = excluded.mmsi, call_sign = excluded.call_sign, words = excluded.words
"""


class Incoming(NamedTuple):
    """All rows of one key. With no source, a record that is held keeps its own."""

    key: str
    number: int | None
    source: str | None
    rows: Sequence[Record]


@dataclass
class _Plan:
    everything: list[Reviewed] = field(default_factory=list)
    rows: list[tuple[str | None, ...]] = field(default_factory=list)
    changed: dict[str, list[Sequence[Record]]] = field(default_factory=dict)
    """By source: each record with its history, latest last."""


@dataclass(frozen=True)
class Writer:
    """`adds_to_others` is for licence files, which know only part of what a fleet's own list says of a ship."""

    report: ImportReport
    default_source: str
    today: date
    adds_to_others: bool = False

    async def save(
        self, tx: Transaction, batch: Sequence[Incoming], meanwhile: Callable[[], None] = lambda: None
    ) -> list[Reviewed]:
        """`meanwhile` is called when the work passes to the database."""
        version = await self._next_version(tx)
        held = await tx.db.fetch(
            "SELECT key, source, body, earlier FROM records WHERE kind = $1 AND key = ANY($2)",
            self.report.kind,
            [each.key for each in batch],
        )
        plan = await asyncio.to_thread(self._plan, batch, {row["key"]: row for row in held})
        meanwhile()
        if plan.rows:
            await tx.db.execute(_UPSERT, self.report.kind, version, *zip(*plan.rows, strict=True))
        for source, histories in plan.changed.items():
            await self._begin(tx, source)
            for start in range(0, len(histories), _RECORDS_AN_EVENT):
                part = histories[start : start + _RECORDS_AN_EVENT]
                earlier = [record for history in part for record in history[:-1]]
                self._emit(tx, version, source, records=[history[-1] for history in part], earlier=earlier)
        return plan.everything

    async def remove(self, tx: Transaction, keys: Sequence[str], older_than: int | None = None) -> list[Reviewed]:
        """`older_than` spares what was saved after a replacing import began."""
        version = await self._next_version(tx)
        rows = await tx.db.fetch(
            "DELETE FROM records WHERE kind = $1 AND key = ANY($2) AND version < $3 RETURNING key, source, body",
            self.report.kind,
            keys,
            older_than or version,
        )
        by_source: dict[str, list[Record]] = {}
        for key, source, body in rows:
            by_source.setdefault(source, []).append(model_of(self.report.kind).model_validate_json(body))
            self.report.removed += 1
            add_if_room(self.report.changes, Change(key=key, change="removed"))
        for source, records in by_source.items():
            await self._begin(tx, source)
            for start in range(0, len(records), _RECORDS_AN_EVENT):
                self._emit(tx, version, source, removed=records[start : start + _RECORDS_AN_EVENT])
        return [reviewed(record, None) for records in by_source.values() for record in records]

    async def complete(self, tx: Transaction, sources: Sequence[str], *, exhaustive: bool) -> None:
        """Tell the services that these sources are whole, unless they know it and their date stands."""
        version = await self._next_version(tx)
        rows = await tx.db.fetch(
            "INSERT INTO record_sources AS held SELECT $1, unnest($2::text[]), $3, $4, true, $5"
            " ON CONFLICT (kind, name) DO UPDATE"
            " SET exported_on = $3, imported_at = $4, complete = true, exhaustive = $5"
            " WHERE NOT held.complete OR held.exhaustive <> $5"
            " OR ($3 IS NOT NULL AND held.exported_on IS DISTINCT FROM $3) RETURNING name",
            self.report.kind,
            sources,
            self.report.as_of,
            tx.now,
            exhaustive,
        )
        for row in rows:
            self._emit(tx, version, row[0], complete=True, exhaustive=exhaustive, exported_on=self.report.as_of)

    async def complete_edit(self, tx: Transaction) -> None:
        """An edit of single records leaves a source's dates as they were."""
        version = await self._next_version(tx)
        for source in self.report.sources:
            row = await tx.db.fetchrow(
                "INSERT INTO record_sources AS held VALUES ($1, $2, NULL, $3, true) ON CONFLICT (kind, name)"
                " DO UPDATE SET complete = held.complete RETURNING exported_on, imported_at, complete, exhaustive",
                self.report.kind,
                source,
                tx.now,
            )
            self._emit(tx, version, source, **dict(row or {}))

    async def _next_version(self, tx: Transaction) -> int:
        """The lock makes versions rise in the order of commits."""
        await tx.db.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", f"records.{self.report.kind}")
        version: int = await tx.db.fetchval("SELECT nextval('record_versions')")
        return version

    async def _begin(self, tx: Transaction, source: str) -> None:
        if source not in self.report.sources:
            self.report.sources.append(source)
        if self.default_source != ENTERED_SOURCE:
            await tx.db.execute(
                "INSERT INTO record_sources VALUES ($1, $2, NULL, $3, false)"
                " ON CONFLICT (kind, name) DO UPDATE SET complete = false WHERE record_sources.complete",
                self.report.kind,
                source,
                tx.now,
            )

    def _emit(self, tx: Transaction, version: int, source: str, **fields: Any) -> None:
        given: dict[str, Any] = {"version": version, "source": source, "imported_at": tx.now, "complete": False}
        # For each list that it must make, pydantic leaves 25 kB of garbage that only a rare collection frees.
        given |= {"records": [], "removed": [], "earlier": []}
        tx.emit(RECORD_KINDS[self.report.kind].model_construct(**given | fields))

    def _plan(self, batch: Sequence[Incoming], held: dict[str, asyncpg.Record]) -> _Plan:
        plan = _Plan()
        for incoming in batch:
            before = held.get(incoming.key)
            source = incoming.source or (before["source"] if before else self.default_source)
            adding = bool(self.adds_to_others and before and before["source"] != source)
            source = before["source"] if before and adding else source
            history = self._history(incoming.rows, before, adding)
            record, body = history[-1], history[-1].model_dump_json(exclude_defaults=True)
            earlier = None
            if len(history) > 1:
                earlier = SHIP_HISTORY.dump_json(cast(list[Ship], history[:-1]), exclude_defaults=True).decode()
            plan.everything.append(seen := reviewed(record, incoming.number, before["body"] if before else None))
            if before and (before["source"], before["body"], before["earlier"]) == (source, body, earlier):
                self.report.unchanged += 1
                continue
            self._count(incoming.key, before, record, source, earlier)
            words = " ".join(search_words(record))
            plan.rows.append((incoming.key, source, body, earlier, seen.mmsi, seen.call_sign, words))
            plan.changed.setdefault(source, []).append(history)
        return plan

    def _history(self, rows: Sequence[Record], before: asyncpg.Record | None, adding: bool) -> Sequence[Record]:
        if isinstance(rows[0], Registration):
            return [reconcile(cast(Sequence[Registration], rows))]
        if not isinstance(rows[0], Ship):
            if len(rows) > 1 and rows[0] != rows[-1]:
                add_if_room(self.report.notes, f"{rows[0].key} has {len(rows)} different rows. The last one is used.")
            return rows[-1:]
        history, ships = history_in(before), cast(Sequence[Ship], rows)
        if adding:
            known = record_on(history, self.today).model_copy(update={"valid_from": None})
            ships = [known.model_copy(update=ship.model_dump(exclude_none=True)) for ship in ships]
        return revised(history, ships, self.today)

    def _count(self, key: str, before: asyncpg.Record | None, record: Record, source: str, earlier: str | None) -> None:
        if before is None:
            self.report.added += 1
        else:
            self.report.changed += 1
        if len(self.report.changes) >= MOST_LISTED:
            return
        change = Change(key=key, change="changed" if before else "added")
        if before:
            old = type(record).model_validate_json(before["body"]).model_dump(mode="json")
            new, hidden = record.model_dump(mode="json"), hidden_fields(self.report.kind)
            old |= {"source": before["source"], "earlier": before["earlier"]}
            new |= {"source": source, "earlier": earlier}
            for name in new:
                if old[name] != new[name]:
                    change.fields[name] = ("…", "…") if name in (*hidden, "earlier") else (old[name], new[name])
        self.report.changes.append(change)
