"""The notifier's instruments."""

from epirb.runtime.metrics import meter

time_to_notice = meter.create_histogram(
    "epirb.notices.delay",
    "s",
    "From when a notice was raised until the far server took it, by lane and channel.",
    explicit_bucket_boundaries_advisory=(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300, 3600),
)
deliveries = meter.create_counter(
    "epirb.notices.deliveries", description="Attempts, by lane, channel and the state that they left the notice in."
)
queued = meter.create_gauge("epirb.notices.queued", description="Notices not yet sent, by lane.")
queued_age = meter.create_gauge("epirb.notices.queued.age", "s", "Age of the oldest notice not yet sent, by lane.")
