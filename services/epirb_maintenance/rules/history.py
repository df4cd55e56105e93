"""A unit's history, in a form that merges to the same result in any order and does not grow with repeated tests."""

from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise

Stamp = str
"""A day, then something that orders the records of that day. Stamps compare as text."""

UNDATED = str(date.min)
_KEPT_TESTS = 40


def stamp_of(day: date, moment: datetime) -> Stamp:
    return f"{day} {int(moment.timestamp() * 1000)}"


def day_of(stamp: Stamp) -> date:
    return date.fromisoformat(stamp[:10])


@dataclass(slots=True)
class History:
    """Names are a kind, or `kind|detail`."""

    facts: dict[str, tuple[Stamp, str]] = field(default_factory=dict)
    """Each with its rank and value. The highest rank stands."""
    spans: dict[str, tuple[str, Stamp]] = field(default_factory=dict)
    """The first day and the last stamp at which something was seen."""

    def __bool__(self) -> bool:
        return bool(self.facts)

    def state(self, name: str, rank: Stamp, value: object) -> None:
        """A value of None states nothing, so that what an earlier record gave still stands."""
        if value is not None:
            self.facts[name] = (rank, str(value))

    def see(self, name: str, stamp: Stamp) -> None:
        self.spans[name] = (stamp[:10], stamp)

    def value(self, name: str) -> str | None:
        fact = self.facts.get(name)
        return fact[1] if fact else None

    def rank(self, name: str) -> Stamp:
        """Empty, and so below every stamp, for what was never stated."""
        fact = self.facts.get(name)
        return fact[0] if fact else ""

    def stated(self, kind: str) -> dict[str, tuple[Stamp, str]]:
        prefix = f"{kind}|"
        return {name[len(prefix) :]: fact for name, fact in self.facts.items() if name.startswith(prefix)}

    def seen(self, kind: str) -> dict[str, tuple[str, Stamp]]:
        prefix = f"{kind}|"
        return {name[len(prefix) :]: span for name, span in self.spans.items() if name.startswith(prefix)}

    def absorb(self, other: "History") -> None:
        facts, spans = self.facts, self.spans
        for name, fact in other.facts.items():
            if name not in facts or fact > facts[name]:
                facts[name] = fact
        for name, span in other.spans.items():
            held = spans.get(name)
            spans[name] = (min(held[0], span[0]), max(held[1], span[1])) if held else span
        if len(facts) > _KEPT_TESTS:
            for old in sorted(self.stated("test"))[:-_KEPT_TESTS]:
                del facts[f"test|{old}"]

    def copy(self) -> "History":
        return History(dict(self.facts), dict(self.spans))

    def reads_as(self, other: "History") -> bool:
        """True if they differ at most in times of day, and not in their order. Rules use no more of a stamp."""
        if len(self.facts) != len(other.facts) or len(self.spans) != len(other.spans):
            return False
        stamps = set()
        for name, (rank, value) in self.facts.items():
            if (fact := other.facts.get(name)) is None or fact[1] != value:
                return False
            stamps.add((rank, fact[0]))
        for name, (first, last) in self.spans.items():
            if (span := other.spans.get(name)) is None or span[0] != first:
                return False
            stamps.add((last, span[1]))
        in_order = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(sorted(stamps)))
        return in_order and all(ours[:10] == theirs[:10] for ours, theirs in stamps)

    def includes(self, other: "History") -> bool:
        """True if `other` adds nothing, so that it can be withdrawn without reading the unit's records again."""
        both = self.copy()
        both.absorb(other)
        return both == self


@dataclass(slots=True)
class Entry:
    """What one inspection, row of a fleet list or action says of one unit."""

    source: str
    version: int
    history: History = field(default_factory=History)
    part: int = 0
    """An exchange speaks of two units."""
    unit: str | None = None
    """None for a record that names no beacon, or that has been withdrawn."""
    joins_by: str | None = None
    """The Hex ID by which it finds its unit, where it has no maker and serial number read off the label."""
