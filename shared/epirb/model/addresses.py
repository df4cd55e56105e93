"""Mail and webhook addresses, judged by their text alone."""

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

_MAILBOX = re.compile(
    r"(?:(?P<name>[^<>@\x00-\x1f]*)<)?(?P<local>[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64})@(?P<domain>[\w.-]{1,253})>?"
)


class Mailbox(NamedTuple):
    name: str
    address: str


def read_mailbox(text: str) -> Mailbox:
    """One address, bare or as `Name <address>`."""
    if found := _MAILBOX.fullmatch(text.strip().removeprefix("mailto:")):
        with suppress(UnicodeError):
            domain = found["domain"].encode("idna").decode()
            return Mailbox((found["name"] or "").strip(' "'), f"{found['local']}@{domain}")
    raise ValueError("expected one email address, such as name@example.org")


def is_web_address(text: str) -> bool:
    try:
        url = urlsplit(text)
        named = re.fullmatch(r"[\w.:-]+", url.hostname or "") and url.port != 0
    except ValueError:
        return False
    return bool(named) and url.scheme in ("http", "https") and text.isprintable()
