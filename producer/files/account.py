"""What the reader of a format hands back: batches of changes, and an account of how it read the file."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from cutstream.producer.files.errors import FileError, Unreadable
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import escaped

BATCH_ROWS = 250_000


class Batch(NamedTuple):
    """A change to the graph, and the last line of the file that it covers."""

    change: Change
    line: int = 0
    declared: bool = True  # the file lists these vertices as such; False for the ends of rows that are no edges


@dataclass
class Account:
    """How a file is read. `skipped`, `warnings` and `left_out` grow with its rows; the rest is known beforehand."""

    name: str = ""  # of the file, or of the sheet or the archive's member that is read
    form: list[str] = field(default_factory=list)  # the format, and details such as the separator
    encoding: str | None = None
    sheet: str | None = None  # in words, if the file is a workbook
    choices: list[str] = field(default_factory=list)  # which columns were taken, and which were ignored
    unit: str = "line"  # what the place of a fault counts
    advice: str | None = None  # of a side table: replaces any advice about an option of the graph's file
    either_header: str | None = None  # of a side table: why a first row that may be a header can be read as a row
    links: bool = False  # the rows are read as links
    timed: bool = False  # the updates carry times
    folded: bool = False  # an edge that the file lists from both ends is passed on once
    from_both_ends: bool = False  # the titles or the format suggest that each end reports its own neighbours
    weights_ignored: bool = False
    skipped: Counter[str] = field(default_factory=Counter)  # rows that hold no edge, by what they are instead
    warnings: dict[str, str] = field(default_factory=dict)  # by topic
    left_out: set[Name] = field(default_factory=set)  # the ends of rows that a condition dropped with their vertices
    found_attributes: set[str] = field(default_factory=set)  # of those that the options ask for
    other_attributes: list[str] = field(default_factory=list)  # those that the file has, for a message
    marked: int = 0  # the number of marks so far
    places: dict[Name, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    labels: dict[Name, str] = field(default_factory=dict)

    def warn(self, topic: str, warning: str) -> None:
        """Note a warning, unless there is one on this topic already."""
        self.warnings.setdefault(topic, warning)


@contextmanager
def blaming(name: str, account: Account) -> Iterator[None]:
    """Turn an `Unreadable` into a `FileError` that names the file."""
    try:
        yield
    except Unreadable as error:
        problem = "; ".join(filter(None, [error.problem, error.advice and (account.advice or error.advice)]))
        raise FileError(name, error.line, problem, account.unit) from None


def sentence(file: str, doubt: str) -> str:
    """Return a doubt about a file as a warning that can stand alone."""
    return escaped(f"In {file}, {doubt}.")
