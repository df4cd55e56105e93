"""Each channel against a real server on loopback."""

import ssl
from datetime import UTC, datetime

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from epirb_notifier.channels.apprise_url import AppriseChannel
from epirb_notifier.channels.smtp import SmtpChannel
from epirb_notifier.channels.webhook import WebhookChannel
from epirb_notifier.rules.retries import Result
from epirb_notifier.settings import NotifierSettings
from tests.support.notices import a_notice
from tests.support.receivers import Reply, SmtpReceiver, WebhookReceiver

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:.imghdr")
LOGIN = {"smtp_username": "bench", "smtp_password": "right"}


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(scope="module")
def ca_file(authority, tmp_path_factory):
    authority.cert_pem.write_to_path(path := tmp_path_factory.mktemp("ca") / "ca.pem")
    return path


def server_tls(authority, name="127.0.0.1"):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    return context


def check_login(server, session, envelope, mechanism, login):
    return AuthResult(success=tuple(login) == (b"bench", b"right"), handled=False)


async def send(channel, address):
    try:
        return await channel.send(a_notice(address), datetime.now(UTC))
    finally:
        await channel.close()


async def mail_through(server, **settings):
    return await send(SmtpChannel(NotifierSettings(**server.settings | settings)), "rcc@example.org")


async def test_starttls_needs_a_trusted_certificate_and_the_right_login(authority, ca_file):
    options = {"require_starttls": True, "auth_required": True, "authenticator": check_login}
    trusting = {"smtp_security": "starttls", "smtp_ca_file": ca_file}
    with SmtpReceiver(tls_context=server_tls(authority), **options) as server:
        untrusted = await mail_through(server, smtp_security="starttls", **LOGIN)
        wrong = await mail_through(server, **trusting | LOGIN | {"smtp_password": "wrong"})
        anonymous = await mail_through(server, **trusting)
        assert not server.messages
        right = await mail_through(server, **trusting | LOGIN)

    assert "certificate is not trusted" in untrusted.detail
    assert (wrong.result, anonymous.result) == (Result.AWAITS_SETTING, Result.AWAITS_SETTING)
    assert (right.result, len(server.messages)) == (Result.SENT, 1)


@pytest.mark.parametrize(("name", "result"), [("127.0.0.1", Result.SENT), ("mail.example.org", Result.PASSING_FAULT)])
async def test_tls_from_the_start_checks_the_servers_name(authority, ca_file, name, result):
    with SmtpReceiver(ssl_context=server_tls(authority, name)) as server:
        assert (await mail_through(server, smtp_security="tls", smtp_ca_file=ca_file)).result is result


async def test_mail_faults_are_told_apart_and_nothing_falls_back_to_plain_text():
    with SmtpReceiver() as server:
        server.answer("rcc@example.org", "451 Greylisted", "550 No such user")
        attempts = [await mail_through(server), await mail_through(server)]
        attempts.append(await mail_through(server, smtp_security="starttls"))
    attempts.append(await mail_through(server))

    assert [each.result.name for each in attempts] == [
        *("PASSING_FAULT", "PERMANENT_FAULT", "AWAITS_SETTING", "PASSING_FAULT")
    ]
    assert attempts[3].detail == "The mail server was not reached: connection refused."
    assert not server.messages


async def test_a_webhook_follows_no_redirect_and_reads_no_endless_answer():
    with WebhookReceiver() as server:
        server.answer("/moved", Reply(307, {"Location": server.url("/elsewhere")}))
        server.answer("/talks", Reply(200, endless=True))
        moved = await send(WebhookChannel(NotifierSettings()), server.url("/moved"))
        talks = await send(WebhookChannel(NotifierSettings()), server.url("/talks"))

    assert (moved.result, talks.result) == (Result.PERMANENT_FAULT, Result.SENT)
    assert talks.detail == "Sent unsigned: no webhook secret is set."
    assert [call.path for call in server.calls] == ["/moved", "/talks"]


async def test_a_webhooks_certificate_is_checked(authority, ca_file):
    with WebhookReceiver(tls=server_tls(authority)) as server:
        untrusted = await send(WebhookChannel(NotifierSettings()), server.url("/token"))
        trusted = await send(WebhookChannel(NotifierSettings(webhook_ca_file=ca_file)), server.url("/token"))

    assert "certificate is not trusted" in untrusted.detail
    assert (trusted.result, len(server.calls)) == (Result.SENT, 1)


async def test_apprise_delivers_and_reports_faults():
    with WebhookReceiver() as server:
        server.answer("/pager", 500)
        pager = f"json://127.0.0.1:{server.port}/pager"
        attempts = [await send(AppriseChannel(1), address) for address in (pager, pager, "nonsense://")]

    assert [each.result.name for each in attempts] == ["PASSING_FAULT", "SENT", "PERMANENT_FAULT"]
    assert (server.calls[1].json["title"], server.calls[1].json["message"]) == ("Live burst", "Heard at 09:00 UTC.")


async def test_a_page_that_is_redirected_is_not_called_sent():
    with WebhookReceiver() as server:
        server.answer("/pager", Reply(307, {"Location": server.url("/login")}))
        attempt = await send(AppriseChannel(1), f"json://127.0.0.1:{server.port}/pager")

    assert (attempt.result, [call.path for call in server.calls]) == (Result.PASSING_FAULT, ["/pager"])
