"""`epirb restore FILE`."""

import argparse
import asyncio
import os
from pathlib import Path

import asyncpg

from epirb.local.child import LaunchError
from epirb.local.secrets import write_private
from epirb.runtime.settings import RuntimeSettings
from epirb_cli.launcher.backups import Manifest, load_backup, read_manifest
from epirb_cli.launcher.folder import DataFolder, add_folder_option, chosen_folder
from epirb_cli.launcher.servers import Servers
from epirb_cli.output import Exit, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a file from `epirb backup`")
    add_folder_option(parser)


def run(arguments: argparse.Namespace) -> int:
    manifest = read_manifest(arguments.file)
    try:
        if os.environ.get("EPIRB_DATABASE_URL") and not arguments.data_dir:
            asyncio.run(load_backup(arguments.file, RuntimeSettings()))
            next_step = "Start the services"
        else:
            folder = chosen_folder(arguments)
            _restore_into(folder, arguments.file, manifest)
            next_step = f"Run `epirb up --data-dir {folder.path}`"
    except (LaunchError, asyncpg.PostgresError) as error:
        raise UsageError(str(error)) from None
    print(f"Restored the backup of {manifest.made_at:%Y-%m-%d %H:%M} UTC. {next_step}, on an empty broker.")
    return Exit.DONE


def _restore_into(folder: DataFolder, file: Path, manifest: Manifest) -> None:
    with folder.locked(), Servers(folder, print) as servers:
        servers.start_database()
        asyncio.run(load_backup(file, servers.settings))
        if manifest.webhook_secret:
            write_private(folder.secret("webhook-secret"), manifest.webhook_secret)
        if manifest.demo:
            folder.state.demo_day = manifest.made_at.date()
        folder.save()
