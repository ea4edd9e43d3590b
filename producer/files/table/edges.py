"""A table as updates: each row is an edge or a link, which a log may remove instead of adding."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files import mirrors
from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells import numbers
from cutstream.producer.files.cells.attributes import attribute_key, attribute_values
from cutstream.producer.files.cells.column import Cells, Mask
from cutstream.producer.files.cells.names import LinkNumbers, Names, device_name
from cutstream.producer.files.cells.times import find_clock, refuse_jump
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.options import ALL, ReadOptions
from cutstream.producer.files.table import checks, stages, titles
from cutstream.producer.files.table.dialect import WEIGHT_ATTRIBUTE
from cutstream.producer.files.table.proposal import Reading, propose
from cutstream.producer.files.table.rows import Rows, Table, Wanted, converted
from cutstream.protocol.model.attributes import RISKS, Value
from cutstream.protocol.model.limits import MAX_WEIGHT
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.ops.marks import mark
from cutstream.protocol.words import count, listed, quoted


def read_table(table: Table, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Propose a reading of a table, check it, and return the table's batches."""
    layout = table.layout
    if options.names is not None:
        raise Unreadable("--names is for files that list their nodes; in a table, --source and --target pick the names")
    if not layout.sample:  # a table without rows lacks no column
        account.found_attributes.update(map(str, options.columns("risk") + options.columns("attributes")))
        return iter(())
    try:
        reading = propose(layout, options)
    except Unreadable:
        if options.need_times:  # the times may be missing only because they were taken for an end
            checks.check(propose(layout, replace(options, need_times=False)), account)
        raise
    checks.check(reading, account)
    naming = layout.naming(reading.source, reading.target, sides=reading.sides)
    account.choices.append(f"ends: {layout.labels(reading.source)} and {layout.labels(reading.target)}")
    if reading.sides:
        account.choices.append(f"two sets of names, which start with {reading.sides[0]}: and {reading.sides[1]}:")
    if naming.respelled:
        account.choices.append(f"names such as {naming.respelled} are taken as integers")
    account.from_both_ends = any(index in layout.titled(titles.FROM_BOTH_ENDS) for index in reading.ends)
    edges = EdgeRows(reading, lambda columns: as_devices(naming.read(columns), options, account), account)
    if ignored := [index for index in checks.ignored_columns(reading) if index not in edges.attributes.values()]:
        option = f" (--{options.weight_role} names a column of {'capacities' if options.as_links else 'weights'})"
        hint = option if options.weighted and reading.weight is None else ""
        account.choices.append(f"ignored: {listed(map(layout.label, ignored))}{hint}")

    def batches() -> Iterator[Batch]:
        first_row = checks.FirstRow(reading)
        for batch in edges.batches(table):
            if isinstance(batch.change, Update) and batch.change.codes.shape[1:] == (2,):
                first_row.see(batch.change)
            yield batch
        if doubt := first_row.doubt():
            account.warn("first row", doubt.text)

    return batches()


def as_devices(found: Names, options: ReadOptions, account: Account) -> Names:
    """Return the names without their ports or their domains, if the options ask for that."""
    codes, table = found
    if table is None or not (options.strip_ports or options.strip_domains):
        return found
    long = [device_name(name, options.strip_ports, False) for name in table]
    short = [device_name(name, False, options.strip_domains) for name in long]
    first_long: dict[Name, Name] = {}
    for device, name in zip(short, long, strict=True):
        if name != device and (other := first_long.setdefault(device, name)) != name:
            problem = f"{quoted(other)} and {quoted(name)} are read as the one device {quoted(device)}"
            account.warn("domains", f"{problem} (if they are two, leave out --strip-domains)")
    return codes, short


class _Values(NamedTuple):
    """What the cells of some rows say. A weight may be 0 or NaN, and the id of a link that has none is None."""

    edges: Update
    adds: Mask
    weights: NDArray[np.float64] | None
    ids: list[Name | None]
    attributes: dict[str, list[Value | None]]


