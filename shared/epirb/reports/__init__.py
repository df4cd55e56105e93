"""Inspection reports and the maintenance label as PDF/A, and the check of a signed report. Needs the `pdf` extra."""

from epirb.reports._checking import CheckedReport, NotAReportError, NotSignedError, check_report
from epirb.reports._rendering import render_label, render_report
from epirb.reports._seal import confirmation_url, signature_digest
from epirb.reports._wording import TITLES

__all__ = [
    "TITLES",
    "CheckedReport",
    "NotAReportError",
    "NotSignedError",
    "check_report",
    "confirmation_url",
    "render_label",
    "render_report",
    "signature_digest",
]
