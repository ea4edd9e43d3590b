"""Building redis-py clients from URLs and from callers' own clients, and keeping passwords out of messages."""

import copy
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, TypeAlias
from urllib.parse import urlsplit
from weakref import WeakKeyDictionary

import redis
import redis.asyncio
from redis.backoff import NoBackoff

Connection: TypeAlias = "str | redis.Redis | redis.RedisCluster"
AsyncConnection: TypeAlias = "str | redis.asyncio.Redis | redis.asyncio.RedisCluster"
RedisClient: TypeAlias = Any  # one of redis-py's four clients, which share no type that has their commands

SOCKET_TIMEOUT = 10.0  # seconds; a URL may set its own
_MOST_CONNECTIONS = 4096  # each caller that waits for an answer or a notice holds one

_CREDENTIALS = re.compile(r"(://[^:/@\s]*:).*@|(://)[^:/\s]+@|^([^:/@\s]*:)(?!//)\S*@")
_PASSWORD_OPTION = re.compile(r"(password=)\S*", re.IGNORECASE)

_twins: WeakKeyDictionary[object, RedisClient] = WeakKeyDictionary()  # by the pool of the caller's client


def redact(text: str) -> str:
    """Hide the password in a URL, or in a text that quotes one.

    >>> redact("redis://ann:secret@db:6379/0")
    'redis://ann:***@db:6379/0'
    """
    return _CREDENTIALS.sub(r"\1\2\3***@", _PASSWORD_OPTION.sub(r"\1***", text))


def address(options: Mapping[str, object]) -> str:
    """Return where a connection with these options leads, and nothing else of its URL."""
    return str(options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}")


def connect(connection: Connection) -> RedisClient:
    """Return a client for a URL, or the client that was given. Nothing is sent yet. Raises ValueError."""
    if isinstance(connection, str):
        return _from_url(redis, connection)
    if not hasattr(connection, "execute_command") or _library(connection) is not redis:
        raise ValueError(f"expected a Redis URL or a synchronous redis-py client, not {_type_name(connection)}")
    return connection


def connect_async(connection: AsyncConnection) -> RedisClient:
    """Return an asyncio client for a URL, or the client that was given. Nothing is sent yet. Raises ValueError."""
    if isinstance(connection, str):
        return _from_url(redis.asyncio, connection)
    if _library(connection) is redis:
        raise ValueError(f"expected a Redis URL or a redis.asyncio client, not {_type_name(connection)}")
    return connection


def is_cluster(client: RedisClient) -> bool:
    """Tell whether `client` speaks to a whole cluster."""
    return hasattr(client, "nodes_manager")


def options_of(client: RedisClient) -> Mapping[str, Any]:
    """Return the options with which a client connects."""
    pool = getattr(client, "connection_pool", None)
    return pool.connection_kwargs if pool else client.get_connection_kwargs()  # type: ignore[no-any-return]


def cluster_like(client: RedisClient, url: str) -> RedisClient:
    """Return a client for the whole cluster that `url` names one node of. It is for asyncio if `client` is."""
    library = _library(client)
    return library.RedisCluster.from_url(url, require_full_coverage=False, **_options(library))


def restore_seeds(cluster: RedisClient) -> None:
    """Let a cluster's client ask its original hosts again. redis-py replaces them by the addresses that it learns."""
    nodes = cluster.nodes_manager
    nodes.startup_nodes = {seed.name: seed for seed in _seeds(cluster)} | nodes.startup_nodes


def _seeds(cluster: RedisClient) -> list[Any]:
    """Return the nodes that a cluster's client was given. Not every client of every redis-py version keeps them."""
    return getattr(cluster, "startup_nodes", [])


def close_idle(client: RedisClient) -> None:
    """Close the connections of a blocking client that no command is using. They open again when they are needed."""
    node_clients = [node.redis_connection for node in client.get_nodes()] if is_cluster(client) else [client]
    for node_client in filter(None, node_clients):
        if node_client.connection:  # a client that keeps a single one
            node_client.connection.disconnect()
        else:
            with suppress(TypeError):  # redis-py 6's BlockingConnectionPool lacks this option, and so closes none
                node_client.connection_pool.disconnect(inuse_connections=False)


