"""Failed checks, as alerts for a dashboard."""

from collections.abc import Iterator
from datetime import datetime

from epirb.events.compliance import ComplianceAlert
from epirb.events.inspections import Inspection
from epirb.model.findings import Outcome


def failed_checks(current: Inspection, signed: Inspection | None, now: datetime) -> dict[str, ComplianceAlert]:
    """By check. A signed report's failures stand, and those that have come to light since are added."""
    alerts = {alert.check or "": alert for alert in _alerts(current, now, since_sign_off=signed is not None)}
    return alerts | {alert.check or "": alert for alert in _alerts(signed, now)} if signed else alerts


def out_of_date(inspection_id: str, now: datetime) -> ComplianceAlert:
    return ComplianceAlert(
        id=f"out_of_date-{inspection_id}",
        at=now,
        kind="out_of_date",
        message="A record changed, and this inspection could not be judged again. The service's log has the cause.",
        inspection=inspection_id,
    )


def _alerts(inspection: Inspection, now: datetime, *, since_sign_off: bool = False) -> Iterator[ComplianceAlert]:
    preface = "Found after sign-off, and not in the signed report: " if since_sign_off else ""
    for finding in inspection.findings:
        if finding.outcome is Outcome.FAIL:
            yield ComplianceAlert(
                id=f"failed_check-{inspection.id}-{finding.check}",
                at=now,
                kind="failed_check",
                message=preface + finding.message,
                check=finding.check,
                hex_id=inspection.hex_id,
                ship=inspection.ship.key if inspection.ship else None,
                inspection=inspection.id,
                station=inspection.station,
            )
