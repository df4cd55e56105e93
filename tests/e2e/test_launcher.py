"""`epirb up` with the PostgreSQL and Kafka that it starts itself."""

import json
import os
import shutil
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import asyncpg
import psutil
import pytest

from epirb.local.child import free_port
from epirb.local.postgres import LocalPostgres
from epirb.testing.system import RunningSystem
from tests.support.flow import import_samples, sample_capture, service_process, settle, submit, until


@pytest.fixture
def up(tmp_path):
    """Each call is another run on the same data folder."""
    systems = []

    def start(bus, *options, **environment):
        systems.append(system := RunningSystem(tmp_path, bus=bus, environment=environment, options=options))
        system.child.log.unlink(missing_ok=True)
        system.start()
        system.child.wait_until(lambda: "is ready at" in system.child.log.read_text())
        return system

    yield start
    for system in systems:
        system.stop()


@pytest.fixture
def without_java(tmp_path):
    (tmp_path / "bin").mkdir()
    return {"PATH": str(tmp_path / "bin")}


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def run_up(tmp_path, *options, **environment):
    command = [sys.executable, "-m", "epirb_cli", "up", f"--data-dir={tmp_path / 'data'}", f"--port={free_port()}"]
    return subprocess.run(
        [*command, *options], env=os.environ | environment, capture_output=True, text=True, timeout=90
    )


def test_a_dead_service_returns_a_killed_launcher_leaves_no_orphan_and_a_change_of_bus_loses_nothing(local_kafka, up):
    system = up("auto")
    assert system.status()["bus"] == "kafka"
    import_samples(system)
    service_process(system, "registry").kill()
    system.wait_for(submit(system, sample_capture()), verdict="pass")

    # This capture is in Kafka and nowhere else: the gateway has passed it on and ingest cannot read it.
    (ingest := service_process(system, "ingest")).send_signal(signal.SIGSTOP)
    stranded = submit(system, sample_capture(id="stranded", job="stranded"))
    until(lambda: system.status()["services"]["ingest"]["lag"] == 1)
    family = psutil.Process(system.child.pid).children(recursive=True)
    system.child.kill()
    ingest.kill()
    if sys.platform == "linux":
        until(lambda: all(map(is_gone, family)))

    system = up("postgres")
    assert system.wait_for(stranded, verdict="pass")["job"] == "stranded"
    assert system.status()["counts"]["inspections"] == 2
    system.stop()

    system = up("auto")
    assert system.status()["bus"] == "postgres"
    assert all(map(is_gone, family))


def test_without_java_the_demo_runs_on_the_other_bus_and_ignores_real_servers_in_the_settings(
    up, without_java, tmp_path
):
    unused = f"127.0.0.1:{free_port()}"
    real = {
        "EPIRB_DATABASE_URL": f"postgresql://{unused}/real",
        "EPIRB_KAFKA_BOOTSTRAP": unused,
        "EPIRB_SMTP_PORT": "1",
    }

    system = up("auto", "--demo", **without_java, **real)

    said = system.child.log.read_text().splitlines()
    assert [line for line in said if "Java" in line] == [said[0]]
    assert said[0].startswith("Bus: postgres")
    results = {
        "A sound beacon": "pass",
        "wrong MMSI": "4.6:",
        "one character wrong": "4.7:",
        "expired battery": "4.8:",
        "A live burst": "rcc (sent)",
    }
    for case, result in results.items():
        assert result in next(line for line in said if case in line)
    mails = [path.read_text() for path in (system.data_dir / "mailbox").iterdir()]
    assert sum("To: rcc@example.org" in mail for mail in mails) == 1
    settle(system)
    assert "another `epirb up` is running" in run_up(tmp_path).stderr


def test_asked_for_kafka_without_java_it_says_what_to_install(tmp_path, without_java):
    done = run_up(tmp_path, "--bus=kafka", **without_java)

    assert done.returncode == 2
    assert "install Java 17 or later and Maven" in done.stderr


def test_a_maven_that_fails_is_reported_in_one_line_and_leaves_no_cache(local_kafka, tmp_path, without_java):
    (tmp_path / "bin" / "java").symlink_to(shutil.which("java"))
    (tmp_path / "bin" / "mvn").write_text("#!/bin/sh\necho '[ERROR] no route to the mirror'; echo more; exit 1\n")
    (tmp_path / "bin" / "mvn").chmod(0o755)

    done = run_up(tmp_path, "--bus=kafka", **without_java, EPIRB_CACHE_DIR=str(tmp_path / "cache"), EPIRB_KAFKA_LIBS="")

    (line,) = done.stderr.splitlines()
    assert "no route to the mirror" in line
    assert list((tmp_path / "cache").iterdir()) == []


def test_the_demo_refuses_the_folder_of_a_real_installation(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "installation.json").write_text(json.dumps({"bus": "postgres"}))

    done = run_up(tmp_path, "--demo")

    assert (done.returncode, "holds a real installation" in done.stderr) == (2, True)


async def test_postgresql_wants_its_password_and_leaves_private_folders_private(tmp_path):
    tmp_path.chmod(0o700)
    postgres = LocalPostgres(tmp_path)
    postgres.start()
    try:
        with pytest.raises(asyncpg.InvalidPasswordError):
            await asyncpg.connect(postgres.url.replace(urlsplit(postgres.url).password, "guess"))
    finally:
        postgres.stop()

    assert tmp_path.stat().st_mode & 0o777 == 0o700
