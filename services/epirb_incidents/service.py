"""The incidents service: three lanes, so that neither self-tests nor a large import delay a live burst."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from epirb.events.captures import CaptureSubmitted, LiveCaptureSubmitted
from epirb.events.incidents import ActOnIncident, RegionsChanged, ReportIncident
from epirb.events.notices import Receipt
from epirb.events.records import ContactsChanged, RegistrationsChanged, ShipsChanged, StationsChanged
from epirb.events.stations import StationHeartbeat
from epirb.runtime import Service, Worker, every, on, on_raw
from epirb_incidents import handlers, monitors
from epirb_incidents.captures import read_record, take_captures, take_live_captures
from epirb_incidents.lookout import look_ahead
from epirb_incidents.right_of_way import RightOfWay
from epirb_incidents.settings import IncidentSettings


def create_service(settings: IncidentSettings | None = None) -> Service:
    settings = settings or IncidentSettings()
    timing, silent_after = settings.timing, timedelta(seconds=settings.monitor_silent_after_s)
    way = RightOfWay()
    return Service(
        name="incidents",
        migrations=Path(__file__).parent / "migrations",
        subscriptions=[
            # Alarms are known by their own ids, so self-tests need no row in the inbox.
            on_raw(
                CaptureSubmitted, read_record, partial(take_captures, timing, way), lane="captures", deduplicate=False
            ),
            # What one poll brings is handled in this order, so the directory comes before the bursts that need it.
            on(ContactsChanged, partial(handlers.take_contacts, timing), lane="urgent", deduplicate=False),
            on(StationsChanged, partial(handlers.take_stations, timing), lane="urgent", deduplicate=False),
            on(RegionsChanged, partial(handlers.take_regions, timing), lane="urgent", deduplicate=False),
            on_raw(
                LiveCaptureSubmitted,
                read_record,
                partial(take_live_captures, timing, way),
                lane="urgent",
                deduplicate=False,
            ),
            on(ReportIncident, partial(handlers.take_reports, timing), lane="urgent"),
            on(ActOnIncident, partial(handlers.take_actions, timing), lane="urgent"),
            on(Receipt, partial(handlers.take_receipts, timing), lane="urgent", deduplicate=False),
            on(StationHeartbeat, monitors.take_heartbeats, lane="urgent", deduplicate=False),
            *(
                on_raw(
                    event, read_record, partial(handlers.take_ships, timing, event), lane="records", deduplicate=False
                )
                for event in (ShipsChanged, RegistrationsChanged)
            ),
        ],
        workers=[
            every(1, "timers", partial(handlers.run_due_timers, timing)),
            Worker("lookout", partial(look_ahead, timing, way)),
            Worker("monitors", partial(monitors.watch_for_silence, silent_after)),
        ],
    )
