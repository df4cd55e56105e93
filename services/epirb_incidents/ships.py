"""Just enough of ships and registrations to name a beacon's ship in a notice."""

from collections.abc import Iterable

from pydantic import Field

from epirb.alarms.facts import identify
from epirb.beacon import short_hex_id
from epirb.events.incidents import Alarm, Background, ShipIdentity
from epirb.events.records import RegistrationsChanged, ShipsChanged
from epirb.model.values import Model
from epirb.runtime.context import Connection
from epirb.runtime.service import reader

_Identity = tuple[str | None, str | None, str | None, str | None]
_Rows = dict[str, _Identity]
_NONE: _Identity = (None, None, None, None)


class _Registration(Model):
    hex_id: str
    registry: str | None = None
    status: str = "active"
    ship_name: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    imo: str | None = None

    @property
    def key(self) -> str:
        return f"{self.hex_id}/{self.registry or ''}"


class _Registrations(Model):
    version: int
    records: list[_Registration] = Field(default_factory=list)
    removed: list[_Registration] = Field(default_factory=list)


def _ship_rows(value: bytes) -> tuple[int, _Rows]:
    event: ShipsChanged = reader(ShipsChanged, ShipsChanged)(value)[0]
    rows = {each.key: _NONE for each in event.removed}
    return event.version, rows | {each.key: (each.name, each.mmsi, each.call_sign, each.imo) for each in event.records}


def _registration_rows(value: bytes) -> tuple[int, _Rows]:
    event: _Registrations = reader(RegistrationsChanged, _Registrations)(value)[0]
    rows = {each.key: _NONE for each in event.removed}
    for each in event.records:
        rows[each.key] = _NONE if each.status == "deleted" else (each.ship_name, each.mmsi, each.call_sign, each.imo)
    return event.version, rows


async def keep(db: Connection, event: type[ShipsChanged | RegistrationsChanged], values: Iterable[bytes]) -> None:
    table, read = ("ships", _ship_rows) if event is ShipsChanged else ("registrations", _registration_rows)
    await db.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", f"epirb_incidents.{table}")
    # An event at a time: reading a whole batch of a large import at once would hold up a burst in this process.
    for version, rows in map(read, values):
        if rows:
            await db.execute(
                f"INSERT INTO {table} (version, key, name, mmsi, call_sign, imo)"
                " SELECT $1::bigint, * FROM unnest($2::text[], $3::text[], $4::text[], $5::text[], $6::text[])"
                " ON CONFLICT (key) DO UPDATE SET version = excluded.version, name = excluded.name,"
                " mmsi = excluded.mmsi, call_sign = excluded.call_sign, imo = excluded.imo"
                f" WHERE {table}.version < excluded.version",
                version,
                list(rows),
                *zip(*rows.values(), strict=True),
            )


async def ship_of(db: Connection, alarm: Alarm) -> tuple[ShipIdentity | None, ShipIdentity | None]:
    """The beacon's ship, and the job's if that is another."""
    known = alarm.background or Background()
    registered = known.registered
    if alarm.hex_id and not registered:
        row = await db.fetchrow(
            "SELECT name, mmsi, call_sign, imo FROM registrations WHERE key >= $1 AND key < $1 || '~'"
            " AND num_nonnulls(name, mmsi, call_sign, imo) > 0 ORDER BY version DESC LIMIT 1",
            short_hex_id(alarm.hex_id),
        )
        registered = ShipIdentity(**row) if row else None
    clues = [ShipIdentity(mmsi=alarm.mmsi, call_sign=alarm.call_sign), *filter(None, (registered, alarm.ship))]
    rows = await db.fetch(
        "SELECT name, mmsi, call_sign, imo FROM ships WHERE mmsi = ANY($1) OR call_sign = ANY($2) OR key = ANY($3)"
        " ORDER BY version DESC LIMIT 20",
        [each.mmsi for each in clues],
        [each.call_sign for each in clues],
        [f"imo-{each.imo}" for each in clues if each.imo],
    )
    return identify(alarm, registered, [*known.ships, *(ShipIdentity(**row) for row in rows)])
