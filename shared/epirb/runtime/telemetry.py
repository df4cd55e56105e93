"""Sets up OpenTelemetry for one process. Export follows the standard `OTEL_*` variables."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from opentelemetry import metrics, trace
from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import MetricReader, PeriodicExportingMetricReader
from opentelemetry.sdk.resources import Resource


def _exported(signal: str) -> bool:
    if os.environ.get(f"OTEL_{signal}_EXPORTER") == "none":
        return False
    return any(os.environ.get(f"OTEL_EXPORTER_OTLP_{name}") for name in ("ENDPOINT", f"{signal}_ENDPOINT"))


@contextmanager
def telemetry(service: str) -> Iterator[None]:
    resource = Resource.create({"service.name": f"epirb-{service}"})
    readers: list[MetricReader] = [PrometheusMetricReader()]
    with ExitStack() as stack:
        # The exporters bring protobuf with them, which a process that exports nothing need not hold.
        if _exported("TRACES"):
            from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
            from opentelemetry.sdk.trace import TracerProvider
            from opentelemetry.sdk.trace.export import BatchSpanProcessor

            tracer_provider = TracerProvider(resource=resource)
            tracer_provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
            trace.set_tracer_provider(tracer_provider)
            stack.callback(tracer_provider.shutdown)
        if _exported("METRICS"):
            from opentelemetry.exporter.otlp.proto.http.metric_exporter import OTLPMetricExporter

            readers.append(PeriodicExportingMetricReader(OTLPMetricExporter()))
        meter_provider = MeterProvider(readers, resource)
        metrics.set_meter_provider(meter_provider)
        stack.callback(meter_provider.shutdown)
        yield
