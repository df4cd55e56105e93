"""Whom we trust, and why a connection failed."""

import os
import socket
import ssl
from functools import cache
from pathlib import Path

import httpx


@cache
def tls_context(protocol: str, ca_file: Path | None) -> ssl.SSLContext:
    """Slow to build, so kept. Each protocol has its own, because an HTTP client sets ALPN on it."""
    context = httpx.create_ssl_context()
    if ca_file:
        context.load_verify_locations(ca_file)
    return context


def cause_of(error: BaseException) -> str:
    """Never the error's own text, which may quote an address with a token in it."""
    while not isinstance(error, ssl.SSLError) and (inner := error.__cause__ or error.__context__):
        error = inner
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message.rstrip('.')})"
    if isinstance(error, ssl.SSLError):
        return "the TLS handshake failed"
    if isinstance(error, socket.gaierror):
        return "its name was not found"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return "the connection broke off"
