"""`epirb up`."""

import argparse
import base64
import os
import signal
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from types import FrameType

from epirb.local.child import LaunchError, port_is_free
from epirb.local.secrets import kept_secret
from epirb.settings import EnvSettings
from epirb_cli.launcher.folder import DataFolder, add_folder_option, chosen_folder
from epirb_cli.launcher.mailbox import local_mailbox
from epirb_cli.launcher.servers import Servers
from epirb_cli.launcher.supervisor import Supervisor, keep_running
from epirb_cli.output import Exit, UsageError
from epirb_cli.services import SERVICES

# A demo takes no other setting, so it cannot reach a real database, broker, registry or mail server.
_DEMO_SETTINGS = ("ADMIN_TOKEN", "BUS", "CACHE_DIR", "KAFKA_LIBS", "KAFKA_PORT", "LOG_LEVEL", "PORT")


class _UpSettings(EnvSettings):
    port: int = 8406
    bus: str = "auto"


def configure(parser: argparse.ArgumentParser) -> None:
    settings = _UpSettings()
    add_folder_option(parser)
    parser.add_argument("--port", type=int, default=settings.port, help="the gateway's port (default: %(default)s)")
    parser.add_argument(
        "--bus",
        choices=("auto", "kafka", "postgres"),
        default=settings.bus,
        help="`postgres` needs no broker; `auto` takes Kafka where it can be had (default: %(default)s)",
    )
    parser.add_argument("--demo", action="store_true", help="send an invented fleet; notices stay on this machine")


def run(arguments: argparse.Namespace) -> int:
    folder = chosen_folder(arguments, demo=arguments.demo)
    if arguments.demo and not (folder.is_new or folder.state.demo_day):
        raise UsageError(f"{folder.path} holds a real installation. Give the demo another --data-dir")
    if arguments.bus not in ("auto", "kafka", "postgres"):
        raise UsageError("EPIRB_BUS: use auto, kafka or postgres")
    if not 0 < arguments.port < 65536:
        raise UsageError("--port: give a number from 1 to 65535")
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signum != signal.SIGHUP or signal.getsignal(signum) != signal.SIG_IGN:
            signal.signal(signum, _interrupt)
    try:
        with suppress(KeyboardInterrupt), folder.locked():
            _run(folder, arguments)
    except LaunchError as error:
        raise UsageError(str(error)) from None
    return Exit.DONE


def _interrupt(signum: int, frame: FrameType | None) -> None:
    """A second signal must not cut the orderly stop short."""
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _say(line: str) -> None:
    with suppress(OSError):
        print(line, flush=True)


def _run(folder: DataFolder, arguments: argparse.Namespace) -> None:
    if not port_is_free(arguments.port):
        raise UsageError(f"port {arguments.port} is in use. Choose another with --port")
    url = f"http://127.0.0.1:{arguments.port}"
    with ExitStack() as stack:
        if arguments.demo or folder.state.demo_day:
            folder.state.demo_day = folder.state.demo_day or datetime.now(UTC).date()
            folder.save()
            _confine_to_this_machine(stack.enter_context(local_mailbox(folder.path / "mailbox")))
        preset_token = os.environ.get("EPIRB_ADMIN_TOKEN")
        token = preset_token or kept_secret(folder.secret("admin-token"))
        servers = stack.enter_context(Servers(folder, _say))
        servers.start_database()
        bus = servers.start_bus(None if arguments.bus == "auto" else arguments.bus)
        environment = servers.environment | {"EPIRB_PORT": str(arguments.port), "EPIRB_ADMIN_TOKEN": token}
        if not environment.get("EPIRB_WEBHOOK_SECRET"):
            environment["EPIRB_WEBHOOK_SECRET"] = kept_secret(folder.secret("webhook-secret"), _new_webhook_secret)
        supervisor = Supervisor(SERVICES if bus == "kafka" else ("all",), folder.path, environment)
        with suppress(KeyboardInterrupt), supervisor:
            supervisor.start(url)
            if arguments.demo and folder.state.demo_day:
                from epirb_cli.launcher.demo import show_demo

                show_demo(url, token, folder.state.demo_day, folder.path / "mailbox")
            _say(f"\nEPIRB Watch is ready at {url}. Its data is in {folder.path}. Ctrl-C stops it.")
            _say(f"  export EPIRB_URL={url} EPIRB_TOKEN={'$EPIRB_ADMIN_TOKEN' if preset_token else token}")
            keep_running([*servers.children, *supervisor.children], _say)
        servers.note_whether_kafka_is_drained()


def _confine_to_this_machine(smtp_port: int) -> None:
    for name in list(os.environ):
        if name.upper().startswith("EPIRB_") and name.removeprefix("EPIRB_") not in _DEMO_SETTINGS:
            del os.environ[name]
    os.environ.update(
        EPIRB_LOOPBACK_ONLY="1",
        EPIRB_SMTP_HOST="127.0.0.1",
        EPIRB_SMTP_PORT=str(smtp_port),
        EPIRB_SMTP_FROM="epirb-watch@example.org",
    )


def _new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(os.urandom(32)).decode()
