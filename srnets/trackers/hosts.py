"""This module decides which hosts `srnets fetch` may contact, and to which it may send an access token.

The token is the secret with which the user signs in to a bug tracker's API.
"""

import os
from ipaddress import ip_address
from urllib.parse import urlsplit

from srnets.errors import require


def is_offline() -> bool:
    """Return whether the environment variable SRNETS_OFFLINE forbids contacting other machines."""
    return os.environ.get("SRNETS_OFFLINE", "0").lower() not in ("", "0", "false", "no")


def is_loopback(url: str) -> bool:
    """Return whether the address is on this machine."""
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def scheme_and_host(url: str) -> str:
    """Return the scheme, host and port of an address, in lower case and without a default port."""
    parts = urlsplit(url)
    usual_port = ":443" if parts.scheme == "https" else ":80"
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2].lower().removesuffix(usual_port)}"


def require_allowed(url: str, token_variable: str | None) -> None:
    """Raise an error if this address must not be contacted. This machine is always allowed.

    Another machine is refused if SRNETS_OFFLINE is set, or if a token would be sent to it over plain HTTP.
    `token_variable` is the name of the environment variable that holds the token, or None without a token.
    """
    if is_loopback(url):
        return
    require(
        not is_offline(),
        "SRNETS_OFFLINE is set, so the tracker was not contacted; unset that variable, or give a file "
        "exported from the tracker.",
    )
    require(
        token_variable is None or url.startswith("https://"),
        f"{token_variable} is not sent over plain HTTP; give the https:// address, or unset that variable.",
    )
