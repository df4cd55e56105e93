import base64
import hmac
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pydantic import ValidationError

from epirb.model.addresses import is_web_address, read_mailbox
from epirb_notifier.rules.loopback import stays_on_this_machine
from epirb_notifier.rules.mail import compose, judge_reply
from epirb_notifier.rules.retries import Attempt, Progress, Result, RetryPolicy, is_news, read_retry_after
from epirb_notifier.rules.webhooks import headers_for, judge_status
from epirb_notifier.settings import NotifierSettings
from tests.support.notices import a_notice

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
SECOND = timedelta(seconds=1)
POLICY = RetryPolicy(SECOND, 60 * SECOND, timedelta(hours=24))
SENDER, RCC = read_mailbox("Bench One <bench@example.org>"), read_mailbox("rcc@example.org")


def test_the_wait_doubles_up_to_its_longest():
    waits = [POLICY.after(Attempt(Result.PASSING_FAULT), n, NOON, NOON).due_at - NOON for n in (1, 2, 6, 7, 5000)]

    assert [wait / SECOND for wait in waits] == [1, 2, 32, 60, 60]


def test_a_notice_lapses_on_the_hour_but_never_untried():
    end = NOON + timedelta(hours=24)

    assert POLICY.lapsed(NOON, end - SECOND, "Busy.") is None
    assert POLICY.lapsed(NOON, end, "Busy.") == Progress("failed", "Given up after 24 h. Busy.")
    assert POLICY.lapsed(NOON, end, None) is None


def test_a_wait_past_the_notices_life_fails_it_now_so_that_staff_hear():
    assert POLICY.after(Attempt(Result.PASSING_FAULT, "Busy.", timedelta(days=2)), 1, NOON, NOON).state == "failed"


def test_one_fault_that_repeats_is_reported_ever_less_often():
    assert [n for n in range(2, 20) if is_news(Progress("queued", "Busy."), n, "Busy.")] == [2, 4, 8, 16]
    assert is_news(Progress("queued", "Gone."), 3, "Busy.")


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Sun, 01 Mar 2026 12:05:00 GMT", 300),
        ("Sun Mar  1 12:05:00 2026", 300),
        ("Sun, 01 Mar 2026 11:00:00 GMT", 0),
        ("9" * 5000, 1e9),
        *((junk, 0) for junk in (None, "", "-5", "soon", "²", "Sun, 99 Mar 2026 12:05:00 GMT")),
    ],
    ids=lambda value: str(value)[:30],
)
def test_retry_after_is_seconds_or_a_date(header, seconds):
    assert read_retry_after(header, NOON) == seconds * SECOND


@pytest.mark.parametrize(
    ("result", "statuses"),
    [
        (Result.SENT, (200, 202, 204)),
        (Result.PASSING_FAULT, (408, 429, 500, 503)),
        (Result.PERMANENT_FAULT, (301, 307, 400, 401, 404, 410)),
    ],
)
def test_what_a_status_means(result, statuses):
    assert {judge_status(status, timedelta(), signed=True).result for status in statuses} == {result}


def test_what_counts_as_a_web_address():
    good = ["https://rcc.example.org/in?a=1", "http://[::1]:8080", "HTTPS://user:word@bücher.example/"]
    bad = ["", "rcc", "ftp://example.org/", "http://", "http://a:99999/", "http://[/", "http://a b/", "http://a/\r\nX"]

    assert [text for text in good + bad if is_web_address(text)] == good


def test_a_secret_that_is_not_base64_signs_as_its_own_bytes_and_an_id_cannot_add_a_header():
    headers = headers_for("a\r\nΩ", "{}", "hello", NOON)

    assert headers["webhook-id"] == "a%0D%0A%CE%A9"
    digest = hmac.digest(b"hello", b"a%0D%0A%CE%A9.1772366400.{}", "sha256")
    assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()


