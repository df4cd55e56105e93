"""The maintenance service."""

from pathlib import Path

from epirb.events.inspections import Inspection
from epirb.events.maintenance import UnitCommand
from epirb.events.records import BeaconsChanged, ProvidersChanged, RecallsChanged, RegistrationsChanged, ShipsChanged
from epirb.runtime import Service, Worker, every, on, on_raw
from epirb.runtime.service import reader
from epirb_maintenance import records
from epirb_maintenance.handlers import Handlers
from epirb_maintenance.rules.entries import InspectionView
from epirb_maintenance.settings import MaintenanceSettings


def create_service(settings: MaintenanceSettings | None = None) -> Service:
    settings = settings or MaintenanceSettings()
    handlers = Handlers(settings)
    registrations = reader(RegistrationsChanged, records.RegistrationsView)
    return Service(
        name="maintenance",
        migrations=Path(__file__).parent / "migrations",
        # All but the commands carry versions, and so need no inbox.
        subscriptions=[
            on_raw(Inspection, reader(Inspection, InspectionView), handlers.take_inspections, deduplicate=False),
            on(ShipsChanged, records.keep_ships, lane="records", deduplicate=False),
            on(BeaconsChanged, handlers.take_fleet_list, lane="records", deduplicate=False),
            on(ProvidersChanged, handlers.take_providers, lane="records", deduplicate=False),
            on(RecallsChanged, records.keep_recalls, lane="records", deduplicate=False),
            on_raw(RegistrationsChanged, registrations, records.keep_registrations, lane="records", deduplicate=False),
            on(UnitCommand, handlers.take_commands, lane="urgent"),
        ],
        workers=[
            Worker("rules in force", handlers.adopt_rules),
            every(settings.reminder_check_s, "sweep", handlers.sweep),
        ],
    )
