"""Compiling or loading the kernels ahead of their first use."""

from collections.abc import Iterable
from functools import cache
from itertools import combinations

from cutstream.protocol.model.kind import KINDS
from cutstream.worker.engine.compiling.kernels import compiling_at_once
from cutstream.worker.engine.graph import DynamicGraph
from cutstream.worker.engine.queries.recipe import recipe_of
from cutstream.worker.engine.store.text_index import warm_up_text_index


def warm_up(forest: str = "hdt", vote: bool = False, queries: Iterable[str] = KINDS) -> None:
    """Load the kernels of every update, and of the exact `queries`: all by default. With `vote`, the votes' too.

    Without it, a kernel is loaded when it is first needed. Loading takes a fraction of a second, and compiling, once
    for an installation, some seconds for each query.

    >>> from cutstream.worker.engine import warm_up
    >>> warm_up(queries=["mincut"])
    """
    with compiling_at_once():
        _warm_updates(forest)
        for name in queries:
            _warm_query(name)
        if vote:
            _warm_votes(forest)


def _two_cliques(forest: str = "hdt") -> DynamicGraph:
    """The vertices 0 to 7 and 8 to 15, with two edges between them, and "spare", which hangs on 0."""
    graph = DynamicGraph(forest=forest, seed=0)
    cliques = [pair for start in (0, 8) for pair in combinations(range(start, start + 8), 2)]
    graph.insert([*cliques, (0, 8), (1, 9), ("spare", 0)])
    return graph


@cache
def _warm_updates(forest: str) -> None:
    warm_up_text_index()
    graph = _two_cliques(forest)
    graph.delete([(0, 2)])
    graph.remove_vertices(["spare"])
    graph.stats()
    graph.set_window(10)
    for kind in (graph, DynamicGraph(True, forest)):
        with kind.batch() as batch:
            batch.insert([(0, 2)], times=0)
            batch.delete([(0, 2)])


@cache
def _warm_query(name: str) -> None:
    """Ask from scratch, after each kind of change, and of a graph in pieces."""
    graph, ask = _two_cliques(), recipe_of(name).warm_up
    ask(graph)
    graph.remove_vertices(["spare"])
    for edges in ([(0, 2), (4, 5)], [(0, 2)]):
        for change in (graph.delete, graph.insert):
            change(edges)
            ask(graph)
    graph.stats(core=1, largest=True)
    graph.stats(vertices=range(15), component_of=0, without_edges=[(3, 4)])
    graph.add_vertices(["apart"])
    ask(graph)
    graph.stats(largest=True)
    graph.stats(component_of=0)


@cache
def _warm_votes(forest: str) -> None:
    graph = _two_cliques(forest)
    graph.remove_vertices(["spare"])
    graph.cactus(method="vote")
    graph.mincut(method="vote", trial="cutset")
    graph.kecs(3, method="vote")
