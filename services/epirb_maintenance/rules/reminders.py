"""Which reminders to send. Only the stage that an item is in today is ever sent, and only once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple

from epirb.events.maintenance import MaintenanceAlert, ProviderSchedule, Unit
from epirb.model.due import DueItem, DueKind
from epirb.sources.identities import ship_title
from epirb_maintenance.rules.identity import short_id

_LAST_DAY = date.max.toordinal()


class Sent(NamedTuple):
    """The last reminder of one item."""

    alert: str
    item: str
    detail: str | None
    due_on: date
    stage: str
    stage_day: int


@dataclass
class Reminders:
    alerts: list[MaintenanceAlert] = field(default_factory=list)
    sent: list[Sent] = field(default_factory=list)
    next_on: date | None = None
    """The first day on which a further stage begins."""


@dataclass(frozen=True)
class Stages:
    days_before: Sequence[int] = (90, 30, 7)
    window_open: bool = True
    overdue: bool = True

    def of(self, item: DueItem, due_on: date) -> dict[int, str]:
        """The stages by the day, as an ordinal, on which each begins."""
        last = due_on.toordinal()
        stages = {}
        # A task that is due as it arises has no days before.
        if item.opens_on != due_on:
            longest = item.lead_days if item.item == DueKind.SELF_TEST else _LAST_DAY
            stages = {last - days: f"{days}_days" for days in self.days_before if days <= longest}
        if item.opens_on and self.window_open:
            stages[item.opens_on.toordinal()] = "window_open"
        if self.overdue:
            stages[last + 1] = "overdue"
        return stages

    def advance(
        self, holder: Unit | ProviderSchedule, before: Sequence[Sent], now: datetime, *, quiet: bool = False
    ) -> Reminders:
        """While `quiet`, reminders are resolved but none is sent, and `next_on` is today if one is held back."""
        today, result = now.date().toordinal(), Reminders()
        open_ones = {(each.item, each.detail, each.due_on): each for each in before}
        coming = []
        for item in holder.due:
            if item.due_on is None:
                continue
            sent = open_ones.pop((item.item, item.detail, item.due_on), None)
            stages = self.of(item, item.due_on)
            coming += [day for day in stages if today < day <= _LAST_DAY]
            begun = [day for day in stages if day <= today and (not sent or day > sent.stage_day)]
            if begun and quiet:
                coming.append(today)
            elif begun:
                alert = sent.alert if sent else short_id(holder.id, item.item, item.detail or "", str(item.due_on))
                sent = Sent(alert, item.item, item.detail, item.due_on, stages[max(begun)], max(begun))
                result.alerts.append(_alert(holder, item, sent, "open", now))
            if sent:
                result.sent.append(sent)
        ended = [(DueItem(item=key[0], detail=key[1], due_on=key[2], rule=""), sent) for key, sent in open_ones.items()]
        result.alerts[:0] = [_alert(holder, item, sent, "resolved", now) for item, sent in ended]
        result.next_on = date.fromordinal(min(coming)) if coming else None
        return result


def _alert(
    holder: Unit | ProviderSchedule, item: DueItem, sent: Sent, state: Literal["open", "resolved"], now: datetime
) -> MaintenanceAlert:
    # Training is of a named person, and alerts name nobody.
    item = item.model_copy(update={"detail": None}) if item.item == DueKind.TRAINING else item
    alert = MaintenanceAlert(
        id=sent.alert,
        state=state,
        stage=sent.stage,
        at=now,
        item=item.item,
        detail=item.detail,
        opens_on=item.opens_on,
        due_on=sent.due_on,
        message=f"{item.title} of {_name(holder)} {_predicate(item, sent, state)}.",
    )
    if isinstance(holder, Unit):
        alert.unit, alert.hex_id, alert.ship = holder.id, holder.hex_id, holder.ship.key if holder.ship else None
    else:
        alert.provider = holder.name
    return alert


def _name(holder: Unit | ProviderSchedule) -> str:
    if isinstance(holder, ProviderSchedule):
        return holder.name
    serial = holder.serial_number and f"serial number {holder.serial_number}"
    beacon = f"{holder.hex_id} ({serial})" if holder.hex_id and serial else holder.hex_id or serial or holder.id
    return f"beacon {beacon}" + (f" on {ship_title(holder.ship)}" if holder.ship else "")


def _predicate(item: DueItem, sent: Sent, state: str) -> str:
    if state == "resolved":
        return f"is no longer due by {sent.due_on}"
    if sent.stage == "overdue":
        return f"is overdue: it was due by {sent.due_on}"
    window = item.opens_on and item.opens_on != item.due_on
    return f"is due between {item.opens_on} and {item.due_on}" if window else f"is due by {item.due_on}"