class EdgeRows:
    """Turns the rows of a table into batches, by a reading of its columns.

    `ends` returns the names of the two ends from a block's columns. `attributes` has the column of each attribute that
    the links get, by its key.
    """

    def __init__(self, reading: Reading, ends: Callable[[Mapping[int, Cells]], Names], account: Account) -> None:
        layout, options = reading.layout, reading.options
        if options.as_links and reading.action is not None and not reading.id:
            problem = f"{layout.label(reading.action)} removes links, and nothing says which of two parallel ones"
            raise Unreadable(f"{problem}; name the column of their ids with --id")
        self._reading, self._ends, self._account = reading, ends, account
        self._weight = reading.weight if options.weighted else None
        self._ids, self._link_numbers = layout.naming(reading.id), LinkNumbers()
        self._rows = self._unweighted = self._unnamed = self._zeros = 0
        self._latest: float | None = None
        if reading.weight is not None and not options.weighted:
            are_plain = layout.dialect.attributes and not any(map(WEIGHT_ATTRIBUTE.search, layout.column(2)))
            account.weights_ignored = not are_plain
        if options.as_links:
            account.choices.append(f"links: {f'by {layout.labels(reading.id)}' if reading.id else 'one a row'}")
        if self._weight is not None:
            self._marks = layout.decimal_marks(self._weight)
            self._unlimited = 0.0  # the number that stands for an unlimited capacity, once one has been read
            account.choices.append(f"{options.weight_role}: {layout.label(self._weight)}")
        if reading.time:
            day = reading.time[0]
            self._clock = find_clock(layout.column(day), layout.title(day), options.time_format)
            account.choices.append(f"time: {layout.label(day)} ({self._clock.description})")
            account.choices += [f"time of day: {layout.label(hour)}" for hour in reading.time[1:]]
            account.timed = True
            if self._clock.doubt:
                account.warn("time", self._clock.doubt)
        if reading.action is not None:
            account.choices.append(f"add or remove: {layout.label(reading.action)}")
        self._oldest_first = stages.oldest_first(reading, account)
        self.attributes = _attribute_columns(reading, account) if options.as_links else {}
        self._selection = stages.Selection(reading, self._edges, account)
        self._halves = bool(options.mirrored) and not account.folded
        if self._halves:
            account.choices.append(mirrors.MIRRORED)
        for index in set(checks.ignored_columns(reading)) - set(checks.watched_columns(reading)):
            self._doubt_cells(index, layout.column(index))

    def _doubt_cells(self, index: int, cells: Iterable[str]) -> None:
        if doubt := checks.doubt_of_cells(self._reading, index, cells):
            self._account.warn(doubt.topic, doubt.text)

    def batches(self, table: Table) -> Iterator[Batch]:
        """Yield the batches of all the table's rows."""
        reading, options = self._reading, self._reading.options
        ends, watched = [*reading.ends, *reading.source, *reading.target], checks.watched_columns(reading)
        others = [self._weight, reading.action, reading.parallel, reading.vertex, reading.down]
        times = reading.time or (reading.order if self._oldest_first else ())
        wanted = [*ends, *reading.id, *times, *reading.where, *others, *self.attributes.values(), *watched]
        is_link_log = bool(reading.id) and reading.action is not None  # in which an id is enough
        required = [] if options.conditions or reading.vertex is not None else reading.id if is_link_log else ends
        any_width = options.source is not None and options.target is not None
        blocks = table.read(Wanted([at for at in dict.fromkeys(wanted) if at is not None], required, any_width))
        blocks = self._oldest_first(blocks) if self._oldest_first else blocks
        blocks = self._selection.edges(blocks)
        blocks = stages.with_known_ends(reading, blocks) if is_link_log else blocks
        blocks = stages.once_each(reading, self._edges, blocks) if self._halves else blocks
        blocks = blocks if reading.parallel is None else stages.one_row_a_link(reading, blocks)
        for block in blocks:
            yield from self._selection.take_vertices()
            for index in watched:
                self._doubt_cells(index, block.columns[index].distinct()[1])
            for rows, values in converted([block], self._values):
                yield from self._changes(rows, values)
        yield from self._selection.take_vertices()

    def _edges(self, rows: Rows) -> Update:
        return Update("insert", *self._ends(rows.columns))

    def _values(self, rows: Rows) -> _Values:
        """Read the cells of some rows. It may be tried again on fewer rows, so it counts nothing. Raises `BadCell`."""
        reading, layout, cells = self._reading, self._reading.layout, rows.columns
        adds = np.ones(len(rows), np.bool_) if reading.action is None else cells[reading.action].map(titles.adds, bool)
        edges, weights = self._edges(rows), None
        if self._weight is not None:
            column = cells[self._weight]
            if layout.dialect.attributes:
                column = Cells(*column.converted(lambda cell: "".join(WEIGHT_ATTRIBUTE.findall(cell)[:1])))
            title = layout.title(self._weight) or str(self._weight + 1)
            weights = numbers.weights(column, self._marks, reading.options.weight_role, title)
        if reading.time:
            edges = replace(edges, times=(times := self._clock.read(stamps := stages.stamps(rows, reading.time))))
            refuse_jump(times, self._latest, stamps)
        ids = np.full(len(rows) if reading.options.as_links else 0, None, object)
        if reading.id and len(named := np.flatnonzero(cells[reading.id[-1]].filled() | (reading.action is not None))):
            try:
                ids[named] = self._ids.listed(rows[named].columns)
            except BadCell as bad:
                raise BadCell(int(named[bad.index]), f"in the link's id, {bad.problem}") from None
        attributes = {
            key: attribute_values(key, cells[at], layout.decimal_marks(at)) for key, at in self.attributes.items()
        }
        return _Values(edges, adds, weights, ids.tolist(), attributes)

    def _changes(self, rows: Rows, values: _Values) -> Iterator[Batch]:
        """Yield what some sound rows change: the attributes of their links, then their edges, then their marks."""
        reading, options = self._reading, self._reading.options
        edges, adds, lines = values.edges, values.adds, rows.lines
        self._rows += int(adds.sum())
        if edges.times is not None:
            self._latest = float(edges.times.max(initial=-np.inf if self._latest is None else self._latest))
        zeros = np.zeros(len(edges), np.bool_)
        if values.weights is not None:
            weights = self._complete_weights(values.weights, adds)
            edges, zeros = numbers.with_weights(edges, np.where(weights == 0, 1, weights)), weights == 0
        if options.as_links:
            ids = self._complete_ids(rows, values)
            edges = replace(edges, op="links_up", ids=ids)
            if values.attributes:
                yield Batch(_link_attributes(ids, values.attributes, reading.action is not None), int(lines[0]) - 1)
            if reading.action is not None:  # in a log, a link that can carry nothing is down
                adds, zeros = adds & ~zeros, np.zeros_like(zeros)
        if zeros.any():
            self._account.skipped[f"zero-{options.weight_role} row"] += int(zeros.sum())
            if not reading.declared and edges.times is None:
                yield Batch(stages.ends_alone(edges.rows(zeros)), int(lines[0]) - 1, declared=False)
            edges, adds, lines, rows = edges.rows(~zeros), adds[~zeros], lines[~zeros], rows[~zeros]
        if len(edges):
            yield from _as_batches(edges, adds, lines, options)
        if reading.down is not None and edges.ids and (down := rows.columns[reading.down].filled()).any():
            self._account.marked += int(down.sum())
            yield Batch(mark(True, links=edges.rows(down).ids), int(lines[-1]))

    def _complete_weights(self, weights: NDArray[np.float64], adds: Mask) -> NDArray[np.float64]:
        """Return the weights with 1 for each missing one, and a large number for each 0 if that means unlimited."""
        layout, options, account = self._reading.layout, self._reading.options, self._account
        column, role = layout.label(self._weight or 0), options.weight_role
        self._unweighted += int((np.isnan(weights) & adds).sum())
        self._zeros += int(((weights == 0) & adds).sum())
        weights = np.nan_to_num(weights, nan=1.0)
        account.warnings.pop("unweighted", None)
        if self._unweighted and not (layout.dialect.attributes and self._unweighted == self._rows):
            share = f"{self._unweighted:,} of {self._rows:,} rows"
            account.warn("unweighted", f"{share} have no {role} in {column}, and count 1")
        if options.zero == "unlimited":
            far_above_all = 1000 * 10 ** np.ceil(np.log10(weights.max() + 1))
            self._unlimited = self._unlimited or float(np.clip(far_above_all, 10**6, MAX_WEIGHT))
            return np.where(weights == 0, self._unlimited, weights)
        is_capacity = role == "capacity" and self._reading.action is None  # in a log, 0 takes the link down
        if self._zeros and options.zero is None and (is_capacity or self._weight in layout.titled(titles.RATING)):
            problem = f"{count(self._zeros, 'row')} with 0 in {column} gave no edge, though 0 may mean unlimited"
            account.warnings["zero"] = f"{problem} (--zero unlimited, if it does; else --zero absent)"
        return weights

    def _complete_ids(self, rows: Rows, values: _Values) -> list[Name]:
        """Return the ids, with one made for each link that has none, and "#2" after that of a second parallel link."""
        reading, ids = self._reading, np.array(values.ids, object)
        unnamed = np.equal(ids, np.array(None))
        if reading.parallel is not None:
            copies = rows.columns[reading.parallel].codes
            for row in np.flatnonzero((copies > 1) & ~unnamed):
                ids[row] = f"{ids[row]}#{copies[row]}"
        if unnamed.any():
            ids[unnamed] = self._link_numbers.ids(values.edges.rows(unnamed))
            self._unnamed += int(unnamed.sum())
        if self._unnamed and reading.id:
            share = f"{self._unnamed:,} of {self._rows:,} rows"
            self._account.warnings["unnamed"] = f"{share} have no id, and are each a link of its own"
        return list(ids)


