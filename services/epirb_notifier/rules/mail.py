"""A notice as an Internet message (RFC 5322), and what a mail server's refusal means."""

import hashlib
import re
from datetime import datetime
from email import policy
from email.charset import QP, Charset
from email.header import Header
from email.mime.text import MIMEText
from email.utils import format_datetime, formataddr

from epirb.events.notices import Notice
from epirb.model.addresses import Mailbox
from epirb_notifier.rules.retries import Attempt, Result

_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_LONGEST_LINE = 998
_LONGEST_SUBJECT = 300
_WIRE = policy.compat32.clone(linesep="\r\n")
_UTF8 = Charset("utf-8")
_UTF8.body_encoding = QP


def compose(notice: Notice, sender: Mailbox, recipient: Mailbox, queued_at: datetime) -> bytes:
    """The same bytes at each attempt, so that a mailbox can drop a repeat."""
    lines = _CONTROLS.sub(" ", notice.text).splitlines()
    body = "\n".join(lines) + "\n"
    plain = body.isascii() and all(len(line) <= _LONGEST_LINE for line in lines)
    message = MIMEText(body, "plain", "us-ascii" if plain else _UTF8)  # type: ignore[arg-type]
    message["From"] = formataddr(sender)
    message["To"] = recipient.address
    message["Subject"] = _subject(notice.subject)  # type: ignore[assignment]
    message["Date"] = format_datetime(queued_at)
    unique = hashlib.sha256(notice.id.encode()).hexdigest()[:32]
    message["Message-ID"] = f"<{unique}@{sender.address.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    if notice.URGENT:
        message["Importance"] = "high"
    return message.as_bytes(policy=_WIRE)


def _subject(text: str) -> Header:
    line = " ".join(_CONTROLS.sub(" ", text).split())[:_LONGEST_SUBJECT]
    # Text that looks like an encoded word is itself encoded, or a reader would decode it.
    return Header(line, "us-ascii" if line.isascii() and "=?" not in line else "utf-8", header_name="Subject")


def judge_reply(code: int, text: str, *, about_us: bool) -> Attempt:
    """RFC 5321 4.2.1: 4xx passes and 5xx stays. `about_us`: the reply is to the greeting, login or sender."""
    # Servers quote the recipient, who may be an owner, and receipts are logged and shown.
    words = " ".join(re.sub(r"\S*@\S*", "(address)", _CONTROLS.sub(" ", text[:200])).split())
    detail = f"The mail server answered {code} {words}".rstrip(" .") + "."
    if not 500 <= code <= 599:
        return Attempt(Result.PASSING_FAULT, detail)
    if about_us or code == 530:
        return Attempt(Result.AWAITS_SETTING, f"{detail} Check the EPIRB_SMTP_* settings.")
    return Attempt(Result.PERMANENT_FAULT, detail)
