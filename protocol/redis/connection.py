"""The one place where Redis connections are built, and where passwords are kept out of messages."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

Connection: TypeAlias = "str | redis.Redis | redis.RedisCluster"

SOCKET_TIMEOUT = 10.0  # seconds; a URL may set its own

_CREDENTIALS = re.compile(r"(://[^:/@\s]*:).*@|(://)[^:/\s]+@|^([^:/@\s]*:)(?!//)\S*@")
_PASSWORD_OPTION = re.compile(r"(password=)\S*", re.IGNORECASE)


def redact(text: str) -> str:
    """Hide the password in a URL, or in a text that quotes one.

    >>> redact("redis://ann:secret@db:6379/0")
    'redis://ann:***@db:6379/0'
    """
    return _CREDENTIALS.sub(r"\1\2\3***@", _PASSWORD_OPTION.sub(r"\1***", text))


def address(options: Mapping[str, Any]) -> str:
    """Return where a connection with these options leads, and nothing else of its URL."""
    return str(options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}")


def connect(connection: Connection) -> Any:
    """Return a client for a URL, or the client that was given. Nothing is sent yet. Raises ValueError."""
    if not isinstance(connection, str):
        if not hasattr(connection, "execute_command") or type(connection).__module__.startswith("redis.asyncio"):
            raise ValueError(f"expected a Redis URL or a synchronous redis-py client, not {type(connection).__name__}")
        return connection
    try:
        parts = urlsplit(connection)
        stray = parts.path + parts.fragment + "".join(option.partition("=")[0] for option in parts.query.split("&"))
        if "@" in stray and (parts.scheme != "unix" or parts.netloc):
            raise ValueError  # a password cut short by / ? or #: its start would be taken for an address
        client = redis.Redis.from_url(connection, **_options())
        pool = client.connection_pool
        pool.connection_class(**pool.connection_kwargs)  # an unknown option shows only now
    except (ValueError, TypeError, redis.RedisError):  # their messages may quote the password
        raise ValueError(
            f"{redact(connection)[:300]!r} is not a Redis URL such as redis://host:6379/0, "
            "rediss://host or unix:///path; a password's special characters must be percent-encoded"
        ) from None
    return client


def connect_to_cluster(url: str) -> Any:
    """Return a client for the whole cluster that `url` names one node of. It asks that node for the others."""
    return redis.RedisCluster.from_url(url, require_full_coverage=False, **_options())


def separate_client(connection: Connection) -> Any:
    """Return a client with a pool of its own that leaves replies as bytes, or None if `connection` is a cluster."""
    client = connect(connection)
    if isinstance(client, redis.RedisCluster):
        return None
    pool = client.connection_pool
    if not isinstance(connection, str) and hasattr(pool, "sentinel_manager"):
        return client  # its connections cannot exist outside that pool
    kept = {name: value for name, value in pool.connection_kwargs.items() if not name.startswith(("maint", "orig_"))}
    kept["decode_responses"] = False
    return redis.Redis.from_pool(redis.ConnectionPool(connection_class=pool.connection_class, **kept))


def check(connection: Connection) -> None:
    """Raise Unavailable or AccessDenied at once, unless Redis answers."""
    from cutstream.protocol.redis.link import Link  # which builds on this module

    with Link(connection) as link:
        link.ping()


def _options() -> dict[str, Any]:
    """redis-py must not retry by itself: `Link` does, and knows for how long."""
    return {
        "socket_timeout": SOCKET_TIMEOUT,
        "socket_connect_timeout": SOCKET_TIMEOUT / 2,
        "retry": Retry(NoBackoff(), 0),
    }
