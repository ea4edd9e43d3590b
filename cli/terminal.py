"""The two output streams. Answers go to standard output; notices, progress and errors go to standard error."""

import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn, TextIO

from tqdm import tqdm

if TYPE_CHECKING:
    Bar = tqdm[NoReturn]


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def prepare() -> None:
    """Make any name printable in any locale, and show the library's warnings as notices."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("cutstream").handlers = [_Notices()]
    logging.getLogger("cutstream.files").setLevel(logging.INFO)  # how a file was read


def show(lines: Iterable[str]) -> None:
    """Print lines of an answer at once, clear of any progress bar."""
    with tqdm.external_write_mode(sys.stdout):
        print("\n".join(lines), flush=True)


@contextmanager
def output_as_utf8() -> Iterator[TextIO]:
    """Give standard output as a file's contents need it: UTF-8 whatever the locale, with line ends as written."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield sys.stdout
    sys.stdout.flush()


def note(message: str) -> None:
    """Print a notice or an error, without passwords or control characters."""
    from cutstream.protocol.redis.connection import redact
    from cutstream.protocol.words import escaped

    with suppress(OSError), tqdm.external_write_mode(sys.stderr):
        print("\n".join(map(escaped, redact(message).split("\n"))), file=sys.stderr, flush=True)


def progress_bar(action: str, total: int | None, unit: str) -> "Bar":
    """Return a bar that shows only on a terminal, and leaves nothing behind."""
    return tqdm(desc=action, total=total, unit=unit, unit_scale=True, leave=False, disable=None, dynamic_ncols=True)
