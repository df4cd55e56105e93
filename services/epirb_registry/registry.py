"""The rules, joined to the stored records and to the connector's answers."""

from collections.abc import Sequence
from dataclasses import dataclass

from epirb.events.verifications import Verification
from epirb.intervals import DueRules
from epirb.runtime import Transaction
from epirb_registry.lookups import load_lookups
from epirb_registry.rules.questions import Question
from epirb_registry.rules.records import Records
from epirb_registry.rules.verifying import verify
from epirb_registry.settings import RegistrySettings
from epirb_registry.store import load_records


@dataclass(frozen=True)
class Registry:
    settings: RegistrySettings
    rules: DueRules

    async def records_for(self, tx: Transaction, questions: Sequence[Question], *, awaited: bool = False) -> Records:
        """Also queues the look-ups that are missing. `awaited` puts them first."""
        records = await load_records(tx.db, questions)
        if self.settings.registry_url:
            await load_lookups(tx, self.settings, questions, records, awaited=awaited)
        return records

    def verify(self, question: Question, records: Records) -> Verification:
        return verify(question, records, self.rules)
