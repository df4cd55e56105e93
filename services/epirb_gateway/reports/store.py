"""The read model of signed reports."""

import hmac
import re
from datetime import date, datetime

from pydantic import BaseModel, Field

from epirb import signing
from epirb.events.inspections import SignedReport
from epirb.model.due import DueItem
from epirb.model.evidence import Label
from epirb.model.findings import Verdict
from epirb.reports import TITLES, signature_digest
from epirb.runtime import Received, Transaction
from epirb.runtime.context import Connection, Pool
from epirb_gateway.inspections.store import get_inspection

LAST_REVISION = 2**31 - 1


class Revision(BaseModel):
    revision: int
    verdict: Verdict
    signed_by: str
    signed_at: datetime
    reason: str | None = Field(description="Why this revision corrects the one before.")
    digest: str = Field(description="The last part of the link in the report's QR code.")
    key_fingerprint: str
    superseded: bool


class Confirmation(BaseModel):
    """What was signed, to compare with a report in hand. It says nothing that the report does not print."""

    inspection_id: str
    revision: int
    title: str
    purpose: str
    edition: str
    verdict: Verdict
    tested_on: date
    hex_id: str | None
    ship_name: str | None
    imo: str | None
    mmsi: str | None
    call_sign: str | None
    maker: str | None
    model: str | None
    serial_number: str | None
    provider: str | None
    surveyor: str | None
    signed_by: str
    signed_at: datetime
    reason: str | None
    due: list[DueItem]
    key_fingerprint: str
    superseded_by: int | None = Field(description="The latest signed revision, if it is a later one.")
    correction_open: bool = Field(description="A later revision has been opened and is not yet signed.")


class SigningKey(BaseModel):
    public_key: str = Field(description="The raw Ed25519 key, in base64.")
    fingerprint: str
    first_used_at: datetime


async def keep_reports(tx: Transaction, batch: list[Received[SignedReport]]) -> None:
    """A revision never changes, so the first copy stands."""
    for received in sorted(batch, key=lambda each: (each.data.inspection_id, each.data.revision)):
        try:
            await _keep(tx, received.data)
        except ValueError as error:
            received.reject(str(error))


async def _keep(tx: Transaction, signed: SignedReport) -> None:
    inspection = signing.verify(signed)
    if (sign_off := inspection.sign_off) is None:
        raise ValueError("the signed inspection has no sign-off")
    await tx.db.execute(
        """
        WITH report AS (
            INSERT INTO signed_reports VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
            ON CONFLICT DO NOTHING RETURNING public_key, signed_at
        )
        INSERT INTO report_keys SELECT * FROM report ON CONFLICT DO NOTHING
        """,
        signed.inspection_id,
        signed.revision,
        inspection.tested_on,
        inspection.verdict,
        sign_off.signed_by,
        sign_off.signed_at,
        sign_off.reason,
        signature_digest(signed),
        signed.public_key,
        signed.model_dump_json(),
    )


async def get_signed_report(db: "Connection | Pool", inspection_id: str, revision: int) -> SignedReport | None:
    query = "SELECT body FROM signed_reports WHERE inspection_id = $1 AND revision = $2"
    body = await db.fetchval(query, inspection_id, revision)
    return SignedReport.model_validate_json(body) if body else None


async def revisions(db: "Connection | Pool", inspection_id: str) -> list[Revision]:
    """The signed revisions, oldest first."""
    rows = await db.fetch(
        "SELECT revision, verdict, signed_by, signed_at, reason, digest, public_key,"
        " revision < max(revision) OVER () AS superseded"
        " FROM signed_reports WHERE inspection_id = $1 ORDER BY revision",
        inspection_id,
    )
    return [Revision(**row, key_fingerprint=signing.fingerprint(row["public_key"])) for row in rows]


async def confirm(db: "Connection | Pool", inspection_id: str, revision: int, digest: str) -> Confirmation | None:
    """None for a wrong digest and for no such report alike, so that ids cannot be probed."""
    if "\0" in inspection_id or not re.fullmatch("[0-9a-fA-F]{32}", digest):
        return None
    known = await revisions(db, inspection_id)
    this = next((each for each in known if each.revision == revision), None)
    if this is None or not hmac.compare_digest(this.digest, digest.lower()):
        return None
    signed = await get_signed_report(db, inspection_id, revision)
    assert signed is not None
    inspection, current = signing.verify(signed), await get_inspection(db, inspection_id)
    ship, label, latest = inspection.ship, inspection.label or Label(), known[-1].revision
    return Confirmation(
        inspection_id=inspection.id,
        title=TITLES[inspection.purpose],
        purpose=inspection.purpose,
        edition=inspection.edition,
        tested_on=inspection.tested_on,
        hex_id=inspection.hex_id,
        ship_name=ship.name if ship else None,
        imo=ship.imo if ship else None,
        mmsi=ship.mmsi if ship else None,
        call_sign=ship.call_sign if ship else None,
        maker=label.maker,
        model=label.model,
        serial_number=label.serial_number,
        provider=inspection.provider,
        surveyor=inspection.surveyor,
        due=inspection.due,
        superseded_by=latest if this.superseded else None,
        correction_open=current is not None and current.revision > latest,
        **this.model_dump(exclude={"digest", "superseded"}),
    )


async def signing_keys(db: "Connection | Pool") -> list[SigningKey]:
    """Every key that has signed a report here, the newest first."""
    rows = await db.fetch("SELECT public_key, first_used_at FROM report_keys ORDER BY first_used_at DESC")
    return [SigningKey(**row, fingerprint=signing.fingerprint(row["public_key"])) for row in rows]
