"""The one place where Redis connections are built, and where passwords are kept out of messages."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias
from urllib.parse import urlsplit

import redis
import redis.asyncio
from redis.backoff import NoBackoff

Connection: TypeAlias = "str | redis.Redis | redis.RedisCluster"
AsyncConnection: TypeAlias = "str | redis.asyncio.Redis | redis.asyncio.RedisCluster"

SOCKET_TIMEOUT = 10.0  # seconds; a URL may set its own
_MOST_CONNECTIONS = 4096  # each caller that waits for an answer or a notice holds one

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
    if isinstance(connection, str):
        return _from_url(redis, connection)
    if not hasattr(connection, "execute_command") or _library(connection) is not redis:
        raise ValueError(f"expected a Redis URL or a synchronous redis-py client, not {_type_name(connection)}")
    return connection


def connect_async(connection: AsyncConnection) -> Any:
    """Like `connect`, for asyncio."""
    if isinstance(connection, str):
        return _from_url(redis.asyncio, connection)
    if _library(connection) is redis:
        raise ValueError(f"expected a Redis URL or a redis.asyncio client, not {_type_name(connection)}")
    return connection


def is_cluster(client: Any) -> bool:
    """Tell whether `client` speaks to a whole cluster."""
    return hasattr(client, "nodes_manager")


def options_of(client: Any) -> Mapping[str, Any]:
    """Return the options with which a client connects."""
    pool = getattr(client, "connection_pool", None)
    return pool.connection_kwargs if pool else client.get_connection_kwargs()  # type: ignore[no-any-return]


def cluster_like(client: Any, url: str) -> Any:
    """Return a client for the whole cluster that `url` names one node of, which blocks if `client` does."""
    library = _library(client)
    return library.RedisCluster.from_url(url, require_full_coverage=False, **_options(library))


def restore_seeds(cluster: Any) -> None:
    """Let a cluster's client ask the hosts that it was given again. redis-py keeps only what it learns."""
    nodes, seeds = cluster.nodes_manager, getattr(cluster, "startup_nodes", [])
    nodes.startup_nodes = {seed.name: seed for seed in seeds} | nodes.startup_nodes


def separate_client(connection: Connection) -> Any:
    """Return a client with a pool of its own that leaves replies as bytes, or None if `connection` is a cluster."""
    client = connect(connection)
    if isinstance(client, redis.RedisCluster):
        return None
    pool = client.connection_pool
    kept = {name: value for name, value in pool.connection_kwargs.items() if not name.startswith(("maint", "orig_"))}
    kept["decode_responses"] = False
    kept["connection_class"] = pool.connection_class
    if hasattr(pool, "sentinel_manager"):
        del kept["connection_pool"]  # each of its connections asks the pool where the primary is
        return redis.Redis.from_pool(type(pool)(pool.service_name, pool.sentinel_manager, **kept))
    return redis.Redis.from_pool(redis.ConnectionPool(**kept))


def _from_url(library: Any, url: str) -> Any:
    try:
        parts = urlsplit(url)
        stray = parts.path + parts.fragment + "".join(option.partition("=")[0] for option in parts.query.split("&"))
        if "@" in stray and (parts.scheme != "unix" or parts.netloc):
            raise ValueError  # a password cut short by / ? or #: its start would be taken for an address
        client = library.Redis.from_url(url, **_options(library))
        pool = client.connection_pool
        pool.connection_class(**pool.connection_kwargs)  # an unknown option shows only now
    except (ValueError, TypeError, redis.RedisError):  # their messages may quote the password
        raise ValueError(
            f"{redact(url)[:300]!r} is not a Redis URL such as redis://host:6379/0, "
            "rediss://host or unix:///path; a password's special characters must be percent-encoded"
        ) from None
    return client


def _library(client: Any) -> Any:
    return redis.asyncio if isinstance(client, redis.asyncio.Redis | redis.asyncio.RedisCluster) else redis


def _type_name(value: object) -> str:
    return f"{type(value).__module__}.{type(value).__name__}".removeprefix("builtins.")


def _options(library: Any) -> dict[str, Any]:
    """redis-py must not retry by itself: `Gateway` does, and knows for how long."""
    return {
        "socket_timeout": SOCKET_TIMEOUT,
        "socket_connect_timeout": SOCKET_TIMEOUT / 2,
        "max_connections": _MOST_CONNECTIONS,
        "retry": library.retry.Retry(NoBackoff(), 0),
    }
