"""Reads a log whose rows mark links, vertices and risk groups as down or up, each by its name alone.

The name stands in a column of its own for each type, such as "link", "router" and "duct", or else in one column beside
another that gives its type. A row that has a link's id is about that link, whatever its other cells hold.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.cells.column import Mask
from cutstream.producer.files.cells.times import find_clock
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.options import NONE, ReadOptions
from cutstream.producer.files.table import stages, titles
from cutstream.producer.files.table.edges import EdgeRows, as_devices
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.proposal import Reading, given_reading, with_time
from cutstream.producer.files.table.rows import Rows, Table, Wanted, converted
from cutstream.protocol.model.changes import batch_of
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.times import Advance
from cutstream.protocol.ops.marks import mark
from cutstream.protocol.words import listed, quoted

_TYPES = {  # the words for each type of thing that can be marked, by its keyword in `mark`
    "links": re.compile(f"{titles.LINK_ID.pattern}|links"),
    "vertices": re.compile(r"(vertex|vertices|node|router|switch|device|host|hostname|site|bus)( (id|name))?"),
    "risks": re.compile(r"(risks?|risk group|srlg|duct|conduit)( (id|name))?"),
}
_TYPE_TITLE = re.compile(r"((object|element|entity) )?(type|kind)|what")
_NAME_TITLE = re.compile(r"name|id|object|element|entity|which")
MARK_TITLES = ("action", "link", "vertex", "risk", "type", "kind", "status", "state", "event")  # tell the header


def read_marks(table: Table, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Return a batch for each run of rows with one time and one action. A timed mark follows an `Advance`."""
    layout = table.layout
    if not layout.sample:
        return iter(())
    reading = with_time(_with_action(given_reading(layout, options)))
    reading, named, type_column = _with_names(reading)
    action, link_columns = reading.action or 0, named.get("links", ())
    account.choices += [f"{type} to mark: {layout.labels(columns)}" for type, columns in named.items()]
    account.choices += [f"down or up: {layout.label(action)}"]
    account.found_attributes.add(str(options.risk))
    oldest_first = stages.oldest_first(reading, account)
    if reading.time:
        clock = find_clock(layout.column(reading.time[0]), layout.title(reading.time[0]), options.time_format)
        account.choices.append(f"time: {layout.label(reading.time[0])} ({clock.description})")
        account.timed = True
    namings = {type: layout.naming(columns) for type, columns in named.items()}
    known: set[Name] = set()

    def read(rows: Rows) -> tuple[list[tuple[str, Name]], Mask, NDArray[np.float64]]:
        """Return what each row marks, whether it marks it up, and its time, which is NaN in a log without any."""
        marked: list[tuple[str, Name] | None] = [None] * len(rows)
        stated = None if type_column is None else rows.columns[type_column].map(_type, object)
        for type, columns in reversed(named.items()):
            chosen = np.flatnonzero(rows.columns[columns[-1]].filled() & (True if stated is None else stated == type))
            try:
                names = namings[type].listed(rows[chosen].columns) if len(chosen) else []
            except BadCell as bad:
                raise BadCell(int(chosen[bad.index]), bad.problem) from None
            names = (as_devices((chosen, names), options, account)[1] or []) if type == "vertices" else names
            for row, name in zip(chosen.tolist(), names, strict=True):
                marked[row] = type, name
        if None in marked:
            raise BadCell(marked.index(None), "the row names no link, vertex or risk group to mark")
        times = clock.read(stages.stamps(rows, reading.time)) if reading.time else np.full(len(rows), np.nan)
        return list(filter(None, marked)), rows.columns[action].map(titles.adds, np.bool_), times

    def new_links(rows: Rows, marked: list[tuple[str, Name]]) -> Iterator[Batch]:
        """Add each link at the first row that gives its ends."""
        first_rows = []
        for row in np.flatnonzero(rows.columns[reading.source[-1]].filled()).tolist():
            if marked[row][0] == "links" and marked[row][1] not in known:
                known.add(marked[row][1])
                first_rows.append(row)
        return links.batches(Table(layout, lambda _: iter([rows[np.array(first_rows, np.intp)]])))

    adds_links = bool(reading.source and reading.target and link_columns) and not options.has_links
    if adds_links:
        ends = layout.naming(reading.source, reading.target)
        plain = replace(
            reading, id=link_columns, action=None, where=(), options=replace(options, where=(), action=NONE)
        )
        links = EdgeRows(plain, lambda cells: as_devices(ends.read(cells), options, account), Account())
        account.choices.append(
            f"ends of new links: {layout.labels(reading.source)} and {layout.labels(reading.target)}"
        )

    def selected(rows: Rows) -> Rows:
        for condition, index in zip(options.conditions, reading.where, strict=True):
            rows = rows[condition.holds(rows.columns[index])]
        return rows

    def batches() -> Iterator[Batch]:
        blocks = table.read(Wanted(range(layout.width), any_width=True))
        blocks = (rows for _, rows in converted(oldest_first(blocks) if oldest_first else blocks, selected))
        for rows, (marked, ups, times) in converted(blocks, read):
            yield from new_links(rows, marked) if adds_links else ()
            moments = [None if np.isnan(time) else time for time in times.tolist()]
            runs = groupby(zip(moments, ups.tolist(), marked, rows.lines.tolist(), strict=True), lambda row: row[:2])
            for (time, is_up), group in runs:
                run = list(group)
                account.marked += len(run)
                change = mark(
                    not is_up, **{type: [name for _, _, (its, name), _ in run if its == type] for type in named}
                )
                yield Batch(change if time is None else batch_of([Advance(time), change]), run[-1][-1])

    return batches()


