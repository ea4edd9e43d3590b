"""Reads a table that gives each vertex's cluster."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from cutstream.producer.files.columns import side_table
from cutstream.producer.files.doubts import NameDoubts
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.integers import Cells, picked
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Report
from cutstream.producer.files.streams.source import File
from cutstream.producer.files.table import exports, titles
from cutstream.producer.files.table.layout import Layout
from cutstream.producer.files.table.naming import Naming
from cutstream.producer.files.table.rows import Table, Wanted, convert_rows
from cutstream.producer.files.table.selection import filled
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import listed

_ADVICE = 'the surest form is a CSV file whose header calls two columns "vertex" and "cluster"'


def read_clusters(
    file: File,
    encoding: str | None = None,
    *,
    vertex: str | int | None = None,
    cluster: str | int | None = None,
    **options: Any,
) -> dict[Name, list[Name]]:
    """Return {cluster: its vertices}, both in the file's order, as `clusters()` takes it. Raises `FileError`.

    `vertex` and `cluster` name the columns. `separator`, `header`, `skip` and `comments` are as in `ReadOptions`.
    A vertex may be in several clusters, and is in none if its cluster is empty. The reading and its doubts are logged.
    """
    checked = ReadOptions(source=vertex, target=cluster, encoding=encoding, **options)
    report = Report(either_header="is read as a cluster of one vertex", advice=_ADVICE)  # which changes no cut
    with side_table(file, checked, report) as table:
        clusters = clusters_in(table, checked, report)
        for kind, names in (("cluster", list(clusters)), ("vertex", list(chain.from_iterable(clusters.values())))):
            doubts = NameDoubts()
            doubts.add(names)
            report.notices |= {f"{kind} {at}": notice for at, notice in enumerate(doubts.notices())}
    return clusters


def clusters_in(table: Table, options: ReadOptions, report: Report) -> dict[Name, list[Name]]:
    """Return the clusters in a table, whose columns `options.source` and `options.target` may name."""
    layout = table.layout
    if not any(any(row[1:]) for row in layout.sample):
        raise Unreadable("expected rows of a vertex and its cluster, found none")
    vertex, cluster = find_cluster_columns(layout, options)
    record = (vertex,) if options.source is not None else exports.record_columns(layout, vertex)
    report.choices += [f"vertices: {layout.labels(record)}", f"clusters: {layout.label(cluster)}"]
    wanted, namings = [vertex, cluster, *record[:-1]], [Naming(layout, record), Naming(layout, (cluster,))]

    def convert(block: Sequence[Cells]) -> list[list[Name]]:
        clustered = filled(block[1])
        cells = {index: picked(column, clustered) for index, column in zip(wanted, block, strict=True)}
        try:
            return [naming.listed(cells) if clustered.any() else [] for naming in namings]
        except BadCell as bad:
            raise BadCell(int(clustered.nonzero()[0][bad.index]), bad.problem) from None

    required = [vertex] if layout.header or layout.dialect.separator != " " else [vertex, cluster]
    clusters: dict[Name, dict[Name, None]] = {}
    for (members, labels), _ in convert_rows(table.read(Wanted(wanted, required)), convert):
        for member, label in zip(members, labels, strict=True):
            clusters.setdefault(label, {})[member] = None
    if not clusters:
        raise Unreadable("no row has both a vertex and a cluster")
    return {label: list(members) for label, members in clusters.items()}


def find_cluster_columns(layout: Layout, options: ReadOptions) -> tuple[int, int]:
    """Return the columns of the vertex and of its cluster."""
    clusters = _candidates(
        layout, layout.titled(titles.CLUSTER), ("cluster", "group", "community", "component", "class")
    )
    if options.target is not None:
        clusters = [layout.find(options.columns("target")[0], "cluster")]
    named = [index for index in layout.titled(titles.VERTEX) if layout.title(index) and index not in clusters]
    vertices = _candidates(layout, named, ("vertex", "node", "id"))
    if options.source is not None:
        vertices = [layout.find(options.columns("source")[0], "vertex")]
    rest = [index for index in range(layout.width) if index not in clusters + vertices and layout.column(index)]
    rest = [index for index in rest if layout.title(index) or not layout.header]
    if not vertices and not clusters and len(rest) == 2:
        first, second = (layout.column(index) for index in rest)
        if len(set(first)) < len(first) and len(set(second)) == len(second):
            raise Unreadable(f"the first column repeats and the second does not, so they may be swapped; {_ADVICE}")
        return rest[0], rest[1]
    vertices, clusters = vertices or rest, clusters or rest
    if len(vertices) != 1 or len(clusters) != 1 or vertices == clusters:
        columns = listed(map(layout.label, range(layout.width)))
        raise Unreadable(f"cannot tell the vertices and the clusters among {columns}; {_ADVICE}")
    return vertices[0], clusters[0]


def _candidates(layout: Layout, columns: list[int], preferred: tuple[str, ...]) -> list[int]:
    """Narrow `columns` to those whose title has the first of the `preferred` words that any has."""
    for word in preferred:
        if found := [index for index in columns if word in titles.words(layout.title(index))]:
            return found
    return columns
