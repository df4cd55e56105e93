"""Ed25519 signatures on inspection reports."""

import base64
import hashlib
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from pydantic import Field, ValidationError

from epirb.events.decoded import DecodedCapture
from epirb.events.inspections import Inspection, SignedReport
from epirb.model.values import Model


class Payload(Model):
    """What a signature covers."""

    inspection: Inspection
    captures: list[DecodedCapture] = Field(description="Each capture with its decoding, less any unknown fields.")
    records: dict[str, Any] = Field(description="The registry's answer and the other records that were used, by kind.")


class _Signed(Model):
    """Only the inspection is parsed, so that a report stays readable if the rules for captures grow stricter."""

    inspection: Inspection


def sign(payload: Payload, key: Ed25519PrivateKey) -> SignedReport:
    text = payload.model_dump_json()
    return SignedReport(
        inspection_id=payload.inspection.id,
        revision=payload.inspection.revision,
        payload=text,
        signature=base64.b64encode(key.sign(text.encode())).decode(),
        public_key=base64.b64encode(key.public_key().public_bytes_raw()).decode(),
    )


def verify(report: SignedReport) -> Inspection:
    """The inspection that was signed, or ValueError.

    This shows that the holder of `report.public_key` signed it. Compare `fingerprint` to learn whose key that is.
    """
    try:
        key = Ed25519PublicKey.from_public_bytes(base64.b64decode(report.public_key, validate=True))
        key.verify(base64.b64decode(report.signature, validate=True), report.payload.encode())
    except InvalidSignature:
        raise ValueError("the signature does not match: the report was changed after it was signed") from None
    except ValueError:
        raise ValueError("the signature or the public key is damaged") from None
    try:
        inspection = _Signed.model_validate_json(report.payload).inspection
    except ValidationError:
        raise ValueError("the signed text holds no inspection") from None
    if (inspection.id, inspection.revision) != (report.inspection_id, report.revision):
        raise ValueError(f"the signature belongs to inspection {inspection.id}, revision {inspection.revision}")
    return inspection


def fingerprint(public_key: str) -> str:
    """The first 128 bits of the raw key's SHA-256, in groups that can be read out on the telephone."""
    return hashlib.sha256(base64.b64decode(public_key)).digest()[:16].hex(" ", 2).upper()
