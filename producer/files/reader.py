"""Opens a graph file of any format as a stream of updates."""

from collections.abc import Iterator
from contextlib import contextmanager

from cutstream.producer.files.columns import log, read_places
from cutstream.producer.files.formats import read_batches
from cutstream.producer.files.mirrors import Mirrors
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report, blaming
from cutstream.producer.files.streams.source import File, Source, name_of
from cutstream.producer.files.tally import Tally
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count, escaped, quoted


class GraphReader:
    """Yields a file's updates, once, in the file's order unless `final_only`. None is empty.

    `reading` says how the file is read. `rows` counts the edge rows yielded so far, and `line` is the last line that
    they cover. A `FileError` comes after every row of a table before it, and before any row of another format.
    If the reader is `timed`, updates that add or remove carry `times`, which `apply_update` deals with.

    `places` has the (x, y) of the vertices that have any, with y pointing up; if `geographic`, they are longitude and
    latitude. `labels` has the texts that the file shows for vertices in place of their names.
    """

    def __init__(self, source: Source, name: str, options: ReadOptions) -> None:
        self.name, self.line = name, 0
        self._source, self._options = source, options
        report = self._report = Report()
        with blaming(name, report):
            self._batches = read_batches(source, options, report)
        if options.places is not None:
            report.places, report.geographic = read_places(options.places)
        self.timed, self.geographic = report.timed, report.geographic
        self.places: dict[Name, tuple[float, float]] = report.places
        self.labels: dict[Name, str] = report.labels
        self._tally, self._mirrors = (
            Tally(doubts_ids=options.id is not None and not self.timed),
            Mirrors(options, report),
        )
        self._encoding = report.text.encoding if report.text else None
        kind, *spelling = report.form
        packing = f"zip of {quoted(source.name)}" if source.compression == "zip" else source.compression
        form = ", ".join(filter(None, [kind, packing, report.sheet, self._encoding, *spelling]))
        self.reading = escaped("; ".join([f"{name}: {form}", *report.choices]))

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
        with blaming(self.name, self._report):
            for update, line, declared in self._batches:
                self.line = line
                if len(update := self._mirrors.passed(update)):
                    self._tally.add(update, declared)
                    yield update
            self._mirrors.finish()

    def summary(self, doubts: bool = True) -> str:
        """Say in one line what has been read, what was ignored, and what looks doubtful."""
        tally, report, options = self._tally, self._report, self._options
        read = count(tally.rows, "edge row")
        if tally.removals:
            read += f" ({count(tally.removals, 'removal')})"
        if tally.vertices:
            read += f" and {count(tally.vertices, 'declared vertex')}"
        ignored = [count(rows, kind) for kind, rows in {"loop": tally.loops, **report.skipped}.items() if rows]
        parts, repeats = [read], tally.repeats()
        if repeats and options.as_links:
            parts.append(f"{repeats} of a pair")
        elif repeats and options.multigraph:
            parts.append(f"{repeats} added weight")
        elif repeats and self.timed:
            parts.append(f"{repeats} renewed an edge's time")
        elif repeats:
            ignored.append(repeats)
        if report.weights_ignored:
            ignored.append("the weights" if options.weighted else "the weights (--multigraph counts them)")
        if ignored:
            parts.append(f"ignored {' and '.join(filter(None, [', '.join(ignored[:-1]), ignored[-1]]))}")
        if report.text and report.text.encoding != self._encoding:
            parts.append(f"the text turned out to be {report.text.encoding}")
        return "; ".join([*map(escaped, parts), *(self.doubts() if doubts else ())])

    def doubts(self) -> list[str]:
        """Return each reason so far to think that the file means another graph, with the option that settles it."""
        return list(map(escaped, [*self._report.notices.values(), *self._tally.doubts()]))

    def log_doubts(self) -> None:
        """Log the doubts as warnings, for callers who do not show the summary."""
        for doubt in self.doubts():
            log.warning("%s: %s", escaped(self.name), doubt)


@contextmanager
def open_graph(file: File, options: ReadOptions | None = None) -> Iterator[GraphReader]:
    """Open a path, "-" for standard input, or a binary file. Raises `FileError` if its reading is not certain."""
    name = name_of(file)
    with blaming(name, Report()), Source(file) as source:
        yield GraphReader(source, name, options or ReadOptions())