def _with_action(reading: Reading) -> Reading:
    """Add the column that says down or up. Since the rows must say that somewhere, any column of such words will do."""
    layout = reading.layout
    found = [
        index
        for index in reading.unused()
        if layout.column(index) and set(map(titles.action_word, set(layout.column(index)))) <= titles.ACTIONS.keys()
    ]
    titled = [
        index for index in layout.titled(titles.ACTION) + layout.titled(titles.STATUS) if index in reading.unused()
    ]
    found = [index for index in titled if index in found] or titled or found
    if reading.action is None and len(found) != 1:
        raise Unreadable("--marks needs one column that says down or up; name it with --action")
    return reading if reading.action is not None else replace(reading, action=found[0])


def _with_names(reading: Reading) -> tuple[Reading, dict[str, tuple[int, ...]], int | None]:
    """Return the reading with any ends, the columns of the names by their type, and the column of the type if any."""
    layout, options = reading.layout, reading.options
    pairs = [pair for pair in titles.end_pairs(layout.header) if {*pair} <= {*reading.unused()}]
    if len(pairs) == 1 and not reading.source and not reading.target:
        reading = replace(reading, source=pairs[0][:1], target=pairs[0][1:])

    def first(meaning: re.Pattern[str]) -> tuple[int, ...]:
        return tuple([index for index in layout.titled(meaning) if index in reading.unused()][:1])

    named = {type: first(meaning) for type, meaning in _TYPES.items()}
    named["links"] = reading.id or named["links"]
    if options.risk is not None and (layout.called([str(options.risk)]) is not None or not options.sites):
        named["risks"] = (layout.find(options.risk, "--risk"),)
    name_column, type_column = reading.id or first(_NAME_TITLE), first(_TYPE_TITLE)
    if name_column and type_column and _holds_types(layout, type_column[0]):
        return reading, dict.fromkeys(_TYPES, name_column), type_column[0]
    if not any(named.values()):
        raise Unreadable(
            f'--marks needs a column called "link", "vertex" or "risk", or "type" and "name", and found '
            f"{listed(map(layout.label, range(layout.width)))}; --id and --risk name other columns"
        )
    return reading, {type: columns for type, columns in named.items() if columns}, None


def _holds_types(layout: Layout, index: int) -> bool:
    return any(words.fullmatch(titles.plain(cell)) for cell in set(layout.column(index)) for words in _TYPES.values())


def _type(cell: str) -> str:
    for type, words in _TYPES.items():
        if words.fullmatch(titles.plain(cell)):
            return type
    raise ValueError(f"expected link, vertex or risk, found {quoted(cell)}")
