"""Keeping one query or watch from killing worker after worker, as one that exhausts the machine's memory would.

A worker that is killed cannot say why. So work that may be to blame goes on *trial*: Redis is told before it starts,
and again when it ends. A record that the next worker finds is therefore a death, and after three the work is set aside.

One process may serve many graphs, and any of them may be the killer. So a death counts against a suspect only if no
other thread of the process was busy then. To make that come about, suspects that were running at an earlier death take
turns, while all other work goes on. Once a suspect has been running at three deaths, the other work also slows down.
"""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from cutstream.protocol.errors import ServiceError
from cutstream.protocol.model.query import Query
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker import lua
from cutstream.worker.log.lease import Fenced

MOST_DEATHS = 3
SET_ASIDE = "workers kept dying while they worked on this, so it was set aside"
_GIVE_WAY = 1.0  # seconds for which each step of other work waits for a suspect that has been at many deaths
_TERM = "term"  # the suspect that stands for all that a worker does soon after it has taken over


class Trial:
    """One try at suspected work.

    Attributes:
        deaths: How many workers have died while this work was all that they did.
        tries: How many have died while it was running at all.
        is_set_aside: Whether it has caused too many deaths, so that it must not be tried again.
        is_alone: Whether the record in Redis counts this try among the `deaths`, because no other thread is busy.
    """

    def __init__(self, deaths: int, tries: int, is_set_aside: bool, record: Callable[["Trial"], object]) -> None:
        self.deaths, self.tries, self.is_set_aside, self.is_alone = deaths, tries, is_set_aside, False
        self.thread, self._record = threading.get_ident(), record

    def note_company(self, is_alone: bool) -> None:
        """Keep the record in Redis at what it should be if the process died now."""
        if is_alone != self.is_alone:
            self.is_alone = is_alone
            try:
                self._record(self)
            except ServiceError:
                self.is_alone = not is_alone  # so that the next change tries again


class Workload:
    """Which threads of one worker process are busy with a graph, and which trials are in progress among them."""

    def __init__(self) -> None:
        self._lock, self._turn = threading.Condition(), threading.RLock()
        self._busy: set[int] = set()
        self._trials: list[Trial] = []

    def is_alone(self) -> bool:
        """Tell whether no thread but the calling one is busy."""
        with self._lock:
            return self._busy <= {threading.get_ident()}

    @contextmanager
    def busy(self, is_busy: bool = True) -> Iterator[None]:
        """Count the calling thread as busy, or as idle, while the context is open."""
        was_busy = self._set_busy(is_busy)
        try:
            yield
        finally:
            self._set_busy(was_busy)

    @contextmanager
    def turn(self, check: Callable[[], None]) -> Iterator[None]:
        """Wait until no other thread has the turn, and keep it. `check` may end the wait by raising."""
        with self.busy(False):
            while not self._turn.acquire(timeout=0.1):
                check()
        try:
            yield
        finally:
            self._turn.release()

    @contextmanager
    def observing(self, trial: Trial) -> Iterator[None]:
        """Tell `trial` whenever its thread becomes the only busy one, or ceases to be."""
        with self._lock:
            self._trials.append(trial)
            self._tell_trials()
        try:
            yield
        finally:
            with self._lock:
                self._trials.remove(trial)
                self._lock.notify_all()

    def _set_busy(self, is_busy: bool) -> bool:
        thread = threading.get_ident()
        with self._lock:
            was_busy = thread in self._busy
            if self._trials and is_busy and not was_busy:
                self._lock.wait_for(self._has_no_prime_suspect, _GIVE_WAY)
            (self._busy.add if is_busy else self._busy.discard)(thread)
            self._tell_trials()
        return was_busy

    def _has_no_prime_suspect(self) -> bool:
        return all(trial.tries < MOST_DEATHS or trial.thread == threading.get_ident() for trial in self._trials)

    def _tell_trials(self) -> None:
        for trial in self._trials:
            trial.note_company(is_alone=self._busy <= {trial.thread})


class Suspects:
    """The records of one graph's suspects, for one term of its lease. Redis keeps them for a day.

    Args:
        gateway: The way to the graph.
        token: The lease's token. Without the lease, the methods raise Fenced.
        workload: The threads of this process.
        check: What is called while a suspect waits for its turn. It raises if the term is over.
    """

    def __init__(self, gateway: Gateway, token: str, workload: Workload, check: Callable[[], None]) -> None:
        self._gateway, self._token, self._workload, self._check = gateway, token, workload, check

    @contextmanager
    def trial(self, name: str, most_deaths: float = MOST_DEATHS) -> Iterator[Trial]:
        """Put the work in the context on trial under `name`. Work that is set aside stays on record."""
        (deaths, tries), once = self._read(name), self._gateway.within(0)
        trial = Trial(deaths, tries, deaths >= most_deaths, partial(self._record, once, name))
        if trial.is_set_aside:
            yield trial
            return
        with ExitStack() as stack:
            if tries:
                stack.enter_context(self._workload.turn(self._check))
            trial.is_alone = self._workload.is_alone()
            if not self._record(self._gateway, name, trial):
                raise Fenced
            stack.callback(self.forget, name)  # however the work ends, this worker has survived it
            stack.enter_context(self._workload.observing(trial))
            yield trial

    def forget(self, name: str) -> None:
        """Clear a suspect's record."""
        self._gateway.call("HDEL", self._gateway.keys["suspects"], str(name))

    def count_crash(self) -> int:
        """Note that the last worker has vanished, and return how many have since `forget_crashes`."""
        crashes = self._read(_TERM)[0] + 1
        if not self._gateway.run(lua.SUSPECT, self._token, _TERM, crashes):
            raise Fenced
        return crashes

    def forget_crashes(self) -> None:
        """Note that this worker has got past the entries at which the last ones vanished."""
        self.forget(_TERM)

    def _read(self, name: str) -> tuple[int, int]:
        """Return a suspect's deaths and tries. A worker of an earlier release records only one number."""
        record = self._gateway.call("HGET", self._gateway.keys["suspects"], str(name)) or b"0"
        counts = [int(number) for number in record.split()[0].split(b"/")]
        return counts[0], counts[-1]

    def _record(self, gateway: Gateway, name: str, trial: Trial) -> bool:
        record = f"{trial.deaths + trial.is_alone}/{trial.tries + 1}"
        return bool(gateway.run(lua.SUSPECT, self._token, str(name), record))


def fingerprint(query: Query) -> str:
    """Return a name for a watch's query that is the same on every worker, whichever earlier cut it prefers."""
    fields = query.to_fields()
    fields.pop("prefer", None)
    return hashlib.sha256(pack(fields)).hexdigest()[:32]