def with_bounded_waits(client: RedisClient) -> RedisClient:
    """Return a blocking client for the same Redis as a caller's own, whose every command ends within a timeout.

    Without a socket timeout, a command to a server that hangs would wait for ever, and so miss a failover. If `client`
    has none, or multiplies it by retrying, the result is a twin with connections of its own. The caller's client is not
    changed, and all who pass the same client share one twin.
    """
    if is_cluster(client):
        owner, make_twin = client, _cluster_twin
        is_bounded = options_of(client).get("socket_timeout") is not None
    else:
        owner, make_twin = client.connection_pool, _twin
        sample = owner.connection_class(**owner.connection_kwargs)
        is_bounded = sample.socket_timeout is not None and not sample.retry.get_retries()
    if is_bounded:
        return client
    if owner not in _twins:
        _twins[owner] = make_twin(client)
    return _twins[owner]


def separate_client(connection: Connection) -> RedisClient | None:
    """Return a client with a pool of its own that leaves replies as bytes, or None if `connection` is a cluster."""
    client = connect(connection)
    return None if is_cluster(client) else _twin(client)


def _twin(client: RedisClient) -> RedisClient:
    pool = client.connection_pool
    options = _twin_options(client) | {"connection_class": pool.connection_class}
    if not hasattr(pool, "sentinel_manager"):
        return redis.Redis.from_pool(redis.ConnectionPool(**options))
    del options["connection_pool"]  # the new pool puts itself there, for its connections to ask where the primary is
    manager = copy.copy(pool.sentinel_manager)
    manager.sentinels = list(map(with_bounded_waits, manager.sentinels))
    return redis.Redis.from_pool(type(pool)(pool.service_name, manager, is_master=pool.is_master, **options))


def _cluster_twin(client: RedisClient) -> RedisClient:
    nodes, options = client.nodes_manager, _twin_options(client)
    options |= {"redis_connect_func": client.user_on_connect_func, "address_remap": nodes.address_remap}
    addresses = dict.fromkeys((node.host, node.port) for node in [*_seeds(client), *client.get_nodes()])
    seeds = [redis.cluster.ClusterNode(*each) for each in addresses]  # type: ignore[no-untyped-call]
    url = f"redis://{seeds[0].name}" if nodes.from_url else None  # redis-py reads the options in another way then
    return redis.RedisCluster(startup_nodes=seeds, url=url, require_full_coverage=False, **options)


def _twin_options(client: RedisClient) -> dict[str, Any]:
    """Return a client's options, without those that belong to its own pool, and with timeouts where it has none."""
    own = {name: value for name, value in options_of(client).items() if "maint" not in name and "orig_" not in name}
    timeouts = {name: value for name, value in _socket_options(client).items() if value is not None}
    return own | _options(redis) | timeouts | {"decode_responses": False}


def _socket_options(client: RedisClient) -> dict[str, Any]:
    options = options_of(client)
    return {name: options[name] for name in ("socket_timeout", "socket_connect_timeout") if name in options}


def _from_url(library: Any, url: str) -> RedisClient:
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


def _library(client: RedisClient) -> Any:
    return redis.asyncio if isinstance(client, redis.asyncio.Redis | redis.asyncio.RedisCluster) else redis


def _type_name(value: object) -> str:
    return f"{type(value).__module__}.{type(value).__name__}".removeprefix("builtins.")


def _options(library: Any) -> dict[str, Any]:
    """Return the options of our own clients. They must not retry, since the gateway does, and knows for how long."""
    return {
        "socket_timeout": SOCKET_TIMEOUT,
        "socket_connect_timeout": SOCKET_TIMEOUT / 2,
        "max_connections": _MOST_CONNECTIONS,
        "retry": library.retry.Retry(NoBackoff(), 0),
    }
