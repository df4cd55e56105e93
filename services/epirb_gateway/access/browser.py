"""What protects a browser: the cookie's flags, the token against forged forms, and the security headers."""

import hmac

from fastapi import Request, Response
from starlette.datastructures import FormData, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epirb_gateway.access.credentials import new_secret
from epirb_gateway.access.sessions import LONGEST_SESSION
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
LARGEST_UPLOAD = 100 * 1024 * 1024
_LARGEST_FORM = 1024 * 1024
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:;"
    " font-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    "Cache-Control": "no-store",
}


def cookie_is_secure(request: Request) -> bool:
    """Always, but for plain HTTP that stays on this machine or that the operator has named as the public address."""
    settings: GatewaySettings = request.app.state.settings
    plain_by_choice = request.url.hostname in _LOOPBACK or (settings.public_url or "").startswith("http://")
    return request.url.scheme == "https" or not plain_by_choice


def _cookie_name(request: Request) -> str:
    if cookie_is_secure(request):
        return "__Host-epirb"
    # Browsers share cookies between ports, and a demo may run beside a real installation.
    return f"epirb-{request.url.port or 80}"


def read_cookie(request: Request) -> str | None:
    return request.cookies.get(_cookie_name(request))


def set_cookie(request: Request, response: Response, secret: str) -> None:
    response.set_cookie(
        _cookie_name(request),
        secret,
        max_age=int(LONGEST_SESSION.total_seconds()),
        secure=cookie_is_secure(request),
        httponly=True,
        samesite="lax",
    )


def visitor_secret(request: Request) -> str:
    """Before signing in, the cookie holds a value that belongs to no session and only binds the form's token."""
    return read_cookie(request) or new_secret()


def csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(errors="replace"), b"csrf", "sha256").hexdigest()


async def checked_form(request: Request, *, uploads: bool = False) -> FormData:
    """The posted form, if one of our own pages in this browser sent it."""
    largest = LARGEST_UPLOAD if uploads else _LARGEST_FORM
    if "transfer-encoding" in request.headers:
        raise Problem(411, "A form must state its length.")
    if int(request.headers.get("content-length", 0)) > largest:
        raise Problem(413, f"The console takes up to {largest >> 20} MB. Send a larger file with the `epirb` command.")
    form = await request.form(max_files=1, max_part_size=_LARGEST_FORM)
    check_csrf(request, str(form.get("csrf", "")))
    return form


def check_csrf(request: Request, sent: str) -> None:
    secret = read_cookie(request)
    if secret is None:
        raise Problem(
            403,
            "The browser sent no cookie. Allow cookies and reload the page."
            " Away from the gateway's own machine, use HTTPS or set EPIRB_PUBLIC_URL to this http:// address.",
        )
    from_here = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    if not (from_here and hmac.compare_digest(sent.encode(errors="replace"), csrf_token(secret).encode())):
        raise Problem(403, "This form is out of date or came from another site. Reload the page and send it again.")


class SecurityHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["scheme"] == "https":
                    headers["Strict-Transport-Security"] = "max-age=31536000"
            await send(message)

        await self._app(scope, receive, send_with_headers)
