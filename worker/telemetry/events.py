"""What a worker tells of itself: log lines, each with an event's name and fields, and counts for its metrics."""

import json as json_format
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from cutstream.protocol.redis.connection import redact

_logger = logging.getLogger("cutstream.worker")
_listening = threading.local()


def event(level: int, name: str, message: str, *, exc_info: bool = False, **fields: object) -> None:
    """Log that something has happened. A record carries the name as `event`, and the rest as `fields`."""
    _logger.log(level, "%s", message, exc_info=exc_info, extra={"event": name, "fields": fields})


class Metrics:
    """What a worker counts. This base class counts nothing, and serves a worker without metrics."""

    def applied(self, graph: str, entries: int, rows: int) -> None:
        """Count log entries, and the edges and vertices in their updates."""

    def answered(self, graph: str, kind: str, by: str, seconds: float) -> None:
        """Count a query, which was answered `by` the "worker", a "job", or from the "history"."""

    def rejected(self, graph: str) -> None:
        """Count a rejected entry."""

    def forget(self, graph: str) -> None:
        """Stop reporting on a graph that is gone."""


def configure_logging(json: bool = False, level: str | int = "INFO") -> None:
    """Send cutstream's log to standard error, one line an event, in place of wherever it went before."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Lines(json))
    handler.setLevel(level.upper() if isinstance(level, str) else level)
    # Whatever is printed, the engine's warnings must still be made, since they also go to a query's caller.
    for name, least in (("cutstream", min(handler.level, logging.WARNING)), ("rq", logging.WARNING)):
        logger = logging.getLogger(name)
        logger.setLevel(least)
        logger.handlers[:] = [handler]
        logger.propagate = False


@contextmanager
def warnings_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass the warnings that the engine logs in this thread to `listener` as well."""
    _listening.listener = listener
    try:
        yield
    finally:
        _listening.listener = None


def _overhear(record: logging.LogRecord) -> bool:
    listener = getattr(_listening, "listener", None)
    if listener and record.levelno >= logging.WARNING and not hasattr(record, "event"):
        listener(record.getMessage())
    return True


logging.getLogger("cutstream").addFilter(_overhear)


class _Lines(logging.Formatter):
    def __init__(self, json: bool) -> None:
        super().__init__()
        self._json = json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        name, message = getattr(record, "event", "notice"), redact(record.getMessage())
        fields = dict(getattr(record, "fields", {}))
        if record.exc_info:
            fields["traceback"] = "\n".join(map(redact, self.formatException(record.exc_info).splitlines()))
        if self._json:
            line = {"time": time, "level": record.levelname.lower(), "event": name, "message": message, **fields}
            return json_format.dumps(line, default=str)
        pairs = "".join(f" {field}={json_format.dumps(value, default=str)}" for field, value in fields.items())
        printable = "".join(character if character.isprintable() else repr(character)[1:-1] for character in message)
        return f"{time} {record.levelname:<7} {name}: {printable}{' |' if pairs else ''}{pairs}"
