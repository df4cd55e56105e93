"""A file's rows, read to the end and sorted by key on disk before any of them takes effect."""

import pickle
import re
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from epirb.events.records import UNNAMED_SOURCE
from epirb.model.registrations import Registration
from epirb.model.values import Record
from epirb.readers import Row
from epirb.sources.identities import squeezed
from epirb_gateway.imports.reports import ImportReport, RejectedRow, add_if_room
from epirb_gateway.imports.store import MOST_KEY_BYTES
from epirb_gateway.imports.writing import Incoming

_MOST_SOURCES = 500
_MOST_ROWS_OF_A_KEY = 200
_MOST_NOTES = 20
_ROWS_AT_ONCE = 200
_CELL_BORDERS = re.compile(r"""[,;\t|:/"'\[\]{}]""")
_LOOK_ALIKES = str.maketrans("OILS", "0115")


class Stage:
    """Blocking: call it from a thread, one call at a time."""

    def __init__(self, model: type[Record]) -> None:
        self._model = model
        self._names = tuple(model.model_fields)
        self._all_set = set(self._names)
        self._values = itemgetter(*self._names)
        self.without_status = 0
        self.sources: Counter[str] = Counter()
        self.ends_with_a_rejected_row = False
        self.abandoned = False
        # An empty name gives a private temporary file.
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.executescript(
            "PRAGMA journal_mode = OFF;"
            "CREATE TABLE rows (key TEXT, number INTEGER, source TEXT, fields BLOB);"
            "CREATE TABLE rejected_words (word TEXT PRIMARY KEY) WITHOUT ROWID;"
        )

    def close(self) -> None:
        self._db.close()

    def fill(self, rows: Iterable[Row[Any]], source: str | None, layout: str | None, report: ImportReport) -> None:
        remaining = iter(rows)
        # Reading and storing by turns, row by row, is a third slower.
        while not self.abandoned and (some := list(islice(remaining, _ROWS_AT_ONCE))):
            usable = list(self._usable(some, source, layout, report))
            self._db.executemany("INSERT INTO rows VALUES (?, ?, ?, ?)", usable)
        self._db.execute("CREATE INDEX rows_by_key ON rows (key, number)")

    def _usable(
        self, rows: Iterable[Row[Any]], source: str | None, layout: str | None, report: ImportReport
    ) -> Iterator[tuple[str, int, str, bytes]]:
        for row in rows:
            for warning in row.warnings:
                if len(report.notes) < _MOST_NOTES and warning not in report.notes:
                    report.notes.append(warning)
            record, error, origin = row.value, row.error, source or layout or UNNAMED_SOURCE
            if isinstance(record, Registration):
                if source and not record.registry:
                    record.registry = source
                origin = source or record.registry or origin
                self.without_status += "status" not in record.model_fields_set
            if record is not None:
                key = record.key
                if len(key.encode()) > MOST_KEY_BYTES:
                    error = f"the fields that identify the record are over the limit of {MOST_KEY_BYTES} bytes"
                elif origin not in self.sources and len(self.sources) >= _MOST_SOURCES:
                    error = f"registry: a file may name at most {_MOST_SOURCES} registries"
            self.ends_with_a_rejected_row = record is None or bool(error)
            if record is None or error:
                self._reject(row, error or "the row holds no record", report)
                continue
            report.accepted += 1
            self.sources[origin] += 1
            yield key, row.number, origin, pickle.dumps(self._values(vars(record)))

    def _reject(self, row: Row[Any], error: str, report: ImportReport) -> None:
        report.rejected_count += 1
        add_if_room(report.rejected, RejectedRow(row=row.number, error=error))
        cells = _CELL_BORDERS.split(str(row.raw))
        words = {_blurred(squeezed(word)) for cell in cells for word in (cell, *cell.split())} - {""}
        self._db.executemany("INSERT OR IGNORE INTO rejected_words VALUES (?)", [(word,) for word in words])

    def reject_last(self, error: str, report: ImportReport) -> None:
        if last := self._db.execute("SELECT rowid, number FROM rows ORDER BY rowid DESC LIMIT 1").fetchone():
            self._db.execute("DELETE FROM rows WHERE rowid = ?", last[:1])
            report.accepted -= 1
            self._reject(Row(last[1]), error, report)

    def batches(self, size: int) -> Iterator[list[Incoming]]:
        """In the order of the keys, with all rows of one key together."""
        batch: list[Incoming] = []
        for key, group in groupby(self._db.execute("SELECT * FROM rows ORDER BY key, number"), itemgetter(0)):
            rows = list(group)[-_MOST_ROWS_OF_A_KEY:]
            records = [self._restored(row[3]) for row in rows]
            batch.append(Incoming(key, rows[-1][1], rows[-1][2], records))
            if len(batch) == size:
                yield batch
                batch = []
        if batch:
            yield batch

    def _restored(self, fields: bytes) -> Record:
        """Several times quicker than validating the record again, or unpickling it whole."""
        record = self._model.__new__(self._model)
        values = dict(zip(self._names, pickle.loads(fields), strict=True))
        record.__setstate__({"__dict__": values, "__pydantic_fields_set__": self._all_set})
        return record

    def missing(self, held: Sequence[tuple[str, str]]) -> tuple[list[str], int]:
        """Of these keys and their search words: those the file lacks, and how many a rejected row may have meant."""
        gone, spared = [], 0
        for key, words in held:
            if self._db.execute("SELECT 1 FROM rows WHERE key = ?", (key,)).fetchone():
                continue
            if any(self._was_rejected(word) for word in words.split()):
                spared += 1
            else:
                gone.append(key)
        return gone, spared

    def _was_rejected(self, word: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM rejected_words WHERE word = ?", (_blurred(word),)).fetchone())


def _blurred(word: str) -> str:
    """A row is often rejected for a letter typed in place of a digit."""
    return word.translate(_LOOK_ALIKES)
