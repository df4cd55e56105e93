"""Checks a signed report with no server: the signature, and then the pages against what was signed."""

import io
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from pydantic import ValidationError

from epirb import signing
from epirb.events.inspections import Inspection, SignedReport
from epirb.reports._rendering import render_signed
from epirb.reports._seal import BUNDLE_NAME, RENDERING_NAME, Rendering, confirmation_url
from epirb.reports._typesetter import edition_of_layout

if TYPE_CHECKING:
    from pypdf import PdfReader

Pages = Literal["intact", "altered", "unproved", "absent"]


class NotAReportError(ValueError):
    """The file is neither a readable PDF nor a signed bundle."""


class NotSignedError(ValueError):
    """The PDF holds no signature: it is a draft, or a printed or converted copy."""


@dataclass(frozen=True)
class CheckedReport:
    """A report whose signature holds. Whose key made it is for the reader to establish."""

    signed: SignedReport
    inspection: Inspection
    pages: Pages
    """`intact`: byte for byte what the signed record gives. `altered`: they show something else.
    `unproved`: the file was saved again, or laid out by another release. `absent`: it is a bare bundle."""
    unsigned_lines: tuple[str, ...] = ()
    """Lines on the pages that the signed record does not give."""
    confirmation_url: str | None = None
    """Where the QR code should lead. The signature does not cover its host."""


def check_report(content: bytes) -> CheckedReport:
    """Takes a PDF or its signed bundle. Raises NotAReportError, NotSignedError, or ValueError for a bad signature."""
    if b"%PDF-" not in content[:1024]:
        try:
            signed = SignedReport.model_validate_json(content)
        except ValidationError:
            raise NotAReportError("expected a report's PDF, or the signed-report.json from inside one") from None
        return CheckedReport(signed, signing.verify(signed), "absent")
    try:
        shown = _open(content)
        bundle, stated = (shown.attachments.get(name, []) for name in (BUNDLE_NAME, RENDERING_NAME))
    except ImportError:
        raise
    except Exception as error:  # A damaged PDF can raise anything.
        raise NotAReportError("the PDF is damaged or locked") from error
    if not bundle:
        raise NotSignedError("the PDF holds no signature: it is a draft, or a printed or converted copy")
    try:
        signed = SignedReport.model_validate_json(bundle[0])
    except ValidationError:
        raise ValueError("the signed record in the PDF is damaged") from None
    inspection = signing.verify(signed)
    try:
        rendering = Rendering.model_validate_json(stated[0])
    except (IndexError, ValidationError):
        return CheckedReport(signed, inspection, "altered")
    url = confirmation_url(signed, rendering.base_url) if rendering.base_url else None
    expected = render_signed(signed, rendering)
    if content == expected:
        return CheckedReport(signed, inspection, "intact", (), url)
    differs, lines = _compare(shown, _open(expected))
    pages: Pages = "altered" if differs and rendering.layout == edition_of_layout() else "unproved"
    return CheckedReport(signed, inspection, pages, lines, url)


def _open(content: bytes) -> "PdfReader":
    from pypdf import PdfReader

    return PdfReader(io.BytesIO(content))


def _compare(shown: "PdfReader", expected: "PdfReader") -> tuple[bool, tuple[str, ...]]:
    """Whether what is drawn differs, and the lines of text that only `shown` has."""
    try:
        if len(shown.pages) > len(expected.pages) + 10:
            return True, ()
        lines, signed_lines = _lines(shown), _lines(expected)
        differs = lines != signed_lines or _drawing(shown) != _drawing(expected)
    except Exception:  # Pages that cannot be read are not ours.
        return True, ()
    known = set(signed_lines)
    return differs, tuple(line for line in lines if line not in known)


def _lines(pdf: "PdfReader") -> list[str]:
    return [" ".join(line.split()) for page in pdf.pages for line in page.extract_text().splitlines()]


def _drawing(pdf: "PdfReader") -> list[object]:
    """Each page's operators, and the kinds of annotation laid over it."""
    return [
        (
            contents.operations if (contents := page.get_contents()) is not None else None,
            [each.get_object().get("/Subtype") for each in page.annotations or ()],
        )
        for page in pdf.pages
    ]
