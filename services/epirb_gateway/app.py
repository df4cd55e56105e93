"""Builds the web application and serves it."""

import asyncio
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI
from opentelemetry.trace import SpanKind
from pydantic.warnings import UnsupportedFieldAttributeWarning
from starlette.types import ASGIApp, Receive, Scope, Send

from epirb.runtime import ServiceContext, tracing
from epirb_gateway.area import Area
from epirb_gateway.problems import MEDIA_TYPE, ProblemDocument, install_problems
from epirb_gateway.settings import GatewaySettings

_PROBES = ("/healthz", "/readyz")


class _Traced:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in _PROBES:
            return await self._app(scope, receive, send)
        traceparent = dict(scope["headers"]).get(b"traceparent", b"").decode("latin-1")
        with tracing.span(scope["method"], traceparent, SpanKind.SERVER) as span:
            await self._app(scope, receive, send)
            # The route's pattern, since the path itself may hold a secret link.
            return span.update_name(f"{scope['method']} {getattr(scope.get('route'), 'path', '')}".strip())


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The runtime owns the signals."""
        yield


def create_app(areas: Sequence[Area], settings: GatewaySettings) -> FastAPI:
    # FastAPI gives each body an alias and hides this warning, but not for a model that is built on first use.
    warnings.filterwarnings("ignore", category=UnsupportedFieldAttributeWarning)
    problem = {"description": "A problem", "content": {MEDIA_TYPE: {"schema": ProblemDocument.model_json_schema()}}}
    app = FastAPI(
        title="EPIRB Watch",
        version=version("epirb-watch"),
        docs_url=None,
        redoc_url=None,
        openapi_url=None,
        responses={"4XX": problem, "5XX": problem},
        # FastAPI's own spans and logs hold paths and queries, and with them secret links and owners' names.
        telemetry={"tracing": False, "operation_spans": False, "logs": False, "auto_configure": False},
    )
    app.state.settings = settings
    install_problems(app)
    for area in areas:
        for router in area.routers:
            app.include_router(router)
        if area.install:
            area.install(app)
    app.add_middleware(_Traced)
    return app


async def serve_app(app: FastAPI, settings: GatewaySettings, context: ServiceContext) -> None:
    app.state.context = context
    server = _Server(
        uvicorn.Config(
            app,
            host=settings.host,
            port=settings.port,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
    )

    async def stop_with_the_service() -> None:
        await context.stopping.wait()
        server.should_exit = True

    stopper = asyncio.create_task(stop_with_the_service())
    try:
        await server.serve()
    except SystemExit:
        raise OSError(f"cannot listen on {settings.host}:{settings.port}") from None
    finally:
        stopper.cancel()
