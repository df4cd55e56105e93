"""One day's reminders for one address, as one message."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from textwrap import fill

from epirb.events.maintenance import MaintenanceAlert
from epirb.events.notices import Notice
from epirb.model.addresses import read_mailbox
from epirb_maintenance.rules.identity import short_id

MOST_LINES = 200


@lru_cache(maxsize=4096)
def addresses_in(contact: str | None) -> tuple[str, ...]:
    """A ship's record often names both the master and the office."""
    found = set()
    for word in re.split(r"[\s,;<>()]+", (contact or "").lower()):
        with suppress(ValueError):
            found.add(read_mailbox(word).address)
    return tuple(sorted(found))


def digest(address: str, day: date, alerts: Sequence[MaintenanceAlert], total: int, overdue: int) -> Notice:
    """`alerts` are the earliest of `total`, of which `overdue` are past their day."""
    counts = [f"{count:,} {word}" for count, word in ((overdue, "overdue"), (total - overdue, "coming due")) if count]
    paragraphs = [f"EPIRB maintenance reminders for {day}."]
    for heading, late in (("Overdue", True), ("Coming due", False)):
        if lines := [each.message for each in alerts if (each.due_on < day) is late]:
            bullets = (
                fill(line, 76, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False) for line in lines
            )
            paragraphs.append("\n".join((f"{heading}:", *bullets)))
    if total > len(alerts):
        paragraphs.append(f"And {total - len(alerts):,} more.")
    paragraphs.append("These are the reminders since the last digest. The due list in EPIRB Watch has everything.")
    return Notice(
        id=f"digest-{day}-{short_id(address)}",
        about="maintenance",
        channel="email",
        address=address,
        subject=f"EPIRB maintenance: {', '.join(counts)}",
        text="\n\n".join(paragraphs) + "\n",
        facts={"day": str(day), "total": total, "reminders": [each.model_dump(mode="json") for each in alerts]},
    )
