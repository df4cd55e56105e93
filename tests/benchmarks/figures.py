"""What a benchmark reports, and what it needs to run."""

import math
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from epirb.testing.servers import ServerSettings, kafka_server, postgres_server


@dataclass(frozen=True)
class Figure:
    measure: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    baseline: str = ""
    """Something to compare with, measured in the same run."""

    @property
    def met(self):
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def percentile(values, share):
    return sorted(values)[max(0, math.ceil(len(values) * share) - 1)]


@contextmanager
def servers(kafka=True):
    """Yields a scratch folder, a PostgreSQL URL and a Kafka address."""
    with tempfile.TemporaryDirectory() as scratch, postgres_server(Path(scratch), ServerSettings()) as url:
        if not kafka:
            yield Path(scratch), url, None
            return
        with kafka_server(Path(scratch), ServerSettings()) as bootstrap:
            yield Path(scratch), url, bootstrap
