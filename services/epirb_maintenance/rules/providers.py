"""When a service provider's approvals, audit, training and calibrations end."""

from collections.abc import Iterable, Iterator
from datetime import date

from epirb.model.due import DueItem, DueKind
from epirb.model.fleet import plain_maker
from epirb.model.providers import Provider
from epirb_maintenance.rules.identity import short_id

_RULES = {
    DueKind.PROVIDER_APPROVAL: "SOLAS IV/15.9.2: maintenance is by an approved provider. The approval's own end date.",
    DueKind.PROVIDER_AUDIT: "Circ.1039 2.1.1: the quality system is audited. The audit's own end date.",
    DueKind.TRAINING: "Circ.1039 2.1.6: staff are trained. The training's own end date.",
    DueKind.CALIBRATION: "Circ.1039 2.1.2: instruments are calibrated. The certificate's own end date.",
}


def provider_id(name: str) -> str:
    return short_id("provider", plain_maker(name))


def provider_items(rows: Iterable[Provider]) -> list[DueItem]:
    """A renewal is a further row, so the latest date of each approval or instrument stands."""
    ends = sorted((end for row in rows for end in _ends(row)), key=lambda end: (end[2] or date.min, end[1]))
    items = {
        (kind, detail.casefold()): DueItem(item=kind, detail=detail or None, due_on=day, rule=_RULES[kind])
        for kind, detail, day in ends
    }
    return [items[key] for key in sorted(items)]


def _ends(row: Provider) -> Iterator[tuple[DueKind, str, date | None]]:
    if row.approved_until:
        yield from ((DueKind.PROVIDER_APPROVAL, make, row.approved_until) for make in row.makes or [""])
    if row.audited_until:
        yield DueKind.PROVIDER_AUDIT, "", row.audited_until
    if row.trained_until:
        yield from ((DueKind.TRAINING, person, row.trained_until) for person in row.staff or [""])
    if row.instrument:
        yield DueKind.CALIBRATION, row.instrument, row.calibrated_until
