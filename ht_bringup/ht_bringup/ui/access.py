"""Who may talk to the server, and how often."""

import hmac
import ipaddress
import secrets
import socket
import time
from urllib.parse import parse_qs, urlsplit


class Access:
    def __init__(self, host: str) -> None:
        """``host`` is the name or address that the server was told to listen on."""
        self.token, self._host = secrets.token_urlsafe(24), host.lower()

    def refusal(self, target: str, hosts: list[str], origins: list[str], local_address: str) -> str:
        """Why a request with these Host and Origin headers is refused; empty if it is not."""
        try:
            name = urlsplit(f"//{hosts[0]}").hostname if len(hosts) == 1 and "@" not in hosts[0] else None
            token = parse_qs(urlsplit(target).query).get("token", [""])[0]
        except ValueError:
            return "The address is malformed."
        # Any other name could be a foreign site's, which its owner has pointed at this computer.
        names = {"localhost", "127.0.0.1", "::1", self._host, local_address}
        if not ipaddress.ip_address(local_address).is_loopback or self._host in ("0.0.0.0", "::"):
            names |= {socket.gethostname().lower() + domain for domain in ("", ".local")}
        if name not in names:
            return "This server does not go by that host name."
        if origins not in ([], [f"http://{hosts[0]}"]):
            return "Pages from elsewhere may not use this server."
        if not hmac.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "The token is missing or wrong. Open the whole address that htnav ui printed."
        return ""


class RateLimit:
    """A token bucket that holds two seconds' worth."""

    def __init__(self, per_second: float) -> None:
        self._rate, self._left, self._asked_at = per_second, 2 * per_second, time.monotonic()

    def allows(self, now: float) -> bool:
        self._left = min(self._left + (now - self._asked_at) * self._rate, 2 * self._rate)
        self._asked_at, allowed = now, self._left >= 1
        self._left -= allowed
        return allowed
