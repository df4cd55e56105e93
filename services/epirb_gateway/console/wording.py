"""Values in the words that the pages use."""

from datetime import UTC, date, datetime
from typing import Literal, NamedTuple

from markupsafe import Markup

Tone = Literal["good", "warn", "bad", "info", "idle"]

_LABELS = {
    "ais_id": "AIS User ID",
    "apprise": "Apprise address",
    "bursts": "Bursts for one press",
    "frequency_hz": "Frequency",
    "has_gnss_self_test": "Has a GNSS self-test",
    "hex_id": "Hex ID",
    "imo": "IMO number",
    "latest": "The station's latest",
    "maintenance": "Shore-based maintenance",
    "monitor_121_5": "121.5 MHz monitor",
    "monitor_ais": "AIS monitor",
    "power_dbm": "Power",
    "record_problem": "Doubtful record",
    "self_test": "Self-test",
    "tac": "TAC number",
}
_CAPITALS = {"ais", "bch", "elt", "epirb", "gnss", "id", "mcc", "mmsi", "plb", "rcc", "rls", "sbm", "solas", "tac"}


class Status(NamedTuple):
    """Never colour alone: each has its own words, and each tone its own icon."""

    tone: Tone
    icon: str
    words: str


_STATUSES = {
    "pass": Status("good", "good", "Pass"),
    "warn": Status("warn", "warn", "Warning"),
    "fail": Status("bad", "bad", "Fail"),
    "incomplete": Status("warn", "open", "Incomplete"),
    "not_checked": Status("info", "open", "Not checked"),
    "not_applicable": Status("idle", "idle", "N/A"),
    "open": Status("bad", "alarm", "Open"),
    "acknowledged": Status("bad", "time", "Acknowledged"),
    "stopped": Status("warn", "time", "Stopped"),
    "confirmed_false": Status("warn", "time", "False alert"),
    "confirmed_distress": Status("bad", "alarm", "Real distress"),
    "closed": Status("idle", "good", "Closed"),
    "queued": Status("info", "time", "Queued"),
    "sent": Status("good", "good", "Sent"),
    "failed": Status("bad", "bad", "Failed"),
    "overdue": Status("bad", "bad", "Overdue"),
    "missing": Status("warn", "warn", "Missing"),
    "due": Status("info", "time", "Due"),
    "ok": Status("good", "good", "In date"),
    "done": Status("good", "good", "Done"),
}


def status(value: str) -> Status:
    return _STATUSES.get(value) or Status("idle", "idle", label(value))


def label(name: str) -> str:
    """`label.battery_expiry` reads as "Battery expiry"."""
    name = name.rpartition(".")[2]
    return _LABELS.get(name) or sentence(" ".join(w.upper() if w in _CAPITALS else w for w in name.split("_")))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def prose(text: str) -> Markup:
    """A finding's or field's text, where backticks hold a name."""
    return Markup().join(
        Markup("<code>{}</code>" if at % 2 else "{}").format(p) for at, p in enumerate(text.split("`"))
    )


def figure(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def day(value: date) -> Markup:
    return Markup('<time datetime="{}">{} {}</time>').format(value.isoformat(), value.day, f"{value:%b %Y}")


def moment(value: datetime, seconds: bool = False) -> Markup:
    value = value.astimezone(UTC)
    clock = f"{value:%H:%M:%S}" if seconds else f"{value:%H:%M}"
    return Markup('<time datetime="{}">{} {} {} UTC</time>').format(
        value.isoformat(timespec="seconds"), value.day, f"{value:%b %Y}", clock
    )


def relative(value: datetime, now: datetime) -> str:
    minutes = int(abs((now - value).total_seconds()) // 60)
    if minutes >= 48 * 60:
        span = count(minutes // (24 * 60), "day")
    else:
        span = f"{minutes // 60} h" if minutes >= 120 else f"{minutes} min" if minutes else "under a minute"
    return f"{span} ago" if value <= now else f"in {span}"


def marked(text: str, against: str | None) -> list[Markup]:
    """The characters of `text`, with those that differ from `against` marked."""
    return [
        Markup("{}" if against is None or against[at : at + 1].upper() == each.upper() else "<mark>{}</mark>").format(
            each
        )
        for at, each in enumerate(text)
    ]


def hex_id(value: str, against: str | None = None) -> Markup:
    """In the groups of a label. A 15 Hex ID is compared with the first 15 characters of a 23."""
    characters = marked(value, against and against + value[len(against) :])
    size = 6 if len(value) > 15 else 5
    groups = (Markup().join(characters[at : at + size]) for at in range(0, len(value), size))
    return Markup('<span class="hex">{}</span>').format(Markup().join(map(Markup("<span>{}</span>").format, groups)))
