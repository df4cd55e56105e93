"""Trace context across the outbox and through batches."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from epirb.events.base import new_traceparent

_TRACEPARENT = re.compile(r"00-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}")
_propagator = TraceContextTextMapPropagator()
_tracer = trace.get_tracer("epirb")


def _traceparent(span: trace.Span) -> str:
    context = span.get_span_context()
    if not context.is_valid:
        return new_traceparent()
    return f"00-{context.trace_id:032x}-{context.span_id:016x}-{context.trace_flags:02x}"


def current_traceparent() -> str:
    return _traceparent(trace.get_current_span())


def exporting() -> bool:
    return not isinstance(trace.get_tracer_provider(), trace.ProxyTracerProvider)


def follow(name: str, traceparent: str | None, spans: list[trace.Span] | None) -> str:
    """The context for what a record causes. A span, added to `spans`, is made only if the trace is sampled.

    A span for every record would halve the pipeline's speed.
    """
    if traceparent and not _TRACEPARENT.fullmatch(traceparent):
        traceparent = None
    if spans is None or (traceparent and not int(traceparent[-2:], 16) & 1):
        return traceparent or new_traceparent()
    parent = _propagator.extract({"traceparent": traceparent or ""})
    spans.append(_tracer.start_span(name, parent, trace.SpanKind.CONSUMER))
    return _traceparent(spans[-1])


@contextmanager
def span(name: str, traceparent: str | None, kind: trace.SpanKind = trace.SpanKind.INTERNAL) -> Iterator[trace.Span]:
    """Continue a stored or incoming trace. Logs and events made inside belong to it."""
    if not (traceparent and _TRACEPARENT.fullmatch(traceparent)):
        traceparent = "" if exporting() else new_traceparent()
    parent = _propagator.extract({"traceparent": traceparent})
    # An exception's text may quote a record, and with it an owner's details.
    with _tracer.start_as_current_span(name, parent, kind, record_exception=False, set_status_on_exception=False) as it:
        yield it
