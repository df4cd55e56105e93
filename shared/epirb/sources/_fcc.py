"""The FCC's ship licences: `l_ship.zip`, or its SH.dat, HD.dat and SR.dat alone or joined end to end.

Fields are separated by bars and never quoted, and field 2 joins the files.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from epirb.model.fleet import FleetBeacon
from epirb.model.ships import Ship
from epirb.readers import Row, UnreadableFileError
from epirb.readers.rows import MAX_ROW_CHARACTERS, MAX_UNPACKED_BYTES
from epirb.readers.source import Source
from epirb.sources._rows import row_of

NAME = "FCC ULS"

_LINE = re.compile(r"(SH|SR|HD)\|\d+\|")
_MMSI = re.compile(r"\d{9}")
_SH_FIELDS = 27


def recognises(source: Source) -> bool:
    if not source.is_workbook:
        return bool(_LINE.match(source.head.lstrip()))
    try:
        with zipfile.ZipFile(source.binary()) as archive:
            return any(_table_of(name) in ("SH", "SR") for name in archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError):
        return False


def ships(source: Source) -> Iterator[Row[Ship]]:
    ended = _ended_licences(source)
    for number, fields in _rows(source, "SH"):
        if len(fields) < _SH_FIELDS:
            error = f"an SH row has {_SH_FIELDS} fields, and this has {len(fields)}"
            yield Row(number, error=error, raw="|".join(fields).encode())
        elif fields[1] not in ended:
            yield row_of(Ship, number, _ship(fields))


def beacons(source: Source) -> Iterator[Row[FleetBeacon]]:
    ended = _ended_licences(source)
    listed = {fields[1] for _, fields in _rows(source, "SR") if _has_beacon(fields)} - ended
    of_licence = {
        fields[1]: (ship["name"], ship["mmsi"])
        for _, fields in _rows(source, "SH")
        if len(fields) >= _SH_FIELDS and fields[1] in listed and (ship := _ship(fields))
    }
    for number, fields in _rows(source, "SR"):
        if _has_beacon(fields) and fields[1] in listed:
            name, mmsi = of_licence.get(fields[1], ("", ""))
            given = {"hex_id": fields[5], "call_sign": fields[4], "ship_name": name, "mmsi": mmsi}
            yield row_of(FleetBeacon, number, given)


def _has_beacon(fields: list[str]) -> bool:
    return len(fields) > 5 and bool(fields[5])


def _ship(fields: list[str]) -> dict[str, str]:
    """A bar in the name shifts every later field. One in the text after the MMSI shifts nothing that we read."""
    extra = len(fields) - _SH_FIELDS
    shift = next((by for by in range(extra, -1, -1) if _MMSI.fullmatch(fields[21 + by])), extra)
    return {
        "call_sign": fields[4],
        "name": "|".join(fields[9 : 10 + shift]),
        "gross_tonnage": fields[15 + shift] if fields[15 + shift].isdecimal() else "",
        "mmsi": fields[21 + shift],
        "flag": "US",
    }


def _ended_licences(source: Source) -> set[str]:
    """Old licences stay in the dump, some with an MMSI that has since gone to another ship."""
    return {fields[1] for _, fields in _rows(source, "HD") if len(fields) > 5 and fields[5] not in ("A", "")}


def _rows(source: Source, table: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in _packed_lines(source, table) if source.is_workbook else source.lines():
        if line.startswith(f"{table}|"):
            yield number, [field.strip() for field in line.split("|")]


def _packed_lines(source: Source, table: str) -> Iterator[tuple[int, str]]:
    try:
        with zipfile.ZipFile(source.binary()) as archive:
            member = next((each for each in archive.infolist() if _table_of(each.filename) == table), None)
            if member and member.file_size > MAX_UNPACKED_BYTES:
                raise UnreadableFileError(f"{table}.dat unpacks to more than {MAX_UNPACKED_BYTES:,} bytes")
            if member:
                with io.TextIOWrapper(archive.open(member), "cp1252", "replace") as text:
                    yield from enumerate(iter(lambda: text.readline(MAX_ROW_CHARACTERS), ""), 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UnreadableFileError(f"{table}.dat cannot be unpacked ({error})") from None


def _table_of(member: str) -> str:
    return PurePosixPath(member).name.upper().removesuffix(".DAT")
