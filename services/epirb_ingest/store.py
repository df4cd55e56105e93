"""The captures as received."""

from collections.abc import Collection

from epirb.runtime.context import Connection
from epirb_ingest.records import read_capture
from epirb_ingest.rules.jobs import Entry


async def lock_related(db: Connection, arrivals: list[Entry]) -> list[Entry]:
    """Lock the jobs that these captures may change, and return what is kept of those jobs and ids.

    Two replicas that meet one new id in different jobs share no lock. One of them fails on the slot's key and retries.
    """
    slots = [slot for entry in arrivals for slot in (entry.slot, entry.rival_slot)]
    jobs = {entry.inspection for entry in arrivals if entry.inspection}
    kept = await _lock_and_load(db, jobs, slots)
    # A conflict also changes the job that first used the id.
    if others := {entry.inspection for entry in kept if entry.inspection and not entry.contested} - jobs:
        kept = await _lock_and_load(db, jobs | others, slots)
    return kept


async def _lock_and_load(db: Connection, jobs: Collection[str], slots: list[bytes]) -> list[Entry]:
    # `WHERE false` locks a row that is already there without writing it again.
    await db.execute(
        "INSERT INTO jobs SELECT unnest($1::text[])"
        " ON CONFLICT (inspection) DO UPDATE SET inspection = excluded.inspection WHERE false",
        sorted(jobs),
    )
    # OFFSET 0 keeps each look-up on its index, even under a plan that was made while the table was empty.
    rows = await db.fetch(
        "SELECT kept.* FROM unnest($1::text[]) AS job,"
        " LATERAL (SELECT * FROM captures WHERE inspection = job OFFSET 0) AS kept"
        " UNION ALL SELECT kept.* FROM unnest($2::bytea[]) AS wanted,"
        " LATERAL (SELECT * FROM captures WHERE slot = wanted OFFSET 0) AS kept",
        list(jobs),
        slots,
    )
    entries = []
    for row in {row["slot"]: row for row in rows}.values():
        entry = Entry.of(read_capture(row["raw"])[0], row["raw"], row["received_at"], history=row["history"])
        entry.slot, entry.inspection, entry.contested = row["slot"], row["inspection"], row["contested"]
        entries.append(entry)
    return entries


async def save(db: Connection, added: list[Entry], newly_contested: list[Entry]) -> None:
    if added:
        rows = [
            (each.slot, each.inspection, each.received_at, each.history, each.contested, each.raw) for each in added
        ]
        await db.execute(
            "INSERT INTO captures (slot, inspection, received_at, history, contested, raw) SELECT * FROM"
            " unnest($1::bytea[], $2::text[], $3::timestamptz[], $4::bool[], $5::bool[], $6::bytea[]) ORDER BY 1",
            *zip(*rows, strict=True),
        )
    if newly_contested:
        slots = [entry.slot for entry in newly_contested]
        await db.execute("UPDATE captures SET contested = true WHERE slot = ANY($1)", slots)
