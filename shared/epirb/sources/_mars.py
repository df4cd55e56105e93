"""Results copied from ITU MARS: name, call sign, MMSI, administration, area, identification number, update date."""

import re
from collections.abc import Iterable, Iterator, Sequence

from epirb.model.ships import Ship
from epirb.readers import Row, TableRow
from epirb.sources._rows import row_of
from epirb.sources.identities import squeezed, territory_of_mmsi

NAME = "ITU MARS"

_IMO = re.compile(r"IMO\W*(\d{7})", re.IGNORECASE)
_MMSI = re.compile(r"\d{9}")
_ITU_CODE = re.compile(r"[A-Z]{1,3}")
_HEADINGS = {"name": "NAME", "call_sign": "CALL", "mmsi": "MMSI", "number": "ID"}
_USUAL_COLUMNS = {"name": 0, "call_sign": 1, "mmsi": 2, "number": 5}


def is_header(cells: Sequence[str]) -> bool:
    names = [squeezed(cell) for cell in cells]
    return all(any(name.startswith(start) for name in names) for start in ("ADM", "GEO", "MMSI"))


def is_result(cells: Sequence[str]) -> bool:
    return len(cells) == 7 and bool(_MMSI.fullmatch(cells[2])) and all(map(_ITU_CODE.fullmatch, cells[3:5]))


def ships(header: TableRow | None, rows: Iterable[TableRow]) -> Iterator[Row[Ship]]:
    columns = _USUAL_COLUMNS
    if header:
        names = list(enumerate(map(squeezed, header.cells)))
        columns = {field: at for field, word in _HEADINGS.items() for at, name in reversed(names) if word in name}
    for row in rows:
        if row.error:
            yield Row(row.number, error=row.error, raw=row.cells[0].encode())
        elif not is_header(row.cells):
            # List V has `=` where the name serves as the call sign, and `....` for what was not notified.
            cells = {
                field: row.cells[at] for field, at in columns.items() if "".join(row.cells[at : at + 1]).strip("=.…")
            }
            # Any other identification number is a national one, even if it has seven digits.
            imo = _IMO.fullmatch(cells.pop("number", ""))
            mmsi = squeezed(cells.get("mmsi", ""))
            flag = territory_of_mmsi(mmsi) if _MMSI.fullmatch(mmsi) else None
            yield row_of(Ship, row.number, cells | {"imo": imo and imo[1], "flag": flag})
