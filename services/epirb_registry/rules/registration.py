"""Whether the beacon is registered, to its ship, with someone to call (MSC.1/Circ.1040/Rev.2 4.7)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from epirb.beacon import short_hex_id
from epirb.events.records import UNNAMED_SOURCE
from epirb.events.verifications import RegistrationSummary
from epirb.model.findings import Finding, Outcome
from epirb.model.registrations import RegistrationEvidence
from epirb.sources.identities import ship_title, slip
from epirb.sources.repeats import LIVELIEST_FIRST
from epirb_registry.rules.near_matches import NearMatch, describe_slip, near_matches
from epirb_registry.rules.questions import Question
from epirb_registry.rules.records import Entry, Records, Source, territory_of
from epirb_registry.rules.registered_ship import Carrier, Fit, registered_to

CLAUSE = "4.7"
STALE_AFTER_DAYS = 365

_MOST_NAMED = 3
_NEAR_IS_NOT_ENOUGH = (
    "A near match is not a registration. Have it corrected if it is a slip; if not, register the beacon."
)
_SOURCE_DATE = re.compile(r" \((export|import|look-up) of [^)]*\)")
_EVIDENCE = {"document": "The registration document", "point_of_contact": "The country's point of contact"}

Answer = tuple[RegistrationSummary, Finding]


def is_same_hex_id(one: str, other: str) -> bool:
    """A 23 Hex ID matches its own first 15 characters, and no other 23 Hex ID."""
    return one == other or (len(one) != len(other) and short_hex_id(one) == short_hex_id(other))


def _entries_for(question: Question, records: Records) -> list[Entry]:
    hex_id, lookup = question.hex_id or "", records.lookup_for(question)
    held = (*records.entries.get(short_hex_id(hex_id), ()), *(lookup.entries if lookup else ()))
    return [entry for entry in held if is_same_hex_id(entry.hex_id, hex_id)]


def needs_near_matches(question: Question, records: Records) -> bool:
    if not (question.hex_id and records.sources):
        return False
    return all(entry.status_on(question.day) != "active" for entry in _entries_for(question, records))


def registration(question: Question, carrier: Carrier, records: Records) -> Answer:
    if not question.hex_id:
        message = "No Hex ID was decoded, so none could be looked up. Run a self-test into the tester."
        return RegistrationSummary(result="not_consulted"), _finding(Outcome.NOT_CHECKED, message)
    return _Enquiry(question.hex_id, question, carrier, records).answer()


def undated(message: str) -> str:
    """The message without its sources' dates, which change with every export."""
    return _SOURCE_DATE.sub("", message)


def _finding(outcome: Outcome, *sentences: str) -> Finding:
    return Finding(check="registration", clause=CLAUSE, outcome=outcome, message=" ".join(filter(None, sentences)))


