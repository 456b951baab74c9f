"""Whether people at other computers can reach the app."""

from collections.abc import Mapping
from ipaddress import ip_address
from urllib.parse import urlsplit

_PROXY_HEADERS = {"forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"}


def is_exposed(address: str | None, peer: str | None, headers: Mapping[str, str]) -> bool:
    """From the server's address (None: all), and the peer (None: local) and headers of one connection.

    A proxy connects from loopback, and shows only in the headers that it adds or passes on.
    """
    sent = {name.lower(): value for name, value in headers.items()}
    hosts = [address or "", peer or "localhost"]
    try:
        for url in ("//" + sent.get("host", "localhost"), sent.get("origin", "//localhost")):
            hosts.append(urlsplit(url).hostname or "")
    except ValueError:
        return True
    return bool(_PROXY_HEADERS & sent.keys()) or not all(map(is_loopback, hosts))


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return host == "localhost"
