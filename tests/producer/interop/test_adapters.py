import subprocess
import sys

import fakeredis
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from cutstream.producer import Client, from_data_frame, from_igraph, from_networkx, from_scipy, load, to_networkx
from cutstream.worker import Worker
from cutstream.worker.engine import DynamicGraph


def edges_of(graph):
    return {frozenset(pair): weight for *pair, weight in to_networkx(graph).edges(data="weight")}


def expected(*edges):
    return {frozenset(edge[:2]): (*edge, None)[2] for edge in edges}


def test_a_networkx_graph_comes_back_as_it_went_in():
    network = nx.les_miserables_graph()
    network.add_nodes_from(["alone", 7])
    weighted = from_networkx(DynamicGraph(multigraph=True), network)
    assert nx.utils.graphs_equal(to_networkx(weighted), network)
    assert edges_of(from_networkx(DynamicGraph(), network)) == expected(*network.edges)
    assert weighted.mincut(largest=True).value == nx.stoer_wagner(nx.les_miserables_graph())[0]


def test_parallel_and_opposite_edges_add_up_in_a_multigraph():
    network = nx.MultiDiGraph([(1, 2), (1, 2, {"lanes": 3.0}), (2, 1), (2, 2)])
    assert edges_of(from_networkx(DynamicGraph(multigraph=True), network, weight="lanes")) == expected((1, 2, 5))


def test_a_client_takes_what_a_graph_takes():
    connection = fakeredis.FakeRedis(server=fakeredis.FakeServer())
    with Worker(connection).background():
        assert from_networkx(Client(connection), nx.petersen_graph()).mincut().value == 3


