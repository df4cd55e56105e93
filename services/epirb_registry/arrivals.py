"""Reads the few fields of a job that the rules need, and passes the rest on unread. Every capture comes this way."""

from datetime import datetime
from typing import NamedTuple

from epirb.events.base import unsealed
from epirb.events.decoded import DecodedJob, Heard406
from epirb.events.verifications import Verification, VerifiedJob
from epirb.model.registrations import RegistrationEvidence
from epirb.model.values import Model
from epirb.runtime import Transaction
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


class Arrival(NamedTuple):
    """A job with the bytes that it came in, which are stored as they are."""

    job: DecodedJob
    event: bytes

    def pass_on(self, tx: Transaction, version: int, verification: Verification, traceparent: str) -> None:
        """Emit a `VerifiedJob`."""
        job, verified = unsealed(self.event), verification.model_dump_json(exclude_none=VerifiedJob.SPARSE).encode()
        data = b'{"version":%d,"job":%b,"verification":%b}' % (version, job, verified)
        tx.emit_json(VerifiedJob, self.job.id, data, traceparent)


def read_job(event: bytes) -> tuple[Arrival, str | None]:
    job, traceparent = reader(DecodedJob, _Job)(event)
    return Arrival(job, event), traceparent
