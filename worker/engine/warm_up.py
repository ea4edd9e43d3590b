"""Compiling or loading the kernels ahead of their first use, by putting small graphs through every operation."""

from collections.abc import Iterable
from functools import cache
from itertools import combinations

from cutstream.protocol.model.kind import KINDS
from cutstream.worker.engine.compiling.code_cache import has_loading_code
from cutstream.worker.engine.compiling.kernels import POLICY, REHEARSALS, compiling_at_once, start_numba
from cutstream.worker.engine.graph import DynamicGraph
from cutstream.worker.engine.queries.recipe import recipe_of

_CLIQUES = [pair for start in (0, 8) for pair in combinations(range(start, start + 8), 2)]
_EDGES = [*_CLIQUES, (0, 8), (1, 9), ("spare", 0)]  # two cliques with two edges between them, and one leaf


def warm_up(forest: str = "hdt", vote: bool = False, queries: Iterable[str] = KINDS) -> None:
    """Get the engine's machine code now, so that no later update or query pauses for it.

    Without this, small inputs run uncompiled, and each kernel is loaded or compiled once that pays. Loading all of them
    takes about a second. Compiling takes a minute or two, once for an installation. With CUTSTREAM_COMPILE=never in the
    environment, this does nothing.

    Args:
        forest: The spanning forest whose updates are prepared, as for `DynamicGraph`.
        vote: Whether to prepare `method="vote"` too.
        queries: The names of the exact queries to prepare. By default, all.

    Raises:
        ValueError: The forest or a query is unknown.

    >>> from cutstream.worker.engine import warm_up
    >>> warm_up(queries=["mincut"])
    """
    if POLICY.mode != "never":
        with compiling_at_once():
            call_every_kernel(forest, vote, queries)


def warm_up_query(name: str) -> None:
    """Do the part of `warm_up` that is particular to one query. It is the quickest way to most of that query's code."""
    if POLICY.mode != "never":
        with compiling_at_once():
            _call_query(name)


def prepare_first_insert() -> None:
    """Start Numba for a process that expects a large graph. If the disk has the code of a first batch, load it."""
    if POLICY.mode != "never":
        start_numba()
        if has_loading_code():
            with compiling_at_once():
                DynamicGraph().insert(_CLIQUES)


def call_every_kernel(forest: str, vote: bool, queries: Iterable[str]) -> None:
    """Do the work of `warm_up`, with kernels that run however the process has chosen."""
    _call_updates(forest)
    for name in queries:
        _call_query(name)
    if vote:
        _call_votes(forest)
    for rehearse in REHEARSALS:
        rehearse()


def _two_cliques(forest: str = "hdt") -> DynamicGraph:
    graph = DynamicGraph(forest=forest, seed=0)
    graph.insert(_EDGES)
    return graph


@cache
def _call_updates(forest: str) -> None:
    graph = _two_cliques(forest)
    graph.delete([(0, 2)])
    graph.remove_vertices(["spare"])
    graph.insert([(-1, 0)])  # a name that is looked up by its hash
    graph.stats()
    graph.set_window(10)
    for changing in (graph, DynamicGraph(True, forest)):
        with changing.batch() as batch:
            batch.insert([(0, 2)], times=0)
            batch.delete([(0, 2)])
    graph.expiring(10.0)
    links = DynamicGraph(forest=forest, links=True)
    links.links_up([("a", 0, 1), ("b", 0, 1)])
    links.remove_vertices([0])


@cache
def _call_query(name: str) -> None:
    """Ask from scratch, after each type of change, and of a graph in pieces."""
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
def _call_votes(forest: str) -> None:
    graph = _two_cliques(forest)
    graph.remove_vertices(["spare"])
    graph.cactus(method="vote")
    graph.mincut(method="vote", trial="cutset")
    graph.kecs(3, method="vote")
    heavy = DynamicGraph(True, forest, seed=0)
    heavy.insert([(0, 1, 3), (1, 2, 3)])
    heavy.kecs(3, method="vote")
