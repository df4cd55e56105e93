"""`epirb backup` and `epirb restore`, and the stored installations that every later release must open."""

import asyncio
import json
import signal

import asyncpg
import pytest

from epirb.runtime.database import migrate, open_pool
from epirb.runtime.settings import RuntimeSettings
from epirb.simulation import Fleet
from epirb.testing.servers import scratch_database
from epirb.testing.system import RunningSystem
from epirb_cli.launcher.backups import load_backup
from epirb_cli.services import SERVICES, load_service
from tests.stored.installation import fill, holdings, losses
from tests.support.flow import epirb, service_process, settle, submit, until
from tests.support.paths import ROOT
from tests.support.receivers import SmtpReceiver

STORED = sorted((ROOT / "tests" / "stored").glob("format-*"))
each_format = pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
LAYOUT = r"""
SELECT concat_ws(' ', table_schema, table_name, column_name, data_type, is_nullable, column_default)
FROM information_schema.columns WHERE table_schema LIKE 'epirb\_%'
UNION SELECT indexdef FROM pg_indexes WHERE schemaname LIKE 'epirb\_%'
"""


@pytest.fixture
def mail():
    with SmtpReceiver() as receiver:
        yield receiver


@pytest.fixture
def restore(tmp_path, mail):
    """Into an empty folder, with a PostgreSQL and a broker that have never run."""
    systems = []

    def start(backup, bus):
        systems.append(system := RunningSystem(tmp_path / "new", bus=bus, environment=mail.environment))
        done = epirb(None, "restore", backup, "--data-dir", system.data_dir)
        assert done.returncode == 0, done.stderr
        system.start()
        settle(system)
        return system

    yield start
    for system in systems:
        system.stop()


def verify(system, pdf, tmp_path):
    keys = tmp_path / "keys.json"
    keys.write_text(system.http.get("/api/v1/signing-keys").text)
    return epirb(None, "verify-report", pdf, "--key", keys).returncode


def test_a_restored_installation_carries_on_where_the_backup_was_made(
    local_kafka, epirb_start, restore, mail, tmp_path
):
    old = epirb_start("kafka", **mail.environment)
    signed, incident = fill(old)
    before, report = holdings(old), old.http.get(f"{signed}/report.pdf").content
    (tmp_path / "report.pdf").write_bytes(report)
    (ingest := service_process(old, "ingest")).send_signal(signal.SIGSTOP)
    only_in_kafka = submit(old, Fleet(1).capture(0).data)
    until(lambda: old.status()["services"]["ingest"]["lag"] == 1)

    done = epirb(None, "backup", tmp_path / "backup.zip", "--data-dir", old.data_dir, **old.environment)
    ingest.kill()
    old.stop()
    assert done.returncode == 0, done.stderr
    mail.messages.clear()
    new = restore(tmp_path / "backup.zip", "kafka")

    assert list(losses(before, holdings(new))) == []
    assert verify(new, tmp_path / "report.pdf", tmp_path) == 0
    new.wait_for(only_in_kafka)
    new.http.post(f"{signed}/corrections", json={"reason": "To sign with the restored key."}).raise_for_status()
    new.http.post(f"{signed}/sign", json={"signed_by": "Radio surveyor"}).raise_for_status()
    until(lambda: len(new.http.get(f"{signed}/revisions").json()["items"]) == 2)
    assert len(new.http.get("/api/v1/signing-keys").json()["items"]) == 1
    cancel = {"action": "confirm_false", "by": "Radio surveyor", "stopped_at": "2026-03-20T10:01:00Z"}
    new.http.post(f"{incident}/actions", json=cancel).raise_for_status()
    until(lambda: mail.to("rcc@example.org") and mail.to("mcc@example.org"))
    settle(new)
    for centre in ("rcc", "mcc"):
        assert ["CANCEL" in each.subject.upper() for each in mail.to(f"{centre}@example.org")] == [True]
    again = epirb(None, "restore", tmp_path / "backup.zip", EPIRB_DATABASE_URL=old.environment["EPIRB_DATABASE_URL"])
    assert (again.returncode, "already holds data" in again.stderr) == (2, True)


@each_format
def test_a_stored_installation_opens_whole(stored, restore, mail, tmp_path):
    system = restore(stored / "backup.zip", "postgres")

    assert list(losses(json.loads((stored / "holdings.json").read_text()), holdings(system))) == []
    # 3: the signature holds, and a later release lays the pages out anew.
    assert verify(system, stored / "report.pdf", tmp_path) in (0, 3)
    assert mail.to("rcc@example.org") + mail.to("mcc@example.org") == []


@each_format
async def test_migrations_bring_a_stored_database_to_the_layout_of_a_new_one(stored, epirb_postgres):
    """It fails if a released migration is edited, where a new one should have been added."""

    async def layout(backup):
        async with scratch_database(epirb_postgres) as url:
            settings = RuntimeSettings(database_url=url)
            if backup:
                await load_backup(backup, settings)
            for name in SERVICES:
                async with await open_pool(name, settings) as pool:
                    await migrate(pool, load_service(name))
            db = await asyncpg.connect(url)
            try:
                return {row[0] for row in await db.fetch(LAYOUT)}
            finally:
                await db.close()

    migrated, new = await asyncio.gather(layout(stored / "backup.zip"), layout(None))

    assert (len(new) > 100, migrated ^ new) == (True, set())


def test_a_file_that_is_no_backup_is_refused(tmp_path):
    (tmp_path / "notes.zip").write_text("not a ZIP file")

    done = epirb(None, "restore", tmp_path / "notes.zip", "--data-dir", tmp_path / "data")

    assert (done.returncode, "is not a backup" in done.stderr, (tmp_path / "data").exists()) == (2, True, False)
