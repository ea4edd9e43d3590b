import random
from itertools import combinations, pairwise

import networkx
import numpy as np
import pytest

from cutstream.report.page.folding import foldings
from cutstream.report.page.layout import WIDTH, place_cactus
from cutstream.worker.engine import DynamicGraph


def random_cactus(generator):
    """Return the cactus of a graph made of rings and doubled edges, of which some vertices are glued together."""
    edges, size, wanted = [], 1, generator.choice([5, 40, 300])
    while size < wanted:
        host = generator.choice([0, size - 1, generator.randrange(size)])
        ring = [host, *range(size, size + generator.choice([1, 1, 1, 2, 3, 5, 40]))]
        edges += [(*pair, generator.choice([1] * 9 + [5])) for pair in pairwise([*ring, host])]
        size = ring[-1] + 1
    graph = DynamicGraph(multigraph=True)
    graph.insert(edges)
    return graph.cactus()


@pytest.mark.parametrize("seed", range(40))
def test_a_folding_is_a_small_cactus_that_holds_every_node_and_shows_the_cut(seed):
    generator = random.Random(seed)
    cactus = random_cactus(generator)
    side = set(generator.choice(list(cactus.cuts())))
    side_nodes = {index for index, node in enumerate(cactus.nodes) if node and node[0] in side}
    for folded in foldings(cactus, side_nodes):
        assert sorted(node for shape in folded.shapes for node in shape.nodes) == list(range(len(cactus.nodes)))
        drawn = networkx.MultiGraph(folded.lines())
        assert networkx.is_connected(drawn) and len(drawn) == len(folded.shapes) <= 150
        assert drawn.number_of_edges() == len(drawn) - 1 + len(folded.cycles)
        low = {name for shape in folded.shapes if shape.low for node in shape.nodes for name in cactus.nodes[node]}
        assert low in (side, set(range(cactus.size)) - side)
        assert sum(folded.shapes[u].low != folded.shapes[v].low for u, v in folded.lines()) in (1, 2)

    placed = place_cactus(folded)
    for first, second in combinations(range(len(placed.radii)), 2):
        assert np.linalg.norm(placed.centres[first] - placed.centres[second]) > placed.radii[[first, second]].sum()
    assert (placed.centres > 0).all() and (placed.centres < (WIDTH, placed.height)).all()
