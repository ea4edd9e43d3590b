"""Reads a table that gives each vertex's cluster."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from cutstream.producer.files import values
from cutstream.producer.files.doubts import NameDoubts
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.integers import Cells
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.reader import blaming
from cutstream.producer.files.report import Report
from cutstream.producer.files.source import File, Source, name_of
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.header import UndecidedHeader
from cutstream.producer.files.table.layout import Layout, find_layout
from cutstream.producer.files.table.rows import RowReader, convert_rows
from cutstream.producer.files.table.spellings import as_integers, respelled_example
from cutstream.producer.files.text import Text
from cutstream.protocol.model.names import Name
from cutstream.protocol.words import escaped, listed

_ADVICE = 'the surest form is a CSV file whose header calls two columns "vertex" and "cluster"'
_log = logging.getLogger("cutstream.files")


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
    report = Report()
    with blaming(name_of(file)), Source(file) as source:
        try:
            clusters = _read(Text(source, encoding), checked, report)
        except Unreadable as error:
            raise Unreadable(error.problem, error.line, error.option and _ADVICE) from None
    reading = "; ".join([", ".join(report.form), *report.choices])
    _log.info("%s", escaped(f"Reading {name_of(file)}: {reading}"))
    notices = list(report.notices.values())
    for names in (list(clusters), list(chain.from_iterable(clusters.values()))):
        doubts = NameDoubts()
        doubts.add(names)
        notices += doubts.notices()
    for notice in notices:
        _log.warning("%s", escaped(f"{name_of(file)}: {notice}"))
    return clusters


def _read(text: Text, options: ReadOptions, report: Report) -> dict[Name, list[Name]]:
    try:
        layout = find_layout(text, options)
    except UndecidedHeader as doubt:  # as a row it is a cluster of one, which changes no cut
        layout = find_layout(text, replace(options, header=False))
        report.notices["first row"] = f"{doubt.problem}, and is read as a cluster of one vertex"
    if not any(any(row[1:]) for row in layout.sample):
        raise Unreadable("expected rows of a vertex and its cluster, found none")
    vertex, cluster = _find_columns(layout, options)
    report.form += layout.describe()
    report.choices += [f"vertices: {layout.label(vertex)}", f"clusters: {layout.label(cluster)}"]
    examples = [respelled_example(layout.column(column)) for column in (vertex, cluster)]

    def convert(block: Sequence[Cells]) -> list[list[Name | None]]:
        columns = []
        for cells, example in zip(block, examples, strict=True):
            codes, names = values.distinct(as_integers(cells, example) if example else cells, _name_or_none)
            columns.append(list(map(names.__getitem__, codes.tolist())))
        return columns

    stand_in = "" if layout.header or layout.dialect.separator != " " else None
    blocks = RowReader(layout, {vertex: None, cluster: stand_in}, False, report).read(text)
    clusters: dict[Name, dict[Name, None]] = {}
    for (members, labels), _ in convert_rows(blocks, convert):
        for member, label in zip(members, labels, strict=True):
            if member is not None and label is not None:
                clusters.setdefault(label, {})[member] = None
    if not clusters:
        raise Unreadable("no row has both a vertex and a cluster")
    return {label: list(members) for label, members in clusters.items()}


def _name_or_none(cell: str) -> Name | None:
    return values.name(cell) if cell else None


def _find_columns(layout: Layout, options: ReadOptions) -> tuple[int, int]:
    clusters = _candidates(
        layout, layout.titled(titles.CLUSTER), ("cluster", "group", "community", "component", "class")
    )
    if options.target is not None:
        clusters = [layout.find(options.target, "cluster")]
    named = [index for index in layout.titled(titles.VERTEX) if layout.title(index) and index not in clusters]
    vertices = _candidates(layout, named, ("vertex", "node", "id"))
    if options.source is not None:
        vertices = [layout.find(options.source, "vertex")]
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
