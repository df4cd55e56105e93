"""People's commands, receipts, changes to the directory, and the timers."""

from epirb.alarms.routing import station_warning
from epirb.events.compliance import ComplianceAlert
from epirb.events.incidents import ActOnIncident, RegionsChanged, ReportIncident
from epirb.events.notices import Receipt
from epirb.events.records import ContactsChanged, RegistrationsChanged, ShipsChanged, StationsChanged
from epirb.runtime import Received, ServiceContext, Transaction
from epirb.runtime.metrics import meter
from epirb_incidents import directory, monitors, ships, store
from epirb_incidents.desk import Arrival, Desk, open_desk
from epirb_incidents.rules.actions import RefusedError, act
from epirb_incidents.rules.case import Timing
from epirb_incidents.rules.telling import note_unseen_refusal, run_timers, take_receipt

_TIMERS_AT_ONCE = 20

_unacknowledged = meter.create_gauge(
    "epirb.incidents.unacknowledged", description="Incidents that nobody has acknowledged."
)


async def take_actions(timing: Timing, tx: Transaction, batch: list[Received[ActOnIncident]]) -> None:
    async with open_desk(tx, timing) as desk:
        await desk.load({each.data.subject for each in batch})
        for received in batch:
            command = received.data
            try:
                if command.subject not in desk.cases:
                    raise RefusedError("There is no such incident.")
                act(desk.cases[command.subject], command, tx.now)
            except RefusedError as refusal:
                tx.emit(command.refused(str(refusal)), received.traceparent)
                if case := desk.cases.get(command.subject):
                    note_unseen_refusal(case, command, str(refusal), desk.turn)
                    await desk.settle(case, received.traceparent)
            else:
                await desk.settle(desk.cases[command.subject], received.traceparent)
                tx.emit(command.done(desk.version_of(command.subject)), received.traceparent)


async def take_reports(timing: Timing, tx: Transaction, batch: list[Received[ReportIncident]]) -> None:
    async with open_desk(tx, timing) as desk:
        placed = await desk.take(
            [Arrival(each.data.alarm, each.traceparent, each.data.by, each.data.actor) for each in batch]
        )
        await desk.load(placed.values())
        for received in batch:
            id = placed[received.data.alarm.id]
            tx.emit(received.data.done(desk.version_of(id), id), received.traceparent)


async def take_receipts(timing: Timing, tx: Transaction, batch: list[Received[Receipt]]) -> None:
    if urgent := [each for each in batch if each.data.urgent]:
        async with open_desk(tx, timing) as desk:
            await desk.load({each.data.about for each in urgent})
            for received in urgent:
                if case := desk.cases.get(received.data.about):
                    take_receipt(case, received.data, desk.turn)
                    await desk.settle(case, received.traceparent)


async def take_stations(timing: Timing, tx: Transaction, batch: list[Received[StationsChanged]]) -> None:
    await monitors.lock(tx.db)
    async with open_desk(tx, timing) as desk:
        for received in batch:
            await monitors.follow_stations(tx, received.data, await directory.save_records(tx.db, received.data))
        await _follow_directory(tx, desk)


async def take_contacts(timing: Timing, tx: Transaction, batch: list[Received[ContactsChanged]]) -> None:
    async with open_desk(tx, timing) as desk:
        for received in batch:
            await directory.save_records(tx.db, received.data)
        await _follow_directory(tx, desk)


async def take_regions(timing: Timing, tx: Transaction, batch: list[Received[RegionsChanged]]) -> None:
    async with open_desk(tx, timing) as desk:
        await directory.save_regions(tx.db, max((each.data for each in batch), key=lambda event: event.version))
        await _follow_directory(tx, desk)


async def take_ships(
    timing: Timing, event: type[ShipsChanged | RegistrationsChanged], tx: Transaction, batch: list[Received[bytes]]
) -> None:
    """A burst may have overtaken the record that names its ship."""
    await ships.keep(tx.db, event, (each.data for each in batch))
    if nameless := await store.cases_without_a_ship(tx.db):
        async with open_desk(tx, timing) as desk:
            await desk.load(nameless)
            for case in desk.cases.values():
                await desk.settle(case)


async def _follow_directory(tx: Transaction, desk: Desk) -> None:
    """Notices that had nowhere to go are sent now, and each station's gaps are raised or resolved."""
    await desk.load(await store.cases_not_closed(tx.db))
    for case in desk.cases.values():
        await desk.settle(case)
    contacts, stations = await directory.contacts(tx.db), await directory.stations(tx.db)
    warnings = {id: warning for id, station in stations.items() if (warning := station_warning(station, contacts))}
    for id, warning in (await directory.replace_warnings(tx.db, warnings)).items():
        tx.emit(
            ComplianceAlert(
                id=f"no-contact/station/{id}",
                state="open" if warning else "resolved",
                at=tx.now,
                kind="no_contact",
                message=warning or f"Station {id} no longer lacks a contact.",
                station=id,
            )
        )


async def run_due_timers(timing: Timing, context: ServiceContext) -> bool:
    unacknowledged, next_due = await store.outlook(context.pool)
    _unacknowledged.set(unacknowledged)
    if next_due is None or next_due > context.now():
        return False
    async with context.transaction() as tx, open_desk(tx, timing) as desk:
        await desk.load(due := await store.cases_due(tx.db, tx.now, _TIMERS_AT_ONCE))
        for case in desk.cases.values():
            run_timers(case, desk.turn)
            await desk.settle(case)
    return len(due) == _TIMERS_AT_ONCE
