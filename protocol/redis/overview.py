"""What Redis knows of a graph at one instant, beside the entries themselves."""

from typing import Any, Self

from cutstream.protocol.errors import GraphDamaged
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.redis.gateway import AsyncGateway, Gateway, Script, as_map
from cutstream.protocol.wire.positions import START, Position
from cutstream.protocol.wire.versions import VERSION

_OVERVIEW = Script("cutstream.protocol.redis", "overview")
CANCEL = Script("cutstream.protocol.redis", "cancel")


class Overview:
    """One reading of the graph's `state` hash, its workers, and, `with_log`, the extent of its log.

    `mark` is the position through which everything is published, but for the queries in `pending`. `origin` is the
    position at which the graph's history began, and `epoch` that of its last restore or repair. While it is
    `compiling`, the worker that callers wait for is busy with that. `version` is the latest that all workers read.

    `stall` says why no worker can go on, at the entry `stall_position` if one is to blame. `failure` says why the last
    worker ended, while no other serves. With `on_primary`, a replica of Redis is left for the primary.
    """

    def __init__(self, gateway: Gateway, with_log: bool = False, on_primary: bool = False) -> None:
        self._take(gateway.run(_OVERVIEW, int(with_log), int(on_primary)))

    @classmethod
    async def read(cls, gateway: AsyncGateway, with_log: bool = False) -> Self:
        """The same as the constructor, for code that awaits its gateway."""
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
        self.kind = None if self.text("multigraph") is None else GraphType(self.number("multigraph"))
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
        self.has_history = self.mark != START or "appended" in self._state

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
        """Raise GraphDamaged if the graph is."""
        if self.damage:
            raise GraphDamaged(self.damage)
