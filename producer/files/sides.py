"""A function for each type of side table: sites, places, loads, candidate links and clusters.

Each takes a path, a binary file or a `SideFile`, in any format that a graph's table may have. It raises `FileError`,
and issues its doubts as `InputWarning`.
"""

import logging
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from cutstream.producer.files.account import Account, blaming
from cutstream.producer.files.cells.attributes import attribute_key, attribute_values
from cutstream.producer.files.cells.column import Cells
from cutstream.producer.files.cells.names import name
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.options import NONE, Column, File, ReadOptions, SideFile
from cutstream.producer.files.side_table import Numbers, SideTable
from cutstream.producer.files.streams.source import Source, name_of
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table import checks, titles
from cutstream.producer.files.table.header import is_value
from cutstream.producer.files.table.workbooks import Purpose
from cutstream.producer.files.tally import doubts_about_names
from cutstream.protocol.model.attributes import LATITUDE, LONGITUDE, RISKS, Value, X, Y
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.warnings import raise_or_warn
from cutstream.protocol.words import escaped, listed, quoted

Side: TypeAlias = File | SideFile
Places: TypeAlias = tuple[dict[Name, tuple[float, float]], bool]

log = logging.getLogger("cutstream.files")
log.addHandler(logging.NullHandler())  # the doubts are InputWarnings too, so Python need not print them a second time

_COSTS = (
    re.compile("cost|price"),
    re.compile(r"(.* )?(cost|price|capex)( .*)?"),
    *map(re.compile, ("km", "distance", "length", "weight")),
)
_DATASET = "source_dataset"  # Splink numbers the records of each dataset apart, so this column is part of their names
_USUAL_TITLES = ("bus", "site", "node", "vertex", "load")  # by which a header can be told
_SITE_SHEETS = "sites?|nodes?|vertices|bus(es)?|devices|routers"
SITES = Purpose(re.compile(f"{_SITE_SHEETS}|places|locations|coordinates"), False, "FILE,sheet=")
_LOADS = Purpose(re.compile("loads?|demands?|customers"), False, "FILE,sheet=")
_CLUSTERS = Purpose(re.compile("clusters?|groups?|communities"), False, "FILE,sheet=")
_LISTS = Purpose(re.compile("apart|constraints?"), True, "FILE,sheet=")
_CANDIDATES = Purpose(re.compile("candidates?|offers?|options"), True, "FILE,sheet=")


@dataclass
class _Collector:
    vertices: Collection[Name]
    warnings: list[str] = field(default_factory=list)


_collector: ContextVar[_Collector | None] = ContextVar("side tables", default=None)


@contextmanager
def collected_warnings(vertices: Collection[Name] = ()) -> Iterator[list[str]]:
    """Yield a list that gets the warnings of the side tables read meanwhile, in place of their being issued.

    Args:
        vertices: Some or all of the graph's vertices, by which those tables find their keys.
    """
    token = _collector.set(collector := _Collector(vertices))
    try:
        yield collector.warnings
    finally:
        _collector.reset(token)


def sites_in(
    table: SideTable, vertices: Collection[Name], risk: Column | None = None, spellings: Sequence[str] = ()
) -> dict[Name, dict[str, Value | None]]:
    """Return each vertex's attributes: one from each column with a title. An empty cell gives None.

    The column `risk` gives the risk groups. A title that is one of the `spellings` in any case is spelled so.
    """
    layout = table.layout
    if not len(table.rows):
        return {}
    if not layout.header or any(map(is_value, layout.header)):
        raise Unreadable("expected a header, whose titles name the attributes")
    dataset = layout.called([_DATASET])
    keys = table.names(key := table.key([dataset], vertices))
    if dataset is not None and dataset != key and not set(records := table.names(dataset, key)).isdisjoint(vertices):
        keys = records
    spelled = {layout.called([title]): title for title in spellings}
    columns = {
        attribute_key(spelled.get(at, title)): at for at, title in enumerate(layout.header) if title and at != key
    }
    if (index := layout.called([str(risk or "")])) is not None:
        columns = {title: at for title, at in columns.items() if at != index} | {RISKS: index}
    table.account.choices.append(f"attributes: {listed(map(quoted, columns)) or 'none'}")
    sites: dict[Name, dict[str, Value | None]] = {vertex: {} for vertex in keys}
    for title, at in columns.items():
        values = table.column(at, partial(attribute_values, title, marks=layout.decimal_marks(at)))
        if odd := _first_text_among_numbers(values):
            problem = f"{quoted(odd)} in {quoted(title)} is read as a text, though other cells are numbers"
            table.account.warn(f"text {title}", f"{problem} (write it as a plain number)")
        for vertex, value in zip(keys, values, strict=True):
            if sites[vertex].get(title) not in (None, value):
                problem = f"{quoted(vertex)} has several rows that differ in {quoted(title)}, and the last counts"
                table.account.warn("twice", f"{problem} (give each vertex one row)")
            sites[vertex][title] = value
    return sites


