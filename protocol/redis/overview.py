"""An overview is what Redis knows of a graph at one instant, apart from the entries of its log."""

from typing import Any, Self

from cutstream.protocol.errors import GraphDamaged
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.redis.gateway import AsyncGateway, Gateway, Script, as_map
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION

_OVERVIEW = Script("cutstream.protocol.redis", "overview")
CANCEL = Script("cutstream.protocol.redis", "cancel")


class Overview:
    """One reading of a graph's `state` hash, its list of workers and, if it is asked for, the extent of its log.

    Args:
        gateway: The way to the graph.
        with_log: Whether to read `length`, `added`, `first` and `head` too, which makes Redis copy two entries.
        on_primary: Whether to insist on the primary, if the connection leads to a replica of Redis.

    Attributes:
        now: The time on Redis's clock, in seconds since 1970.
        mark: The position up to which every entry's outcome is published, except for the queries in `pending`.
        pending: The positions of the queries at or before the mark that are still to be answered.
        origin: The position of the graph's first entry, or of its last restore or repair.
        epoch: The position of the last restore or repair, or START if there was none.
        graph_type: The type of the graph, or None until an update has fixed it.
        set_aside: The positions of the updates that an operator has skipped.
        active: The name of the worker that holds the lease, if one does.
        workers: How far each living worker has applied the log, by its name.
        version: The latest version of the protocol that all living workers read.
        compiling: Whether the worker that callers wait for is compiling.
        damage: What is missing of the graph, if anything is.
        stall: Why no worker can go on, if none can. `stall_position` is the entry to blame, if there is one.
        failure: Why the last worker ended, while no other serves.
        length: How many entries the log holds. `added` counts those that were trimmed away too.
        first: The position of the log's first entry. `head` is that of its last.
    """

    def __init__(self, gateway: Gateway, with_log: bool = False, on_primary: bool = False) -> None:
        self._take(gateway.run(_OVERVIEW, int(with_log), int(on_primary)))

    @classmethod
    async def read(cls, gateway: AsyncGateway, with_log: bool = False) -> Self:
        """Read an overview as the constructor does, in code that awaits its gateway."""
        overview = cls.__new__(cls)
        overview._take(await gateway.run(_OVERVIEW, int(with_log)))
        return overview

    def _take(self, reply: list[Any]) -> None:
        now, state, leased, workers, pending, log = reply
        self._state, about_log = as_map(state), as_map(log)
        self.now = int(now) / 1000  # on Redis's clock
        self.mark, self.origin, self.epoch = map(self.position, ("mark", "origin", "epoch"))
        self.pending = set(map(Position, pending))
        self.damage = self.text("damage")
        self.active = self.text("active") if leased else None
        self.multigraph = {"1": True, "0": False}.get(self.text("multigraph") or "")
        self.graph_type = None if self.text("multigraph") is None else GraphType(self.number("multigraph"))
        self.window = float(self.text("window") or 0) or None
        self.set_aside = frozenset((self.text("set_aside") or "").split())
        beats = {name: value.split() for name, value in as_map(workers).items()}
        self.workers = {name: Position(beat[1]) for name, beat in beats.items() if int(beat[0]) > int(now)}
        awaited = [name for name in self.workers if self.active in (None, name)]
        self.compiling = any(b"compiling" in beats[name] for name in awaited)
        reads = (next((word[6:] for word in beats[name] if word[:6] == b"reads="), 1) for name in self.workers)
        self.version = min(map(int, reads), default=VERSION)
        stalled_at = Position(self.text("stall_position") or START)
        self.stall_position = stalled_at if stalled_at > self.mark else None
        self.stall = self.text("stall") if self.stall_position or (stalled_at == START and not leased) else None
        self.failure = None if leased else self.text("failure")
        self.has_had_entries = self.mark != START or "appended" in self._state

        self.length, self.added = (int(about_log.get(field, 0)) for field in ("length", "entries-added"))
        self.first, self.head = (Position(about_log.get(field, START)) for field in ("first-entry", "last-entry"))

    def text(self, field: str) -> str | None:
        """Return a field of the state, or None."""
        value = self._state.get(field)
        return None if value is None else value.decode(errors="replace")

    def number(self, field: str) -> int:
        """Return a field of the state, or 0."""
        return int(self._state.get(field, 0))

    def position(self, field: str) -> Position:
        """Return a field of the state, or the start of the log."""
        return Position(self._state.get(field, START))

    def raise_damage(self) -> None:
        """Raise GraphDamaged if the graph is damaged."""
        if self.damage:
            raise GraphDamaged(self.damage)
