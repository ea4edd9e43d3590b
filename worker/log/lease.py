"""The right to write: one worker's random token, which every script that writes checks first.

The token fences, and the lease's expiry only lets another worker replace it. So a lease that lapses while nobody else
wants it, as in a restart of Redis, is simply renewed.

Kernels run without the GIL, but building the lists of a huge answer holds it. A worker whose heartbeat was starved so
asks for a longer lease for a while; otherwise two workers would take the lease from each other for ever.
"""

import os
import secrets
import socket
import time
from contextlib import suppress

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import Position
from cutstream.worker import lua

_MARGIN, _LONGER_FOR = 4, 600.0  # times the longest starvation, and for so many seconds
_FULL_FOR = 3  # beats for which Redis counts as full after it was


class Fenced(Exception):
    """Another worker has taken the lease, or is to."""


def new_name() -> str:
    """Return a name for a worker in this process."""
    return f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(2)}"


class Lease:
    """`token` is empty while this worker does not hold the lease, as far as it knows.

    `holder` and `has_old_worker` are as of the last heartbeat. Until `claimed_until`, this worker expects to be handed
    the lease.
    """

    def __init__(self, gateway: Gateway, seconds: float, name: str | None = None) -> None:
        self.name = name or new_name()
        self.token = self.holder = ""
        self.after_crash = False  # whether the last holder vanished without giving it up
        self.has_old_worker = False
        self.claimed_until = 0.0
        self._gateway, self._seconds = gateway, seconds
        self._longer, self._longer_until = 0.0, 0.0
        self._lost: str | None = None
        self._full_until = self._wanted_until = 0.0
        self._snapshot_wanted = False

    @property
    def milliseconds(self) -> int:
        """How long the lease lasts from each renewal."""
        return round(1000 * max(self._seconds, self._longer if time.monotonic() < self._longer_until else 0))

    @property
    def redis_is_full(self) -> bool:
        """Whether Redis has lately refused a write at its maxmemory."""
        return time.monotonic() < self._full_until

    @property
    def is_claimed(self) -> bool:
        """Whether a worker that serves fewer graphs has just asked for this one."""
        return time.monotonic() < self._wanted_until

    def take_snapshot_wish(self) -> bool:
        """Tell whether a standby has asked for a snapshot since the last call."""
        wanted, self._snapshot_wanted = self._snapshot_wanted, False
        return wanted

    def acquire(self, cursor: Position, seen: Overview, is_named: bool = True) -> bool:
        """Take the lease if it is free, and if the history is still as `seen`, with nothing published past `cursor`."""
        token = secrets.token_hex(16)
        history = str(seen.epoch), seen.text("set_aside") or "", seen.text("dropped") or "", int(is_named)
        if outcome := self._gateway.run(lua.ACQUIRE, token, self.name, self.milliseconds, str(cursor), *history):
            self.token, self.after_crash = token, outcome == 2
            self.claimed_until = self._wanted_until = 0.0
        return bool(outcome)

    def begin_reset(self, purpose: str, cursor: Position) -> tuple[Position, int, int] | None:
        """Take the lease to restore or repair. Return the new history's first position, entry count and offset."""
        token = secrets.token_hex(16)
        if not (reply := self._gateway.run(lua.BEGIN_RESET, token, self.name, self.milliseconds, purpose, str(cursor))):
            return None
        self.token = token
        return Position(reply[0]), int(reply[1]), int(reply[2])

    def check(self) -> None:
        """Raise Fenced if a heartbeat has found the lease taken."""
        if self._lost == self.token or not self.token:
            raise Fenced

    def release(self, clean: bool = True, leaving: bool = False) -> None:
        """Give the lease up, if it is held and Redis can be reached. Otherwise it runs out."""
        token, self.token = self.token, ""
        if token or leaving:
            with suppress(ServiceError):
                self._gateway.within(0).run(lua.RELEASE, token, int(clean), self.name if leaving else "")

    def allow_for(self, starved: float) -> None:
        """Note the seconds for which this process was too busy for a heartbeat. A paused one is not busy."""
        if self.token and starved > self._seconds / 4:
            self._longer = max(_MARGIN * starved, self.milliseconds / 1000)
            self._longer_until = time.monotonic() + _LONGER_FOR

    def hear(self, token: str, news: list[str], holder: str, interval: float) -> bool:
        """Take in what a heartbeat with `token` has brought, and tell whether that calls for a step."""
        self.holder, self.has_old_worker = "" if holder == self.name else holder, "old_worker" in news
        if token and "held" not in news:
            self._lost = token
        if is_full := "full" in news:
            self._full_until = time.monotonic() + _FULL_FOR * interval
        if "claimed" in news:
            self._wanted_until = time.monotonic() + 1
        self._snapshot_wanted |= "snapshot_wanted" in news
        return is_full or self._snapshot_wanted or self.is_claimed or self._lost == self.token
