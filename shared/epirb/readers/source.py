"""A file that can be read more than once, since settling a doubt may need a second pass."""

import io
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeAlias

from epirb.readers.encodings import detect_encoding, error_handler
from epirb.readers.frames import LIVE_FRAME
from epirb.readers.options import ReadOptions
from epirb.readers.rows import MAX_FILE_BYTES, MAX_ROW_CHARACTERS, MAX_ROWS, UnreadableFileError

File: TypeAlias = Path | bytes | IO[bytes]

# Longer than any 406 MHz message, even spaced out and in UTF-16.
_OVERLAP = 256
_NOT_TEXT = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "packed with gzip",
    b"{\\rtf": "a word processor's document",
}
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")


def without_colours(text: str) -> str:
    """A console's output is often saved with its colour codes in it."""
    return _COLOUR.sub("", text) if "\x1b" in text else text


class _Cursor(io.RawIOBase):
    """A position of its own in a file that others are reading too."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._size, self._position = file, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        self._file.seek(self._position)
        data = self._file.read(min(len(buffer), self._size - self._position))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class Source:
    def __init__(self, file: IO[bytes], options: ReadOptions) -> None:
        self._file = file
        self.options = options
        self.size = file.seek(0, io.SEEK_END)
        self.warnings: list[str] = []
        """About the whole file. They leave with the next row."""
        if self.size > MAX_FILE_BYTES:
            raise UnreadableFileError(f"the file is over the limit of {MAX_FILE_BYTES:,} bytes: split it")
        self.magic = self.binary().read(8)

    def binary(self) -> IO[bytes]:
        return io.BufferedReader(_Cursor(self._file, self.size), 1 << 16)

    @property
    def is_workbook(self) -> bool:
        return self.magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @cached_property
    def _encoding(self) -> str:
        encoding, warning = detect_encoding(self.binary(), self.options.encoding)
        if warning:
            self.warnings.append(warning)
        return encoding

    def text(self) -> IO[str]:
        """Decoding never fails, and every kind of line end is read as a line feed."""
        return io.TextIOWrapper(self.binary(), self._encoding, error_handler(self._encoding))

    @cached_property
    def head(self) -> str:
        """Enough of the start to recognise the form by."""
        for magic, what in _NOT_TEXT.items():
            if self.magic.startswith(magic):
                raise UnreadableFileError(f"the file is {what}: give JSON, CSV, a spreadsheet or plain text")
        head = self.text().read(1 << 16)
        if not head.strip("\ufeff\0\x1a \t\n") and self.size < 1 << 16:
            raise UnreadableFileError("the file is empty")
        head = without_colours(head.lstrip("\ufeff"))
        if _MARKUP.match(head):
            raise UnreadableFileError("the file is HTML or XML: open it in a spreadsheet and save it as XLSX or CSV")
        return head

    @cached_property
    def _has_too_many_lines(self) -> bool:
        """Counting is quick, where reading up to the limit would take minutes."""
        if self.size <= MAX_ROWS:
            return False
        text, ends, last = self.text(), 0, ""
        while ends <= MAX_ROWS and (block := text.read(1 << 20)):
            ends, last = ends + block.count("\n"), block[-1]
        return ends + (last != "\n") > MAX_ROWS

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered lines without their ends. One over the limit is cut, but stays over it and keeps its live frames."""
        if self._has_too_many_lines:
            raise UnreadableFileError(f"the file is over the limit of {MAX_ROWS:,} lines: split it")
        text, number = self.text(), 0
        while line := text.readline(MAX_ROW_CHARACTERS + 1):
            number += 1
            if line == "\n":
                yield number, ""
            elif len(line) > MAX_ROW_CHARACTERS and line[-1] != "\n":
                yield number, _cut_line(text, line)
            else:
                # Files joined end to end have a byte-order mark at each seam, and DOS ended files with Ctrl-Z.
                yield number, "" if line.startswith("```") else without_colours(line).strip("\n\ufeff\x1a")


def _cut_line(text: IO[str], start: str) -> str:
    """The start of a line, and the live frames in the rest of it."""
    frames: dict[str, None] = {}
    piece = start
    while not piece.endswith("\n") and (more := text.readline(MAX_ROW_CHARACTERS)):
        piece = piece[-_OVERLAP:] + more
        frames |= dict.fromkeys(LIVE_FRAME.findall(piece))
    # The stump of a frame that the cut went through would be taken for another beacon.
    stump = max((n for frame in frames for n in range(len(frame)) if start.endswith(frame[:n])), default=0)
    return " | ".join((start[: len(start) - stump].ljust(len(start), "?"), *frames))


@contextmanager
def open_source(file: File, options: ReadOptions | None) -> Iterator[Source]:
    options = options or ReadOptions()
    with ExitStack() as stack:
        if isinstance(file, Path):
            options = options.for_file(file.name, datetime.fromtimestamp(int(file.stat().st_mtime), UTC))
            file = stack.enter_context(file.open("rb"))
        elif isinstance(file, bytes):
            file = io.BytesIO(file)
        if not file.seekable():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(file, copy)
            file = copy
        yield Source(file, options)


def blocks_of(file: File) -> Iterator[bytes]:
    """The bytes of any file, in pieces that end with a line or else overlap by more than a 406 MHz message."""
    with file.open("rb") if isinstance(file, Path) else nullcontext(file) as given:
        binary = io.BytesIO(given) if isinstance(given, bytes) else given
        if not binary.seekable():
            return
        binary.seek(0)
        overlap = b""
        while block := binary.read(1 << 18) + binary.readline(1 << 16):
            yield overlap + block
            overlap = b"" if block.endswith(b"\n") else block[-_OVERLAP:]
