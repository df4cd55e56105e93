"""Email, through the operator's mail server."""

import socket
from contextlib import closing, suppress
from datetime import datetime

import aiosmtplib

from epirb.events.notices import Notice
from epirb.model.addresses import read_mailbox
from epirb_notifier.channels.network import cause_of, tls_context
from epirb_notifier.rules.mail import compose, judge_reply
from epirb_notifier.rules.retries import Attempt, Result
from epirb_notifier.settings import NotifierSettings

_GOODBYE_S = 0.5


class SmtpChannel:
    def __init__(self, settings: NotifierSettings) -> None:
        self._settings = settings
        self._sender = read_mailbox(settings.smtp_from)
        self._tls = None if settings.security == "none" else tls_context("smtp", settings.smtp_ca_file)

    async def send(self, notice: Notice, queued_at: datetime) -> Attempt:
        try:
            recipient = read_mailbox(notice.address)
        except ValueError as error:
            return Attempt(Result.PERMANENT_FAULT, f"The contact's address cannot be used: {error}.")
        if not self._settings.smtp_host:
            return Attempt(Result.AWAITS_SETTING, "Not sent: no mail server is set. Set EPIRB_SMTP_HOST.")
        try:
            await self._submit(recipient.address, compose(notice, self._sender, recipient, queued_at))
        except aiosmtplib.SMTPRecipientsRefused as error:
            return judge_reply(error.recipients[0].code, error.recipients[0].message, about_us=False)
        except aiosmtplib.SMTPResponseException as error:
            return judge_reply(error.code, error.message, about_us=not isinstance(error, aiosmtplib.SMTPDataError))
        except OSError as error:
            return Attempt(Result.PASSING_FAULT, f"The mail server was not reached: {cause_of(error)}.")
        except aiosmtplib.SMTPException as error:
            return Attempt(Result.AWAITS_SETTING, f"The mail server does not suit the EPIRB_SMTP_* settings: {error}")
        return Attempt(Result.SENT)

    async def _submit(self, recipient: str, message: bytes) -> None:
        settings = self._settings
        client = aiosmtplib.SMTP(
            hostname=settings.smtp_host,
            port=settings.port,
            username=settings.smtp_username,
            password=settings.smtp_password.get_secret_value() if settings.smtp_password else None,
            # Left unset, the library looks our name up in DNS for each message.
            local_hostname=socket.gethostname(),
            use_tls=settings.security == "tls",
            start_tls=settings.security == "starttls",
            tls_context=self._tls,
            timeout=None,
        )
        with closing(client):
            await client.connect()
            await client.sendmail(self._sender.address, [recipient], message)
            with suppress(aiosmtplib.SMTPException, OSError):
                await client.quit(timeout=_GOODBYE_S)

    async def close(self) -> None:
        """Each message has a connection of its own, so nothing stays open."""
