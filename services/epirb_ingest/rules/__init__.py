"""From captures to decoded jobs, with no I/O."""

from epirb_ingest.rules.jobs import decode_jobs

__all__ = ["decode_jobs"]
