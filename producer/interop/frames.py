"""Turning a data frame into an update. Each row adds an edge or a link, or in a change log may remove one."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.column import Cells
from cutstream.producer.files.cells.times import find_clock
from cutstream.producer.files.errors import BadCell, Unreadable
from cutstream.producer.files.mirrors import end_keys, pair_hashes, runs_forward, surplus
from cutstream.producer.files.options import ALL, ROLES
from cutstream.producer.files.table import titles
from cutstream.producer.files.table.proposal import Reading
from cutstream.producer.interop import adding
from cutstream.producer.interop.adding import Graph
from cutstream.producer.interop.attributes import (
    NO_COLUMNS,
    Columns,
    apply_attributes,
    check_edges_can_have,
    chosen_keys,
    link_update_of,
    vertex_update_of,
)
from cutstream.producer.interop.frame_columns import Frame, as_cell, is_frame
from cutstream.producer.interop.originals import Originals
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.names import encode_names, factorize, shown
from cutstream.protocol.model.times import checked_times
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH, Update, edge_update
from cutstream.protocol.model.warnings import raise_or_warn


def from_data_frame(
    graph: Graph,
    frame: Any,
    source: Any = None,
    target: Any = None,
    weight: Any = None,
    time: Any = None,
    *,
    id: Any = None,
    capacity: Any = None,
    action: Any = None,
    time_format: str | None = None,
    mirrored: bool | None = None,
    attributes: Any = (),
    risk: Any = None,
    sites: Any = None,
    originals: Originals | None = None,
) -> Graph:
    """Add an edge for each row of a data frame, in time linear in its rows.

    Columns are given by their labels. One that is left out is found as in a file, and "none" turns one off.

    Args:
        graph: The `DynamicGraph`, `Client` or batch to add to.
        frame: A pandas or Polars data frame.
        source: The column of one end. A list of columns makes one name, or with `originals` a tuple.
        target: The column or columns of the other end.
        weight: The column of the weights, for a multigraph.
        time: The column of the event times, which holds seconds, datetimes or dates as text.
        id: The column or columns of the ids, for a graph of links.
        capacity: The column of the capacities, for a graph of links.
        action: The column that says whether a row adds or removes.
        time_format: The `strptime` format of times that are text.
        mirrored: Whether the frame lists each pair in both directions, so that the two rows count once. By default
            both count, with a warning if most pairs have both and the graph is not a simple one.
        attributes: Further columns that become attributes of the links, or "all". They need a graph of links.
        risk: The column of the risk groups, as lists or as text with semicolons, in `frame` or in `sites`.
        sites: A frame with a row for each vertex, whose columns all become its attributes. The vertices are its index
            if that has a name or is not of integers, and otherwise its first column.
        originals: An `Originals`, which lets a vertex be any hashable value and can restore it in answers.

    Returns:
        `graph`.

    Raises:
        ValueError: If a column cannot be found or does not suit the type of the graph, or a value is bad. The message
            names the row, and nothing is added.

    >>> import pandas
    >>> from cutstream.producer import from_data_frame
    >>> frame = pandas.DataFrame({"note": ["x", "y"], "id_l": ["a", "b"], "id_r": ["b", "c"]})
    >>> from_data_frame(graph, frame).bridges().edges
    [('a', 'b'), ('b', 'c')]
    """
    roles = {"source": source, "target": target, "weight": weight, "time": time}
    options = {"id": id, "capacity": capacity, "action": action, "time_format": time_format, "originals": originals}
    edges, unused = _read(graph, frame, in_seconds=time is not None, mirrored=mirrored, **roles, **options)
    vertices, of_vertices = (None, NO_COLUMNS) if sites is None else _sites(sites, originals)
    keys = chosen_keys(attributes, None, unused) | chosen_keys((), risk, unused, of_vertices)
    if edges.ids is None:
        check_edges_can_have(attributes, keys, unused, of_vertices)
    described = [link_update_of(edges.ids, unused, keys)]
    if vertices is not None:
        keys = chosen_keys(ALL, risk if risk in of_vertices.titles else None, of_vertices)
        described.append(vertex_update_of(vertices.names, of_vertices, keys))
    graph.apply(edges)
    if vertices is not None:
        graph.apply(vertices)
    apply_attributes(graph, *described)
    return graph


def frame_log(graph: Any, frame: Any, need_times: bool, **options: Any) -> Update:
    """Return the update for a replay, whose times are found and read as a file's are."""
    if unknown := options.keys() - {*ROLES, "time_format", "originals"}:
        raise ValueError(f"{', '.join(sorted(unknown))}: no option of a replay, of its queries or of a data frame")
    return _read(graph, frame, use_times=True, need_times=need_times, mirrored=False, **options)[0]


