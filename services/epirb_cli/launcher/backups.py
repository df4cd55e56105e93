"""A backup is a ZIP: `manifest.json`, a pg_dump of every service's schema, and the records still unread in Kafka."""

import base64
import itertools
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal
from urllib.parse import unquote, urlsplit
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

import asyncpg
from pydantic import BaseModel, ValidationError

from epirb.local.postgres import installed_binaries
from epirb.runtime.delivery import Message
from epirb.runtime.kafka_offsets import read_range
from epirb.runtime.settings import RuntimeSettings
from epirb.settings import EnvSettings
from epirb_cli.launcher import unread
from epirb_cli.output import UsageError

_OUR_SCHEMAS = r"SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'epirb\_%'"


class _ToolSettings(EnvSettings):
    postgres_bin: Path | None = None


class Manifest(BaseModel):
    format: Literal[1] = 1
    release: str
    made_at: datetime
    unread_records: int
    demo: bool = False
    webhook_secret: str | None = None


async def write_backup(path: Path, settings: RuntimeSettings, *, demo: bool, webhook_secret: str | None) -> Manifest:
    """Safe while the services run.

    The consumers' positions are read before the database's snapshot and the topics' ends after it, so every
    record is in the snapshot, among the unread ones, or both.
    """
    url = settings.database_url.get_secret_value()
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        dump, partial = Path(scratch) / "database.dump", Path(scratch) / "backup.zip"
        before = await unread.current_offsets(settings) if settings.kafka_bootstrap else None
        db = await asyncpg.connect(url)
        try:
            async with db.transaction(isolation="repeatable_read", readonly=True):
                snapshot = await db.fetchval("SELECT pg_export_snapshot()")
                after = await unread.current_offsets(settings) if before else None
                if not await db.fetchval(_OUR_SCHEMAS):
                    raise UsageError("this database holds no installation")
                _run("pg_dump", url, "-Fc", f"--snapshot={snapshot}", "--schema=epirb_*", "--extension=*", f"-f{dump}")
        finally:
            await db.close()
        partial.touch(0o600)
        with ZipFile(partial, "w", ZIP_DEFLATED) as archive:
            archive.write(dump, dump.name, ZIP_STORED)
            count = 0
            with archive.open("unread.jsonl", "w", force_zip64=True) as lines:
                if before and after:
                    async for batch in read_range(settings, unread.first_unread(before), after.end):
                        lines.writelines(_line(message) for message in batch)
                        count += len(batch)
            manifest = Manifest(
                release=version("epirb-watch"),
                made_at=datetime.now(UTC),
                unread_records=count,
                demo=demo,
                webhook_secret=webhook_secret,
            )
            archive.writestr("manifest.json", manifest.model_dump_json(indent=2))
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.rename(path)
    return manifest


def read_manifest(path: Path) -> Manifest:
    try:
        with ZipFile(path) as archive:
            if damaged := archive.testzip():
                raise UsageError(f"{path} is damaged in {damaged}")
            return Manifest.model_validate_json(archive.read("manifest.json"))
    except (BadZipFile, KeyError):
        raise UsageError(f"{path} is not a backup made by `epirb backup`") from None
    except ValidationError:
        raise UsageError(f"{path} was made by a newer release. Install that release") from None


async def load_backup(path: Path, settings: RuntimeSettings) -> None:
    url = settings.database_url.get_secret_value()
    db = await asyncpg.connect(url)
    try:
        if await db.fetchval(_OUR_SCHEMAS):
            raise UsageError("this installation already holds data. Restore into a new data folder or database")
    finally:
        await db.close()
    with ZipFile(path) as archive, tempfile.NamedTemporaryFile() as dump:
        with archive.open("database.dump") as packed:
            shutil.copyfileobj(packed, dump)
        dump.flush()
        _run("pg_restore", url, "--single-transaction", "--no-owner", "--no-privileges", "--no-comments", dump.name)
        await unread.add_to_outbox(settings, _unread_records(archive))


def _line(message: Message) -> bytes:
    record = {"topic": message.topic, "key": message.key, "value": base64.b64encode(message.value).decode()}
    return json.dumps(record).encode() + b"\n"


async def _unread_records(archive: ZipFile) -> AsyncIterator[list[Message]]:
    with archive.open("unread.jsonl") as lines:
        while batch := [json.loads(line) for line in itertools.islice(lines, 500)]:
            yield [Message(each["topic"], each["key"], base64.b64decode(each["value"])) for each in batch]


def _run(tool: str, url: str, *options: str) -> None:
    # The password goes in the environment, since any account can read a command line.
    parts = urlsplit(url)
    environment = dict(os.environ)
    if parts.password:
        environment["PGPASSWORD"] = unquote(parts.password)
        url = parts._replace(netloc=f"{parts.username}@{parts.netloc.rpartition('@')[2]}").geturl()
    program = (_ToolSettings().postgres_bin or installed_binaries()) / tool
    command = [str(program), f"--dbname={url}", "--no-password", *options]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise UsageError(
            f"{done.stderr.strip()}\nFor TLS, or a server that is not PostgreSQL 18, set EPIRB_POSTGRES_BIN to the"
            " folder of that server's own pg_dump and pg_restore."
        )
