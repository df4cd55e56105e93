"""`/healthz`, `/readyz` and `/metrics` for probes and Prometheus, without a web framework in each service."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from http import HTTPStatus

from prometheus_client import generate_latest


async def serve_health(host: str, port: int, ready: Callable[[], Awaitable[bool]]) -> asyncio.Server:
    async def answer(path: bytes) -> tuple[HTTPStatus, bytes]:
        if path == b"/healthz":
            return HTTPStatus.OK, b"ok\n"
        if path == b"/readyz":
            return (HTTPStatus.OK, b"ready\n") if await ready() else (HTTPStatus.SERVICE_UNAVAILABLE, b"not ready\n")
        if path == b"/metrics":
            return HTTPStatus.OK, generate_latest()
        return HTTPStatus.NOT_FOUND, b"not found\n"

    async def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError, EOFError, IndexError, asyncio.LimitOverrunError):
            request = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 5)
            status, body = await answer(request.split(b" ")[1].partition(b"?")[0])
            writer.write(
                f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: text/plain; version=0.0.4\r\n"
                f"Content-Length: {len(body)}\r\nConnection: close\r\n\r\n".encode()
                + body
            )
            await writer.drain()

    return await asyncio.start_server(connected, host, port)
