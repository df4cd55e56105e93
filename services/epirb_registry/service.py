"""The registry service: ships, registrations, and whether a beacon fits them."""

from functools import partial
from pathlib import Path

from epirb.events.decoded import DecodedJob
from epirb.events.records import RegistrationsChanged, ShipsChanged
from epirb.events.verifications import UnitDisabled, VerificationRequest
from epirb.intervals import DueRules
from epirb.runtime import Service, Worker, every, on, on_raw
from epirb.runtime.service import reader
from epirb_registry import lookups, marks
from epirb_registry.arrivals import read_job
from epirb_registry.handlers import verify_jobs
from epirb_registry.keeping import RegistrationsView, keep_registrations, keep_ships
from epirb_registry.registry import Registry
from epirb_registry.requests import RequestView, answer_requests, answer_waiting
from epirb_registry.settings import RegistrySettings
from epirb_registry.units import forget_disabled
from epirb_registry.verifying_again import verify_marked


def create_service(settings: RegistrySettings | None = None) -> Service:
    registry = Registry(settings or RegistrySettings(), DueRules.from_env())
    workers = [every(5, marks.WORKER, partial(verify_marked, registry))]
    if registry.settings.registry_url:
        workers += [
            Worker(lookups.WORKER, partial(lookups.keep_looking_up, registry.settings)),
            every(1, lookups.WAITING_WORKER, partial(answer_waiting, registry)),
        ]
    registrations, requests = reader(RegistrationsChanged, RegistrationsView), reader(VerificationRequest, RequestView)
    return Service(
        name="registry",
        migrations=Path(__file__).parent / "migrations",
        # Versions make repeats harmless, and a request that is sent again is answered again.
        subscriptions=[
            on_raw(DecodedJob, read_job, partial(verify_jobs, registry), deduplicate=False),
            on(UnitDisabled, forget_disabled, lane="records"),
            on(ShipsChanged, keep_ships, lane="records", deduplicate=False),
            on_raw(RegistrationsChanged, registrations, keep_registrations, lane="records", deduplicate=False),
            on_raw(VerificationRequest, requests, partial(answer_requests, registry), lane="urgent", deduplicate=False),
        ],
        workers=workers,
    )