@pytest.mark.parametrize("form", [scipy.sparse.csr_array, scipy.sparse.coo_matrix, scipy.sparse.dok_array])
def test_a_matrix_gives_each_edge_once_and_keeps_empty_rows(form):
    upper = np.array([[9, 2, 0, 0], [0, 0, 3, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    for matrix in (upper, upper + upper.T):
        graph = from_scipy(DynamicGraph(multigraph=True), form(matrix), names=["a", "b", "c", "d"])
        assert edges_of(graph) == expected(("a", "b", 2), ("b", "c", 3)) and graph.stats().vertices == 4
    assert edges_of(from_scipy(DynamicGraph(), form(upper / 7))) == expected((0, 1), (1, 2))


@pytest.mark.parametrize("dtype", ["int32", "uint64", "Int64", "float64", "str", "category", "object"])
@pytest.mark.filterwarnings("ignore::cutstream.producer.NameWarning")
def test_a_frame_of_any_column_type_gives_the_same_names(dtype):
    frame = pd.DataFrame({"note": ["x", "y"], "source": [1, 2], "target": [2, 3], "weight": [4, 5]}, index=[9, 3])
    frame = frame.astype({"source": dtype})
    assert edges_of(from_data_frame(DynamicGraph(), frame)) == expected((1, 2), (2, 3))
    assert edges_of(from_data_frame(DynamicGraph(multigraph=True), frame)) == expected((1, 2, 4), (2, 3, 5))


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_the_times_of_a_frame_drive_the_window(zone):
    frame = pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "at": pd.date_range("2024-01-01", periods=2, tz=zone)})
    graph = DynamicGraph()
    graph.set_window("12h")
    assert edges_of(from_data_frame(graph, frame, time="at")) == expected(("y", "z"))


@pytest.mark.parametrize(
    ("convert", "subject", "cause"),
    [
        (from_networkx, nx.grid_2d_graph(2, 2), "relabel_nodes"),
        (from_networkx, nx.Graph([(7, "7")]), "one name"),
        (from_networkx, nx.Graph([(1, 2, {"weight": 1e-9})]), r"the edge \(1, 2\) has the weight 1e-09"),
        (from_networkx, [(1, 2)], "expected a networkx graph"),
        (from_scipy, scipy.sparse.csr_array((2, 3)), "square"),
        (from_scipy, scipy.sparse.csr_array([[0, -1], [0, 0]]), "weight -1"),
        (from_data_frame, pd.DataFrame({"a": [1, 2], "b": [2, None]}), "row 1 of 'b'"),
        (from_data_frame, pd.DataFrame({"a": ["x", "y"], "b": ["y", None]}), "edge 1"),
        (from_data_frame, pd.DataFrame({"p": [1], "q": [2], "r": [3]}), "source= and target="),
        (from_data_frame, [(1, 2)], "expected a data frame"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(convert, subject, cause):
    graph = DynamicGraph(multigraph=True)
    with pytest.raises(ValueError, match=cause):
        convert(graph, subject)
    assert graph.stats().vertices == 0


def test_a_cactus_and_a_sparsifier_keep_the_value_of_the_minimum_cut():
    graph = from_networkx(DynamicGraph(), nx.ring_of_cliques(4, 4))
    for result in (graph.cactus(), graph.sparsifier()):
        network = to_networkx(result)
        assert [vertices for _, vertices in network.nodes(data="vertices")] == result.nodes
        assert nx.stoer_wagner(network)[0] == 2


def test_the_repr_of_a_large_answer_is_one_short_line():
    graph = from_networkx(DynamicGraph(), nx.relabel_nodes(nx.path_graph(2000), lambda n: f"{n:0200}"))
    results = [graph.stats(), graph.mincut(), graph.cactus(), graph.sparsifier(), graph.kecs(1), graph.bridges()]
    assert all(len(repr(result)) < 500 and "\n" not in repr(result) for result in results)
    assert "value=1, count=1999" in repr(graph.cactus())


def test_no_optional_library_is_imported_before_it_is_used():
    program = "import sys, cutstream.producer; print({'networkx', 'scipy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


def test_an_igraph_graph_keeps_its_names_weights_and_lone_vertices():
    network = igraph.Graph(4, [(0, 1), (1, 2), (1, 0)], directed=True)
    assert edges_of(from_igraph(DynamicGraph(True), network)) == expected((0, 1, 2), (1, 2, 1))
    network.vs["name"], network.es["weight"] = list("abcd"), [0.25, None, 2]
    graph = from_igraph(DynamicGraph(True), network)
    assert edges_of(graph) == expected(("a", "b", 2.25), ("b", "c", 1)) and graph.stats().vertices == 4
    with pytest.raises(ValueError, match="no attribute 'label'"):
        from_igraph(graph, network, names="label")


def test_every_adapter_takes_decimals_and_links():
    frame = pd.DataFrame({"source": ["a", "a"], "target": ["b", "b"], "line": ["x", "y"], "weight": [0.1, 0.2]})
    network = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.MultiGraph)
    matrix = scipy.sparse.csr_array([[0, 0.1], [0.2, 0]])
    adapters = [
        lambda graph, **id: from_data_frame(graph, frame, weight="weight", **id),
        lambda graph, **id: from_networkx(graph, network, **id),
        lambda graph, **id: from_igraph(graph, igraph.Graph.from_networkx(network), names="_nx_name", **id),
        lambda graph: from_scipy(graph, matrix, ["a", "b"]),
    ]
    for add in adapters:
        assert add(DynamicGraph(multigraph=True)).mincut().edges == [("a", "b", 0.3)]
        cut = add(DynamicGraph(links=True)).mincut()
        assert (cut.value, cut.links) == (0.3, ["a--b#1", "a--b#2"])
    for add in adapters[:3]:
        back = to_networkx(add(DynamicGraph(links=True), id="line"))
        assert sorted(back.edges(keys=True, data="weight")) == [("a", "b", "x", 0.1), ("a", "b", "y", 0.2)]
        with pytest.raises(ValueError, match="links=True"):
            add(DynamicGraph(), id="line")


TABLES = [
    {"score": [0.5, 0.75], "user": ["a", "b"], "friend": ["b", "c"]},
    {"src": [1, 2], "dst": [2, 3], "wt": [4, 5]},
    {"class_a": ["x", "x"], "class_b": ["y", "y"], "id_a": [1, 2], "id_b": [2, 3]},
    {"source_dataset_l": ["p", "q"], "unique_id_l": [1, 1], "source_dataset_r": ["q", "p"], "unique_id_r": [1, 2]},
    {"action": ["add", "add", "remove"], "from": ["a", "b", "a"], "to": ["b", "c", "b"]},
]


@pytest.mark.parametrize("table", TABLES)
def test_a_frame_gives_the_graph_that_its_file_does(table, tmp_path):
    pd.DataFrame(table).to_csv(tmp_path / "table.csv", index=False)
    load(read := DynamicGraph(multigraph=True), tmp_path / "table.csv")
    assert from_data_frame(DynamicGraph(multigraph=True), pd.DataFrame(table)).edges() == read.edges()
    assert read.edge_count > 0


def test_dates_may_be_text_and_a_window_may_be_spelled_as_pandas_does():
    frame = pd.DataFrame({"a": ["x", "y"], "b": ["y", "z"], "at": ["2024-01-01", "2024-01-09"]})
    graph = DynamicGraph()
    graph.set_window("7D")
    assert graph.window == 7 * 86400 and from_data_frame(graph, frame, time="at").edges().edges == [("y", "z")]


def test_a_batch_takes_what_a_graph_takes():
    graph = DynamicGraph(multigraph=True)
    with graph.batch() as batch:
        from_networkx(batch, nx.Graph([(1, 2, {"weight": 3})]))
    assert graph.mincut().value == 3
