"""An inspection as a PDF."""

import math

from epirb import signing
from epirb.events.inspections import Inspection, SignedReport
from epirb.model.findings import Outcome
from epirb.reports._seal import BUNDLE_NAME, RENDERING_NAME, Rendering, confirmation_url, qr_svg
from epirb.reports._typesetter import edition_of_layout, page_count, typeset
from epirb.reports._wording import label_words, report_words, sign_off_words

# Point sizes, each with the most characters of findings at which it is worth trying. Smaller type would not
# survive a photocopier, so a report that still does not fit runs on.
_SIZES = {8.5: 4000, 7.5: 8500, 6.5: math.inf}
_MOST_PAGES = 2


def render_report(inspection: Inspection, signed: SignedReport | None = None, base_url: str | None = None) -> bytes:
    """The report as PDF/A. It says DRAFT unless `signed` is given. With `base_url`, a signed one has a QR code.

    ValueError if `signed` does not verify, or is of another inspection or revision. It blocks, and is thread-safe.
    """
    if signed is None:
        return _fitted(inspection, report_words(inspection), {})
    if (inspection.id, inspection.revision) != (signed.inspection_id, signed.revision):
        raise ValueError(f"the signature belongs to inspection {signed.inspection_id}, revision {signed.revision}")
    return render_signed(signed, Rendering(base_url=base_url, layout=edition_of_layout()))


def render_signed(signed: SignedReport, rendering: Rendering) -> bytes:
    """Prints only what the signature covers, so that the pages can be made again from the attachments."""
    inspection = signing.verify(signed)
    words = report_words(inspection) | {"sign_off": sign_off_words(inspection, signing.fingerprint(signed.public_key))}
    verbatim = {BUNDLE_NAME: signed.model_dump_json(), RENDERING_NAME: rendering.model_dump_json()}
    if rendering.base_url:
        url = confirmation_url(signed, rendering.base_url)
        verbatim |= {"url": url, "qr": qr_svg(url)}
    return _fitted(inspection, words, verbatim)


def _fitted(inspection: Inspection, words: dict[str, object], verbatim: dict[str, str]) -> bytes:
    made_at = inspection.sign_off.signed_at if inspection.sign_off else inspection.tested_at
    must_fit = inspection.purpose != "maintenance"
    # A failure is printed twice.
    length = sum(len(each.message) * (2 if each.outcome is Outcome.FAIL else 1) for each in inspection.findings)
    for size in (size for size, room in _SIZES.items() if length <= room or not must_fit):
        pdf = typeset("report.typ", words | {"size": size, "tight": size != max(_SIZES)}, verbatim, made_at)
        if not must_fit or page_count(pdf) <= _MOST_PAGES:
            break
    return pdf


def render_label(inspection: Inspection) -> bytes:
    """The label for the outside of the beacon (Circ.1039/Rev.1 13.1). It says VOID unless the job passed and is signed.

    ValueError if the job was not shore-based maintenance.
    """
    if inspection.purpose != "maintenance":
        raise ValueError("only shore-based maintenance has a label")
    return typeset("label.typ", label_words(inspection), {}, inspection.tested_at)
