"""The two output streams. Answers go to standard output, and notes, warnings, progress and errors to standard error."""

import io
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn, TextIO

if TYPE_CHECKING:
    from tqdm import tqdm

    Bar = tqdm[NoReturn]

_warned: set[str] = set()  # in this command


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def prepare() -> None:
    """Make any name printable in any locale, and show what the library logs as notes."""
    _warned.clear()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("cutstream").handlers = [_Notes()]
    logging.getLogger("cutstream.files").setLevel(logging.INFO)  # how a file was read


def show(lines: Iterable[str]) -> None:
    """Print lines of an answer at once, clear of any progress bar."""
    with _bars().external_write_mode(sys.stdout):
        print("\n".join(lines), flush=True)


@contextmanager
def output_as_utf8() -> Iterator[TextIO]:
    """Give standard output as a file's contents need it: UTF-8 whatever the locale, with line ends as written."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield sys.stdout
    sys.stdout.flush()


def note(message: str) -> None:
    """Print a note or an error, without passwords or control characters."""
    from cutstream.protocol.redis.connection import redact
    from cutstream.protocol.words import escaped

    with suppress(OSError), _bars().external_write_mode(sys.stderr):
        print("\n".join(map(escaped, redact(message).split("\n"))), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str], strict: bool = False) -> None:
    """Print each warning that this command has not printed yet. If `strict`, raise ValueError with them instead."""
    if strict and (warnings := list(warnings)):
        raise ValueError(f"{' '.join(warnings)} With --strict, a warning is an error.")
    for warning in warnings:
        if warning not in _warned:
            _warned.add(warning)
            note(f"Warning: {warning}")


def discard_output() -> None:
    """Send all further output nowhere, after its reader has closed the pipe."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def progress_bar(action: str, total: int | None, unit: str) -> "Bar":
    """Return a bar that shows only on a terminal, and leaves nothing behind."""
    return _bars()(desc=action, total=total, unit=unit, unit_scale=True, leave=False, disable=None, dynamic_ncols=True)


def _bars() -> "type[Bar]":
    """Import tqdm at its first use, so that it does not delay a `WorkerProcess`."""
    from tqdm import tqdm

    return tqdm
