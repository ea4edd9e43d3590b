"""Compiling or loading the kernels ahead of their first use."""

from functools import cache
from itertools import combinations

from cutstream.worker.engine.graph import DynamicGraph


@cache
def warm_up(forest: str = "hdt", vote: bool = False) -> None:
    """Take a small graph through every kind of update and exact query, and with `vote` through the votes too."""
    graph = DynamicGraph(forest=forest, seed=0)
    cliques = [pair for start in (0, 8) for pair in combinations(range(start, start + 8), 2)]
    graph.insert([*cliques, (0, 8), (1, 9), ("spare", 0)])
    graph.mincut()
    graph.remove_vertices(["spare"])
    for change in (graph.delete, graph.insert, graph.delete):
        change([(0, 2)])
        graph.mincut()
        graph.cactus(core=1, largest=True).to_fields()
        graph.sparsifier(vertices=range(15), component_of=0, without_edges=[(3, 4)])
        graph.kecs(3).to_fields()
    graph.bridges()
    graph.clusters([range(8)])
    if vote:
        graph.cactus(method="vote")
        graph.kecs(3, method="vote")
    graph.add_vertices(["apart"])
    graph.mincut(largest=True)
    graph.mincut(component_of=0)
