"""A file's updates on their way to a graph, with a progress bar, and an account of how the file was read."""

from collections.abc import Generator, Iterator

from cutstream.cli import terminal
from cutstream.producer.files import GraphReader
from cutstream.producer.replays import in_time_order
from cutstream.protocol.model.updates import Update

_STEPS = 200  # of a replay's bar
_LEAST_ROWS = 1000  # in one of them


def updates(reader: GraphReader) -> Generator[Update, None, None]:
    """Yield the reader's updates. A file with times is read whole first, and put in order of time; a pipe never is."""
    if not reader.timed or reader.total_bytes is None:
        yield from _read(reader, "Streaming")
        return
    ordered = in_time_order(_read(reader, "Reading"))
    total = sum(map(len, ordered))
    step = max(_LEAST_ROWS, total // _STEPS)
    with terminal.progress_bar("Replaying", total, " rows") as bar:
        for update in ordered:
            for start in range(0, len(update), step):
                rows = update.rows(slice(start, start + step))
                yield rows
                bar.update(len(rows))


def _read(reader: GraphReader, action: str) -> Iterator[Update]:
    with terminal.progress_bar(action, reader.total_bytes, "B") as bar:
        for number, update in enumerate(reader, 1):
            if reader.total_bytes is None and number.bit_count() == 1:  # a pipe may never end
                terminal.warn(reader.doubts())
            yield update
            bar.set_postfix_str(f"{reader.rows:,} rows", refresh=False)
            bar.update(reader.bytes_read - bar.n)
    terminal.note(f"Read {reader.summary(doubts=False)}")
    terminal.warn(reader.doubts())
