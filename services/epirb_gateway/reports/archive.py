"""An audit's ZIP file, given out piece by piece, with its index and manifest."""

import csv
import hashlib
import io
import json
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import IO, NamedTuple

_CHUNK = 256 * 1024


class IndexRow(NamedTuple):
    kind: str
    id: str
    date: object
    result: str
    hex_id: str | None
    ship: str | None
    station: str | None
    purpose: str | None = None
    job: str | None = None
    revision: int | None = None
    signed_by: str | None = None
    signed_at: str | None = None


def as_text(value: object) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    text = "" if value is None else str(value)
    return (
        f"'{text}" if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
    )


class _Pipe(io.RawIOBase):
    """It cannot seek, so zipfile writes straight on and never goes back."""

    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.held += data
        return len(data)


class Archive:
    """`index` and `sums` are scratch files, since both grow with the number of records."""

    def __init__(self, made_at: datetime, index: IO[str], sums: IO[str]) -> None:
        self._made_at = made_at
        self._pipe = _Pipe()
        self._zip = zipfile.ZipFile(self._pipe, "w")
        self._index, self._sums = index, sums
        self._rows = csv.writer(index, quoting=csv.QUOTE_ALL)
        self._counts: Counter[str] = Counter()
        # The byte order mark tells a spreadsheet that names are UTF-8.
        index.write("\ufeff")
        self._rows.writerow((*IndexRow._fields, "files"))

    def add(self, row: IndexRow, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            self._write(name, content)
        self._rows.writerow(map(as_text, (*row, " ".join(files))))
        self._counts[row.kind] += 1

    def take(self) -> bytes:
        """What has been written since the last call."""
        piece = bytes(self._pipe.held)
        self._pipe.held.clear()
        return piece

    def finish(self, description: Mapping[str, object]) -> Iterator[bytes]:
        """The manifest and the ZIP directory come last, so an export that broke off cannot pass for a whole one."""
        yield from self._copy("index.csv", self._index, summed=True)
        manifest = {**description, "made_at": self._made_at.isoformat(), "counts": self._counts}
        self._write("manifest.json", json.dumps(manifest, indent=2, default=str).encode())
        yield from self._copy("SHA256SUMS", self._sums, summed=False)
        self._zip.close()
        yield self.take()

    def _entry(self, name: str) -> zipfile.ZipInfo:
        entry = zipfile.ZipInfo(name, self._made_at.timetuple()[:6])
        entry.compress_type = zipfile.ZIP_DEFLATED
        entry.external_attr = 0o644 << 16
        return entry

    def _write(self, name: str, content: bytes) -> None:
        self._zip.writestr(self._entry(name), content)
        self._sums.write(f"{hashlib.sha256(content).hexdigest()}  {name}\n")

    def _copy(self, name: str, scratch: IO[str], *, summed: bool) -> Iterator[bytes]:
        scratch.seek(0)
        digest = hashlib.sha256()
        with self._zip.open(self._entry(name), "w") as entry:
            while chunk := scratch.read(_CHUNK).encode():
                entry.write(chunk)
                digest.update(chunk)
                yield self.take()
        if summed:
            self._sums.write(f"{digest.hexdigest()}  {name}\n")
