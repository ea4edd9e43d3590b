"""A file's changes on their way to a graph, with a progress bar, and an account of how the file was read."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from os.path import basename
from typing import Any

from cutstream.cli import terminal
from cutstream.producer.files import GraphReader, apply_change
from cutstream.producer.replays import in_time_order
from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.attributes import LOAD, SOURCE
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.names import canonical
from cutstream.protocol.model.updates import Update
from cutstream.protocol.update_methods import UpdateMethods

_STEPS = 200  # in which the progress bar of a replay advances
_LEAST_ROWS = 1000  # in one such step


def send(graph: UpdateMethods[Any], reader: GraphReader) -> None:
    """Apply all of a file to a graph or a client."""
    with closing(updates(reader)) as changes:
        for change in changes:
            apply_change(graph, change)


def set_sources_and_loads(graph: GraphAPI[Any], sources: Sequence[str] | None, load_column: str | None) -> None:
    """Keep what --from and --load-column say with the graph, as its attributes `source` and `load`.

    Raises:
        ValueError: A source is not a vertex, or no vertex has the attribute `load_column`.
    """
    if sources:
        graph.exposure(sources, k=1, loads={}, strict=True)  # an attribute would create a mistyped source
    known = graph.inventory().vertex_attributes() if sources or load_column else {}
    if sources:
        former = {name: {SOURCE: None} for name, values in known.items() if SOURCE in values}
        graph.set_vertex_attributes(former | {canonical(name): {SOURCE: True} for name in sources})
    if load_column:
        keys = sorted({key for values in known.values() for key in values})
        if load_column not in keys:
            offer = f"they have {words.listed(keys)}" if keys else "give their table with --sites"
            raise ValueError(f"--load-column: no site has the attribute {words.quoted(load_column)}; {offer}")
        graph.set_vertex_attributes({name: {LOAD: values.get(load_column)} for name, values in known.items()})


def updates(reader: GraphReader) -> Generator[Change, None, None]:
    """Yield the reader's changes. A file with times is read whole first, and put in order of time; a pipe never is."""
    if not reader.timed or reader.total_bytes is None:
        yield from _read(reader, "Streaming")
        return
    ordered = in_time_order(_read(reader, "Reading"))
    total = sum(change.row_count() for change in ordered)
    step = max(_LEAST_ROWS, total // _STEPS)
    with terminal.progress_bar("Replaying", total, " rows") as bar:
        for change in ordered:
            parts: Iterable[Change] = [change]
            if isinstance(change, Update) and change.times is not None:
                parts = (change.rows(slice(start, start + step)) for start in range(0, len(change), step))
            for part in parts:
                yield part
                bar.update(part.row_count())


def _read(reader: GraphReader, action: str) -> Iterator[Change]:
    with terminal.progress_bar(action, reader.total_bytes, "B") as bar:
        for number, change in enumerate(reader.changes(), 1):
            if reader.total_bytes is None and number.bit_count() == 1:  # a pipe may never end, so warn on the way
                terminal.warn(reader.warnings)
            yield change
            bar.set_postfix_str(f"{reader.rows:,} rows", refresh=False)
            bar.update(reader.bytes_read - bar.n)
    terminal.note(f"Read {reader.summary(doubts=False)}")
    terminal.warn(reader.warnings)


def account(reader: GraphReader) -> list[str]:
    """Return how a file was read, for a page. The page may be passed on, so the file's folder is left out."""
    reading = reader.reading.replace(reader.name, basename(reader.name), 1)
    return [f"{reading}.", f"It has {reader.summary(doubts=False)}."]
