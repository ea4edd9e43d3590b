"""Who may call the server.

There are two dangers. Anyone who can reach the port could read or change the graphs, so a server without a token
listens only on loopback and refuses updates. And any web page in the user's own browser can send requests to loopback,
so the headers `Host` and `Origin` must name this server, and no response allows another origin to read it.
"""

import hmac
import ipaddress
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

_CHALLENGE = {"WWW-Authenticate": "Bearer"}


@dataclass(frozen=True)
class Access:
    """The rules of one server.

    Attributes:
        host: The address that the server listens on.
        token: The bearer token that allows reading and changing. Without one, nothing can be changed.
        read_token: A bearer token that allows only reading.
        open_to_read: Whether reading needs no token although there is one, as in the demonstration.
        other_hosts: Further names under which the server is reached, such as that of a proxy before it.

    Raises:
        ValueError: `host` is not a loopback address, though reading would need no token.
    """

    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    read_token: str | None = field(default=None, repr=False)
    open_to_read: bool = False
    other_hosts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.reading_needs_token and not _is_loopback(self.host):
            raise ValueError(
                f"without a token the server listens only on loopback, so it refuses --host {self.host}; "
                "set CUTSTREAM_TOKEN, or CUTSTREAM_READ_TOKEN for reading alone"
            )

    @classmethod
    def from_environment(cls, host: str = "127.0.0.1", other_hosts: Sequence[str] = ()) -> "Access":
        """Return the rules with the tokens in CUTSTREAM_TOKEN and CUTSTREAM_READ_TOKEN. An empty one counts as none.

        `host` and `other_hosts` are the attributes of those names. Raises ValueError as the constructor does.
        """
        token, read_token = (os.environ.get(f"CUTSTREAM_{name}", "").strip() for name in ("TOKEN", "READ_TOKEN"))
        return cls(host, token or None, read_token or None, other_hosts=other_hosts)

    @property
    def reading_needs_token(self) -> bool:
        return bool(self.token or self.read_token) and not self.open_to_read

    def check_host(self, headers: Headers) -> None:
        """Refuse a request that names another host, as one does after a page has pointed its own name at loopback."""
        name = _host_name(headers.get("host", ""))
        accepts_any = not _is_loopback(self.host) and not self.other_hosts
        if not (accepts_any or _is_loopback(name) or name in self._names):
            raise HTTPException(403, "this server does not answer to that host name; add it with --allow-host")

    def check_caller(self, headers: Headers, changes: bool) -> None:
        """Refuse a call of the API from another site's page, or without the token that it needs."""
        origin = headers.get("origin", "").partition("://")[2] if "origin" in headers else None
        is_own_page = origin in (None, headers.get("host")) or _host_name(origin or "") in self.other_names
        if not is_own_page or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise HTTPException(403, "the API cannot be called from another site's page")
        scheme, _, given = headers.get("authorization", "").partition(" ")
        offered = given.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
        may_change, may_read = _matches(offered, self.token), _matches(offered, self.read_token)
        needs_token = self.reading_needs_token or (changes and self.token is not None)
        if needs_token and not (may_change or may_read):
            raise HTTPException(401, "give a valid token in the header `Authorization: Bearer TOKEN`", _CHALLENGE)
        if changes and self.token is None:
            raise HTTPException(403, "this server changes nothing, because it was started without CUTSTREAM_TOKEN")
        if changes and not may_change:
            raise HTTPException(403, "this token allows only reading")

    @property
    def other_names(self) -> set[str]:
        return set(map(_host_name, self.other_hosts)) - {""}

    @property
    def _names(self) -> set[str]:
        return {self.host.lower(), *self.other_names}


def _matches(offered: bytes, token: str | None) -> bool:
    return token is not None and hmac.compare_digest(offered, os.fsencode(token))


def _host_name(authority: str) -> str:
    """Return the name in "name:port" in lower case, or "" if that is malformed."""
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(name: str) -> bool:
    try:
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
