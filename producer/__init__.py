"""The client, and the file readers that feed it."""

from cutstream.producer.client import Client
from cutstream.producer.files import FileError, load, read_clusters
from cutstream.protocol.errors import AccessDenied, GraphDamaged, MissedResults, Rejected, ServiceError, Unavailable
from cutstream.protocol.positions import Position

__all__ = [
    "AccessDenied",
    "Client",
    "FileError",
    "GraphDamaged",
    "MissedResults",
    "Position",
    "Rejected",
    "ServiceError",
    "Unavailable",
    "load",
    "read_clusters",
]
