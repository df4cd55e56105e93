"""Wires the inspection service."""

from functools import partial
from pathlib import Path

from epirb.events.incidents import Incident
from epirb.events.inspections import InspectionCommand
from epirb.events.records import RECORD_KINDS
from epirb.events.verifications import VerifiedJob
from epirb.runtime import Service, every, on, on_raw
from epirb.runtime.service import reader
from epirb_inspection.facts import REJUDGING
from epirb_inspection.handlers import Handlers, IncidentView
from epirb_inspection.keys import read_key
from epirb_inspection.rejudging import rejudge
from epirb_inspection.settings import InspectionSettings
from epirb_inspection.store import read_job


def create_service(settings: InspectionSettings | None = None) -> Service:
    settings = settings or InspectionSettings()
    key = read_key(settings.signing_key_file) if settings.signing_key_file else None
    policy = settings.policy()
    handlers = Handlers(policy, key)
    return Service(
        name="inspection",
        migrations=Path(__file__).parent / "migrations",
        subscriptions=[
            on_raw(VerifiedJob, read_job, handlers.take_jobs, deduplicate=False),
            # These never wait behind a backlog of jobs, so that a signature does not miss a live burst or a recall.
            *(
                on(RECORD_KINDS[kind], handlers.take_records, lane="urgent", deduplicate=False)
                for kind in ("providers", "recalls", "stations")
            ),
            on_raw(Incident, reader(Incident, IncidentView), handlers.take_incidents, lane="urgent", deduplicate=False),
            on(InspectionCommand, handlers.take_commands, lane="urgent"),
        ],
        workers=[every(5, REJUDGING, partial(rejudge, policy))],
    )
