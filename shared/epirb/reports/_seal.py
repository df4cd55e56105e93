"""What ties a PDF to its signature: the attachments, and the QR code's link."""

import base64
import hashlib
from urllib.parse import quote

from pydantic import Field

from epirb.events.inspections import SignedReport
from epirb.model.values import Model

BUNDLE_NAME = "signed-report.json"
RENDERING_NAME = "rendering.json"


class Rendering(Model):
    """All that the pages depend on besides the signed bundle. It is not signed."""

    base_url: str | None = Field(max_length=500)
    layout: str = Field(max_length=200)


def signature_digest(signed: SignedReport) -> str:
    """128 bits that only someone who has seen the report knows. It lets the confirmation page be public."""
    return hashlib.sha256(base64.b64decode(signed.signature)).hexdigest()[:32]


def confirmation_url(signed: SignedReport, base_url: str) -> str:
    """Where the QR code leads."""
    path = f"{quote(signed.inspection_id, safe='')}/{signed.revision}/{signature_digest(signed)}"
    return f"{base_url.rstrip('/')}/verify/{path}"


def qr_svg(url: str) -> str:
    import segno

    # Any mask scans, and scoring all eight takes longer than the rest of the code.
    code = segno.make_qr(url, error="m", mask=2)
    return code.svg_inline(border=0, omitsize=True).replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
