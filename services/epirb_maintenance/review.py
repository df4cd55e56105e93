"""Works out how units and providers stand, publishes what changed and sends the reminders that have come due."""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from pydantic_core import to_json

from epirb.events.maintenance import ProviderSchedule, Unit, UnitState
from epirb.intervals import DueRules
from epirb.model.providers import Provider
from epirb.runtime import Transaction
from epirb_maintenance import records, store
from epirb_maintenance.digests import DigestQueue
from epirb_maintenance.rules.links import RELEASE
from epirb_maintenance.rules.lists import current, ship_of
from epirb_maintenance.rules.providers import provider_items
from epirb_maintenance.rules.releases import markings
from epirb_maintenance.rules.reminders import Stages
from epirb_maintenance.rules.standing import Standing, Surroundings, standing
from epirb_maintenance.store import HeldUnit


@dataclass(frozen=True)
class Reviewer:
    """Its methods run in a transaction that has taken its turn."""

    rules: DueRules
    stages: Stages

    async def review_units(self, tx: Transaction, units: Collection[HeldUnit]) -> None:
        if not units:
            return
        if releases := {link for link in await store.save_links(tx.db, units) if link.startswith(RELEASE)}:
            await store.review_soon(tx, releases, but=[unit.id for unit in units])
        around, queue = await self._surroundings(tx, units), DigestQueue(tx)
        for held in units:
            if held.history:
                unit, contact, changes_on = standing(held.id, held.history, held.known_since, around)
            else:
                unit, contact, changes_on = Standing(
                    Unit(id=held.id, state=UnitState.MERGED, merged_into=held.merged_into)
                )
            content = _fingerprint(unit)
            if content != held.published and (held.history or held.version):
                held.published = content
                unit.version = held.version = held.version + 1
                tx.emit(unit, held.traceparent)
            quiet_until = held.quiet_until if held.quiet_until and held.quiet_until > tx.now else None
            reminders = self.stages.advance(unit, held.reminded, tx.now, quiet=bool(quiet_until))
            queue.add(reminders, contact, held.traceparent)
            held.reminded, held.review_at = reminders.sent, _start_of(reminders.next_on, changes_on)
            if quiet_until and held.review_at and held.review_at <= tx.now:
                held.review_at = quiet_until
        await store.save_units(tx.db, units)
        await queue.save()

    async def review_providers(self, tx: Transaction, limit: int) -> int:
        """Those whose timers have run out. Gives how many there were."""
        rows = await tx.db.fetch(
            "SELECT id, name, version, published, reminded,"
            " ARRAY(SELECT body FROM providers WHERE schedule = id AND body IS NOT NULL ORDER BY key)"
            " FROM provider_schedules WHERE review_at <= $1 LIMIT $2",
            tx.now,
            limit,
        )
        queue, reviewed = DigestQueue(tx), []
        for id, name, version, published, reminded, bodies in rows:
            listed = [Provider.model_validate_json(body) for body in bodies]
            schedule = ProviderSchedule(id=id, name=name, due=provider_items(listed))
            if (content := _fingerprint(schedule)) != published:
                schedule.version = version = version + 1
                tx.emit(schedule)
            reminders = self.stages.advance(schedule, store.REMINDED.validate_json(reminded), tx.now)
            queue.add(reminders, next((each.email for each in listed if each.email), None))
            reviewed.append((id, version, _start_of(reminders.next_on), content, to_json(reminders.sent)))
        await store.for_rows(
            tx.db,
            "UPDATE provider_schedules SET (version, review_at, published, reminded) = (new.v, new.at, new.p, new.r)"
            " FROM unnest($1::text[], $2::int[], $3::timestamptz[], $4::bytea[], $5::bytea[]) new (id, v, at, p, r)"
            " WHERE provider_schedules.id = new.id",
            reviewed,
        )
        await queue.save()
        return len(rows)

    async def _surroundings(self, tx: Transaction, units: Collection[HeldUnit]) -> Surroundings:
        releases = defaultdict(list)
        sharing = await store.units_linked_to(tx.db, {RELEASE + each[0] for u in units for each in markings(u.history)})
        if sharing:
            for unit in (*units, *await store.units_by_id(tx.db, set(sharing) - {unit.id for unit in units})):
                for serial, expiry, day in markings(unit.history):
                    releases[serial].append((expiry, day))
        return Surroundings(
            self.rules,
            tx.now.date(),
            await records.ships_by_alias(tx.db, {ship_of(unit.history) for unit in units}),
            await records.registrations(tx.db, {(current(unit.history, "hex_id") or "")[:15] for unit in units}),
            await records.recalls(tx.db),
            releases,
        )


def _fingerprint(event: Unit | ProviderSchedule) -> bytes:
    return hashlib.blake2b(event.__pydantic_serializer__.to_json(event), digest_size=12).digest()


def _start_of(*days: date | None) -> datetime | None:
    """Of the earliest of them."""
    day = min(filter(None, days), default=None)
    return datetime.combine(day, time(), UTC) if day else None
