"""Answers as CSV. A name that a spreadsheet would run gets an apostrophe before it, which reading takes off again."""

import re
from collections.abc import Iterable, Iterator, Sequence

from cutstream.producer.files.values import GUARDED_FORMULA
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Bridges, Cactus, ClusterCuts, Groups, MinCut, Result, Sparsifier

_BARE = re.compile(r"[\w.:@'-]+( [\w.:@'-]+)*")  # safe whichever separator or comment mark a reader assumes
_NO_EDGE: Sequence[tuple[Name, ...]] = [()]  # a cluster that is apart already still gets a row


def group_lines(result: Groups | Cactus | Sparsifier, ids: Iterable[Name] | None = None) -> Iterator[str]:
    """Yield `vertex,group`. Groups count from 1, and the nodes of a cactus or a sparsifier from 0, as in GraphML."""
    groups: Iterable[tuple[Name, list[Name]]]
    if isinstance(result, Groups):
        groups = enumerate(result.groups, 1) if ids is None else zip(ids, result.groups, strict=True)
    else:
        groups = enumerate(result.nodes)
    yield "vertex,group"
    for label, vertices in groups:
        group = _cell(label)
        yield from (f"{_cell(vertex)},{group}" for vertex in vertices)


def edge_lines(result: Result) -> Iterator[str]:
    """Yield `source,target`, with `weight` for a multigraph, and after `cluster,size,value` for clusters."""
    rows: Sequence[tuple[Name | None, ...]]
    header = ["source", "target"]
    if isinstance(result, ClusterCuts):
        header = ["cluster", "size", "value", *header]
        rows = [(cut.label, cut.size, cut.value, *edge) for cut in result.clusters for edge in cut.edges or _NO_EDGE]
    else:
        assert isinstance(result, MinCut | Cactus | Sparsifier | Bridges)
        rows = result.edges
    if max(map(len, rows), default=0) > len(header):
        header.append("weight")
    yield ",".join(header)
    for row in rows:
        yield ",".join(map(_cell, row)) + "," * (len(header) - len(row))


def _cell(value: Name | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if GUARDED_FORMULA.match(f"'{value}") else value
    return text if _BARE.fullmatch(text) else '"' + text.replace('"', '""') + '"'
