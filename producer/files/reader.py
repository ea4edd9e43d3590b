"""Opens a graph file of any format as a stream of updates."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cutstream.producer.files.errors import FileError, Unreadable
from cutstream.producer.files.formats import read_batches
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.source import File, Source, name_of
from cutstream.producer.files.tally import Tally
from cutstream.producer.files.text import Text
from cutstream.protocol.model.api import Change, GraphAPI, Receipt
from cutstream.protocol.model.times import Advance
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count, escaped


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn a problem into an error that names the file."""
    try:
        yield
    except Unreadable as error:
        raise FileError(name, error.line, "; ".join(filter(None, [error.problem, error.option]))) from None


class GraphReader:
    """Yields a file's updates, once, in the file's order unless `final_only`. None is empty.

    `reading` says how the file is read. `rows` counts the edge rows yielded so far, and `line` is the last line that
    they cover. A `FileError` comes after every row of a table before it, and before any row of another format.
    If the reader is `timed`, inserts and deletes carry `times`, which `apply_update` deals with.
    """

    def __init__(self, source: Source, name: str, options: ReadOptions) -> None:
        self.name, self.line = name, 0
        self._source, self._options = source, options
        self._report, self._tally = Report(), Tally()
        self._text = Text(source, options.encoding)
        self._batches = read_batches(self._text, name, options, self._report)
        self._encoding, self.timed = self._text.encoding, self._report.timed
        kind, *spelling = self._report.form
        form = ", ".join([kind, *filter(None, [source.compression]), self._encoding, *spelling])
        self.reading = escaped("; ".join([f"{name}: {form}", *self._report.choices]))

    @property
    def rows(self) -> int:
        return self._tally.rows

    @property
    def bytes_read(self) -> int:
        return self._source.bytes_read

    @property
    def total_bytes(self) -> int | None:
        """The size of the file as it is stored, or None for a pipe."""
        return self._source.total_bytes

    def __iter__(self) -> Iterator[Update]:
        with blaming(self.name):
            for update, line in self._batches:
                self.line = line
                self._tally.add(update)
                yield update

    def summary(self) -> str:
        """Say in one line what has been read, what was ignored, and what looks doubtful."""
        tally, report = self._tally, self._report
        read = count(tally.rows, "edge row")
        if tally.removals:
            read += f" ({count(tally.removals, 'removal')})"
        if tally.vertices:
            read += f" and {count(tally.vertices, 'declared vertex')}"
        ignored = [count(rows, kind) for kind, rows in {"loop": tally.loops, **report.skipped}.items() if rows]
        parts, repeats = [read], tally.repeats()
        if repeats and self._options.multigraph:
            parts.append(f"{repeats} added weight")
        elif repeats and self.timed:
            parts.append(f"{repeats} renewed an edge's time")
        elif repeats:
            ignored.append(repeats)
        if report.weights_ignored:
            ignored.append("the weights" if self._options.multigraph else "the weights (--multigraph counts them)")
        if ignored:
            parts.append(f"ignored {' and '.join(filter(None, [', '.join(ignored[:-1]), ignored[-1]]))}")
        if self._text.encoding != self._encoding:
            parts.append(f"the text turned out to be {self._text.encoding}")
        return escaped("; ".join([*parts, *report.notices.values(), *tally.doubts()]))


@contextmanager
def open_graph(file: File, options: ReadOptions | None = None) -> Iterator[GraphReader]:
    """Open a path, "-" for standard input, or a binary file. Raises `FileError` if its reading is not certain."""
    name = name_of(file)
    with blaming(name), Source(file) as source:
        yield GraphReader(source, name, options or ReadOptions())


def as_changes(update: Update) -> list[Change]:
    """Return what a graph takes for an update from a reader: the times of a delete become a move of its clock."""
    if update.op == "delete" and update.times is not None:
        return [Advance(float(update.times.max())), replace(update, times=None)]
    return [update]


def apply_update(graph: GraphAPI[Receipt], update: Update) -> Receipt:
    """Apply an update from a reader, and return the last receipt."""
    return list(map(graph.apply, as_changes(update)))[-1]


def load(graph: GraphAPI[Any], file: File, **options: Any) -> str:
    """Apply a file to a `DynamicGraph` or a `Client`, and return an account of how it was read.

    The keywords are those of `ReadOptions`. After a `FileError`, the rows of a table before the bad one stay applied.
    """
    options.setdefault("multigraph", bool(getattr(graph, "multigraph", False)))
    with open_graph(file, ReadOptions(**options)) as reader:
        for update in reader:
            apply_update(graph, update)
        return f"{reader.reading}\n{reader.summary()}"
