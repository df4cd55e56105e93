"""Watches a folder and those under it. It polls, since that also works on network shares and memory cards."""

import os
import stat
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

from epirb.readers import ReadOptions
from epirb.station.bench import Bench
from epirb.station.files import FileReader, Sighting, fingerprint
from epirb.station.readings import Lines
from epirb.station.spool import Bookmark, Spool

_PASSED_OVER = (
    *(".*", "~$*", "*~", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.swp"),
    *("thumbs.db", "desktop.ini", "system volume information", "$recycle.bin", "lost+found"),
)
_LOOK_EVERY_S = 0.2
_OPEN_AT_ONCE = 8
_TRY_AGAIN_AFTER_S = 1
_FORGET_AFTER_S = 90 * 86400


class Folder:
    """Files take turns, the newest first, so that a long one never holds back a live burst in another."""

    def __init__(
        self,
        root: Path,
        spool: Spool,
        options: ReadOptions,
        *,
        patterns: Sequence[str] = (),
        settle_s: float = 5,
        once: bool = False,
    ) -> None:
        self.name = str(root)
        self._root, self._spool, self._options = root.resolve(), spool, options
        self._patterns, self._settle_s, self._once = patterns or ["*"], settle_s, once
        self._marks = {mark.path: mark for mark in spool.bookmarks()}
        self._lines: dict[str, Lines] = {}
        self._due: deque[tuple[bytes, Sighting]] = deque()
        self._open: dict[bytes, Iterator[None]] = {}
        self._tried: dict[bytes, tuple[Sighting, float]] = {}
        """Files that were left unfinished, and since when each has been as it is."""
        self._failed: dict[bytes, float] = {}
        self._scan_at = 0.0

    def step(self, bench: Bench) -> bool:
        if not (self._open or self._due):
            time.sleep(min(max(0, self._scan_at - time.monotonic()), 0.5))
        if (began := time.monotonic()) >= self._scan_at:
            self._scan(bench)
            self._scan_at = time.monotonic() + max(_LOOK_EVERY_S, 3 * (time.monotonic() - began))
            if self._once and not (self._open or self._due or self._tried):
                return False
        while self._due and len(self._open) < _OPEN_AT_ONCE:
            key, seen = self._due.popleft()
            self._open[key] = self._read(key, seen, bench)
        for key in list(self._open):
            reading = self._open.pop(key)
            if list(islice(reading, 1)):
                self._open[key] = reading
        return True

    def _scan(self, bench: Bench) -> None:
        errors: list[OSError] = []
        found = {os.fsencode(each.path): each for each in self._walk(errors)}
        bench.trouble("source", f"{errors[0].filename} cannot be read: {errors[0].strerror}" if errors else None)
        if not self._open:
            self._follow_renamings(found)
        self._tried = {key: tried for key, tried in self._tried.items() if key in found}
        for key in self._failed.keys() - found.keys():
            del self._failed[key]
        # A renamed file must get its bookmark before it is read.
        moved = {mark.inode for key, mark in self._marks.items() if self._open and _has_left(mark, found.get(key))}
        due = [
            (key, seen)
            for key, seen in found.items()
            if key not in self._open and self._is_due(key, seen) and seen.inode not in moved
        ]
        self._due = deque(sorted(due, key=lambda each: -each[1].saved_ns))

    def _walk(self, errors: list[OSError]) -> Iterator[Sighting]:
        spool, own_output = self._spool.folder.resolve(), _own_output()
        for folder, folders, names in os.walk(self._root, onerror=errors.append):
            folders[:] = [name for name in folders if not _matches(name, _PASSED_OVER) and Path(folder, name) != spool]
            for name in names:
                if _matches(name, _PASSED_OVER) or not _matches(name, self._patterns):
                    continue
                path = Path(folder, name)
                with suppress(OSError):
                    status = path.stat()
                    if stat.S_ISREG(status.st_mode) and (status.st_dev, status.st_ino) not in own_output:
                        origin = str(path)[len(str(self._root)) :].lstrip("/\\").encode(errors="replace").decode()
                        yield Sighting(path, origin, str(status.st_ino), status.st_size, status.st_mtime_ns)

    def _is_due(self, key: bytes, seen: Sighting) -> bool:
        mark, now = self._marks.get(key), time.monotonic()
        if key in self._failed:
            return not self._once and now >= self._failed[key]
        if mark and mark.finished and (mark.size, mark.saved_ns) == (seen.size, seen.saved_ns):
            return False
        return key not in self._tried or self._tried[key][0] != seen or self._has_settled(key, seen)

    def _has_settled(self, key: bytes, seen: Sighting) -> bool:
        tried, since = self._tried.get(key, (None, 0))
        return tried == seen and time.monotonic() - since >= self._settle_s

    def _read(self, key: bytes, seen: Sighting, bench: Bench) -> Iterator[None]:
        mark = self._marks.get(key) or Bookmark(uuid.uuid4().hex, key)
        settled, lines = self._has_settled(key, seen), self._lines.pop(mark.id, None) or Lines(self._options)
        self._tried.pop(key, None)
        try:
            with seen.path.open("rb") as file:
                for readings in FileReader(file, seen, self._options, self._spool.taken(mark), settled).read(
                    mark, lines
                ):
                    bench.take(readings)
                    self._marks[key] = mark = readings.bookmark or mark
                    yield
        except Exception as error:
            # Another program may hold the file, or the disk be full. The other files go on, and this is tried again.
            self._failed[key] = time.monotonic() + _TRY_AGAIN_AFTER_S
            bench.trouble(f"file {seen.origin}", f"it cannot be taken: {error}")
            return
        self._failed.pop(key, None)
        bench.trouble(f"file {seen.origin}", None)
        if mark.is_log and mark.rows > 1:
            self._lines[mark.id] = lines
        if not mark.finished:
            self._tried[key] = (seen, time.monotonic())

    def _follow_renamings(self, found: dict[bytes, Sighting]) -> None:
        left = {mark.inode: mark for key, mark in self._marks.items() if _has_left(mark, found.get(key))}
        marks, now = dict(self._marks), time.time()
        moves = {
            key: left.pop(seen.inode)
            for key, seen in found.items()
            if seen.inode in left and _is_same_file(left[seen.inode], seen)
        }
        for mark in moves.values():
            del marks[mark.path]
        marks |= {key: replace(mark, path=key) for key, mark in moves.items()}
        for key, mark in list(marks.items()):
            if (key in found) == bool(mark.missed_at):
                marks[key] = replace(mark, missed_at=None if key in found else now)
            elif mark.missed_at and now - mark.missed_at > _FORGET_AFTER_S:
                del marks[key]
        ids = {mark.id for mark in marks.values()}
        changed = [mark for key, mark in marks.items() if mark is not self._marks.get(key)]
        dropped = [mark for mark in self._marks.values() if mark.id not in ids]
        if changed or dropped:
            self._spool.move_bookmarks(changed, dropped)
            self._marks, self._lines = marks, {id: lines for id, lines in self._lines.items() if id in ids}


def _has_left(mark: Bookmark, seen: Sighting | None) -> bool:
    return not mark.missed_at and (seen is None or seen.inode != mark.inode)


def _is_same_file(mark: Bookmark, seen: Sighting) -> bool:
    """A new file often gets the inode of one just deleted, and may begin with an equal burst."""
    if seen.saved_ns != mark.saved_ns and seen.size <= mark.size:
        return False
    with suppress(OSError), seen.path.open("rb") as file:
        return fingerprint(file, mark.position) == mark.fingerprint
    return False


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatch(name.lower(), pattern.lower()) for pattern in patterns)


def _own_output() -> set[tuple[int, int]]:
    """The agent's log quotes live frames, so reading it would raise each alarm again."""
    with suppress(OSError):
        return {(status.st_dev, status.st_ino) for status in map(os.fstat, (1, 2)) if status.st_ino}
    return set()
