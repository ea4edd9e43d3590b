"""The query that a worker is running on a graph: its name for `status`, and every reason to stop it."""

import secrets
import time
from collections.abc import Iterable

from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.overview import Overview
from cutstream.worker.engine.compiling.interrupts import Cancellation
from cutstream.worker.engine.compiling.progress import working_time
from cutstream.worker.log.lease import Fenced, Lease
from cutstream.worker.serving.context import Context

SLOW = 0.5  # seconds; a quicker query is answered even if its caller has left, for the sake of subscribers
_CANCELLED = {
    "operator": "the query was cancelled by an operator",
    "caller": "the query was cancelled, since it is slow and its caller has given up",
}


class Running:
    """Makes the tasks of one graph. `task` is the one that the graph's loop is in, if any."""

    def __init__(self, gateway: Gateway, lease: Lease, context: Context) -> None:
        self.gateway, self.lease, self.context = gateway, lease, context
        self._cancelled: dict[str, str] = {}
        self.task: Task | None = None

    def query(self, position: str, query: Query) -> "Task":
        """Return the context in which to answer the query at `position`."""
        return Task(self, position, query, "")

    def background_query(self, position: str, query: Query) -> "Task":
        """Return the context for a query that another thread answers, and that therefore holds nothing up."""
        return Task(self, position, query, "", in_loop=False)

    def watch(self, query: Query) -> "Task":
        """Return the context for one look at a watch."""
        return Task(self, f"watch-{secrets.token_hex(4)}", query, "a watch of ")

    def note_cancelled(self, cancelled: Iterable[tuple[bytes, bytes]]) -> None:
        """Take in the names of the tasks that are to be stopped, each with who has asked for it."""
        self._cancelled = {name.decode(errors="replace"): by.decode(errors="replace") for name, by in cancelled}

    def refusal(self, name: str, seconds: float) -> str | None:
        """Return why a task that takes at least `seconds` is not wanted any more, if so."""
        by = self._cancelled.get(name)
        return None if by is None or (by == "caller" and seconds < SLOW) else _CANCELLED.get(by)

    def describe(self) -> str:
        """Return the present task's name, its age and its query, or empty text. The heartbeat publishes this."""
        task = self.task
        return f"{task.name} {time.monotonic() - task.started:.1f} {task.label}{str(task.query)[:200]}" if task else ""


class Task(Cancellation):
    """The answering of one query, or one look at a watch, as a context in which the engine can be stopped."""

    def __init__(self, running: Running, name: str, query: Query, label: str, in_loop: bool = True) -> None:
        super().__init__()
        self.name, self.query, self.label = name, query, label
        self.started, self._worked = time.monotonic(), working_time()
        self._running, self._in_loop = running, in_loop

    def __enter__(self) -> Cancellation:
        if self._in_loop:
            self._running.task = self
        return super().__enter__()

    def __exit__(self, *exception: object) -> None:
        if self._in_loop:
            self._running.task = None
        super().__exit__(*exception)

    def check(self) -> None:
        """Raise if the task must stop. The engine calls this while it works.

        `Fenced` leaves the query to the next worker, and `Cancelled` refuses it.
        """
        running, context, now = self._running, self._running.context, time.monotonic()
        running.lease.check()
        seconds, limit = working_time() - self._worked, context.settings.query_timeout
        if reason := running.refusal(self.name, seconds):
            self.cancel(reason)
        elif seconds > limit:
            self.cancel(f"the query was cancelled at the worker's time limit of {limit:g} s (query_timeout)")
        elif now > context.drain_until and (seconds > SLOW or not context.closing_snapshot) and not self.reason:
            # The worker is stopping. Without a standby, the next worker would be stopped at the same query again.
            began_in_time = context.closing_snapshot and self.started < context.stopped_at
            if self.label or not began_in_time or len(Overview(running.gateway).workers) > 1:
                raise Fenced
            self.cancel("the query was cancelled, since its worker was stopped; ask again")
        super().check()
