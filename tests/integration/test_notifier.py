"""The notifier on real PostgreSQL, with real mail and HTTP servers on loopback."""

import base64
import hmac
from dataclasses import replace
from datetime import timedelta

import pytest

from epirb.events.notices import Notice, Receipt
from epirb.runtime.runner import running
from epirb_notifier import store, upkeep
from epirb_notifier.service import create_service
from epirb_notifier.settings import NotifierSettings
from tests.support.deployment import eventually
from tests.support.notices import a_notice
from tests.support.receivers import Reply, SmtpReceiver, WebhookReceiver

KEY = b"0123456789abcdef0123456789abcdef"


@pytest.fixture
def mail():
    with SmtpReceiver() as receiver:
        yield receiver


@pytest.fixture
def hooks():
    with WebhookReceiver() as receiver:
        yield receiver


def notifier(**settings):
    secret = "whsec_" + base64.b64encode(KEY).decode()
    return create_service(NotifierSettings(**{"webhook_secret": secret, "loopback_only": True} | settings))


def sender_only(service):
    """A further replica, on the broker-less bus, where only one may consume."""
    return replace(service, subscriptions=())


def receipt(system, notice_id, state):
    return system.expect(Receipt, lambda each: (each.notice_id, each.state) == (notice_id, state))


def ids(calls):
    return [call.headers["webhook-id"] for call in calls]


async def test_a_notice_goes_once_signed_and_in_its_trace(deploy, bus, mail, hooks):
    system = await deploy(notifier(**mail.settings), bus=bus)
    hook = a_notice(hooks.url("/rcc"), "hook", facts={"hex_id": "ADCD00800440401"})
    async with system.contexts["probe"].transaction() as tx:
        tx.emit(hook, f"00-{'ab' * 16}-{'cd' * 8}-00")
    await system.publish(a_notice("owner@example.org", "digest", Notice, subject="Ελένη 海洋", text="Süd\n.\nend"))
    assert (await receipt(system, "hook", "sent")).urgent
    assert not (await receipt(system, "digest", "sent")).urgent

    await system.publish(hook, a_notice(hooks.url("/rcc"), "next"))
    await receipt(system, "next", "sent")

    assert ids(hooks.calls) == ["hook", "next"]
    call = hooks.calls[0]
    signed = f"hook.{call.headers['webhook-timestamp']}.".encode() + call.body
    assert call.headers["webhook-signature"] == "v1," + base64.b64encode(hmac.digest(KEY, signed, "sha256")).decode()
    assert call.headers["traceparent"].startswith(f"00-{'ab' * 16}-")
    assert call.json["data"]["hex_id"] == "ADCD00800440401"
    assert [(each.subject, each.text) for each in mail.to("owner@example.org")] == [("Ελένη 海洋", "Süd\n.\nend\n")]


async def test_retries_outlive_a_restart_wait_as_asked_and_keep_the_order(deploy, hooks):
    system = await deploy(notifier())
    hooks.answer("/rcc", Reply(503, {"Retry-After": "600"}), 200, 410)
    await system.publish(*(a_notice(hooks.url("/rcc"), name) for name in ("alert", "refused", "cancel")))
    assert (await receipt(system, "alert", "queued")).detail == "The webhook answered 503."

    await system.stop("notifier")
    system.clock.advance(timedelta(seconds=500))
    await system.start("notifier")
    await system.publish(a_notice(hooks.url("/rcc"), "other", about="incident-2", channel="email"))
    await receipt(system, "other", "failed")
    assert ids(hooks.calls) == ["alert"]

    system.clock.advance(timedelta(seconds=100))
    await receipt(system, "cancel", "sent")
    assert ids(hooks.calls) == ["alert", "alert", "refused", "cancel"]
    assert [(each.notice_id, each.state, each.attempts) for each in system.seen(Receipt)[-3:]] == [
        ("alert", "sent", 2),
        ("refused", "failed", 1),
        ("cancel", "sent", 1),
    ]


