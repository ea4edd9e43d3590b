"""Runs a worker's periodic chores, such as the heartbeat, each in a thread that a slow graph cannot hold up."""

import logging
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from cutstream.worker.serving.held import HeldGraph
from cutstream.worker.telemetry.events import event

_PAUSE_AFTER_FAILURE = 0.5  # seconds


@contextmanager
def repeating(name: str, chore: Callable[[], float]) -> Iterator[None]:
    """Call `chore` again and again while the context is open, pausing each time for the seconds that it returns."""
    done = threading.Event()

    def repeat() -> None:
        while not done.is_set():
            try:
                pause = chore()
            except Exception as error:  # the graphs depend on this thread, and a shortage of memory may pass
                pause = _PAUSE_AFTER_FAILURE
                if not (done.is_set() or isinstance(error, MemoryError)):
                    event(logging.ERROR, "failed", f"The {name} failed, and goes on", exc_info=True)
            done.wait(pause)

    thread = threading.Thread(target=repeat, name=f"cutstream-{name}", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(1)


class ByServer:
    """Runs a chore on graphs, in one call for each Redis server.

    On a Redis Cluster each server gets a thread, so that one that hangs delays only its own graphs.
    """

    def __init__(self, chore: Callable[[list[HeldGraph]], None]) -> None:
        self._chore = chore
        self._threads: dict[str, threading.Thread] = {}

    def __call__(self, graphs: Iterable[HeldGraph]) -> None:
        groups = defaultdict(list)
        for held in graphs:
            groups[held.server].append(held)
        for server, group in groups.items():
            if not server:
                self._chore(group)
            elif server not in self._threads or not self._threads[server].is_alive():
                self._threads[server] = threading.Thread(target=self._chore, args=[group], daemon=True)
                self._threads[server].start()
