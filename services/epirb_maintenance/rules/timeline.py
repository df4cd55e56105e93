"""A unit's history in words."""

from collections.abc import Iterator
from datetime import date

from epirb.events.maintenance import Milestone
from epirb.sources.identities import ship_title
from epirb_maintenance.rules.entries import VERDICT_RANKS
from epirb_maintenance.rules.history import UNDATED, History, Stamp, day_of
from epirb_maintenance.rules.ships import ShipReference

_Line = tuple[Stamp, str, str, str | None]
_TESTS = {"annual_test": "Annual test", "maintenance": "Shore-based maintenance"}
_VERDICTS = {rank: verdict for verdict, rank in VERDICT_RANKS.items()}


def timeline(history: History, known_since: date) -> list[Milestone]:
    lines: list[_Line] = []
    for index, (day, hex_id) in enumerate(_changes(history, "coded", 15)):
        lines.append((day, "coded", f"{'Recoded as' if index else 'Known as'} {hex_id}.", None))
    for index, (day, alias) in enumerate(_changes(history, "aboard", None)):
        ship = ship_title(ShipReference.parse(history.value(f"ship|{alias}") or ""))
        lines.append((day, "ship", f"{'Moved to' if index else 'Aboard'} {ship}.", None))
    for name, (rank, inspection) in sorted(history.stated("test").items()):
        day, purpose = name.split("|")
        text = f"{_TESTS.get(purpose, purpose)}: {_VERDICTS[rank]}{'.' if inspection else ', by the fleet list.'}"
        lines.append((f"{day} ", purpose, text, inspection or None))
    actions = sorted(history.stated("did").items())
    lines += [(stamp, name.rpartition("|")[2], text, None) for name, (stamp, text) in actions]
    if listed := history.rank("listed"):
        lines.append((listed, "listed", "Imported from a fleet list.", None))
    lines.sort(key=lambda line: line[0])
    dated = min([known_since, *(day_of(line[0]) for line in lines if not line[0].startswith(UNDATED))])
    return [
        Milestone(on=dated if stamp.startswith(UNDATED) else day_of(stamp), kind=kind, text=text, inspection=inspection)
        for stamp, kind, text, inspection in lines
    ]


def _changes(history: History, kind: str, length: int | None) -> Iterator[tuple[str, str]]:
    """Each day on which a different value was seen."""
    spans = history.seen(kind).items()
    sightings = {(day, last, name[:length]) for name, (first, last) in spans for day in (first, last[:10])}
    current = None
    for day, _, value in sorted(sightings):
        if value != current:
            yield day, (current := value)
