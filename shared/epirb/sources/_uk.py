"""The UK Beacon Registry's nightly export, backup export and JSON, as its source code writes them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import ijson

from epirb.model.fleet import FleetBeacon
from epirb.model.registrations import Registration
from epirb.readers import Row, TableRow, UnreadableFileError
from epirb.readers.source import Source
from epirb.sources._rows import row_of
from epirb.sources.identities import squeezed

NAME = "UK Beacon Registry"

_JSON = re.compile(r'"attributes"\s*:\s*\{.*?"hexId"', re.DOTALL)
_PHONE = re.compile(r"\+?\d[\d ()-]{5,30}\d")
_MMSI = re.compile(r"(?<!\d)\d{9}(?!\d)")
_DAY_FIRST = re.compile(r"\d\d[-/](\d\d)[-/](\d{4})")
_QUOTED_FIELD = re.compile(r'"([\w ]+)"\s*:\s*"?((?<=")[^"]*|[^",}\]]*)')
_MOST_DOCUMENT_BYTES = 32 * 1024 * 1024
_CONTACTS = ("EMERGENCYCONTACT1", "EMERGENCYCONTACT2", "EMERGENCYCONTACT3", "EMERGENCYCONTACTS")
_OWNER_PHONES = ("OWNERTELEPHONENUMBER", "OWNERALTERNATIVETELEPHONENUMBER")
_MMSI_FIELDS = ("fixedVhfRadioValue", "portableVhfRadioValue", "mmsiNumber")
# By their names in the JSON. The column `Serial number` is the one coded in the Hex ID, not the one on the label.
_BEACON_COLUMNS = {
    "HEXID": "hexId",
    "MANUFACTURER": "manufacturer",
    "BEACONMODEL": "model",
    "MANUFACTURERSERIALNUMBER": "manufacturerSerialNumber",
    "BATTERYEXPIRYDATE": "batteryExpiryDate",
    "BEACONLASTSERVICED": "lastServicedDate",
    "MMSINUMBERS": "mmsiNumber",
    "VESSELNAMES": "vesselName",
}


def is_header(cells: Sequence[str]) -> bool:
    names = set(map(squeezed, cells))
    return {"HEXID", "BEACONSTATUS"} <= names and not names.isdisjoint(("LASTMODIFIEDDATE", "MMSINUMBERS"))


def is_json(head: str) -> bool:
    return bool(_JSON.search(head))


def from_table(kind: str, header: TableRow, rows: Iterable[TableRow]) -> Iterator[Row[Any]]:
    names = [squeezed(cell) for cell in header.cells]
    for row in rows:
        if row.error:
            yield Row(row.number, error=row.error, raw=row.cells[0].encode())
        elif row.cells != header.cells:
            cells = {name: cell for name, cell in zip(names, row.cells, strict=False) if cell and cell != "None"}
            if kind == "registrations":
                yield _registration_in(row.number, cells)
            elif cells.get("BEACONSTATUS") != "DELETED":
                yield _beacon(row.number, _beacon_in(cells))


def _beacon_in(cells: Mapping[str, str]) -> "_Fields":
    named = [(field, cells.get(column, "").split(" / ")[0]) for column, field in _BEACON_COLUMNS.items()]
    return _Fields([*named, *_QUOTED_FIELD.findall(cells.get("USES", ""))])


def _registration_in(number: int, cells: Mapping[str, str]) -> Row[Registration]:
    # The backup export has JSON in these cells.
    uses, owners = (_Fields(_QUOTED_FIELD.findall(cells.get(name, ""))) for name in ("USES", "OWNERS"))
    return _registration(
        number,
        hex_id=cells.get("HEXID"),
        status=cells.get("BEACONSTATUS"),
        mmsis=[cells.get("MMSINUMBERS", ""), *uses.all(*_MMSI_FIELDS)],
        call_signs=[*cells.get("VESSELCALLSIGNS", "").split("/"), *uses.all("callSign")],
        names=[*cells.get("VESSELNAMES", "").split(" / "), *uses.all("vesselName")],
        imo=uses.first("imoNumber"),
        owner=cells.get("OWNERNAME") or owners.first("owner name"),
        phones=[cells.get(name, "") for name in (*_CONTACTS, *_OWNER_PHONES)] + owners.all("telephone numbers"),
    )


def registrations_from_json(source: Source) -> Iterator[Row[Registration]]:
    for number, beacon in enumerate(_beacons(source), 1):
        yield _registration(
            number,
            hex_id=beacon.first("hexId"),
            status=beacon.first("status", "beaconStatus"),
            mmsis=beacon.all(*_MMSI_FIELDS),
            call_signs=beacon.all("callSign"),
            names=beacon.all("vesselName"),
            imo=beacon.first("imoNumber"),
            owner=beacon.first("beaconOwner.fullName", "ownerName"),
            phones=beacon.all("emergencyContact.telephoneNumber", "details", "telephoneNumber", "phone1", "mobile1"),
        )


def beacons_from_json(source: Source) -> Iterator[Row[FleetBeacon]]:
    for number, beacon in enumerate(_beacons(source), 1):
        if beacon.first("status", "beaconStatus") != "DELETED":
            yield _beacon(number, beacon)


def _beacon(number: int, beacon: "_Fields") -> Row[FleetBeacon]:
    fields = {
        "hex_id": beacon.first("hexId"),
        "maker": beacon.first("manufacturer"),
        "model": beacon.first("model"),
        "serial_number": beacon.first("manufacturerSerialNumber"),
        "ship_name": beacon.first("vesselName"),
        "imo": _imo(beacon.first("imoNumber")),
        "mmsi": next(iter(_mmsis(beacon.all(*_MMSI_FIELDS))), None),
        "call_sign": beacon.first("callSign"),
        "battery_expiry": _month(beacon.first("batteryExpiryDate")),
        "last_maintenance": _month(beacon.first("lastServicedDate")),
    }
    return row_of(FleetBeacon, number, fields)


def _month(day: str | None) -> str | None:
    """Owners give a month, which the registry stores as its first day."""
    found = _DAY_FIRST.fullmatch(day or "")
    return f"{found[2]}-{found[1]}" if found else day and day[:7]


def _registration(
    number: int,
    *,
    hex_id: str | None,
    status: str | None,
    mmsis: Sequence[str],
    call_signs: Sequence[str],
    names: Sequence[str],
    imo: str | None,
    owner: str | None,
    phones: Sequence[str],
) -> Row[Registration]:
    """Owners type their ships' details freely, so an untidy one must not cost the beacon its registration."""
    signs = [part for cell in call_signs for part in _pieces(squeezed(cell))]
    numbers, titles = _mmsis(mmsis), list(dict.fromkeys(name.strip()[:200] for name in names if name.strip()))
    fields = {
        "hex_id": hex_id,
        "registry": NAME,
        # A row in the export proves no registration, so an absent status is refused.
        "status": status or "missing",
        "imo": _imo(imo),
        "owner": owner and owner[:200],
        "emergency_phone": next((found[0] for cell in phones if (found := _PHONE.search(cell))), None),
    }
    lists = {"mmsi": numbers, "call_sign": list(dict.fromkeys(signs)), "ship_name": titles}
    return row_of(Registration, number, fields | {name: " / ".join(values) for name, values in lists.items()})