def places_in(table: SideTable, vertices: Collection[Name]) -> Places:
    """Return the (x, y) of each vertex that has both, and whether they are longitude and latitude."""
    layout, keys = table.layout, [attribute_key(titles.plain(title)) for title in table.layout.header]
    axes = next((pair for pair in ((LONGITUDE, LATITUDE), (X, Y)) if {*pair} <= {*keys}), None)
    if axes is None and (layout.header or layout.width != 3):
        raise Unreadable('expected a column of vertices, and two called "longitude" and "latitude", or "x" and "y"')
    columns, is_geographic = list(map(keys.index, axes)) if axes else [1, 2], axes == (LONGITUDE, LATITUDE)
    if not len(table.rows):
        return {}, is_geographic
    names = table.names(table.key(columns, vertices, index_is_key=False))
    table.account.choices.append(f"places: {' and '.join(map(layout.label, columns))}")
    rows = zip(names, *(table.numbers(index, np.nan) for index in columns), strict=True)
    return {vertex: (x, y) for vertex, x, y in rows if not np.isnan(x + y)}, is_geographic


def _first_text_among_numbers(values: list[Value | None]) -> str | None:
    """Return a text such as "1,500" or "n/a" from a column of mostly numbers. A code such as 007 is in order."""
    texts = [value for value in values if isinstance(value, str) and not value.isdigit()]
    return texts[0] if 0 < len(texts) <= sum(type(value) in (int, float) for value in values) else None


class _Opened:
    """A context that gives a side table. Afterwards it logs how that was read, and hands its warnings to the caller.

    It is a class, since a warning that is issued in a generator would point at `contextlib` and not at the caller.
    """

    def __init__(self, side: SideFile, purpose: Purpose, account: Account | None = None, **reading: Any) -> None:
        self._table = SideTable(side, purpose, account, **reading)

    def __enter__(self) -> SideTable:
        return self._table

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        table = self._table
        if error is not None:
            with table.blamed():
                raise error
        log.info("Reading %s", table.reading())
        if (collector := _collector.get()) is not None:
            collector.warnings += [warning for warning in table.warnings() if warning not in collector.warnings]
            return
        for doubt in table.account.warnings.values():
            log.warning("%s", escaped(f"{table.name}: {doubt}"))
        raise_or_warn(table.warnings())


def _known(vertices: Collection[Name] | None) -> Collection[Name]:
    collector = _collector.get()
    return vertices if vertices is not None else collector.vertices if collector else ()


def read_sites(
    file: Side, vertices: Collection[Name] | None = None, risk: Column | None = None, **options: Any
) -> dict[Name, dict[str, Value | None]]:
    """Return `{vertex: {key: value}}`, for `set_vertex_attributes`, from a table with a column for each attribute.

    Args:
        file: The table.
        vertices: All the graph's vertices. They help to find the key, and a name that is none of them is warned of.
        risk: The column of the vertices' risk groups, if it is not called "risks".
        options: Those of `SideFile`, such as `key` and `sheet`.
    """
    with _Opened(SideFile.of(file, **options), SITES, header=True) as table:
        sites = sites_in(table, _known(vertices), risk)
        if vertices is not None:
            table.check_keys(sites, set(vertices))
    return sites


def read_places(file: Side, vertices: Collection[Name] | None = None, **options: Any) -> Places:
    """Return the (x, y) of the vertices in a table, and whether they are longitude and latitude.

    `file`, `vertices` and `options` are as in `read_sites`. Raises `FileError` if the table cannot be read.
    """
    with _Opened(SideFile.of(file, **options), SITES, titles=["x", "y"]) as table:
        places, is_geographic = places_in(table, _known(vertices))
        if vertices is not None:
            table.check_keys(places, set(vertices))
    return places, is_geographic


