"""The format of a snapshot, which is the same in Redis and in a backup file. Every later release must read it.

    "cutstream\\n", the version (4 bytes), sections, and the CRC-32 of all that (4 bytes)

Numbers are little-endian. A section is its length (8 bytes) and its bytes. The first is a msgpack map, which describes
each graph; the graphs' arrays follow in that order. Reading trusts nothing, and raises only ValueError.

A snapshot is given the lowest version that can hold it, so that an older worker can load whatever it is able to serve.
The versions are numbered as those of the protocol are.
"""

import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cutstream.protocol.model.query import Query
from cutstream.protocol.packing import checked, pack, unpack_map
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import query_from
from cutstream.protocol.wire.versions import VERSION as VERSION
from cutstream.protocol.wire.versions import version_of
from cutstream.worker.engine.state import GraphState
from cutstream.worker.log.reader import Cursor
from cutstream.worker.snapshots.graphs import Piece as Piece
from cutstream.worker.snapshots.graphs import description, graph_from, graph_version, sections_of
from cutstream.worker.watches.registry import Watches

MAGIC = b"cutstream\n"


class Frozen(NamedTuple):
    """A query that is yet to be answered, with a copy of the part of the graph that it is about, as of `position`."""

    position: Position
    envelope: Envelope
    query: Query
    graph: GraphState


@dataclass(frozen=True)
class Snapshot:
    """All that a worker holds of a graph, as of one place in the log.

    Attributes:
        cursor: The last entry that it reflects.
        origin: The position of the graph's first entry, or of the last time that an operator restored or repaired it.
        graph: The graph, or None until an update has fixed its type.
        watches: The registered watches, each with its last notice, as `Watches.state` gives them.
        producers: The last sequence number of each producer, with the one that was heard from longest ago first.
        offloaded: The queries that are yet to be answered, such as those that job workers have.
    """

    cursor: Cursor = Cursor()
    origin: Position = START
    graph: GraphState | None = None
    watches: list[dict[str, Any]] = field(default_factory=list)
    producers: Mapping[str, int] = field(default_factory=dict)
    offloaded: list[Frozen] = field(default_factory=list)


def encode(snapshot: Snapshot) -> Iterator[Piece]:
    """Yield the bytes of a snapshot, piece by piece."""
    total = 0
    for piece in _pieces(snapshot):
        total = zlib.crc32(piece, total)
        yield piece
    yield struct.pack("<I", total)


def decode(raw: bytes | bytearray) -> Snapshot:
    """Return the snapshot that `encode` wrote. Raises ValueError if the bytes are damaged, or of a newer version."""
    data = memoryview(raw)
    if data[: len(MAGIC)] != MAGIC or len(data) < len(MAGIC) + 8:
        raise ValueError("it is not a cutstream snapshot")
    if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
        raise ValueError("it is cut short or damaged: its checksum is wrong")
    if (version := int.from_bytes(data[len(MAGIC) :][:4], "little")) not in range(1, VERSION + 1):
        raise ValueError(f"it has format {version}, and this release reads formats up to {VERSION}; upgrade cutstream")
    try:
        return _snapshot(_sections(data[len(MAGIC) + 4 : -4]))
    except (KeyError, TypeError, AttributeError, IndexError, StopIteration, ValueError) as error:
        raise ValueError(f"its contents make no sense ({type(error).__name__}: {error})") from None


def _pieces(snapshot: Snapshot) -> Iterator[Piece]:
    header = {
        "cursor": snapshot.cursor._asdict(),
        "origin": snapshot.origin,
        "graph": snapshot.graph and description(snapshot.graph),
        "watches": snapshot.watches,
        "producers": dict(snapshot.producers),
        "out": [
            {
                "position": frozen.position,
                "envelope": frozen.envelope._asdict(),
                "query": frozen.query.to_fields(),
                "graph": description(frozen.graph),
            }
            for frozen in snapshot.offloaded
        ],
    }
    graphs = list(filter(None, [snapshot.graph, *(frozen.graph for frozen in snapshot.offloaded)]))
    yield MAGIC + struct.pack("<I", _version(snapshot, graphs))
    yield from _section(pack(header))
    for graph in graphs:
        for piece in sections_of(graph):
            yield from _section(piece)


def _section(piece: Piece) -> tuple[Piece, Piece]:
    return struct.pack("<Q", len(piece)), piece


def _version(snapshot: Snapshot, graphs: list[GraphState]) -> int:
    requests = [*Watches.from_state(snapshot.watches), *(frozen.query for frozen in snapshot.offloaded)]
    return max([1, *map(graph_version, graphs), *map(version_of, requests)])


def _sections(data: memoryview) -> Iterator[memoryview]:
    while data:
        end = 8 + int.from_bytes(data[:8], "little")
        if end > len(data):
            raise ValueError("a section runs past the end")
        yield data[8:end]
        data = data[end:]


def _snapshot(sections: Iterator[memoryview]) -> Snapshot:
    header = unpack_map(next(sections))
    position, *counts = (header["cursor"][name] for name in Cursor._fields)
    cursor = Cursor(Position(position), *(checked(count, int, "a count") for count in counts))
    producers = {
        checked(name, str, "a producer"): checked(n, int, "a sequence") for name, n in header["producers"].items()
    }
    watches = Watches.from_state(checked(header["watches"], list, "watches")).state()
    graph = None if header["graph"] is None else graph_from(header["graph"], sections)
    offloaded = [
        Frozen(
            Position(item["position"]),
            Envelope(**item["envelope"]),
            query_from(item["query"]),
            graph_from(item["graph"], sections),
        )
        for item in header["out"]
    ]
    return Snapshot(cursor, Position(header["origin"]), graph, watches, producers, offloaded)