@given(st.text(), st.text(), st.text())
@example("x\r\nBcc: other@example.org", "\r\n.\r\nQUIT", "a>\r\nBcc: other@example.org")
@example("=?utf-8?q?x=0D=0ABcc:_other@example.org?=", "y" * 2000, "")
@example("x\u2028Bcc: a\x85b" + "z" * 2000, "\0", "")
def test_no_text_adds_a_header_or_an_overlong_line(subject, text, notice_id):
    wire = compose(a_notice("rcc@example.org", notice_id, subject=subject, text=text), SENDER, RCC, NOON)

    message = message_from_bytes(wire, policy=policy.default)
    assert {name for name in message if not name.startswith(("Content-", "MIME-"))} == {
        *("From", "To", "Subject", "Date", "Message-ID", "Auto-Submitted", "Importance")
    }
    assert not {"\r", "\n"} & set(message["Subject"])
    assert wire.isascii()
    assert max(map(len, wire.split(b"\r\n"))) <= 998


def test_the_message_id_depends_on_the_notices_id_alone():
    def message_id(name, at):
        return message_from_bytes(compose(a_notice("rcc@example.org", name), SENDER, RCC, at))["Message-ID"]

    assert message_id("a", NOON) == message_id("a", NOON + SECOND) != message_id("b", NOON)


@pytest.mark.parametrize(
    "text", ["", "rcc", "a@example.org, b@example.org", "a@example.org\r\nDATA", "x\nBcc: <a@example.org>", "a@b..org"]
)
def test_only_one_plain_address_is_a_mailbox(text):
    with pytest.raises(ValueError, match="one email address"):
        read_mailbox(text)


def test_a_domain_in_another_script_is_encoded():
    assert read_mailbox("Büro <post@bücher.example>") == ("Büro", "post@xn--bcher-kva.example")


def test_a_refusal_is_quoted_without_the_owners_address():
    attempt = judge_reply(550, "5.1.1 <owner@example.org>: unknown\nuser", about_us=False)

    assert attempt == Attempt(Result.PERMANENT_FAULT, "The mail server answered 550 5.1.1 (address) unknown user.")


@pytest.mark.parametrize(
    ("address", "smtp_host", "stays"),
    [
        ("http://127.0.0.1:8080/rcc?token=1", None, True),
        ("https://LOCALHOST/", None, True),
        ("http://[::1]:9", None, True),
        ("https://rcc.example.org/", "127.0.0.1", False),
        ("http://192.0.2.1/", None, False),
        ("http://127.0.0.1.example.org/", None, False),
        ("http://127.0.0.1@rcc.example.org/", None, False),
        ("http://localhost:80@rcc.example.org/", None, False),
        ("http://localhost\\@rcc.example.org/", None, False),
        ("rcc@example.org", "127.0.0.1", True),
        ("rcc@localhost", "mail.example.org", False),
        ("slack://localhost/b/c", None, False),
        ("json://127.0.0.1/, json://rcc.example.org/", None, False),
    ],
)
def test_the_loopback_guard(address, smtp_host, stays):
    assert stays_on_this_machine(a_notice(address), smtp_host) is stays


@pytest.mark.parametrize(
    ("settings", "security", "port"),
    [
        ({"smtp_host": "127.0.0.1"}, "none", 25),
        ({"smtp_host": "mail.example.org"}, "starttls", 587),
        ({"smtp_host": "mail.example.org", "smtp_port": 25}, "starttls", 25),
        ({"smtp_host": "mail.example.org", "smtp_port": 465}, "tls", 465),
        ({"smtp_host": "mail.example.org", "smtp_security": "none"}, "none", 25),
    ],
)
def test_mail_is_encrypted_unless_it_stays_on_this_machine(settings, security, port):
    read = NotifierSettings(**settings)

    assert (read.security, read.port) == (security, port)


@pytest.mark.parametrize("settings", [{"smtp_username": "bench"}, {"smtp_from": "bench"}, {"smtp_ca_file": "none.pem"}])
def test_settings_that_cannot_work_stop_the_start(settings):
    with pytest.raises(ValidationError):
        NotifierSettings(**settings)
