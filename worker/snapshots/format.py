"""A graph's logical state as bytes, the same in Redis and in a backup file. Every later release must read this.

    "cutstream\\n", the version (4 bytes), sections, and the CRC-32 of all that (4 bytes)

Numbers are little-endian. A section is its length (8 bytes) and its bytes. The first is a msgpack map, which describes
each graph; the graphs' arrays follow in that order. Reading trusts nothing, and raises only ValueError.
"""

import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.times import SetWindow, duration, moment
from cutstream.protocol.wire.entries import Envelope
from cutstream.protocol.wire.packing import array_bytes, array_from, checked, pack, unpack, unpack_map
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.requests import query_from
from cutstream.worker.engine.state import GraphState
from cutstream.worker.log.reader import Cursor
from cutstream.worker.watches.registry import Watches

VERSION = 1
MAGIC = b"cutstream\n"
_NAMES_AT_ONCE = 50_000  # packing holds the GIL, so it is done in short spells

Piece: TypeAlias = bytes | memoryview


class Frozen(NamedTuple):
    """A query that is still to be answered, with what it needs of the graph as it was at `position`."""

    position: Position
    envelope: Envelope
    query: Query
    graph: GraphState


@dataclass(frozen=True)
class Snapshot:
    """`graph` is None until an update has fixed its kind. `producers` maps each to its last sequence, oldest first."""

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
    """The inverse of `encode`."""
    data = memoryview(raw)
    if data[: len(MAGIC)] != MAGIC or len(data) < len(MAGIC) + 8:
        raise ValueError("it is not a cutstream snapshot")
    if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
        raise ValueError("it is cut short or damaged: its checksum is wrong")
    if (version := int.from_bytes(data[len(MAGIC) :][:4], "little")) != VERSION:
        raise ValueError(f"it has format {version}, and this release reads format {VERSION}; upgrade cutstream")
    try:
        return _snapshot(_sections(data[len(MAGIC) + 4 : -4]))
    except (KeyError, TypeError, AttributeError, IndexError, StopIteration, ValueError) as error:
        raise ValueError(f"its contents make no sense ({type(error).__name__}: {error})") from None


def _pieces(snapshot: Snapshot) -> Iterator[Piece]:
    header = {
        "cursor": snapshot.cursor._asdict(),
        "origin": snapshot.origin,
        "graph": snapshot.graph and _description(snapshot.graph),
        "watches": snapshot.watches,
        "producers": dict(snapshot.producers),
        "out": [
            {
                "position": frozen.position,
                "envelope": frozen.envelope._asdict(),
                "query": frozen.query.to_fields(),
                "graph": _description(frozen.graph),
            }
            for frozen in snapshot.offloaded
        ],
    }
    yield MAGIC + struct.pack("<I", VERSION)
    yield from _section(pack(header))
    for graph in filter(None, [snapshot.graph, *(frozen.graph for frozen in snapshot.offloaded)]):
        yield from _section(array_bytes(graph.integers, "<i8"))
        for start in range(0, len(graph.texts), _NAMES_AT_ONCE):
            yield from _section(pack(graph.texts[start : start + _NAMES_AT_ONCE]))
        for array, dtype in ((graph.ends, "<i4"), (graph.weights, "<i8"), (graph.seen, "<f8")):
            if array is not None:
                yield from _section(array_bytes(array, dtype))


def _section(piece: Piece) -> tuple[Piece, Piece]:
    return struct.pack("<Q", len(piece)), piece


def _description(graph: GraphState) -> dict[str, Any]:
    return {
        "multigraph": graph.multigraph,
        "texts": len(graph.texts),
        "edges": len(graph.ends),
        "weights": graph.weights is not None,
        "seen": graph.seen is not None,
        "window": graph.window and {"length": graph.window.seconds, "drop_isolated": graph.window.drop_isolated},
        "clock": graph.clock,
    }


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
    graph = None if header["graph"] is None else _graph(header["graph"], sections)
    offloaded = [
        Frozen(
            Position(item["position"]),
            Envelope(**item["envelope"]),
            query_from(item["query"]),
            _graph(item["graph"], sections),
        )
        for item in header["out"]
    ]
    return Snapshot(cursor, Position(header["origin"]), graph, watches, producers, offloaded)


def _graph(about: dict[str, Any], sections: Iterator[memoryview]) -> GraphState:
    integers = array_from(next(sections), "<i8", "the integer names").astype(np.int64)
    texts: list[str] = []
    while len(texts) < about["texts"]:
        texts += checked(unpack(next(sections)), list, "the text names")
    if not set(map(type, texts)) <= {str}:
        raise ValueError("a text name is not text")
    count = checked(about["edges"], int, "the count of edges")
    ends = array_from(next(sections), "<i4", "the edges", 2 * count).astype(np.int32).reshape(-1, 2)
    weights = array_from(next(sections), "<i8", "the weights", count).astype(np.int64) if about["weights"] else None
    seen = array_from(next(sections), "<f8", "the times", count).astype(np.float64) if about["seen"] else None
    if count and not 0 <= ends.min() <= ends.max() < len(integers) + len(texts):
        raise ValueError("an edge has an end that is no vertex")
    multigraph = checked(about["multigraph"], bool, "multigraph")
    total = 0.0 if weights is None else weights.sum(dtype=np.float64)
    if weights is not None and (not multigraph or (weights < 1).any() or total > 1.001 * MAX_TOTAL_WEIGHT):
        raise ValueError("the weights are out of range")
    window = None
    if about["window"] is not None:
        length = about["window"]["length"]
        window = SetWindow(None if length is None else duration(length), bool(about["window"]["drop_isolated"]))
    clock = None if about["clock"] is None else moment(about["clock"])
    return GraphState(multigraph, integers, texts, ends, weights, window, seen, clock)