def _read(
    graph: Any,
    frame: Any,
    *,
    use_times: bool = False,
    need_times: bool = False,
    in_seconds: bool = False,
    time_format: str | None = None,
    mirrored: bool | None = None,
    originals: Originals | None = None,
    **roles: Any,
) -> tuple[Update, Columns]:
    """Return the rows as one update for `graph`, and the columns that it does not use.

    The unit of numeric times is guessed, unless they are `in_seconds`.
    """
    graph_type, table = adding.type_of_graph(graph), Frame(frame)
    adding.check_has_links(graph_type, roles.get("id"))
    if graph_type == GraphType.SIMPLE and any(roles.get(role) not in (None, "none") for role in ("weight", "capacity")):
        raise ValueError(WEIGHT_IN_SIMPLE_GRAPH)
    if graph_type == GraphType.MULTIGRAPH and roles.get("weight") is None:
        roles["weight"] = roles.pop("capacity", None)
    type_options = {"multigraph": graph_type == GraphType.MULTIGRAPH, "links": graph_type == GraphType.LINKS}
    columns = table.find(roles, use_times=use_times, need_times=need_times, time_format=time_format, **type_options)
    edges = _ends(table, columns, originals)
    if graph_type != GraphType.SIMPLE and columns.weight is not None:
        edges = adding.weighted(edges, table.column(columns.weight), table.labels[columns.weight])
    if mirrored:
        if columns.time or columns.action is not None:
            raise ValueError("mirrored=True is for a list of pairs, and not for a log with times or actions")
        table.keep(counted := _counted_once(edges))
        edges = edges.rows(counted)
    elif (
        mirrored is None
        and graph_type != GraphType.SIMPLE
        and not (columns.id or columns.time or columns.action is not None)
    ):
        _warn_if_mirrored(edges)
    if graph_type == GraphType.LINKS:
        ids = _vertices(table, columns.id, originals).tolist() if columns.id else None
        if ids is None and columns.action is not None:
            raise ValueError(
                f"{shown(table.labels[columns.action])} removes links, so give id=, the column of their ids"
            )
        edges = adding.as_links(edges, ids, originals)
    try:
        if columns.time:
            edges = replace(edges, times=_times(table, columns.time, time_format, in_seconds))
        if (
            columns.action is not None
            and not (adds := Cells.of(_cells(table, columns.action)).map(titles.adds, bool)).all()
        ):
            edges = replace(edges, op="mixed", removes=~adds)
    except BadCell as bad:
        raise ValueError(f"row {bad.index}: {bad.problem}") from None
    except Unreadable as error:
        raise ValueError(error.problem.replace("--time-format ", "time_format=")) from None
    used = {*columns.source, *columns.target, *columns.id, *columns.time, columns.weight, columns.action}
    return edges, _columns(table, used)


def _columns(table: Frame, used: Collection[int | None]) -> Columns:
    """Return the columns of a frame that are not `used`, as attributes."""
    titles = [label for index, label in enumerate(table.labels) if index not in used]
    return Columns(titles, lambda label: table.values(table.labels.index(label)))


def _sites(frame: Any, originals: Originals | None) -> tuple[Update, Columns]:
    """Return the update that adds the vertices of a frame of sites, and their attributes."""
    index = getattr(frame, "index", None) if is_frame(frame) else None
    has_names = index is not None and (index.name is not None or index.dtype.kind not in "iu")
    table = Frame(frame.reset_index(drop=index.name in frame.columns) if index is not None and has_names else frame)
    key = table.labels.index(index.name) if index is not None and index.name in table.labels else 0
    try:
        return adding.named_vertices(_vertices(table, (key,), originals).tolist(), originals), _columns(table, [key])
    except ValueError as error:
        raise ValueError(f"sites: {error}") from None


def _counted_once(edges: Update) -> NDArray[np.bool_]:
    """Flag the rows that count, if a pair is listed as often as it occurs in its more frequent direction."""
    counts, weights = runs_forward(edges), np.zeros(len(edges), np.int64) if edges.weights is None else edges.weights
    counts[~counts] = surplus(pair_hashes(end_keys(edges)), weights.astype(np.uint64), counts)
    return counts


def _warn_if_mirrored(edges: Update) -> None:
    """Warn if at least half of the pairs are listed in both directions, as a self-join lists them."""
    keys = end_keys(edges)
    pairs = pair_hashes(keys)
    forward, backward = np.unique(pairs[keys[:, 0] < keys[:, 1]]), np.unique(pairs[keys[:, 0] > keys[:, 1]])
    both = len(np.intersect1d(forward, backward, assume_unique=True))
    distinct = len(forward) + len(backward) - both
    if both > 1 and 2 * both >= distinct:
        problem = f"In the data frame, {both:,} of {distinct:,} pairs are listed in both directions, and so count twice"
        raise_or_warn([f"{problem} (mirrored=True counts each once; else mirrored=False)."])