@dataclass(slots=True)
class _Enquiry:
    hex_id: str
    question: Question
    carrier: Carrier
    records: Records

    def answer(self) -> Answer:
        day = self.question.day
        entries = _entries_for(self.question, self.records)
        if len(entries) > 1:
            entries.sort(key=lambda e: (LIVELIEST_FIRST.index(e.status_on(day)), not e.has_contact, e.source, e.hex_id))
        if entries and entries[0].status_on(day) == "active":
            return self._registered(entries)
        near = near_matches(self.hex_id, self.carrier, self.records) if self.records.sources else []
        return self._not_live(entries[0], near) if entries else self._absent(near)

    def _registered(self, entries: Sequence[Entry]) -> Answer:
        live = [entry for entry in entries if entry.status_on(self.question.day) == "active"]
        fits = [self.carrier.fit(entry) for entry in live]
        for entry, fit in zip(live, fits, strict=True):
            if entry.contested or fit is Fit.OTHER_SHIP:
                fault = "more than once, to different ships:" if entry.contested else "to"
                ours = "" if entry.contested else f", not to {ship_title(self.carrier.ship)}"
                message = f"{self.hex_id} is registered in {self._cite(entry)} {fault} {registered_to(entry)}{ours}."
                advice = "A rescue centre could look for the wrong ship. Have the registration corrected."
                return self._summary("registered", entry), _finding(Outcome.FAIL, message, advice)
        entry, ship = live[0], registered_to(live[0])
        message = f"{self.hex_id} is registered in {self._cite(entry)}{' to ' if ship else ''}{ship}."
        doubts = list(self._doubts(entry, fits[0], entries[len(live) :]))
        return self._summary("registered", entry), _finding(Outcome.WARN if doubts else Outcome.PASS, message, *doubts)

    def _doubts(self, entry: Entry, fit: Fit, not_live: Sequence[Entry]) -> Iterator[str]:
        ship, day = self.carrier.ship, self.question.day
        if fit in (Fit.OUT_OF_STEP, Fit.OTHER_NAME):
            details = ", ".join(filter(None, (ship.name, ship.mmsi, ship.call_sign)))
            yield f"That differs from the ship's details ({details}): have the registration brought up to date."
        elif not (registered_to(entry) or any(self.question.coded_ship)):
            yield "Neither the registration nor the coding names a ship: have the ship added."
        elif fit is Fit.UNKNOWN and registered_to(entry) and any(self.question.ship):
            yield f"No name or number ties that to {ship_title(ship)}: import the ship's record, or see its licence."
        if not entry.has_contact:
            yield "It has no 24-hour emergency contact: have one added."
        for other in not_live:
            if other.source != entry.source:
                yield f"{self._cite(other)} has it as {other.status_on(day)}: confirm it with the flag's registry."
        if (lookup := self.records.lookup_for(self.question)) and lookup.source and not lookup.entries:
            yield f"It was not found in {self._dated(lookup.name, lookup.source)}: confirm it with the flag's registry."
        if (source := self._source(entry)) and (day - source.as_of).days > STALE_AFTER_DAYS:
            yield "That source is more than a year old: import a newer export."
        if self.question.evidence and (fault := self._fault_of(self.question.evidence)):
            yield f"{fault} Have that put right."

    def _not_live(self, entry: Entry, near: Sequence[NearMatch]) -> Answer:
        status, where = entry.status_on(self.question.day), self._cite(entry)
        if status == "applied":
            message = f"Registration of {self.hex_id} has been applied for in {where} but not granted."
            advice = "Until it is, a rescue centre may find no record. Ask the registry to complete it."
        elif status == "lapsed":
            when = f" on {entry.expires_on}" if entry.expires_on and entry.status == "active" else ""
            message, advice = f"The registration of {self.hex_id} in {where} lapsed{when}.", "Have it renewed."
        else:
            message, advice = f"The registration of {self.hex_id} in {where} was deleted.", "Register the beacon again."
        finding = _finding(Outcome.FAIL, message, *_name(near), advice, self._overruled())
        return self._summary(status, entry, near), finding

    def _absent(self, near: Sequence[NearMatch]) -> Answer:
        lookup = self.records.lookup_for(self.question)
        sources = [source for _, source in sorted(self.records.sources.items()) if source.speaks_for(self.hex_id)]
        sources += [lookup.source] if lookup and lookup.source else []
        # A slip shows that the right registry was consulted. One in the country code must name this very ship.
        slipped = [
            entry
            for entry, _ in near
            if territory_of(entry.hex_id) == territory_of(self.hex_id) or self.carrier.fit(entry) is not Fit.UNKNOWN
        ]
        sources = sources or [source for entry in slipped[:1] if (source := self._source(entry)) and source.is_whole]
        if lookup and not lookup.source:
            why = f"No answer has come yet from {lookup.name}, which will be asked again."
            # An export that lacks the beacon may be out of date, but no document overrules it.
            return self._not_consulted(why, near, evidence_counts=not sources)
        if not sources:
            return self._not_consulted(self._why_none(), near)
        where = " or ".join(self._dated(source.name, source) for source in sources[:_MOST_NAMED])
        advice = _NEAR_IS_NOT_ENOUGH if near else "Register the beacon."
        sentences = (f"{self.hex_id} was not found in {where}.", *_name(near), self._earlier_coding(near), advice)
        summary = self._summary("not_found", None, near, sources[:_MOST_NAMED])
        return summary, _finding(Outcome.FAIL, *sentences, self._overruled())

    def _why_none(self) -> str:
        if not self.records.sources:
            return "No registry was consulted."
        return "No registry was consulted: none has been imported whole for this beacon's country."

    def _not_consulted(self, why: str, near: Sequence[NearMatch], *, evidence_counts: bool = True) -> Answer:
        summary, evidence = self._summary("not_consulted", None, near), self.question.evidence
        if not evidence_counts:
            return summary, _finding(
                Outcome.NOT_CHECKED, why, "The imported registrations lack the beacon.", *_name(near)
            )
        if evidence is None:
            advice = "Import its registry's export, or record a document or a call to the point of contact."
            return summary, _finding(Outcome.NOT_CHECKED, why, *_name(near), advice)
        if fault := self._fault_of(evidence):
            summary.result = "lapsed" if is_same_hex_id(evidence.hex_id, self.hex_id) else "not_found"
            finding = _finding(Outcome.FAIL, fault, "Have the registration put right.")
        else:
            summary.result = "registered"
            registry = f" in {evidence.registry}" if evidence.registry else ""
            reference = f" (reference {evidence.reference})" if evidence.reference else ""
            shown = f"{_EVIDENCE[evidence.method]} confirms that {self.hex_id} is registered{registry}{reference}."
            finding = _finding(Outcome.WARN if near else Outcome.PASS, shown, *_name(near))
        summary.source, summary.hex_id = evidence.registry or evidence.method, evidence.hex_id
        summary.as_of, summary.expires_on = _midnight(self.question.day), evidence.expires_on
        return summary, finding

    def _fault_of(self, evidence: RegistrationEvidence) -> str | None:
        witness = _EVIDENCE[evidence.method]
        if not is_same_hex_id(evidence.hex_id, self.hex_id):
            is_near = slip(self.hex_id, evidence.hex_id)
            where = f": they differ {describe_slip(self.hex_id, evidence.hex_id)}" if is_near else ""
            return f"{witness} gives {evidence.hex_id}, but the beacon sends {self.hex_id}{where}."
        if evidence.expires_on and evidence.expires_on < self.question.day:
            return f"{witness} shows that the registration of {self.hex_id} lapsed on {evidence.expires_on}."
        return None

    def _overruled(self) -> str:
        if (evidence := self.question.evidence) is None:
            return ""
        unless = "does not overrule the registry's data: if it is newer, import a newer export."
        return self._fault_of(evidence) or f"{_EVIDENCE[evidence.method]} {unless}"

    def _earlier_coding(self, near: Sequence[NearMatch]) -> str:
        """A second-generation beacon keeps its first 15 characters when it is coded for another ship."""
        held = self.records.entries.get(short_hex_id(self.hex_id), ())
        others = sorted({entry.hex_id for entry in held} - {match.entry.hex_id for match in near})
        return f"The same unit is on record under another coding, {others[0]}." if others else ""

    def _source(self, entry: Entry) -> Source | None:
        lookup = self.records.lookup_for(self.question)
        return lookup.source if lookup and entry in lookup.entries else self.records.sources.get(entry.source)

    def _cite(self, entry: Entry) -> str:
        return self._dated(entry.registry or entry.source, self._source(entry))

    def _dated(self, name: str, source: Source | None) -> str:
        name = "the imported registrations" if name == UNNAMED_SOURCE else name
        if source is None:
            return name
        age = (self.question.day - source.as_of).days
        return f"{name} ({source.dated_by} of {source.as_of}{f', {age:,} days old' if age > 1 else ''})"

    def _summary(
        self, result: Any, entry: Entry | None, near: Sequence[NearMatch] = (), sources: Sequence[Source] = ()
    ) -> RegistrationSummary:
        fields: dict[str, Any] = {"source": ", ".join(source.name for source in sources) or None}
        if entry:
            sources = [source] if (source := self._source(entry)) else []
            fields = {
                "hex_id": entry.hex_id,
                "source": entry.registry or entry.source,
                "mmsi": _ours_first(entry.mmsis, self.carrier.ship.mmsi),
                "call_sign": _ours_first(entry.call_signs, self.carrier.ship.call_sign),
                "ship_name": _ours_first(entry.ship_names, self.carrier.ship.name),
                "expires_on": entry.expires_on,
            }
        return RegistrationSummary(
            result=result,
            as_of=_midnight(min(source.as_of for source in sources)) if sources else None,
            near_matches=[match.entry.hex_id for match in near[:_MOST_NAMED]],
            **fields,
        )


def _name(near: Sequence[NearMatch]) -> Iterator[str]:
    for entry, where in near[:_MOST_NAMED]:
        ship = registered_to(entry)
        yield f"Near match: {entry.hex_id}{f' ({ship})' if ship else ''} differs {where}."
    if near[_MOST_NAMED:]:
        yield f"Less likely near matches: {len(near) - _MOST_NAMED}."


def _ours_first(values: Sequence[str], ours: str | None) -> str | None:
    return ours if ours in values else next(iter(values), None)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)
