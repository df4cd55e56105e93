"""Repeats, conflicts and the gathering of captures into jobs."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from epirb.events.compliance import ComplianceAlert
from epirb.events.decoded import DecodedCapture, DecodedJob
from epirb.model.capture import Capture, content_hash, inspection_id
from epirb_ingest.rules.decoding import decode_capture

# A whole job travels in one event, and is sent again with each new capture.
MOST_CAPTURES = 500
MOST_BYTES = 2 * 1024 * 1024

_STAGES = {"before": 0, "live": 1, None: 1, "after": 2}


class JobFullError(ValueError):
    pass


@dataclass(slots=True)
class Entry:
    """A capture as received."""

    capture: Capture
    raw: bytes
    received_at: datetime
    history: bool
    content: str
    inspection: str | None
    slot: bytes
    """Its station and id. A later capture with that id and other content moves to its `rival_slot`."""
    contested: bool = False

    @classmethod
    def of(cls, capture: Capture, raw: bytes, received_at: datetime, *, history: bool) -> Self:
        content = content_hash(capture)
        slot = _digest(capture.station, capture.id or content)
        return cls(capture, raw, received_at, history, content, inspection_id(capture), slot)

    @property
    def id(self) -> str:
        return self.capture.id or self.content

    @property
    def rival_slot(self) -> bytes:
        return _digest(self.capture.station, self.id, self.content)


class Ledger:
    """Takes in captures, given the ones already kept that share a job or a slot with them."""

    def __init__(self, kept: Iterable[Entry] = ()) -> None:
        self._slots: dict[bytes, Entry] = {}
        self._jobs: defaultdict[str | None, list[Entry]] = defaultdict(list)
        for entry in kept:
            self._keep(entry)
        self.added: list[Entry] = []
        self.newly_contested: list[Entry] = []

    def add(self, entry: Entry, *, limited: bool = True) -> bool:
        """False for a repeat, which changes nothing."""
        first = self._slots.get(entry.slot)
        if first and (first.content == entry.content or entry.rival_slot in self._slots):
            return False
        if limited:
            self._check_room(entry)
        if first:
            entry.slot, entry.contested = entry.rival_slot, True
            if not first.contested:
                first.contested = True
                self.newly_contested.append(first)
        self._keep(entry)
        self.added.append(entry)
        return True

    def changed_jobs(self) -> list[DecodedJob]:
        changed = dict.fromkeys(entry.inspection for entry in (*self.added, *self.newly_contested))
        return [_job(inspection, self._jobs[inspection]) for inspection in changed if inspection]

    def _keep(self, entry: Entry) -> None:
        self._slots[entry.slot] = entry
        self._jobs[entry.inspection].append(entry)

    def _check_room(self, entry: Entry) -> None:
        if entry.inspection is None:
            return
        job = self._jobs[entry.inspection]
        if len(job) >= MOST_CAPTURES:
            raise JobFullError(f"job: it already holds {MOST_CAPTURES} captures, the limit. Use one job a beacon")
        if len(entry.raw) + sum(len(each.raw) for each in job) > MOST_BYTES:
            raise JobFullError(f"job: this capture would take it past the limit of {MOST_BYTES // 1024**2} MiB")


def decode_jobs(captures: Iterable[Capture], received_at: datetime, *, history: bool = False) -> list[DecodedJob]:
    """The jobs that the service would publish for these captures, in order of first mention.

    Nothing is published, so the limits on a job's size do not apply.
    """
    ledger = Ledger()
    for capture in captures:
        ledger.add(Entry.of(capture, b"", received_at, history=history), limited=False)
    return ledger.changed_jobs()


def conflict_alert(entry: Entry) -> ComplianceAlert:
    return _alert(entry, "id_conflict", entry.id, _conflict_message(entry))


def job_full_alert(entry: Entry) -> ComplianceAlert:
    message = f"Job {entry.capture.job or entry.id} is over its size limit. A capture was refused, and is not judged."
    return _alert(entry, "job_full", entry.inspection or "", message)


def _alert(entry: Entry, kind: str, subject: str, message: str) -> ComplianceAlert:
    station = entry.capture.station
    return ComplianceAlert(
        id=f"{kind}-{_digest(station, subject).hex()}",
        at=entry.received_at,
        kind=kind,
        message=message,
        inspection=entry.inspection,
        station=station,
    )


def _conflict_message(entry: Entry) -> str:
    return (
        f"Station {entry.capture.station} sent capture id {entry.id} more than once, with different content. "
        "Each version is kept. Give every capture an id of its own."
    )


def _job(inspection: str, entries: list[Entry]) -> DecodedJob:
    # The content settles ties, so that the order of arrival never matters.
    captures = [_decoded(entry) for entry in sorted(entries, key=lambda entry: (entry.id, entry.content))]
    captures.sort(key=lambda each: (each.clock_suspect, each.capture.captured_at, _STAGES[each.capture.stage]))
    # Captures are only ever added, and conflicts only ever found, so this rises with every change.
    version = len(entries) + sum(entry.contested for entry in entries)
    return DecodedJob(id=inspection, version=version, captures=captures)


def _decoded(entry: Entry) -> DecodedCapture:
    decoded = decode_capture(entry.capture, entry.id, entry.received_at, history=entry.history)
    if entry.contested:
        decoded.id_conflict = True
        decoded.warnings.append(_conflict_message(entry))
    return decoded


def _digest(*parts: str) -> bytes:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=16).digest()
