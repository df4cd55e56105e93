"""The incidents service's settings."""

from datetime import timedelta
from typing import Annotated

from pydantic import Field

from epirb.settings import EnvSettings
from epirb_incidents.rules.case import Timing

_Seconds = Annotated[float, Field(ge=1, le=30 * 86400)]


class IncidentSettings(EnvSettings):
    escalate_after_s: _Seconds = Timing.escalate_after.total_seconds()
    remind_after_s: _Seconds = Timing.remind_after.total_seconds()
    bench_window_s: _Seconds = Timing.bench_window.total_seconds()
    monitor_silent_after_s: _Seconds = 300

    @property
    def timing(self) -> Timing:
        return Timing(
            escalate_after=timedelta(seconds=self.escalate_after_s),
            remind_after=timedelta(seconds=self.remind_after_s),
            bench_window=timedelta(seconds=self.bench_window_s),
        )
