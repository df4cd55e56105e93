"""Reminders go to the alert topic at once, and wait here for each address's one mail of the day."""

from datetime import timedelta

from epirb.events.maintenance import MaintenanceAlert
from epirb.runtime import Transaction
from epirb.runtime.metrics import meter
from epirb_maintenance import store
from epirb_maintenance.rules.digest import MOST_LINES, addresses_in, digest
from epirb_maintenance.rules.reminders import Reminders
from epirb_maintenance.settings import MaintenanceSettings

_ADDRESSES_AT_ONCE = 100
# A steady stream of reminders must not hold a digest back for ever.
_LONGEST_WAIT = timedelta(hours=1)

_reminders = meter.create_counter("epirb.maintenance.reminders", description="Reminders, by state and stage.")


class DigestQueue:
    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._opened: list[tuple[object, ...]] = []
        self._superseded: list[tuple[str]] = []
        self._standing: list[tuple[str, str]] = []

    def add(self, reminders: Reminders, contact: str | None, traceparent: str | None = None) -> None:
        addresses = addresses_in(contact) or ("",)
        for alert in reminders.alerts:
            self._tx.emit(alert, traceparent)
            _reminders.add(1, {"state": alert.state, "stage": alert.stage})
            self._superseded.append((alert.id,))
            if alert.state == "open":
                line = (alert.due_on, self._tx.now, alert.model_dump_json())
                self._opened += [(alert.id, address, *line) for address in addresses]
        fresh = {alert.id for alert in reminders.alerts}
        self._standing += [(sent.alert, " ".join(addresses)) for sent in reminders.sent if sent.alert not in fresh]

    async def save(self) -> None:
        db = self._tx.db
        await store.for_rows(db, "DELETE FROM digest_lines WHERE alert = ANY($1)", self._superseded)
        # A line that still waits follows its ship's address, which may only now be known.
        await store.for_rows(
            db,
            f"""
            WITH stray AS (
                DELETE FROM digest_lines line USING ({store.PAIRS}) new (alert, addresses)
                WHERE line.alert = ANY($1) AND line.alert = new.alert
                    AND address <> ALL(regexp_split_to_array(addresses, ' '))
                RETURNING line.*, addresses
            )
            INSERT INTO digest_lines
            SELECT alert, regexp_split_to_table(addresses, ' '), due_on, queued_at, body FROM stray
            ON CONFLICT DO NOTHING
            """,
            self._standing,
        )
        await store.for_rows(
            db,
            "INSERT INTO digest_lines"
            " SELECT * FROM unnest($1::text[], $2::text[], $3::date[], $4::timestamptz[], $5::text[])"
            " ON CONFLICT DO NOTHING",
            self._opened,
        )


async def send_digests(tx: Transaction, settings: MaintenanceSettings) -> bool:
    """True if more addresses may wait."""
    today, fallback = tx.now.date(), settings.digest_fallback_email or ""
    if tx.now.hour < settings.digest_hour:
        return False
    ready = await tx.db.fetch(
        """
        SELECT recipient, count(*), count(*) FILTER (WHERE due_on < $2)
        FROM digest_lines, coalesce(nullif(address, ''), $1) recipient
        WHERE address >= CASE $1 WHEN '' THEN chr(1) ELSE '' END
            AND NOT EXISTS (SELECT FROM digests WHERE address = recipient AND sent_on >= $2)
        GROUP BY recipient HAVING max(queued_at) <= $3 OR min(queued_at) <= $4 LIMIT $5
        """,
        fallback,
        today,
        tx.now - timedelta(seconds=settings.digest_settle_s),
        tx.now - _LONGEST_WAIT,
        _ADDRESSES_AT_ONCE,
    )
    for recipient, total, overdue in ready:
        lines = await tx.db.fetch(
            "WITH sent AS (DELETE FROM digest_lines WHERE address = ANY($1) RETURNING *)"
            " SELECT body FROM sent ORDER BY due_on, alert LIMIT $2",
            [recipient, ""] if recipient == fallback else [recipient],
            MOST_LINES,
        )
        alerts = [MaintenanceAlert.model_validate_json(body) for (body,) in lines]
        tx.emit(digest(recipient, today, alerts, total, overdue))
    await store.for_rows(
        tx.db,
        "INSERT INTO digests SELECT * FROM unnest($1::text[], $2::date[])"
        " ON CONFLICT (address) DO UPDATE SET sent_on = excluded.sent_on",
        [(row[0], today) for row in ready],
    )
    return len(ready) == _ADDRESSES_AT_ONCE
