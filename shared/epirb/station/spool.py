"""The station's disk: what waits to be sent, what was rejected, and how far each file has been read."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL;
PRAGMA fullfsync = ON;
CREATE TABLE IF NOT EXISTS records (
    number INTEGER PRIMARY KEY AUTOINCREMENT, origin TEXT, body TEXT, live INTEGER, damaged INTEGER, refusal TEXT);
CREATE INDEX IF NOT EXISTS waiting ON records (live, number) WHERE refusal IS NULL;
CREATE TABLE IF NOT EXISTS unread (at TEXT, origin TEXT, body TEXT, cause TEXT, until_reread TEXT);
CREATE INDEX IF NOT EXISTS unread_by_file ON unread (until_reread);
CREATE TABLE IF NOT EXISTS bookmarks (
    id TEXT PRIMARY KEY, path BLOB, inode TEXT, size INTEGER, saved_ns INTEGER, position INTEGER, fingerprint TEXT,
    rows INTEGER, lines INTEGER, is_log INTEGER, writing INTEGER, finished INTEGER, missed_at REAL);
CREATE TABLE IF NOT EXISTS taken (file TEXT, key TEXT, PRIMARY KEY (file, key)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS kept (name TEXT PRIMARY KEY, value TEXT);
"""
_BATCH_CHARACTERS = 512 * 1024


class SpoolInUseError(OSError):
    """Two agents on one spool would each read and send everything."""


class Outgoing(NamedTuple):
    origin: str
    body: str
    """One line of JSON."""
    live: bool
    damaged: bool
    """What was saved of a bad row for the sake of its live burst. It must not become evidence."""


class Rejection(NamedTuple):
    origin: str
    body: str
    cause: str
    until_reread: str | None = None
    """The bookmark of a file whose writer may yet finish or correct the row."""


@dataclass
class Bookmark:
    """How far one file has been read. It follows the file through a renaming."""

    id: str
    path: bytes
    inode: str = ""
    size: int = 0
    saved_ns: int = 0
    position: int = 0
    fingerprint: str = ""
    """Of the bytes before `position`. If they change, the file has been written anew."""
    rows: int = 0
    lines: int = 0
    is_log: bool = False
    writing: int = 0
    """How often the file has been written anew."""
    finished: bool = False
    """Nothing more is to be had at this size and time."""
    missed_at: float | None = None


@dataclass
class Deposit:
    """What is committed together."""

    outgoing: list[Outgoing] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    bookmark: Bookmark | None = None
    taken: list[str] = field(default_factory=list)
    """Keys that are not to be taken from the bookmark's file again."""
    reread: bool = False


class Spool:
    """Any thread may use it. Each method is one transaction, on the disk when it returns."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.folder = folder
        self._turn = threading.Lock()
        self._db = sqlite3.connect(folder / "spool.sqlite3", timeout=30, check_same_thread=False)
        self._db.executescript(_SCHEMA)

    def close(self) -> None:
        with self._turn:
            self._db.close()

    @contextmanager
    def sole_agent(self) -> Iterator[None]:
        """SQLite's lock works on every system, and ends with the process however that ends."""
        with closing(sqlite3.connect(self.folder / "agent.lock", timeout=1)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise SpoolInUseError(
                    f"another agent is using the spool {self.folder}. Stop it, or give this one its own --spool"
                ) from None
            yield

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._turn, self._db:
            yield self._db

    def add(self, deposit: Deposit) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with self._transaction() as db:
            if bookmark := deposit.bookmark:
                _save(db, [bookmark])
                db.executemany("INSERT OR IGNORE INTO taken VALUES (?, ?)", [(bookmark.id, k) for k in deposit.taken])
                if deposit.reread:
                    db.execute("DELETE FROM unread WHERE until_reread = ?", [bookmark.id])
            db.executemany("INSERT INTO records (origin, body, live, damaged) VALUES (?, ?, ?, ?)", deposit.outgoing)
            db.executemany("INSERT INTO unread VALUES (?, ?, ?, ?, ?)", [(now, *each) for each in deposit.rejections])

    def waiting(self, *, live: bool, most: int, after: int = 0) -> dict[int, Outgoing]:
        """The oldest records, by number."""
        batch: dict[int, Outgoing] = {}
        room = _BATCH_CHARACTERS
        with self._transaction() as db:
            rows = db.execute(
                "SELECT number, origin, body, live, damaged FROM records"
                " WHERE refusal IS NULL AND live = ? AND number > ? ORDER BY number LIMIT ?",
                [live, after, most],
            ).fetchall()
        for number, *row in rows:
            if (room := room - len(row[1])) < 0 and batch:
                break
            batch[number] = Outgoing(*row)
        return batch

    def settle(self, accepted: Iterable[int], refused: dict[int, str]) -> None:
        with self._transaction() as db:
            db.executemany("DELETE FROM records WHERE number = ?", [(number,) for number in accepted])
            db.executemany("UPDATE records SET refusal = ? WHERE number = ?", [(c, n) for n, c in refused.items()])

    def try_rejected_again(self) -> None:
        """A new start may bring the right token, or the time zone that a file lacked."""
        with self._transaction() as db:
            db.execute("UPDATE records SET refusal = NULL WHERE refusal IS NOT NULL")
            db.execute("UPDATE bookmarks SET finished = 0 WHERE id IN (SELECT until_reread FROM unread)")

    def counts(self) -> dict[str, int]:
        with self._transaction() as db:
            waiting, live, refused, unread = db.execute(
                "SELECT count(*) - count(refusal), count(CASE WHEN live AND refusal IS NULL THEN 1 END),"
                " count(refusal), (SELECT count(*) FROM unread) FROM records"
            ).fetchone()
        return {"waiting": waiting, "live": live, "rejected": refused + unread}

    def rejections(self) -> list[Rejection]:
        with self._transaction() as db:
            rows = db.execute(
                "SELECT origin, body, cause FROM unread"
                " UNION ALL SELECT origin, body, refusal FROM records WHERE refusal IS NOT NULL"
            )
            return [Rejection(*row) for row in rows]

    def bookmarks(self) -> list[Bookmark]:
        with self._transaction() as db:
            return [Bookmark(*row) for row in db.execute("SELECT * FROM bookmarks")]

    def move_bookmarks(self, changed: Sequence[Bookmark], dropped: Sequence[Bookmark]) -> None:
        with self._transaction() as db:
            _save(db, changed)
            db.executemany("DELETE FROM bookmarks WHERE id = ?", [(each.id,) for each in dropped])
            db.executemany("DELETE FROM taken WHERE file = ?", [(each.id,) for each in dropped])

    def taken(self, bookmark: Bookmark) -> set[str]:
        with self._transaction() as db:
            return {key for (key,) in db.execute("SELECT key FROM taken WHERE file = ?", [bookmark.id])}

    def keep(self, name: str, value: str) -> None:
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO kept VALUES (?, ?)", [name, value])

    def kept(self, name: str) -> str | None:
        with self._transaction() as db:
            return next((value for (value,) in db.execute("SELECT value FROM kept WHERE name = ?", [name])), None)


def _save(db: sqlite3.Connection, bookmarks: Sequence[Bookmark]) -> None:
    db.executemany("REPLACE INTO bookmarks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", map(astuple, bookmarks))
