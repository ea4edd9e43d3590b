"""The stages that a table's rows may pass before they become updates. Each takes blocks of rows, and yields others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import mirrors
from cutstream.producer.files.account import BATCH_ROWS, Account, Batch
from cutstream.producer.files.cells.column import Cells, Mask
from cutstream.producer.files.cells.names import names
from cutstream.producer.files.cells.times import AmbiguousDates, Clock, find_clock
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.proposal import Reading
from cutstream.producer.files.table.rows import Rows, converted
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import quoted

Stage = Callable[[Iterable[Rows]], Iterator[Rows]]
MAX_PARALLEL = 1000


def stamps(rows: Rows, columns: tuple[int, ...]) -> Cells:
    """Return the cells of the times, which may stand in one column for the day and one for the time of day."""
    if len(columns) == 1:
        return rows.columns[columns[0]]
    pairs = zip(*(rows.columns[index].strings() for index in columns), strict=True)
    return Cells.of([f"{day.strip()} {hour.strip()}" for day, hour in pairs])


def oldest_first(reading: Reading, account: Account) -> Stage | None:
    """Return the stage that turns a log around, if its sample has the newest row first. Warn of any other disorder."""
    layout, columns = reading.layout, reading.time or reading.order
    if reading.action is None or not columns:
        return None
    cells = {index: Cells.of([row[index] for row in layout.sample]) for index in columns}
    sample, day = Rows(cells, np.arange(len(layout.sample))), columns[0]
    steps = []  # between the sample's times, by each clock that can read them
    for clock in _clocks(layout.column(day), layout.title(day), reading.options.time_format):
        with suppress(BadCell):
            steps.append((np.diff(clock.read(stamps(sample, columns))), clock))
    if not steps or any((differences >= 0).all() for differences, _ in steps):
        return None
    differences, clock = min(steps, key=lambda each: int((each[0] > 0).sum()))
    is_newest_first = (differences < 0).sum() > 2 * (differences > 0).sum() and (layout.whole or len(sample) > 20)
    if not is_newest_first:
        if reading.order:
            problem = f"the rows were applied as they stand, though the times in {layout.label(day)} are not in order"
            account.warn("order", f"{problem} (--time {day + 1} sorts them; else --time none)")
        return None
    account.choices.append(f"the newest row is first, so the rows are put in the order of {layout.label(day)}")

    def stage(blocks: Iterable[Rows]) -> Iterator[Rows]:
        parts = list(converted(blocks, lambda rows: clock.read(stamps(rows, columns))))
        rows, times = Rows.stacked([rows for rows, _ in parts]), np.concatenate([times for _, times in parts])
        order = len(rows) - 1 - np.argsort(times[::-1], kind="stable")
        return (rows[order[start : start + BATCH_ROWS]] for start in range(0, len(order), BATCH_ROWS))

    return stage


def _clocks(sample: list[str], title: str, time_format: str | None) -> list[Clock]:
    """Return the ways to read some times that are good enough to tell their order."""
    try:
        return [find_clock(sample, title, time_format)]
    except AmbiguousDates as doubt:
        return [find_clock(sample, title, pattern) for pattern in doubt.patterns]
    except Unreadable:
        return [find_clock(sample, title, "s")]


class Selection:
    """The stage that keeps the rows which are edges, by the conditions of `where`, and collects the others' vertices.

    A condition on a state or a strength says that an edge is absent, so its ends stay: a site whose links are all out
    of service is cut off, and a record without a likely match is a cluster of one. Any other condition, and any in a
    log, picks a part of the file.
    """

    def __init__(self, reading: Reading, edges_of: Callable[[Rows], Update], account: Account) -> None:
        layout, options = reading.layout, reading.options
        self._reading, self._edges_of, self._account = reading, edges_of, account
        self._vertices: list[Batch] = []
        states = [at for meaning in (titles.STATUS, titles.OUTAGE, titles.STRENGTH) for at in layout.titled(meaning)]
        is_log = bool(reading.time) or reading.action is not None
        usually = [(index in states or not layout.title(index)) and not is_log for index in reading.where]
        self._keeps_ends = usually if options.keep_vertices is None else [options.keep_vertices] * len(usually)
        if options.conditions:
            account.choices.append(f"edges: where {' and '.join(map(quoted, options.conditions))}")
        if options.conditions and not reading.declared:
            kept = any(self._keeps_ends)
            fate = "stay (--no-keep-vertices drops them)" if kept else "go (--keep-vertices keeps them)"
            account.choices.append(f"vertices that only the other rows name {fate}")

    def edges(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        for rows, (is_node, is_edge, keeps_ends) in converted(blocks, self._sorted):
            if not is_edge.all():
                self._collect(rows, is_node, ~is_edge & ~is_node, keeps_ends)
                rows = rows[is_edge]
            yield rows

    def take_vertices(self) -> list[Batch]:
        """Return the vertices that have been collected since the last call."""
        taken, self._vertices = self._vertices, []
        return taken

    def _sorted(self, rows: Rows) -> tuple[Mask, Mask, Mask]:
        """Tell which rows declare a vertex, which are edges, and which keep at least their ends."""
        reading, cells = self._reading, rows.columns
        is_node = np.zeros(len(rows), np.bool_)
        if reading.vertex is not None:
            is_node = ~cells[reading.source[0]].filled() & ~cells[reading.target[0]].filled()
        is_edge, keeps_ends = ~is_node, ~is_node
        for condition, index, keeps in zip(reading.options.conditions, reading.where, self._keeps_ends, strict=True):
            holds = condition.holds(cells[index])
            is_edge, keeps_ends = is_edge & holds, keeps_ends & (holds | keeps)
        if reading.down is not None and not reading.options.as_links:  # only a link can be marked down
            is_edge &= ~cells[reading.down].filled()
        return is_node, is_edge, keeps_ends

    def _collect(self, rows: Rows, is_node: Mask, is_excluded: Mask, keeps_ends: Mask) -> None:
        reading, line = self._reading, int(rows.lines[0]) - 1
        self._account.skipped["excluded row"] += int(is_excluded.sum())
        if reading.declared:
            return
        column, exact = reading.vertex or 0, reading.layout.exact
        for _, found in converted([rows[is_node]], lambda nodes: names(nodes.columns[column], exact)):
            self._vertices.append(Batch(Update("add_vertices", *found), line))
        for index in (*reading.source, *reading.target):
            is_excluded &= rows.columns[index].filled()
        for _, edges in converted([rows[is_excluded & keeps_ends]], self._edges_of):
            self._vertices.append(Batch(ends_alone(edges), line, declared=False))
        if reading.options.keep_vertices is None and (is_dropped := is_excluded & ~keeps_ends).any():
            with suppress(BadCell):  # a row that is left out need not be sound
                self._account.left_out.update(ends_alone(self._edges_of(rows[is_dropped])).names())


def ends_alone(edges: Update) -> Update:
    """Return the update that adds the ends of some edges as vertices."""
    return Update("add_vertices", np.unique(edges.codes), edges.table)


def with_known_ends(reading: Reading, blocks: Iterable[Rows]) -> Iterator[Rows]:
    """In a log of links, fill in the rows that give only an id, from the last row that brought that link up.

    A row that takes a link down needs no ends, and gets a stand-in for them.
    """
    assert reading.action is not None
    action = reading.action
    ends = [index for index in dict.fromkeys(reading.source + reading.target) if index not in reading.id]
    filled = ends + ([] if reading.weight is None else [reading.weight])
    known: dict[tuple[str, ...], tuple[str, ...]] = {}

    def texts(rows: Rows, columns: Iterable[int]) -> Iterator[tuple[str, ...]]:
        return zip(*(map(str.strip, rows.columns[index].strings()) for index in columns), strict=True)

    if not ends:
        yield from blocks
        return
    for rows, adds in converted(blocks, lambda rows: rows.columns[action].map(titles.adds, np.bool_)):
        completed: list[tuple[str, ...]] = []
        unknown = None
        for link, cells, is_up in zip(texts(rows, reading.id), texts(rows, filled), adds.tolist(), strict=True):
            if not is_up:
                cells = ("0",) * len(ends) + cells[len(ends) :]
            elif any(cells[: len(ends)]):
                known[link] = cells
            elif link in known:
                cells = tuple(own or earlier for own, earlier in zip(cells, known[link], strict=True))
            else:
                problem = f"the link {quoted(':'.join(link))} comes up without ends, and no earlier row gives them"
                advice = "if the graph has the link already, read the log with --marks"
                unknown = Unreadable(problem, int(rows.lines[len(completed)]), advice)
                break
            completed.append(cells)
        rows = rows[: len(completed)]
        columns = {index: Cells.of([cells[at] for cells in completed]) for at, index in enumerate(filled)}
        yield Rows(rows.columns | columns, rows.lines)
        if unknown:
            raise unknown


def once_each(reading: Reading, edges_of: Callable[[Rows], Update], blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Pass on once each edge that is listed from both ends. Rows that lack their twin may come only at the end."""
    described = [index for index in (*reading.id, reading.weight) if index is not None]
    held: list[Rows] = []
    seen: list[tuple[NDArray[np.uint64], NDArray[np.uint64], Mask]] = []
    for rows, edges in converted(blocks, edges_of):
        is_forward, details = mirrors.runs_forward(edges), np.zeros(len(rows), np.int64)
        for index in described:
            details += rows.columns[index].map(hash, np.int64)
        seen.append((mirrors.pair_hashes(mirrors.end_keys(edges)), details.view(np.uint64), is_forward))
        held.append(rows[~is_forward])
        yield rows[is_forward]
    if held and (counts := mirrors.surplus(*map(np.concatenate, zip(*seen, strict=True)))).any():
        rows = Rows.stacked(held)[counts]
        if reading.action is not None:
            problem = "this row has no twin in the other direction, which --mirrored needs in a log; leave it out"
            raise Unreadable(problem, int(rows.lines[0]))
        yield rows


def one_row_a_link(reading: Reading, blocks: Iterable[Rows]) -> Iterator[Rows]:
    """Repeat each row as often as its column of parallel links says. That column then numbers the copies from 1."""
    assert reading.parallel is not None
    column = reading.parallel

    def number_of_links(cell: str) -> int:
        digits = cell.removesuffix(".0") or "1"
        if not (digits.isdecimal() and len(digits) < 9 and 1 <= int(digits) <= MAX_PARALLEL):
            raise ValueError(f"expected from 1 to {MAX_PARALLEL:,} parallel links, found {quoted(cell)}")
        return int(digits)

    for rows, counts in converted(blocks, lambda rows: rows.columns[column].map(number_of_links, np.int64)):
        original = np.repeat(np.arange(len(rows)), counts)
        copy = np.arange(len(original)) - np.searchsorted(original, original) + 1
        rows = rows[original]
        yield Rows(rows.columns | {column: Cells(copy)}, rows.lines)
