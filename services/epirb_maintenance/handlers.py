"""What the service does with inspections, fleet lists, providers and commands, and as the days pass."""

from datetime import timedelta
from importlib.metadata import version

from epirb.events.maintenance import UnitCommand
from epirb.events.records import BeaconsChanged, ProvidersChanged
from epirb.intervals import DueRules
from epirb.runtime import Received, ServiceContext, Transaction
from epirb_maintenance import records, store
from epirb_maintenance.digests import send_digests
from epirb_maintenance.ledger import Ledger
from epirb_maintenance.review import Reviewer
from epirb_maintenance.rules.actions import RefusedError, disabling, entries_of_action
from epirb_maintenance.rules.entries import InspectionView, entries_of_inspection, entry_of_listing
from epirb_maintenance.rules.identity import short_id
from epirb_maintenance.rules.providers import provider_id
from epirb_maintenance.settings import MaintenanceSettings

_REVIEWED_AT_ONCE = 500
_LISTED_AT_ONCE = 2000


class Handlers:
    def __init__(self, settings: MaintenanceSettings) -> None:
        self._settings = settings
        self._reviewer = Reviewer(DueRules.from_env(settings), settings.stages)

    async def take_inspections(self, tx: Transaction, batch: list[Received[InspectionView]]) -> None:
        filed = [entries_of_inspection(each.data) for each in batch]
        await store.take_turn(tx)
        units = await Ledger(tx).file(filed)
        # Old tests come in any order, and each alone makes overdue what the next shows to be long done.
        quiet_until = tx.now + timedelta(hours=self._settings.history_quiet_hours)
        for received, entries in zip(batch, filed, strict=True):
            for entry in entries:
                if unit := units.get(entry.unit or ""):
                    unit.traceparent = received.traceparent
                    unit.quiet_until = quiet_until if received.data.history else unit.quiet_until
        # A sign-off, a second judgement or a repeat of the day's test tells nothing new.
        same = {id for id, unit in units.items() if unit.former is None and unit.quiet_until != quiet_until}
        await store.save_histories(tx.db, [units[id] for id in same])
        await self._reviewer.review_units(tx, [unit for id, unit in units.items() if id not in same])

    async def take_fleet_list(self, tx: Transaction, batch: list[Received[BeaconsChanged]]) -> None:
        """A list may be long, so its units are left for the sweep to publish."""
        changes = list(records.latest_changes([each.data for each in batch]).values())
        await store.take_turn(tx)
        for start in range(0, len(changes), _LISTED_AT_ONCE):
            filed = [
                [entry_of_listing(row, event.version, event.imported_at, removed=not listed)]
                for row, event, listed in changes[start : start + _LISTED_AT_ONCE]
            ]
            units = (await Ledger(tx).file(filed)).values()
            for unit in units:
                unit.review_at = tx.now
            await store.save_links(tx.db, units)
            await store.save_units(tx.db, units)
        tx.wake("sweep")

    async def take_providers(self, tx: Transaction, batch: list[Received[ProvidersChanged]]) -> None:
        changes = records.latest_changes([each.data for each in batch]).items()
        await store.take_turn(tx)
        await store.for_rows(
            tx.db,
            "INSERT INTO providers SELECT * FROM unnest($1::text[], $2::bigint[], $3::text[], $4::text[])"
            " ON CONFLICT (key) DO UPDATE SET (version, body) = (excluded.version, excluded.body)"
            " WHERE excluded.version > providers.version",
            [
                (short_id(key), event.version, row.model_dump_json() if listed else None, provider_id(row.name))
                for key, (row, event, listed) in changes
            ],
        )
        await store.for_rows(
            tx.db,
            "INSERT INTO provider_schedules (id, name, review_at)"
            " SELECT * FROM unnest($1::text[], $2::text[], $3::timestamptz[])"
            " ON CONFLICT (id) DO UPDATE SET review_at = excluded.review_at",
            [(*each, tx.now) for each in {provider_id(row.name): row.name for _, (row, _, _) in changes}.items()],
        )
        tx.wake("sweep")

    async def take_commands(self, tx: Transaction, batch: list[Received[UnitCommand]]) -> None:
        await store.take_turn(tx)
        for order, received in enumerate(batch):
            command, ledger = received.data, Ledger(tx)
            named = await ledger.load((command.subject, command.replacement))
            ship = await records.ship(tx.db, command.ship) if command.ship else None
            recall = [each for each, _ in await records.recalls(tx.db) if each.id == command.recall]
            # Commands of one batch share a clock reading, but must keep their order.
            now = tx.now + timedelta(milliseconds=order)
            try:
                entries = entries_of_action(
                    command, now, {id: unit.history for id, unit in named.items()}, ship, recall
                )
            except RefusedError as refusal:
                tx.emit(command.refused(str(refusal)), received.traceparent)
                continue
            units = await ledger.file([entries])
            for unit in units.values():
                unit.traceparent = received.traceparent
            await self._reviewer.review_units(tx, units.values())
            if disabled := disabling(command, named[command.subject].history, now):
                tx.emit(disabled, received.traceparent)
            tx.emit(command.done(named[command.subject].version), received.traceparent)

    async def sweep(self, context: ServiceContext) -> bool:
        """Reads only the units whose timers have run out. Digests wait until none is left, so that they are whole."""
        async with context.transaction() as tx:
            await store.take_turn(tx)
            units = await store.units_to_review(tx.db, tx.now, _REVIEWED_AT_ONCE)
            await self._reviewer.review_units(tx, units)
            providers = await self._reviewer.review_providers(tx, _REVIEWED_AT_ONCE)
            return _REVIEWED_AT_ONCE in (len(units), providers) or await send_digests(tx, self._settings)

    async def adopt_rules(self, context: ServiceContext) -> None:
        """After a change of profiles, settings or release, every date is worked out again."""
        fingerprint = short_id(repr(self._reviewer), version("epirb-watch"))
        async with context.transaction() as tx:
            await store.take_turn(tx)
            if await tx.db.fetchval(
                "INSERT INTO rules_in_force (fingerprint) VALUES ($1) ON CONFLICT (one) DO UPDATE SET fingerprint = $1"
                " WHERE rules_in_force.fingerprint <> $1 RETURNING true",
                fingerprint,
            ):
                await tx.db.execute("UPDATE units SET review_at = $1", tx.now)
                await tx.db.execute("UPDATE provider_schedules SET review_at = $1", tx.now)
                tx.wake("sweep")
