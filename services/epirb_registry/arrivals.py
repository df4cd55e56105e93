"""Reads the few fields of a job that the rules need, and passes the rest on unread.

Ingest has validated each capture. Doing so again would take half of this service's time.
"""

from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import from_json

from epirb.events.decoded import DecodedJob, Heard406
from epirb.events.verifications import Verification, VerifiedJob
from epirb.model.registrations import RegistrationEvidence
from epirb.model.values import Model
from epirb.runtime.service import reader


class _Ship(Model):
    imo: str | None = None
    mmsi: str | None = None
    call_sign: str | None = None
    name: str | None = None


class _Label(Model):
    maker: str | None = None
    serial_number: str | None = None


class _Workshop(Model):
    replaces_serial_number: str | None = None


class _Capture(Model):
    station: str
    captured_at: datetime
    ship: _Ship | None = None
    label: _Label | None = None
    workshop: _Workshop | None = None
    registration: RegistrationEvidence | None = None


class _DecodedCapture(Model):
    received_at: datetime
    capture: _Capture
    heard_406: Heard406 | None = None
    clock_suspect: bool = False


class _Job(DecodedJob):
    captures: list[_DecodedCapture]  # type: ignore[assignment]


class _PassedOn(VerifiedJob):
    job: Any
    """As JSON gave it."""

    @property
    def partition_key(self) -> str:
        return str(self.job["id"])


class Arrival(NamedTuple):
    """A job with the bytes that it came in, which are stored as they are."""

    job: DecodedJob
    event: bytes

    def verified(self, version: int, verification: Verification) -> VerifiedJob:
        return _PassedOn(version=version, job=from_json(self.event)["data"], verification=verification)


def read_job(event: bytes) -> tuple[Arrival, str | None]:
    job, traceparent = reader(DecodedJob, _Job)(event)
    return Arrival(job, event), traceparent