def _pieces(run_together: str) -> list[str]:
    """Call signs with no separator, cut to fit the field. The pieces overlap, so each sign is whole in one."""
    if len(run_together) <= 12:
        return [run_together] if run_together else []
    return [run_together[max(0, end - 12) : end] for end in (*range(12, len(run_together), 5), len(run_together))][:12]


def _mmsis(cells: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(mmsi for cell in cells for mmsi in _MMSI.findall(cell.replace(" ", ""))))


def _imo(text: str | None) -> str | None:
    digits = squeezed(text or "").removeprefix("IMO")
    return digits if len(digits) == 7 and digits.isdecimal() else None


class _Fields:
    """A record's values by name, however deeply they were nested."""

    def __init__(self, pairs: Iterable[tuple[str, object]]) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in pairs:
            if (text := str(value).strip()) not in ("", "None", "null"):
                self._values.setdefault(name, []).append(text)

    def all(self, *names: str) -> list[str]:
        return [value for name in names for value in self._values.get(name, ())]

    def first(self, *names: str) -> str | None:
        return next(iter(self.all(*names)), None)


def _beacons(source: Source) -> Iterator[_Fields]:
    """From one JSON:API document, an array of them, or one a line."""
    is_array = source.head.lstrip().startswith("[")
    if not is_array and re.search(r'"data"\s*:\s*\[', source.head[:200]) and source.size > _MOST_DOCUMENT_BYTES:
        raise UnreadableFileError(f"one JSON document may have {_MOST_DOCUMENT_BYTES:,} bytes: give a document a line")
    file = source.binary()
    file.seek(3 if source.magic.startswith(b"\xef\xbb\xbf") else 0)
    try:
        for document in ijson.items(file, "item" if is_array else "", multiple_values=True):
            yield from _document(document)
    except (ijson.JSONError, UnicodeError, RecursionError) as error:
        raise UnreadableFileError(f"the JSON is damaged or cut off ({str(error).splitlines()[0]})") from None


def _document(document: object) -> Iterator[_Fields]:
    document = document if isinstance(document, dict) else {}
    beacons, included = _objects(document.get("data", document)), _objects(document.get("included"))
    by_id = {(str(each.get("type")), str(each.get("id"))): each for each in included}
    for beacon in beacons:
        related = included
        if len(beacons) > 1:
            links = (link for each in _objects(beacon.get("relationships")) for link in _objects([*each.values()]))
            ids = [(str(one.get("type")), str(one.get("id"))) for link in links for one in _objects(link.get("data"))]
            related = [by_id[each] for each in ids if each in by_id]
        yield _Fields(pair for each in (beacon, *related) for pair in _pairs(each.get("attributes"), each.get("type")))


def _objects(value: object) -> list[dict[str, Any]]:
    return [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)]


def _pairs(value: object, kind: object) -> Iterator[tuple[str, object]]:
    for fields in _objects(value):
        for name, inner in fields.items():
            if isinstance(inner, dict | list):
                yield from _pairs(inner, name)
            else:
                yield name, inner
                yield f"{kind}.{name}", inner
