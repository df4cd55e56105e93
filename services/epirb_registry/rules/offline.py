"""The registry's answers from files, with no server."""

from collections.abc import Iterable
from datetime import UTC, date, datetime

from epirb.beacon import short_hex_id
from epirb.events.decoded import DecodedJob
from epirb.events.records import UNNAMED_SOURCE, RecordT
from epirb.events.verifications import Verification, VerificationRequest, VerifiedJob
from epirb.intervals import DueRules
from epirb.model.registrations import Registration
from epirb.model.ships import Ship
from epirb.sources.history import revised
from epirb.sources.repeats import reconcile
from epirb_registry.rules.duplicates import MOST_HOLDERS
from epirb_registry.rules.questions import Question, last_seen
from epirb_registry.rules.records import Entry, Records, Source, aliases_of, territory_of
from epirb_registry.rules.verifying import verify


class OfflineRegistry:
    """With `registrations=None` no registry is consulted. An empty one is consulted, and holds nothing."""

    def __init__(
        self,
        ships: Iterable[Ship] | None = None,
        registrations: Iterable[Registration] | None = None,
        *,
        rules: DueRules | None = None,
        exported_on: date | None = None,
        now: datetime | None = None,
    ) -> None:
        self._rules = rules or DueRules.from_env()
        self._now = now or datetime.now(UTC)
        self._records = Records()
        for rows in _by_key(ships or ()):
            history = revised((), rows, self._now.date())
            for alias in aliases_of(history):
                self._records.ships.setdefault(alias, []).append(history)
        if registrations is not None:
            self._add(registrations, exported_on)

    def _add(self, registrations: Iterable[Registration], exported_on: date | None) -> None:
        territories: dict[str, set[str]] = {}
        for rows in _by_key(registrations):
            entry = Entry.of(vars(reconcile(rows)), rows[0].registry or UNNAMED_SOURCE)
            self._records.entries.setdefault(short_hex_id(entry.hex_id), []).append(entry)
            territories.setdefault(entry.source, set()).add(territory_of(entry.hex_id))
        for name, held in (territories or {UNNAMED_SOURCE: set()}).items():
            self._records.sources[name] = Source.of(name, exported_on, self._now, held)

    def verify_all(self, jobs: Iterable[DecodedJob]) -> list[VerifiedJob]:
        """All at once, since two jobs may show one Hex ID on two units."""
        asked = [(job, Question.of_job(job)) for job in jobs]
        records = self._records
        records.units, records.holders = last_seen(question for _, question in asked), {}
        for _, unit in sorted(records.units.items()):
            if len(holders := records.holders.setdefault(unit.short_id, [])) < MOST_HOLDERS:
                holders.append(unit)
        return [
            VerifiedJob(version=job.version, job=job, verification=verify(question, records, self._rules))
            for job, question in asked
        ]

    def answer(self, request: VerificationRequest) -> Verification:
        """Raises `BeaconError` for a Hex ID that no beacon sends."""
        return verify(Question.of_request(request, self._now), self._records, self._rules)


def _by_key(records: Iterable[RecordT]) -> list[list[RecordT]]:
    groups: dict[str, list[RecordT]] = {}
    for record in records:
        groups.setdefault(record.key, []).append(record)
    return [groups[key] for key in sorted(groups)]
