"""The lease is the right to publish for a graph. One worker holds it at a time.

The holder has a random token, which every script that writes compares with the one in Redis. That check, the *fence*,
is what keeps a former holder from writing. The lease's expiry only lets another worker replace the token. So a lease
that runs out while nobody else wants it, as in a restart of Redis, is simply renewed.

Kernels run without the GIL, but building the lists of a huge answer holds it, and so delays the heartbeat. A worker
whose heartbeat was delayed like that asks for a longer lease for a while. Otherwise two workers would take the lease
from each other for ever.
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

_MARGIN, _LONGER_FOR = 4, 600.0  # a longer lease is so many times the delay, and is asked for during so many seconds
_FULL_FOR = 3  # beats for which Redis counts as full after it was


class Fenced(Exception):
    """This worker may not publish any more: another has taken the lease, or this one is stopping."""


def new_name() -> str:
    """Return a name for a worker in this process."""
    return f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(2)}"


class Lease:
    """One worker's side of a graph's lease, with what the heartbeat has told it about the graph.

    Args:
        gateway: The way to the graph.
        seconds: How long the lease lasts without a renewal.
        name: The worker's name.

    Attributes:
        token: The token, or empty text while this worker does not hold the lease as far as it knows.
        holder: The name of the other worker that held the lease at the last heartbeat, or empty text.
        after_crash: Whether the last holder vanished without giving the lease up.
        has_older_worker: Whether a worker that reads only an earlier version was alive at the last heartbeat.
        claimed_until: The time until which this worker expects the holder to hand the lease over.
    """

    def __init__(self, gateway: Gateway, seconds: float, name: str | None = None) -> None:
        self.name = name or new_name()
        self.token = self.holder = ""
        self.after_crash = False
        self.has_older_worker = False
        self.claimed_until = 0.0
        self._gateway, self._seconds = gateway, seconds
        self._longer, self._longer_until = 0.0, 0.0
        self._lost: str | None = None  # a token that the heartbeat has found replaced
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
        """Take the lease, and tell whether that worked.

        It works if the lease is free, nothing is published past `cursor`, and there has been no restore, repair, skip
        or drop since `seen`. `is_named` says that the graph must not be dropped while this worker serves it.
        """
        token = secrets.token_hex(16)
        expected = str(seen.epoch), seen.text("set_aside") or "", seen.text("dropped") or "", int(is_named)
        if outcome := self._gateway.run(lua.ACQUIRE, token, self.name, self.milliseconds, str(cursor), *expected):
            self.token, self.after_crash = token, outcome == 2
            self.claimed_until = self._wanted_until = 0.0
        return bool(outcome)

    def begin_reset(self, purpose: str, cursor: Position) -> tuple[Position, int, int] | None:
        """Take the lease for a restore or a repair, as `begin_reset.lua` describes, or return None if that is refused.

        Returns the position at which the graph starts afresh, with the count of entries and the clients' offset there.
        """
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
        """Give the lease up, if it is held. If Redis cannot be reached, the lease runs out by itself.

        Unless the release is `clean`, the next holder takes it for a crash. A worker that is `leaving` is also struck
        off the graph's list of workers.
        """
        token, self.token = self.token, ""
        if token or leaving:
            with suppress(ServiceError):
                self._gateway.within(0).run(lua.RELEASE, token, int(clean), self.name if leaving else "")

    def note_delay(self, seconds: float) -> None:
        """Note for how long this process was too busy for a heartbeat. A process that is paused is not busy."""
        if self.token and seconds > self._seconds / 4:
            self._longer = max(_MARGIN * seconds, self.milliseconds / 1000)
            self._longer_until = time.monotonic() + _LONGER_FOR

    def note_heartbeat(self, token: str, news: list[str], holder: str, interval: float) -> bool:
        """Take in the reply to a heartbeat that was sent with `token`, and tell whether the graph needs a step."""
        self.holder, self.has_older_worker = "" if holder == self.name else holder, "older_worker" in news
        if token and "held" not in news:
            self._lost = token
        if is_full := "full" in news:
            self._full_until = time.monotonic() + _FULL_FOR * interval
        if "claimed" in news:
            self._wanted_until = time.monotonic() + 1
        self._snapshot_wanted |= "snapshot_wanted" in news
        return is_full or self._snapshot_wanted or self.is_claimed or self._lost == self.token
