"""Files entries under their units and keeps each unit's merged history in step.

One more test is one merge. A unit's entries are read again only when one is withdrawn or passes to another unit.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from epirb.runtime import Transaction
from epirb_maintenance import store
from epirb_maintenance.rules.history import Entry, History
from epirb_maintenance.rules.identity import Claim, claims_of, owner
from epirb_maintenance.rules.links import HEX_ID
from epirb_maintenance.store import HeldUnit


class Ledger:
    """For one transaction that has taken its turn. The caller saves the units that `file` gives."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._units: dict[str, HeldUnit] = {}
        self._moves: dict[str, str] = {}

    async def load(self, ids: Iterable[str | None]) -> dict[str, HeldUnit]:
        """A unit that is not known is given with an empty history."""
        wanted = {id for id in ids if id}
        missing = wanted - self._units.keys()
        self._units |= {unit.id: unit for unit in await store.units_by_id(self._tx.db, missing)}
        self._units |= {id: HeldUnit(id, self._tx.now.date()) for id in missing if id not in self._units}
        return {id: self._units[id] for id in wanted}

    async def file(self, records: Sequence[Sequence[Entry]]) -> dict[str, HeldUnit]:
        """Each record is the entries of one version of one source. Their `unit` is set to where they end up.

        Gives the units whose histories may have changed. Those with no `former` history stand as they did.
        """
        fresh, replaced = await self._newer(records)
        if not fresh:
            return {}
        await self._place([entry for entry in fresh if entry.joins_by])
        await store.save_entries(self._tx.db, fresh)
        added, recount = fresh, set()
        for entry in fresh:
            old = replaced.get((entry.source, entry.part))
            if old and old.unit and not (old.unit == entry.unit and entry.history.includes(old.history)):
                recount.add(old.unit)
                self._note_move(old.unit, entry.unit)
        changed: dict[str, HeldUnit] = {}
        by_key = {(entry.source, entry.part): entry for entry in fresh}
        # Labels place the rows of lists, and both place what has only a Hex ID, so this ends within three rounds.
        while added:
            units = await self.load({*recount, *(entry.unit for entry in added)})
            changed |= units
            before = {id: unit.history.copy() for id, unit in units.items()}
            for id in recount:
                units[id].history = History()
            for entry in (*added, *await store.entries_of(self._tx.db, recount)):
                if entry.unit:
                    units[entry.unit].history.absorb(entry.history)
            claims: set[Claim] = set()
            for id, unit in units.items():
                if not unit.history.reads_as(before[id]):
                    claims |= claims_of(id, before[id]) ^ claims_of(id, unit.history)
                    unit.former = before[id] if unit.former is None else unit.former
            added, recount = await self._refile({claim.hex_id for claim in claims})
            for entry in added:
                by_key.get((entry.source, entry.part), entry).unit = entry.unit
        self._hand_over(changed)
        return changed

    async def _newer(self, records: Sequence[Sequence[Entry]]) -> tuple[list[Entry], dict[tuple[str, int], Entry]]:
        latest = {record[0].source: record for record in sorted(records, key=lambda record: record[0].version)}
        held = {(entry.source, entry.part): entry for entry in await store.entries_from(self._tx.db, list(latest))}
        fresh: list[Entry] = []
        for source, record in latest.items():
            version = record[0].version
            if (source, 0) not in held or held[source, 0].version < version:
                fresh += record
                if (source, len(record)) in held:
                    fresh.append(Entry(source, version, part=len(record)))
        return fresh, held

    async def _place(self, entries: Sequence[Entry]) -> None:
        hex_ids = {entry.joins_by for entry in entries}
        await self.load(await store.units_linked_to(self._tx.db, [f"{HEX_ID}{each}" for each in hex_ids]))
        claims: defaultdict[str | None, list[Claim]] = defaultdict(list)
        for unit in self._units.values() if entries else ():
            for claim in claims_of(unit.id, unit.history):
                claims[claim.hex_id].append(claim)
        for entry in entries:
            entry.unit = owner(entry, claims[entry.joins_by])

    async def _refile(self, hex_ids: Collection[str]) -> tuple[list[Entry], set[str]]:
        """The entries that pass to another unit now that the claims have changed, and the units that they leave."""
        entries = await store.entries_joining_by(self._tx.db, hex_ids)
        before = [entry.unit for entry in entries]
        await self._place(entries)
        moved = [(entry, unit) for entry, unit in zip(entries, before, strict=True) if unit and entry.unit != unit]
        for entry, unit in moved:
            self._note_move(unit, entry.unit)
        await store.save_entries(self._tx.db, [entry for entry, _ in moved])
        return [entry for entry, _ in moved], {unit for _, unit in moved}

    def _note_move(self, old: str, new: str | None) -> None:
        if new and new != old:
            self._moves[old] = new

    def _hand_over(self, units: dict[str, HeldUnit]) -> None:
        """A unit that has lost all its entries leaves its reminders to their new unit, so none is sent twice."""
        for old, new in self._moves.items():
            gone, heir = units[old], units[new]
            if not gone.history and heir.history:
                gone.merged_into = new
                heir.former = heir.history if heir.former is None else heir.former
                heir.known_since = min(heir.known_since, gone.known_since)
                heir.quiet_until = max(filter(None, (heir.quiet_until, gone.quiet_until)), default=None)
                had = {(sent.item, sent.detail) for sent in heir.reminded}
                heir.reminded += [sent for sent in gone.reminded if (sent.item, sent.detail) not in had]
                gone.reminded = [sent for sent in gone.reminded if (sent.item, sent.detail) in had]
