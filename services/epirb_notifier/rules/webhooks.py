"""A notice as a request in the Standard Webhooks convention, and what the answer means."""

import json
import string
from datetime import datetime, timedelta
from urllib.parse import quote

from standardwebhooks.webhooks import EmptyWebhookSecretError, Webhook

from epirb.events.notices import Notice
from epirb_notifier.rules.retries import Attempt, Result

_WORTH_RETRYING = (408, 425, 429)


def body_of(notice: Notice, queued_at: datetime) -> str:
    words = {"id": notice.id, "about": notice.about, "subject": notice.subject, "text": notice.text}
    return json.dumps({"type": notice.TYPE, "timestamp": queued_at.isoformat(), "data": words | notice.facts})


def headers_for(notice_id: str, body: str, secret: str | None, now: datetime) -> dict[str, str]:
    webhook_id = quote(notice_id, safe=string.punctuation.replace("%", ""))
    headers = {
        "content-type": "application/json",
        "webhook-id": webhook_id,
        "webhook-timestamp": str(int(now.timestamp())),
    }
    if secret:
        headers["webhook-signature"] = _signer(secret).sign(webhook_id, now, body)
    return headers


def _signer(secret: str) -> Webhook:
    try:
        return Webhook(secret)
    except (ValueError, EmptyWebhookSecretError):
        return Webhook(secret.encode())


def judge_status(status: int, retry_after: timedelta, *, signed: bool) -> Attempt:
    detail = f"The webhook answered {status}."
    if 200 <= status <= 299:
        return Attempt(Result.SENT, None if signed else "Sent unsigned: no webhook secret is set.")
    if 300 <= status <= 399:
        return Attempt(Result.PERMANENT_FAULT, f"{detail} Redirects are not followed: correct the contact's address.")
    if status in _WORTH_RETRYING or status >= 500:
        return Attempt(Result.PASSING_FAULT, detail, retry_after)
    return Attempt(Result.PERMANENT_FAULT, detail)
