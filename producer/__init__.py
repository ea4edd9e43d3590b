"""The client, and the file readers that feed it."""

from cutstream.producer.async_client import AsyncClient
from cutstream.producer.client import Client
from cutstream.producer.files import FileError, load, read_clusters
from cutstream.producer.interop import (
    NameWarning,
    Originals,
    from_data_frame,
    from_igraph,
    from_networkx,
    from_scipy,
    to_data_frames,
    to_networkx,
)
from cutstream.producer.replays import replay
from cutstream.protocol.errors import (
    AccessDenied,
    GraphDamaged,
    MissedResults,
    OutdatedWorker,
    Rejected,
    ServiceError,
    Unavailable,
    WatchLost,
)
from cutstream.protocol.wire.positions import Position

__all__ = [
    "AccessDenied",
    "AsyncClient",
    "Client",
    "FileError",
    "GraphDamaged",
    "MissedResults",
    "NameWarning",
    "Originals",
    "OutdatedWorker",
    "Position",
    "Rejected",
    "ServiceError",
    "Unavailable",
    "WatchLost",
    "from_data_frame",
    "from_igraph",
    "from_networkx",
    "from_scipy",
    "load",
    "read_clusters",
    "replay",
    "to_data_frames",
    "to_networkx",
]
