"""From a unit's history to the dates that the due rules take."""

from datetime import date

from epirb.events.maintenance import UnitState
from epirb.intervals import BeaconDates, add_months, months_after
from epirb.model.dates import LabelDate
from epirb_maintenance.rules.entries import VERDICT_RANKS, label_date
from epirb_maintenance.rules.history import UNDATED, History, Stamp, day_of
from epirb_maintenance.rules.lists import current, list_overrules


def _marked(text: str | None) -> LabelDate | None:
    return label_date(text) if text else None


def last_in_service(history: History) -> Stamp:
    """A retired unit that passes a later test is back in service, whether or not anyone says so."""
    return max(history.rank("reinstate"), history.rank("passed"), history.rank("overhauled"))


def state_of(history: History) -> UnitState:
    """A retirement counts as open here: whether it is complete also rests on the registry."""
    if history.rank("retired") > last_in_service(history):
        return UnitState.RETIRING
    return UnitState.ASHORE if current(history, "ship") == "" else UnitState.IN_SERVICE


def passed_tests(history: History) -> list[date]:
    tests = history.stated("test").items()
    days = {name[:10] for name, (rank, _) in tests if rank == VERDICT_RANKS["pass"] and name.endswith("annual_test")}
    return [date.fromisoformat(day) for day in {*days, history.value("passed")} if day]


def dates_of(history: History, known_since: date) -> BeaconDates:
    tested, self_test, accepted = history.spans.get("tested"), history.rank("self_test"), history.value("accept_test")
    float_free = history.value("float_free")
    dates = BeaconDates(
        passed_tests=passed_tests(history),
        accepted_test=date.fromisoformat(accepted) if accepted else None,
        watched_since=min(day_of(tested[0]), known_since) if tested else known_since,
        last_self_test=day_of(self_test) if self_test else None,
        installed_on=_marked(history.value("installed_on")),
        battery_expiry=_marked(current(history, "battery_expiry")),
        float_free=None if float_free is None else float_free == "True",
    )
    _add_maintenance(dates, history, known_since)
    # A beacon that has since gone into a manual bracket has left its release unit behind.
    if dates.float_free is not False or history.rank("release_expiry") >= history.rank("float_free"):
        marked = current(history, "release_expiry")
        made, fitted, maker = (history.value(f"release_clocks|{marked}") or "||").split("|", 2)
        dates.release_expiry, dates.release_maker = _marked(marked), maker or None
        dates.release_made, dates.release_fitted = _marked(made), _marked(fitted)
    return dates


def _add_maintenance(dates: BeaconDates, history: History, known_since: date) -> None:
    unapproved = history.seen("unapproved")
    # By the month, since one label gives the day and the next does not.
    barred = {work[:7] for work in unapproved}
    claims = [(span[1], work) for work, span in history.seen("maintained").items() if work[:7] not in barred]
    last, overhauled = _marked(max(claims)[1] if claims else None), _marked(history.value("overhauled"))
    if overhauled and (last is None or last.first_day <= overhauled.first_day):
        last = overhauled
    dates.last_maintenance = last
    since = str(last.first_day) if last else ""
    if unapproved and max(unapproved) > since:
        dates.unapproved_maintenance = label_date(max(unapproved))
    marked, _, beside = (history.value("next_maintenance") or "").partition("|")
    # A label that was read before the last maintenance has since been replaced.
    if history.rank("next_maintenance") >= since and (beside[:7] not in barred or beside == str(overhauled)):
        dates.next_maintenance = _marked(marked)
    if listed := _marked(history.value("listed|next_maintenance")):
        if list_overrules(history, "next_maintenance"):
            dates.next_maintenance = listed
        if dates.next_maintenance == listed and _list_implies_later_work(history, dates):
            dates.last_maintenance = dates.installed_on = None
    if span := dates.next_maintenance and history.spans.get(f"next|{dates.next_maintenance}"):
        dates.next_maintenance_read_on = known_since if span[0] == UNDATED else day_of(span[0])


def _list_implies_later_work(history: History, dates: BeaconDates) -> bool:
    """The list gives only the next date, and the last work that old tests name is too long ago to be behind it."""
    start, tested = dates.last_maintenance or dates.installed_on, history.spans.get("tested")
    if not (start and tested) or dates.unapproved_maintenance or "listed|work" in history.facts:
        return False
    imported = day_of(history.rank("listed|next_maintenance"))
    last_read = max([tested[1], history.rank("installed_on"), *(s[1] for s in history.seen("maintained").values())])
    return months_after(start, 60).last_day < imported and last_read < str(add_months(imported, -12))
