import json

import networkx as nx
import pytest

from cutstream.producer import from_networkx, to_networkx
from cutstream.report.export import result_lines
from cutstream.worker.engine import DynamicGraph


def read_back(result):
    return nx.parse_graphml("\n".join(result_lines(result, "graphml")), node_type=int)


@pytest.mark.parametrize("query", ["cactus", "sparsifier"])
def test_networkx_reads_back_the_nodes_the_names_and_the_cut(query):
    network = nx.ring_of_cliques(4, 4)
    network.add_edges_from([(2, "leaf"), (3, "leaf")])
    names = ["<b>&amp;", "]]>", 'a"b', "\0\x1b", "a\r\nb", "\ufffe", "😀", "007", "back\\slash"]
    result = getattr(from_networkx(DynamicGraph(), nx.relabel_nodes(network, dict(enumerate(names)))), query)()
    loaded = read_back(result)
    assert [json.loads(loaded.nodes[node]["vertices"]) for node in range(len(loaded))] == result.nodes
    assert nx.utils.edges_equal(loaded.edges(data=True), to_networkx(result).edges(data=True))
    assert nx.stoer_wagner(loaded)[0] == 2


@pytest.mark.parametrize("edges", [[], [(1, 2), (3, 4)]])
def test_an_empty_or_disconnected_graph_is_written_too(edges):
    graph = DynamicGraph()
    graph.insert(edges)
    loaded = read_back(graph.cactus())
    assert (len(loaded), loaded.size()) == (len(edges), 0)


@pytest.mark.parametrize("weight", [2, 0.25])
def test_weights_are_declared_with_a_type_that_holds_them(weight):
    graph = DynamicGraph(multigraph=True)
    graph.insert([(u, v, 50) for u, v in nx.disjoint_union(*[nx.complete_graph(3)] * 2).edges] + [(0, 3, weight)])
    declared = read_back(graph.cactus()).graph["mincut"], read_back(graph.sparsifier()).size("weight")
    assert declared == (weight, weight) and type(declared[0]) is type(weight)
