"""Keeps a demonstration's notices on this machine. Decided from the text alone, with no look-up."""

import ipaddress
import re

from epirb.events.notices import Notice

# Narrower than any URL parser, so that no parser can find another host in what passes.
_PLAIN_URL = re.compile(r"https?://(?P<host>[a-z0-9.]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?([/?][!-~]*)?", re.I | re.A)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def stays_on_this_machine(notice: Notice, smtp_host: str | None) -> bool:
    if notice.channel == "email":
        return smtp_host is None or is_loopback(smtp_host)
    if notice.channel == "webhook":
        url = _PLAIN_URL.fullmatch(notice.address)
        return url is not None and is_loopback(url["host"])
    # The host in an Apprise URL is often a token, and the plug-in calls its own provider.
    return False