def read_loads(
    file: Side, value: Column | None = None, vertices: Collection[Name] | None = None, **options: Any
) -> list[tuple[Name, float]]:
    """Return a vertex and its load for each row of a table. An empty cell is a load of 0.

    `value` is the column of the loads, and by default the one called "load" or the only one of numbers. `file`,
    `vertices` and `options` are as in `read_sites`. Raises `FileError` if the table cannot be read.
    """
    with _Opened(side := SideFile.of(file, value=value, **options), _LOADS, titles=_USUAL_TITLES) as table:
        if not len(table.rows):
            return []
        layout, given = table.layout, None if side.value is None else table.value(side.value, ())
        key = table.key([given], _known(vertices))
        if (column := table.value(side.value, [key], [re.compile("load")])) is None:
            raise Unreadable(f"no column holds numbers; name that of the loads, as in {table.name},value=COLUMN")
        table.account.choices.append(f"loads: {layout.label(column)}")
        for index in layout.titled(titles.STATUS) + layout.titled(titles.OUTAGE):
            for cell in table.rows.columns[index].distinct()[1]:
                if checks.says_absent(layout, index, cell.strip()):
                    advice = f"{table.name},where={layout.title(index)}!={cell} leaves such rows out"
                    problem = f"every load counts, though {layout.label(index)} holds {quoted(cell)}"
                    table.account.warn("absent", f"{problem} ({advice})")
        keys = table.names(key)
        if vertices is not None:
            table.check_keys(keys, set(vertices))
        return list(zip(keys, table.numbers(column, 0.0, least=0), strict=True))


def read_candidates(file: Side, **options: Any) -> list[tuple[Any, ...]]:
    """Return the links on offer in a table: (u, v, cost) for each row, or (u, v) if the table has no costs.

    `file` is as in `read_sites`, and `options` are those of `SideFile`, such as `source`, `target`, `value` and
    `sheet`. Raises `FileError` if the table cannot be read.
    """
    with _Opened(side := SideFile.of(file, **options), _CANDIDATES) as table:
        if not len(table.rows):
            return []
        layout, ends = table.layout, table.ends()
        column = None if side.value == NONE else table.value(side.value, [*chain(*ends)], _COSTS)
        if column is None or not table.rows.columns[column].filled().any():
            table.account.choices.append("no costs, so each link costs 1")
            return list(zip(*(table.names(*end) for end in ends), strict=True))
        table.account.choices.append(f"costs: {layout.label(column)}")
        if side.value is None and layout.header and not any(column in layout.titled(meaning) for meaning in _COSTS):
            advice = f"{table.name},value={column + 1} says so, and {table.name},value=none makes each cost 1"
            table.account.warn("cost", f"{layout.label(column)} is read as the cost of each link ({advice})")
        for row in np.flatnonzero(~table.rows.columns[column].filled()):
            problem = "the candidate has no cost; give it one, or leave its row out"
            raise Unreadable(problem, int(table.rows.lines[row]))
        return list(zip(*(table.names(*end) for end in ends), table.numbers(column, None, least=0), strict=True))


def read_lists(file: Side, **options: Any) -> list[tuple[Name, ...]]:
    """Return the names on each row of a table, such as the lists that `refine` keeps `apart`.

    If the header names two ends, as a graph's does, the other columns are ignored. `options` are those of `SideFile`.
    """

    def optional_names(cells: Cells) -> list[Name | None]:
        codes, names = cells.converted(lambda cell: name(cell) if cell.strip() else None)
        return list(map(names.__getitem__, codes.tolist()))

    side = SideFile.of(file, **options)
    with _Opened(side, _LISTS, source=1, target=2, skip=0) as table:  # with these options, rows may have any width
        layout, table.options = table.layout, replace(table.options, source=None, target=None)
        if not len(table.rows):
            return []
        if side.source is not None or titles.end_pairs(layout.header):
            return list(zip(*(table.names(*end) for end in table.ends()), strict=True))
        indices = [index for index in range(layout.width) if layout.title(index) or not table.is_index(index)]
        rows = zip(*(table.column(index, optional_names) for index in indices), strict=True)
        return [tuple(vertex for vertex in row if vertex is not None) for row in rows]


def read_clusters(
    file: Side,
    encoding: str | None = None,
    *,
    vertex: Column | None = None,
    cluster: Column | None = None,
    **options: Any,
) -> dict[Name, list[Name]]:
    """Return `{cluster: its vertices}`, both in the file's order, as `clusters()` takes it.

    A vertex may be in several clusters, and is in none if its cluster is empty.

    Args:
        file: A table with a vertex and its cluster on each row.
        encoding: The name of a Python codec.
        vertex: The column of the vertices. By default it has a title such as "vertex" or "id", or is the first of two.
        cluster: The column of the clusters. By default it has a title such as "cluster" or "group", or is the second.
        options: Those of `SideFile`, such as `sheet`, `separator` and `header`.

    Raises:
        FileError: The table cannot be read, or its two columns cannot be told.
    """
    advice = 'the surest form is a CSV file whose header calls two columns "vertex" and "cluster"'
    account = Account(either_header="is read as a cluster of one vertex", advice=advice)  # which changes no cut
    side = SideFile.of(file, key=vertex, value=cluster, encoding=encoding, **options)
    with _Opened(side, _CLUSTERS, account) as table:
        layout = table.layout
        if not any(any(row[1:]) for row in layout.sample):
            raise Unreadable("expected rows of a vertex and its cluster, found none")
        key, value = _cluster_columns(table)
        dataset = layout.called([_DATASET])
        record = (key,) if side.key is not None or dataset in (None, key) else (dataset or 0, key)
        account.choices += [f"vertices: {layout.labels(record)}", f"clusters: {layout.label(value)}"]
        table.rows = table.rows[table.rows.columns[value].filled()]
        if not len(table.rows):
            raise Unreadable("no row has both a vertex and a cluster")
        clusters: dict[Name, dict[Name, None]] = {}
        for member, label in zip(table.names(*record), table.names(value), strict=True):
            clusters.setdefault(label, {})[member] = None
        plain = ReadOptions(strip_ports=False, strip_domains=False)
        for names in (clusters, dict.fromkeys(chain.from_iterable(clusters.values()))):
            account.warnings |= {doubt: doubt for doubt in doubts_about_names(names, plain)}
    return {label: list(members) for label, members in clusters.items()}


