"""A mail server and a webhook endpoint on loopback. Each runs in a thread, so any kind of test can use it.

with SmtpReceiver() as mail, WebhookReceiver() as hooks:
    notifier = create_service(NotifierSettings(**mail.settings))  # or `mail.environment` for a process
    ...  # give a contact the address hooks.url("/rcc")
    await eventually(lambda: mail.to("rcc@example.org") and hooks.at("/rcc"))
"""

import asyncio
import json
import threading
import time
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from email.message import EmailMessage
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from epirb.local.child import free_port


@dataclass(frozen=True)
class Mail:
    recipients: list[str]
    message: EmailMessage
    received_at: float = field(default_factory=time.time)

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_content().replace("\r\n", "\n")


class SmtpReceiver:
    """Keeps what it accepts in `messages`. `options` go to aiosmtpd, for TLS and authentication."""

    def __init__(self, **options):
        self.port = free_port()
        self.messages = []
        self._replies = defaultdict(deque)
        self._hanging = set()
        self._server = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", ready_timeout=30, **options
        )

    @property
    def settings(self):
        return {"smtp_host": "127.0.0.1", "smtp_port": self.port, "smtp_from": "epirb-watch@example.org"}

    @property
    def environment(self):
        return {f"EPIRB_{name.upper()}": str(value) for name, value in self.settings.items()}

    def to(self, address):
        return [mail for mail in self.messages if address in mail.recipients]

    def answer(self, address, *replies):
        """Refuse the next messages to an address, one reply each, such as "450 Try later"."""
        self._replies[address].extend(replies)

    def hang(self, address):
        self._hanging.add(address)

    def release(self):
        self._hanging.clear()

    async def handle_RCPT(self, server, session, envelope, address, options):
        while address in self._hanging:
            await asyncio.sleep(0.02)
        if self._replies[address]:
            return self._replies[address].popleft()
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.original_content, policy=policy.default)
        self.messages.append(Mail(list(envelope.rcpt_tos), message))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self.release()
        self._server.stop()


@dataclass(frozen=True)
class Call:
    path: str
    headers: dict[str, str]
    body: bytes
    received_at: float = field(default_factory=time.time)

    @property
    def json(self):
        """`type`, `timestamp`, and `data`: the notice's facts with its `id`, `about`, `subject` and `text`."""
        return json.loads(self.body)


@dataclass(frozen=True)
class Reply:
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    endless: bool = False


class _Endpoint(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        reply = self.server.take(Call(self.path, headers, body))
        with suppress(OSError):
            self.send_response(reply.status)
            for name, value in ({"Content-Length": 10**12 if reply.endless else 0} | reply.headers).items():
                self.send_header(name, value)
            self.end_headers()
            while reply.endless:
                self.wfile.write(bytes(65536))

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass


class _HttpServer(ThreadingHTTPServer):
    request_queue_size = 256


class WebhookReceiver:
    """Keeps every request in `calls`, whatever it answered. `tls` is a server's SSL context."""

    def __init__(self, tls=None):
        self.calls = []
        self._replies = defaultdict(deque)
        self._gates = {}
        self._server = _HttpServer(("127.0.0.1", 0), _Endpoint)
        self._server.take = self._take
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self._scheme = "https" if tls else "http"
        self.port = self._server.server_port

    def url(self, path="/"):
        return f"{self._scheme}://127.0.0.1:{self.port}{path}"

    def at(self, path):
        return [call for call in self.calls if call.path == path]

    def answer(self, path, *replies):
        """The next answers on a path, each a status or a `Reply`. After them it is 200 again."""
        self._replies[path].extend(Reply(each) if isinstance(each, int) else each for each in replies)

    def hang(self, path):
        """Take requests on a path and give no answer until `release`."""
        self._gates[path] = threading.Event()

    def release(self):
        for gate in self._gates.values():
            gate.set()

    def _take(self, call):
        reply = self._replies[call.path].popleft() if self._replies[call.path] else Reply()
        self.calls.append(call)
        if gate := self._gates.get(call.path):
            gate.wait()
        return reply

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.release()
        self._server.shutdown()
        self._server.server_close()