def _attribute_columns(reading: Reading, account: Account) -> dict[str, int]:
    """Return the columns that the options ask for as attributes of the links, by their keys."""
    layout, options = reading.layout, reading.options
    found: dict[str, int] = {}
    for wanted in options.columns("attributes"):
        if wanted == ALL:
            titled = [index for index in reading.unused() if layout.title(index) and index != reading.down]
            found |= {attribute_key(layout.title(index)): index for index in titled}
        elif (index := layout.called([str(wanted)])) is not None:
            found[attribute_key(str(wanted))] = index
            account.found_attributes.add(str(wanted))
    risk = str(options.risk)
    if options.risk is not None and (layout.called([risk]) is not None or (risk.isdecimal() and not reading.declared)):
        found = {key: index for key, index in found.items() if index != layout.find(risk, "--risk")}
        found[RISKS] = layout.find(risk, "--risk")
        account.found_attributes.add(risk)
        account.choices.append(f"risk groups: {layout.label(found[RISKS])}")
    if others := [index for key, index in found.items() if key != RISKS]:
        account.choices.append(f"attributes of links: {listed(map(layout.label, others))}")
    account.other_attributes += filter(None, layout.header)
    return found


def _link_attributes(ids: list[Name], columns: dict[str, list[Value | None]], is_log: bool) -> SetAttributes:
    """Return the update that sets these columns as the links' attributes.

    An empty cell removes its attribute, except in a log, whose later rows need not repeat what is known.
    """
    attributes: dict[Name, dict[str, Value | None]] = {}
    for key, values in columns.items():
        for link, value in zip(ids, values, strict=True):
            if value is not None or not is_log:
                attributes.setdefault(link, {})[key] = value
    return SetAttributes("set_link_attributes", attributes)


