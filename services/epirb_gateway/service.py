"""The gateway as a service: its areas' projections, and the web server as a worker."""

from functools import partial
from pathlib import Path

from epirb.runtime import Service, Worker
from epirb_gateway import commands
from epirb_gateway.access.area import area as access
from epirb_gateway.app import create_app, serve_app
from epirb_gateway.captures.area import area as captures
from epirb_gateway.console.area import area as console
from epirb_gateway.imports.area import area as imports
from epirb_gateway.incidents.area import area as incidents
from epirb_gateway.inspections.area import area as inspections
from epirb_gateway.maintenance.area import area as maintenance
from epirb_gateway.operations.area import area as operations
from epirb_gateway.reports.area import area as reports
from epirb_gateway.settings import GatewaySettings
from epirb_gateway.stations.area import area as stations
from epirb_gateway.verifications.area import area as verifications

AREAS = (
    access,
    captures,
    commands.area,
    imports,
    incidents,
    inspections,
    maintenance,
    operations,
    reports,
    stations,
    verifications,
    console,
)


def create_service(settings: GatewaySettings | None = None) -> Service:
    settings = settings or GatewaySettings()
    return Service(
        name="gateway",
        migrations=Path(__file__).parent / "migrations",
        subscriptions=[subscription for area in AREAS for subscription in area.subscriptions],
        workers=[
            Worker("web server", partial(serve_app, create_app(AREAS, settings), settings)),
            *(worker for area in AREAS for worker in area.workers),
        ],
    )
