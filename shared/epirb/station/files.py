"""Reads what is new in one file. A log is read on from its bookmark, and any other file is read again whole."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from epirb.alarms.fields import digest
from epirb.readers import ReadOptions, UnreadableFileError
from epirb.readers.live import NO_ROW, AssessedRow, assess_captures
from epirb.readers.reading import form_of
from epirb.readers.rows import MAX_ROW_CHARACTERS
from epirb.readers.source import Source
from epirb.station.readings import Lines, Readings, as_cut, frame_is_whole, message_of
from epirb.station.spool import Bookmark

LINE = re.compile(rb"([^\r\n]*+)(?:\r\n|\r|\n)")

_ROWS_AT_ONCE = 200
_FINGERPRINT_BYTES = 4096
# Some file systems stamp a file again as it is closed.
_WRITTEN_AGAIN_AFTER_NS = 2 * 10**9
_AWAITS_A_PART = re.compile(rb"VD[MO],([2-9]),(?!\1)")
_CLOSING_RULE = re.compile(rb"={10,}\s*\n\Z")


@dataclass(frozen=True)
class Sighting:
    """A file as a scan found it."""

    path: Path
    origin: str
    inode: str
    size: int
    saved_ns: int

    @property
    def saved_at(self) -> datetime:
        return datetime.fromtimestamp(self.saved_ns // 1000 / 1e6, UTC)


def fingerprint(file: IO[bytes], position: int) -> str:
    found = hashlib.blake2b(digest_size=12)
    for start in (0, max(0, position - _FINGERPRINT_BYTES)):
        file.seek(start)
        found.update(file.read(min(position, _FINGERPRINT_BYTES)))
    return found.hexdigest()


class FileReader:
    """Each batch holds the bookmark that goes with it. `settled` says that the writer seems to have finished."""

    def __init__(self, file: IO[bytes], seen: Sighting, options: ReadOptions, taken: set[str], settled: bool) -> None:
        self._file, self._seen, self._taken, self._settled = file, seen, taken, settled
        self._options = replace(options, name=seen.path.name.encode(errors="replace").decode(), saved_at=seen.saved_at)

    def read(self, old: Bookmark, lines: Lines) -> Iterator[Readings]:
        seen = self._seen
        mark = replace(old, inode=seen.inode, size=seen.size, saved_ns=seen.saved_ns, finished=False, missed_at=None)
        if self._is_written_anew(old):
            mark = replace(mark, position=0, rows=0, lines=0, writing=old.writing + 1)
        form = "log" if mark.is_log and mark.position else self._form()
        if form == "log" and not mark.is_log:
            # Its first bytes did not yet look like a log, and their bookmark is in the middle of a line.
            mark = replace(mark, position=0, rows=0, lines=0)
        mark.is_log = form == "log"
        return self._log(mark, lines) if mark.is_log else self._document(mark, form)

    def _is_written_anew(self, old: Bookmark) -> bool:
        # A tester that keeps its last burst in one file writes the same bytes for the same beacon.
        later = self._seen.saved_ns - old.saved_ns > _WRITTEN_AGAIN_AFTER_NS
        if old.rows == 1 and self._seen.size == old.size and later:
            return True
        return bool(old.position) and fingerprint(self._file, old.position) != old.fingerprint

    def _form(self) -> str:
        try:
            source = Source(self._file, self._options)
            form: str = form_of(source)
        except UnreadableFileError:
            return "unreadable"
        if source.is_workbook:
            return "workbook"
        # SarsatJRX's files have their time in their name, and UTF-16 has no line ends of one byte.
        if self._seen.path.suffix.lower() == ".bcn" or b"\0" in source.magic:
            return form
        return "log" if form == "lines" or (form == "json" and _has_a_capture_a_line(source.head)) else form

    def _marked(self, readings: Readings, mark: Bookmark) -> Readings:
        readings.bookmark = replace(mark, fingerprint=fingerprint(self._file, mark.position))
        return readings

    def _log(self, mark: Bookmark, lines: Lines) -> Iterator[Readings]:
        heard_at, readings = self._seen.saved_at, Readings(reread=True)
        before_parts = replace(mark)
        for line, end in self._lines(mark.position):
            for each in lines.read(line, mark.position, heard_at):
                readings.take(self._origin(mark.lines + 1), each)
                mark.rows += 1
            mark.position, mark.lines = end, mark.lines + 1
            if not _AWAITS_A_PART.search(line):
                before_parts = replace(mark)
                if mark.lines % _ROWS_AT_ONCE == 0 or readings.alarms:
                    yield self._marked(readings, mark)
                    readings = Readings()
        self._file.seek(mark.position)
        rest = self._file.read(self._seen.size - mark.position)
        parts = lines.flush(mark.position, heard_at)
        if parts and not self._settled and mark.rows == before_parts.rows:
            yield self._marked(readings, before_parts)
            return
        for each in parts:
            readings.take(self._origin(mark.lines), each)
        mark.finished = True
        if rest.strip():
            self._last_line(rest, readings, mark, lines)
        yield self._marked(readings, mark)

    def _lines(self, position: int) -> Iterator[tuple[bytes, int]]:
        """Each line that has its end, and where the next begins."""
        while position < self._seen.size:
            self._file.seek(position)
            block = self._file.read(min(self._seen.size - position, 2 * MAX_ROW_CHARACTERS))
            start, end = position, 0
            while found := LINE.match(block, end):
                end = found.end()
                yield found[1], start + end
            if not end and len(block) < 2 * MAX_ROW_CHARACTERS:
                return
            if not end:
                end = len(block)
                yield block, start + end
            position = start + end

    def _last_line(self, line: bytes, readings: Readings, mark: Bookmark, lines: Lines) -> None:
        """The bookmark stays before a cut line, so that it is read whole however late the rest comes."""
        origin, heard_at = self._origin(mark.lines + 1), self._seen.saved_at
        if lines.is_whole(line):
            for each in lines.read(line, mark.position, heard_at) + lines.flush(mark.position, heard_at):
                readings.take(origin, each)
            mark.position, mark.rows = self._seen.size, mark.rows + 1
        elif self._settled:
            for each in lines.cut(line, mark.position, heard_at):
                self._take_once(readings, digest(str(mark.writing), str(mark.position)), origin, each, mark)
        else:
            mark.finished = False

    def _document(self, mark: Bookmark, form: str) -> Iterator[Readings]:
        mark.position, mark.rows = self._seen.size, 0
        self._file.seek(max(0, mark.position - 200))
        ending = self._file.read(min(mark.position, 200)).replace(b"\0", b"")
        readings, repeats, last = Readings(reread=True), Counter[str](), None

        def take(assessed: AssessedRow) -> None:
            repeats[facts := self._facts(assessed, mark)] += 1
            self._take_once(readings, f"{facts}/{repeats[facts]}", self._origin(assessed.row.number), assessed, mark)
            mark.rows += 1

        for assessed in assess_captures(self._file, self._options) if mark.size else ():
            if last:
                take(last)
                if mark.rows % _ROWS_AT_ONCE == 0 or readings.alarms:
                    yield self._marked(readings, mark)
                    readings = Readings()
            last = assessed
        if self._has_changed():
            # What was read may be longer than `ending` says.
            last, mark.finished = None, False
        else:
            mark.finished = last is None or self._settled or _is_complete(last, form, ending)
        if last and mark.finished:
            take(as_cut(last.row, self._options) if _ends_in_a_cut_frame(last, form, ending) else last)
        elif last and last.data and not _ends_in_a_cut_frame(last, form, ending):
            readings.warn_of(self._origin(last.row.number), last)
        yield self._marked(readings, mark)

    def _has_changed(self) -> bool:
        return self._file.seek(0, 2) != self._seen.size

    def _facts(self, assessed: AssessedRow, mark: Bookmark) -> str:
        """The same for a row at each reading, though the file's time and the agent's options change."""
        raw, options = assessed.row.raw, self._options
        if assessed.row.number == NO_ROW:
            return digest(*(str(alarm.message) for _, alarms in assessed.live for alarm in alarms))
        if isinstance(raw, bytes):
            return digest(repr(raw))
        given = {
            "station": options.station,
            "job": options.job,
            "purpose": options.purpose,
            "screened": options.screened,
        }
        facts = {name: value for name, value in raw.items() if name not in given or given[name] != value}
        if facts.get("captured_at") == self._seen.saved_at.isoformat():
            facts |= {"captured_at": mark.writing, "id": None}
        return digest(repr(facts), str(bool(assessed.data)))

    def _take_once(self, readings: Readings, key: str, origin: str, assessed: AssessedRow, mark: Bookmark) -> None:
        if key not in self._taken and (assessed.data or assessed.live):
            readings.add(origin, assessed)
            readings.taken.append(key)
        if not assessed.data:
            readings.reject(origin, assessed.row, mark.id)

    def _origin(self, row: int) -> str:
        return f"{self._seen.origin}, row {row}" if row else self._seen.origin


def _has_a_capture_a_line(head: str) -> bool:
    try:
        first = json.loads(head.lstrip().partition("\n")[0])
    except (ValueError, RecursionError):
        return False
    return isinstance(first, dict) and not any(
        isinstance(each, list) and each and isinstance(each[0], dict) for each in first.values()
    )


def _is_complete(last: AssessedRow, form: str, ending: bytes) -> bool:
    """Whether the last row of a file that may still be growing can be taken at once."""
    message = message_of(last.row)
    if not last.data or form == "labelled":
        return False
    if form == "decoder" or (form == "lines" and message):
        return frame_is_whole(message) if message else bool(_CLOSING_RULE.search(ending))
    return form in ("json", "workbook") or ending.endswith((b"\n", b"\r"))


def _ends_in_a_cut_frame(last: AssessedRow, form: str, ending: bytes) -> bool:
    message = message_of(last.row)
    if not message or form in ("json", "workbook") or frame_is_whole(message):
        return False
    return re.sub(rb"[ :-]", b"", ending).upper().endswith(message.encode())