def as_removal(edges: Update) -> Update:
    """Return the update that removes the edges or links that `edges` adds. It keeps their times."""
    if edges.ids is None:
        return replace(edges, op="delete")
    return Update("links_down", np.zeros((len(edges), 0), np.int64), times=edges.times, ids=edges.ids)


def _as_batches(edges: Update, adds: Mask, lines: NDArray[np.int64], options: ReadOptions) -> Iterator[Batch]:
    """Yield the rows of a block as one mixed update, or as one update for each run of rows that do the same."""
    if adds.all() or options.mixed:
        yield Batch(edges if adds.all() else replace(edges, op="mixed", removes=~adds), int(lines[-1]))
        return
    if options.final_only and edges.times is None and edges.ids is None:
        order = _order_with_fewest_runs(edges, adds)
        edges, adds = edges.rows(order), adds[order]
    turns = np.flatnonzero(adds[1:] != adds[:-1]) + 1
    for start, stop in pairwise([0, *turns.tolist(), len(adds)]):
        run = edges.rows(slice(start, stop))
        yield Batch(run if adds[start] else as_removal(run), int(lines[stop - 1]))


def _order_with_fewest_runs(edges: Update, adds: Mask) -> NDArray[np.intp]:
    """Return an order of a log's rows that leaves the same graph, since the rows of each pair keep their own order.

    Even rounds insert and odd rounds delete. A row goes into the earliest round that its pair's earlier rows allow.
    """
    pairs = mirrors.pair_hashes(mirrors.end_keys(edges))
    by_pair = np.argsort(pairs, kind="stable")
    pairs, adds = pairs[by_pair], adds[by_pair]
    first_of_pair = np.searchsorted(pairs, pairs)
    turns = np.cumsum(np.r_[False, adds[1:] != adds[:-1]])
    rounds = turns - turns[first_of_pair] + ~adds[first_of_pair]
    return by_pair[np.argsort(rounds, kind="stable")]
