"""The demo's mail server. It keeps each message as a file and passes nothing on."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import Envelope

from epirb.local.child import free_port


class _Mailbox:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    async def handle_DATA(self, server: object, session: object, envelope: Envelope) -> str:
        name = f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:8]}.eml"
        (self._folder / name).write_bytes(envelope.original_content or b"")
        return "250 Kept in the demo's mailbox"


@contextmanager
def local_mailbox(folder: Path) -> Iterator[int]:
    """Yields the SMTP port."""
    folder.mkdir(exist_ok=True)
    port = free_port()
    server = Controller(
        _Mailbox(folder), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30
    )
    server.start()
    try:
        yield port
    finally:
        server.stop()