def _ends(table: Frame, columns: Reading, originals: Originals | None) -> Update:
    """Return the update that inserts the edge between the two ends of each row."""
    first, second = (_vertices(table, end, originals) for end in (columns.source, columns.target))
    if first.dtype == second.dtype == np.int64:
        return Update("insert", np.column_stack((first, second)))
    given = first.tolist() + second.tolist()
    try:
        codes, names = encode_names(given) if originals is None else _named(given, originals)
    except (ValueError, TypeError):
        advice = "" if any(not as_cell(vertex) for vertex in given) else f"; {adding.ORIGINALS_ADVICE}"
        try:
            return edge_update("insert", zip(first.tolist(), second.tolist(), strict=True))  # raises, naming the row
        except ValueError as error:
            raise ValueError(f"{error}{advice}") from None
    if originals is None and names is not None:
        adding.warn_of_digits(names, dict.fromkeys(given) if int in map(type, names) else ())
    return Update("insert", np.ascontiguousarray(codes.reshape(2, -1).T), names)


def _named(given: list[Any], originals: Originals) -> tuple[NDArray[np.int64], list[Any]]:
    """Return a code for each of the `given` vertices, and the names that `originals` has for the distinct ones."""
    codes, distinct = factorize(given)
    for vertex in distinct:
        if vertex != "" and not as_cell(vertex):
            raise ValueError("a missing value is no vertex")
    return codes, originals.names(distinct)


def _vertices(table: Frame, columns: tuple[int, ...], originals: Originals | None) -> NDArray[Any]:
    """Return the vertex in each row. Several columns make a name such as crm:17, or with `originals` a tuple."""
    parts = [_name_column(table.column(index), table.labels[index], originals is not None) for index in columns]
    if len(parts) == 1:
        return parts[0]
    texts = []
    for index, part in zip(columns, parts, strict=True):
        codes, distinct = factorize(part.tolist())
        cells = [as_cell(value).replace("\\", "\\\\").replace(":", "\\:") for value in distinct]
        if "" in cells:
            row = np.argmax(codes == cells.index(""))
            raise ValueError(f"row {row} of {shown(table.labels[index])}: expected part of a name, found nothing")
        texts.append(map(cells.__getitem__, codes.tolist()))
    rows = (
        zip(*(part.tolist() for part in parts), strict=True) if originals else map(":".join, zip(*texts, strict=True))
    )
    return np.fromiter(rows, object, len(parts[0]))


def _name_column(column: NDArray[Any], label: Any, allow_fractions: bool) -> NDArray[Any]:
    """Return a column of vertices, with whole numbers as 64-bit integers even if pandas holds them as floats."""
    if column.dtype.kind == "f":
        exact = 2.0 ** (np.finfo(column.dtype).nmant + 1)
        if len(bad := np.flatnonzero(~(np.abs(column) < exact) | (column != np.floor(column)))):
            if allow_fractions and not np.isnan(column).any():
                return column
            raise ValueError(f"row {bad[0]} of {shown(label)}: expected a vertex name, found {column[bad[0]]}")
    elif column.dtype.kind in "mM":
        raise ValueError(f"the column {shown(label)} holds times, not vertex names")
    return column.astype(np.int64) if column.dtype.kind in "if" else column


def _times(table: Frame, columns: tuple[int, ...], time_format: str | None, in_seconds: bool) -> NDArray[np.float64]:
    """Return the times as seconds. They stand in one column, or in one for the day and one for the time of day."""
    column = table.column(index := columns[0])
    is_text = len(column) > 0 and column.dtype.kind == "O" and not hasattr(column[0], "timestamp")
    is_number = column.dtype.kind in "iuf" or (is_text and isinstance(column[0], int | float))
    if (in_seconds and time_format is None) if is_number else not is_text:
        return checked_times(column, len(column))
    texts = (
        map(" ".join, zip(*(_cells(table, part) for part in columns), strict=True))
        if column.dtype != np.int64
        else None
    )
    cells = Cells(column) if texts is None else Cells.of(list(texts))
    return find_clock(table.layout.column(index), table.layout.title(index), time_format).read(cells)


def _cells(table: Frame, index: int) -> list[str]:
    """Return a column as the text that a file would hold."""
    return list(map(as_cell, table.column(index).tolist()))