async def test_mail_waits_for_a_server_to_be_set_but_not_for_ever(deploy, mail):
    system = await deploy(notifier())
    await system.publish(a_notice("rcc@example.org", "stale"), a_notice("owner@example.org", "digest", Notice))
    assert "no mail server is set" in (await receipt(system, "stale", "queued")).detail
    await receipt(system, "digest", "queued")
    await system.stop("notifier")
    system.clock.advance(timedelta(hours=25))
    pool = system.contexts["probe"].pool
    await pool.execute("UPDATE epirb_notifier.deliveries SET due_at = $1", system.clock() + timedelta(hours=1))

    async with running(sender_only(notifier(**mail.settings)), system.settings, system.bus, system.clock) as replica:
        await receipt(system, "digest", "sent")
        assert (await receipt(system, "stale", "failed")).detail.startswith("Given up after 24 h. Not sent: no mail")
        assert [each.recipients for each in mail.messages] == [["owner@example.org"]]

        assert await pool.fetchval("SELECT count(notice) FROM epirb_notifier.deliveries") == 0
        for days, kept in ((58, 2), (2, 0)):
            system.clock.advance(timedelta(days=days))
            await upkeep.prune(replica.context)
            assert await pool.fetchval("SELECT count(*) FROM epirb_notifier.deliveries") == kept


async def test_hanging_contacts_and_a_flood_of_digests_hold_up_no_other_notice(deploy, mail, hooks):
    system = await deploy(notifier(**mail.settings, notice_deadline_s=280))
    hooks.hang("/slow")
    for number in range(70):
        hooks.hang(f"/owner/{number}")
        mail.hang(f"staff{number}@example.org")
    await system.publish(
        *(a_notice(hooks.url(f"/owner/{n % 70}"), f"d{n}", Notice, about=f"ship-{n}") for n in range(500)),
        *(a_notice(hooks.url("/slow"), f"s{n}", about=f"incident-{n}") for n in range(100)),
        *(a_notice(f"staff{n}@example.org", f"m{n}") for n in range(70)),
    )
    await eventually(lambda: len(hooks.calls) == 6 + 4)

    await system.publish(a_notice(hooks.url("/rcc"), "alert"))

    await receipt(system, "alert", "sent")
    assert [each.notice_id for each in system.seen(Receipt)] == ["alert"]
    assert len(hooks.at("/slow")) == 4
    hooks.release()
    mail.release()


async def test_a_contact_that_never_answers_is_tried_again(deploy, hooks):
    system = await deploy(notifier(notice_deadline_s=0.3))
    hooks.hang("/rcc")
    await system.publish(a_notice(hooks.url("/rcc")))
    assert (await receipt(system, "n1", "queued")).detail == "No answer within 0.3 s."

    hooks.release()

    assert (await receipt(system, "n1", "sent")).attempts > 1


async def test_two_replicas_send_each_notice_once_and_in_order(deploy, hooks):
    system = await deploy(notifier())
    async with running(sender_only(notifier()), system.settings, system.bus, system.clock) as second:
        await system.publish(*(a_notice(hooks.url(f"/{n % 10}"), f"{n:03}") for n in range(100)))
        await eventually(lambda: second.context.wake("urgent") or len(system.seen(Receipt)) == 100)

    for contact in range(10):
        assert ids(hooks.at(f"/{contact}")) == [f"{n:03}" for n in range(contact, 100, 10)]


async def test_a_slow_send_keeps_its_lease_and_a_crashed_one_is_repeated(deploy, hooks, monkeypatch):
    monkeypatch.setattr(store, "LEASE", timedelta(seconds=3))
    system = await deploy(notifier())
    pool = system.contexts["probe"].pool
    hooks.hang("/rcc")
    await system.publish(a_notice(hooks.url("/rcc")))
    await eventually(lambda: hooks.calls)
    lease = "SELECT leased_until FROM epirb_notifier.deliveries"
    first = await pool.fetchval(lease)
    await eventually(lambda: pool.fetchval(f"SELECT ({lease}) > $1", first))

    # With its connections gone the service can hand nothing back, as after kill -9.
    system.contexts["notifier"].pool.terminate()
    hooks.release()
    await system.stop("notifier")
    await system.start("notifier")

    assert (await receipt(system, "n1", "sent")).attempts == 2
    assert ids(hooks.calls) == ["n1", "n1"]


async def test_the_loopback_guard_is_in_the_path(deploy, hooks):
    system = await deploy(notifier())

    await system.publish(a_notice(f"json://127.0.0.1:{hooks.port}/pager"))

    assert "EPIRB_LOOPBACK_ONLY" in (await receipt(system, "n1", "failed")).detail
    assert not hooks.calls
