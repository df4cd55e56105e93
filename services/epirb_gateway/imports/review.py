"""Finds the problems that need no capture, and keeps a compliance alert open for each record that has one."""

from collections.abc import Sequence
from typing import NamedTuple

from epirb.events.compliance import ComplianceAlert
from epirb.model.fleet import FleetBeacon
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.model.values import Record
from epirb.runtime import Transaction
from epirb.sources.problems import Coding, ShipsByNumber, beacon_problem, coding_of, ship_problem
from epirb_gateway.imports.reports import MOST_LISTED, ImportReport, RecordProblem, add_if_room
from epirb_gateway.imports.store import model_of

_BEACON_KINDS = ("registrations", "beacons")


class Reviewed(NamedTuple):
    record: Record
    row: int | None
    mmsi: str | None = None
    """A ship's own, or the one coded in a beacon."""
    coding: Coding = Coding()
    call_sign: str | None = None
    """A ship's own."""
    former: Ship | None = None


def reviewed(record: Record, row: int | None, former_body: str | None = None) -> Reviewed:
    if isinstance(record, Ship):
        former = Ship.model_validate_json(former_body) if former_body else None
        return Reviewed(record, row, record.mmsi, call_sign=record.call_sign, former=former)
    if isinstance(record, Registration | FleetBeacon) and record.hex_id:
        coding = coding_of(record.hex_id)
        return Reviewed(record, row, coding.mmsi, coding)
    return Reviewed(record, row)


async def review_saved(tx: Transaction, report: ImportReport, saved: Sequence[Reviewed]) -> None:
    if report.kind in ("ships", *_BEACON_KINDS):
        await _review(tx, report, report.kind, saved)
        await _review_neighbours(tx, report, saved)


async def review_removed(tx: Transaction, report: ImportReport, removed: Sequence[Reviewed]) -> None:
    await _alert(tx, report.kind, [(each.record, None) for each in removed])
    await _review_neighbours(tx, report, removed)


async def _review_neighbours(tx: Transaction, report: ImportReport, ships: Sequence[Reviewed]) -> None:
    """A ship's new MMSI or call sign can put right, or show to be wrong, records that came earlier."""
    if report.kind != "ships":
        return
    then_and_now = [ship for each in ships for ship in (each, each.former) if ship]
    rows = await tx.db.fetch(
        "SELECT kind, key, body FROM records WHERE mmsi = ANY($1) OR call_sign = ANY($2)",
        [ship.mmsi for ship in then_and_now if ship.mmsi],
        [ship.call_sign for ship in then_and_now if ship.call_sign],
    )
    own = {each.record.key for each in ships}
    for kind in ("ships", *_BEACON_KINDS):
        bodies = [row["body"] for row in rows if row["kind"] == kind and row["key"] not in own]
        if bodies:
            await _review(tx, report, kind, [reviewed(model_of(kind).model_validate_json(b), None) for b in bodies])


async def _review(tx: Transaction, report: ImportReport, kind: str, batch: Sequence[Reviewed]) -> None:
    ships = await _ships(tx, batch)
    serials: dict[str | None, set[str | None]] = {}
    for each in batch:
        if isinstance(each.record, FleetBeacon) and each.record.hex_id and each.record.serial_number:
            serials.setdefault(each.record.hex_id, set()).add(each.record.serial_number.upper())
    found: list[tuple[Record, str | None]] = []
    for record, row, _, coding, _, _ in batch:
        message = None
        if isinstance(record, Ship):
            message = ship_problem(record, ships)
        elif isinstance(record, Registration | FleetBeacon):
            message = beacon_problem(record, coding, ships)
            if not message and len(serials.get(record.hex_id, ())) > 1:
                message = f"Hex ID {record.hex_id}: it is listed on {len(serials[record.hex_id])} different units."
        if message:
            report.problem_count += 1
            if report.problem_count > MOST_LISTED:
                continue
            add_if_room(report.problems, RecordProblem(row=row, key=record.key, message=message))
        found.append((record, message))
    await _alert(tx, kind, found)


async def _ships(tx: Transaction, batch: Sequence[Reviewed]) -> ShipsByNumber:
    rows = await tx.db.fetch(
        "SELECT body FROM records WHERE kind = 'ships' AND mmsi = ANY($1)"
        " UNION SELECT body FROM records WHERE kind = 'ships' AND key = ANY($2)"
        " UNION SELECT body FROM records WHERE call_sign = ANY($3) ORDER BY 1",
        [each.mmsi for each in batch if each.mmsi],
        [f"imo-{imo}" for each in batch if each.coding.mmsi and (imo := vars(each.record).get("imo"))],
        [each.call_sign for each in batch if each.call_sign],
    )
    ships: dict[str, list[Ship]] = {}
    for ship in (Ship.model_validate_json(row[0]) for row in rows):
        for number in filter(None, (ship.mmsi, ship.imo, ship.call_sign)):
            ships.setdefault(number, []).append(ship)
    return ships


async def _alert(tx: Transaction, kind: str, found: Sequence[tuple[Record, str | None]]) -> None:
    if not any(message for _, message in found) and not await tx.db.fetchval(
        "SELECT true FROM record_problems WHERE kind = $1 LIMIT 1", kind
    ):
        return
    by_key = {record.key: (record, message) for record, message in found}
    held = await tx.db.fetch(
        "SELECT key, message FROM record_problems WHERE kind = $1 AND key = ANY($2)", kind, [*by_key]
    )
    known = {row[0]: row[1] for row in held}
    changed = {key: pair for key, pair in by_key.items() if pair[1] != known.get(key)}
    if not changed:
        return
    await tx.db.execute("DELETE FROM record_problems WHERE kind = $1 AND key = ANY($2)", kind, [*changed])
    await tx.db.executemany(
        "INSERT INTO record_problems VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        [(kind, key, message) for key, (_, message) in changed.items() if message],
    )
    for key, (record, message) in changed.items():
        imo = vars(record).get("imo")
        tx.emit(
            ComplianceAlert(
                id=f"record-{kind}-{key}",
                state="open" if message else "resolved",
                at=tx.now,
                kind="record_problem",
                message=message or known[key],
                hex_id=vars(record).get("hex_id"),
                ship=key if kind == "ships" else imo and f"imo-{imo}",
            )
        )
