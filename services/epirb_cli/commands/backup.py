"""`epirb backup FILE`."""

import argparse
import asyncio
import os
from contextlib import ExitStack
from pathlib import Path

import asyncpg

from epirb.local.child import LaunchError
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.launcher.backups import write_backup
from epirb_cli.launcher.folder import DataFolder, FolderInUseError, add_folder_option, chosen_folder
from epirb_cli.launcher.servers import Servers
from epirb_cli.output import Exit, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the ZIP file to write. It holds the signing key: guard it")
    add_folder_option(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.file.exists():
        raise UsageError(f"{arguments.file} exists. Choose a new name")
    folder = chosen_folder(arguments)
    secret = folder.secret("webhook-secret")
    try:
        with ExitStack() as stack:
            manifest = asyncio.run(
                write_backup(
                    arguments.file.resolve(),
                    _reach(folder, stack),
                    demo=folder.state.demo_day is not None,
                    webhook_secret=secret.read_text() if secret.exists() else None,
                )
            )
    except (LaunchError, asyncpg.PostgresError) as error:
        raise UsageError(str(error)) from None
    size = arguments.file.stat().st_size
    print(f"Wrote {arguments.file}: {size:,} bytes, with {manifest.unread_records} records that were on their way.")
    return Exit.DONE


def _reach(folder: DataFolder, stack: ExitStack) -> RuntimeSettings:
    """The servers that settings name, those of a running `epirb up`, or the folder's own, started for this."""
    if folder.is_new:
        if not os.environ.get("EPIRB_DATABASE_URL"):
            raise UsageError(f"{folder.path} holds no installation. Give --data-dir, or set EPIRB_DATABASE_URL")
        return RuntimeSettings()
    servers = Servers(folder, print)
    try:
        stack.enter_context(folder.locked())
    except FolderInUseError:
        servers.find_running()
    else:
        stack.enter_context(servers).start_database()
        if folder.state.unread_in_kafka:
            servers.start_kafka()
    return servers.settings