def _cluster_columns(table: SideTable) -> tuple[int, int]:
    """Return the columns of the vertex and of its cluster."""
    layout, side, advice = table.layout, table.side, f"name them, as in {table.name},key=1,value=2"

    def best(columns: list[int], words: tuple[str, ...]) -> list[int]:
        """Narrow `columns` to those whose title has the first of the `words` that any has."""
        with_word = ([index for index in columns if word in titles.words(layout.title(index))] for word in words)
        return next(filter(None, with_word), columns)

    values = best(layout.titled(titles.CLUSTER), ("cluster", "group", "community", "component", "class"))
    values = values if side.value is None else [layout.find(side.value, "cluster")]
    keys = [index for index in layout.titled(titles.VERTEX) if layout.title(index) and index not in values]
    keys = best(keys, ("vertex", "node", "id")) if side.key is None else [layout.find(side.key, "vertex")]
    rest = [index for index in range(layout.width) if index not in keys + values and layout.column(index)]
    titled = [index for index in rest if layout.title(index) or not layout.header]
    if not keys and not values and len(titled) == 2:
        first, second = map(layout.column, titled)
        if len(set(first)) < len(first) and len(set(second)) == len(second):
            raise Unreadable(f"the first column repeats and the second does not, so they may be swapped; {advice}")
        return titled[0], titled[1]
    keys, values = keys or titled or rest, values or titled
    if len(keys) != 1 or len(values) != 1 or keys == values:
        columns = listed(map(layout.label, range(layout.width)))
        raise Unreadable(f"cannot tell the vertices and the clusters among {columns}; {advice}")
    return keys[0], values[0]


def read_columns(
    file: Side,
    names: Sequence[Column] | None = (1,),
    numbers: Sequence[Numbers] = (),
    *,
    missing: float | None = None,
    least: float = -np.inf,
    **options: Any,
) -> list[tuple[Any, ...]]:
    """Return a tuple for each row of a table: the vertex names in some columns, and then the numbers in others.

    Args:
        file: The table.
        names: The columns of names, each a title or a number from 1. With None, they are the two ends of an edge.
        numbers: The columns of numbers. None stands for the only other such column, and a tuple of titles for the first
            of them that the table has, or else for that only other column.
        missing: The number for an empty cell, and for a column that is not found. With None, those are errors.
        least: The least number that is allowed.
        options: Those of `SideFile`.

    Raises:
        FileError: The table cannot be read, lacks a column, or has a cell that is not allowed.
    """
    asked = [column for column in (*(names or ()), *numbers) if isinstance(column, str)]
    with _Opened(SideFile.of(file, **options), _LOADS if names else _CANDIDATES, titles=asked) as table:
        if not len(table.rows):
            return []
        groups = table.ends() if names is None else [(table.layout.find(column, "the column"),) for column in names]
        columns: list[list[Any]] = [table.names(*group) for group in groups]
        for index in (table.value(wanted, [*chain(*groups)]) for wanted in numbers):
            if index is None and missing is None:
                raise Unreadable("no column holds numbers; name their column")
            columns.append([missing] * len(table.rows) if index is None else table.numbers(index, missing, least))
        return list(zip(*columns, strict=True))


def read_names(file: File) -> list[Name]:
    """Return the names in a text `file` that has one on each line. Raises `FileError` if it cannot be read."""
    names = []
    with blaming(name_of(file), Account()), Source(SideFile.of(file).file) as source:
        for line, text in Text(source, None).lines():
            try:
                names.append(name(text))
            except ValueError as error:
                raise Unreadable(str(error), line) from None
    return names
