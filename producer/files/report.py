"""What a format's reader hands back: batches of updates, and an account of how it read the file."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.producer.files.errors import FileError, Unreadable
from cutstream.producer.files.streams.text import Text
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update

BATCH_ROWS = 250_000


class Batch(NamedTuple):
    """An update, and the last line of the file that it covers."""

    update: Update
    line: int
    declared: bool = True  # of vertices: the file lists them as such, and they are not just the ends of a dropped row


@dataclass
class Report:
    """`skipped` and `notices` grow while the file is read. The rest is complete before the first batch."""

    name: str = ""  # of the file, or of the one in its archive
    form: list[str] = field(default_factory=list)  # the format and its spelling
    choices: list[str] = field(default_factory=list)  # what was taken, and what was left
    text: Text | None = None  # if the file is text
    sheet: str | None = None  # if it is a workbook
    unit: str = "line"  # what the place of a fault counts
    advice: str | None = None  # for a file without options, in place of the advice to use one
    either_header: str | None = None  # why a first row that may be a header can be taken for a row
    timed: bool = False
    folded: bool = False  # edges that the file lists from both ends are passed on once
    weights_ignored: bool = False
    skipped: Counter[str] = field(default_factory=Counter)  # rows that hold no edge, by kind
    notices: dict[str, str] = field(default_factory=dict)  # doubts, the first of each kind
    places: dict[Name, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    labels: dict[Name, str] = field(default_factory=dict)


@contextmanager
def blaming(name: str, report: Report) -> Iterator[None]:
    """Turn a problem into an error that names the file."""
    try:
        yield
    except Unreadable as error:
        problem = "; ".join(filter(None, [error.problem, error.option and (report.advice or error.option)]))
        raise FileError(name, error.line, problem, report.unit) from None
