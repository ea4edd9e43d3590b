"""The archive is the stored part of a graph's history, from which queries about the past are answered.

It lies in Redis, in the hash `history`, and is a sequence of *eras*. Each era has a *checkpoint*, which is a copy of
the graph at some position of the log, and the updates from there to the next era. The graph at any position is
therefore the last checkpoint before it, plus a replay of that era's updates.

Checkpoints and updates are stored as compressed chunks with consecutive numbers. The field `index` lists the eras, and
is written last, so a chunk counts only once the index names it. The oldest era is the first to be given up.

Invariant: the eras hold every update from the first one's position up to the index's `through`. An archive that cannot
be continued without a hole, because a worker that keeps no history has served meanwhile, is begun again.
"""

import secrets
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field

from cutstream.protocol.packing import pack, unpack_map
from cutstream.protocol.redis.gateway import Gateway, Script
from cutstream.protocol.wire.positions import START, Position
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.recent import RecentUpdates, Run, unpack_runs
from cutstream.worker.snapshots.format import Piece, Snapshot, decode, encode
from cutstream.worker.snapshots.store import SnapshotStore, chunks

_CHUNK_OVERHEAD = 100  # bytes that Redis spends on a field of a hash
_ERA_BYTES = 2**13  # an era is not closed for its size before it has this much of updates, a few hundred small ones


@dataclass
class Era:
    """A checkpoint at `position` and the updates after it.

    The chunks from number `first` to before `first_update` are the checkpoint, and those from there to before `end`
    are the updates.
    """

    position: Position
    first: int
    first_update: int
    end: int
    checkpoint_bytes: int
    update_bytes: int = 0


@dataclass
class Index:
    """The table of contents of an archive.

    Attributes:
        origin: The position at which the graph began. It tells the graph from an earlier one of the same name.
        through: The position up to which the eras hold every update.
        eras: The eras, oldest first.
        id: A random text that starts the field name of each chunk, so that no chunk of another index is read.
    """

    origin: Position
    through: Position
    eras: list[Era] = field(default_factory=list)
    id: str = field(default_factory=lambda: secrets.token_hex(4))

    @property
    def size(self) -> int:
        """The bytes that the eras take in Redis."""
        return sum(era.checkpoint_bytes + era.update_bytes for era in self.eras)


class Archive:
    """The archive of one graph.

    Only the worker that holds the graph's lease may write. So the methods that write take the `token` of that lease,
    and raise `Fenced` if it has passed to another worker.
    """

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def index(self, origin: Position, recent: RecentUpdates) -> Index | None:
        """Return the index of the graph that began at `origin`, or None if there is no sound one.

        It is also None if the archive ends before the `recent` updates in this worker's memory begin.
        """
        try:
            fields = unpack_map(self._read("index"))
            eras = [Era(**era | {"position": Position(era["position"])}) for era in fields["eras"]]
            index = Index(Position(fields["origin"]), Position(fields["through"]), eras, fields["id"])
        except (KeyError, TypeError, ValueError):
            return None
        return index if index.origin == origin and index.through >= recent.after else None

    def checkpoint(self, index: Index, era: Era) -> Snapshot:
        """Return the graph at the start of an era. Raises ValueError if it is gone."""
        return decode(b"".join(self._chunks(index, era.first, era.first_update)))

    def updates(self, index: Index, era: Era) -> Iterator[Run]:
        """Yield the updates of an era, in batches. Raises ValueError if they are gone.

        Batches are stored whole, so one that spans a snapshot is stored twice. The caller must skip the repeats.
        """
        return unpack_runs(self._chunks(index, era.first_update, era.end))

    def extend(self, token: str, snapshot: Snapshot, recent: RecentUpdates, budget: int, seconds: float) -> None:
        """Add the recent updates that lead to a new snapshot, before that is stored, and give up the oldest eras.

        Args:
            token: The lease's token.
            snapshot: The new snapshot.
            recent: The updates up to it.
            budget: The most bytes that the archive may take.
            seconds: How far back from the snapshot the archive needs to reach.
        """
        position = snapshot.cursor.position
        new_chunks: dict[int, bytes] = {}
        if (index := self.index(snapshot.origin, recent)) is None:
            self.discard(token)
            start = Snapshot() if recent.after == START else SnapshotStore(self._gateway).load()
            if start is None or not recent.after <= start.cursor.position <= position:
                start = snapshot
            index = Index(snapshot.origin, start.cursor.position)
            _begin_era(index, start, new_chunks)
        era, first_stored = index.eras[-1], index.eras[0].first

        era.end, size = _compress(recent.packed_after(index.through), era.end, new_chunks)
        era.update_bytes += size
        index.through = max(index.through, position)
        # A query replays up to one era, so eras are short while the archive is under a quarter of its budget. Past
        # that, an era's updates grow to twice its checkpoint, so that checkpoints take only a third of the space.
        least_bytes = era.checkpoint_bytes * (0.25 if index.size < budget / 4 else 2)
        is_long = era.update_bytes >= max(least_bytes, min(_ERA_BYTES, budget / 8))
        if is_long or position.time - max(era.position, index.origin).time > seconds:
            _begin_era(index, snapshot, new_chunks)

        while len(index.eras) > 1 and (index.size > budget or position.time - index.eras[1].position.time > seconds):
            del index.eras[0]
        if index.size > budget:
            return self.discard(token)
        first_kept = index.eras[0].first
        for number, chunk in new_chunks.items():
            if number >= first_kept:
                self._write(lua.WRITE_HISTORY, token, f"{index.id}:{number}", chunk)
        # With the index, the script records the range that is covered, and deletes the chunks before `first_kept`.
        extent = index.eras[0].position, index.through, index.id, first_stored, first_kept
        self._write(lua.WRITE_HISTORY, token, "index", zlib.compress(pack(asdict(index))), *map(str, extent))

    def discard(self, token: str) -> None:
        """Delete the archive."""
        self._write(lua.DISCARD_HISTORY, token)

    def _chunks(self, index: Index, first: int, end: int) -> Iterator[bytes]:
        return (self._read(f"{index.id}:{number}") for number in range(first, end))

    def _read(self, name: str) -> bytes:
        try:
            return zlib.decompress(self._gateway.call("HGET", self._gateway.keys["history"], name) or b"")
        except zlib.error:
            raise ValueError("that part of the history has just been given up, or is damaged") from None

    def _write(self, script: Script, *arguments: object) -> None:
        if not self._gateway.run(script, *arguments):
            raise Fenced


def _begin_era(index: Index, snapshot: Snapshot, new_chunks: dict[int, bytes]) -> None:
    """Add an era whose checkpoint is the graph of `snapshot`, without its watches, producers and pending queries."""
    first = index.eras[-1].end if index.eras else 0
    end, size = _compress(encode(Snapshot(snapshot.cursor, snapshot.origin, snapshot.graph)), first, new_chunks)
    index.eras.append(Era(snapshot.cursor.position, first, end, end, size))


def _compress(pieces: Iterable[Piece], number: int, new_chunks: dict[int, bytes]) -> tuple[int, int]:
    """Put `pieces` into new chunks from `number` on. Return the next free number, and the bytes that they take."""
    compressed = [zlib.compress(chunk, level=1) for chunk in chunks(pieces)]
    new_chunks.update(enumerate(compressed, number))
    return number + len(compressed), sum(len(chunk) + _CHUNK_OVERHEAD for chunk in compressed)
