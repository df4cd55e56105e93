"""The runtime's own instruments. Services make theirs from the same meter."""

from opentelemetry import metrics

meter = metrics.get_meter("epirb")

handled = meter.create_counter("epirb.records.handled", description="Records handled, by service and topic.")
dead_letters = meter.create_counter("epirb.dead_letters", description="Records that could not be handled.")
outbox_rows = meter.create_gauge("epirb.outbox.rows", description="Events that wait to be published.")
outbox_age = meter.create_gauge("epirb.outbox.age", "s", "Age of the oldest event that waits to be published.")
