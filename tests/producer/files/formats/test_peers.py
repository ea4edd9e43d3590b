"""Each format gives the graph that networkx or igraph reads from a file that it wrote."""

import json
import random

import networkx as nx
import pytest

from tests.producer.files.reading import read, refusal


def network(seed, names):
    chance = random.Random(seed)
    graph = nx.relabel_nodes(nx.gnm_random_graph(len(names), 2 * len(names) - 6, seed), dict(enumerate(names)))
    for _, _, data in graph.edges(data=True):
        data["weight"] = chance.choice([1, 2, 0.5, 12.25])
    return graph


def weighted(triples):
    return sorted((*sorted(map(str, (u, v))), float(weight)) for u, v, weight in triples)


def same(path, graph, **options):
    result = read(path.read_bytes(), path.name, multigraph=True, **options)
    assert sorted(map(str, result.graph()[0])) == sorted(map(str, graph))
    weights = result.weights or [1] * len(result.edges)
    found = weighted((*edge, weight) for edge, weight in zip(result.edges, weights, strict=True))
    assert found == weighted(graph.edges(data="weight", default=1))


def as_json(write, parse):
    return lambda graph, path: path.write_text(json.dumps(write(graph))), lambda path: parse(
        json.loads(path.read_text())
    )


def read_dot(path):
    graph = nx.nx_pydot.read_dot(path)
    for _, _, data in graph.edges(data=True):
        data["weight"] = data["weight"].strip('"')
    return graph


PLAIN = ["Oslo", "Zürich", "r1", "r2", "x_y", "7", "42", "Ulm", "node1"]
AWKWARD = ["New York", "São Paulo", "a,b", "x;y", "[7]", "7", "<b>&", "it's", "graph"]
NETWORKX = {
    "g.gexf": (nx.write_gexf, nx.read_gexf, AWKWARD),
    "g.graphml": (nx.write_graphml, nx.read_graphml, AWKWARD),
    "g.gml": (nx.write_gml, nx.read_gml, AWKWARD),
    "g.net": (nx.write_pajek, nx.read_pajek, AWKWARD[:7]),
    "g.adjlist": (nx.write_adjlist, nx.read_adjlist, PLAIN),
    "g.dot": (lambda graph, path: nx.nx_pydot.write_dot(graph, path), read_dot, PLAIN),
    "links.json": (*as_json(nx.node_link_data, nx.node_link_graph), AWKWARD),
    "adjacency.json": (*as_json(nx.adjacency_data, nx.adjacency_graph), AWKWARD),
    "cytoscape.json": (*as_json(nx.cytoscape_data, nx.cytoscape_graph), AWKWARD),
    "lists.json": (*as_json(nx.to_dict_of_lists, nx.from_dict_of_lists), AWKWARD),
    "dicts.json": (*as_json(nx.to_dict_of_dicts, nx.from_dict_of_dicts), AWKWARD),
}


@pytest.mark.parametrize("name", NETWORKX)
def test_what_networkx_writes(name, tmp_path):
    write, parse, names = NETWORKX[name]
    for seed in range(3):
        write(network(seed, names), path := tmp_path / name)
        same(path, parse(path))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("format", ["pajek", "lgl", "graphml", "gml", "dot", "adjacency"])
def test_what_igraph_writes(format, tmp_path):
    igraph = pytest.importorskip("igraph")
    graph = network(0, [name for name in PLAIN if name.isascii()])
    written = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    written.write(
        str(path := tmp_path / f"g.{format}"), format, **{"attribute": "weight"} if format == "adjacency" else {}
    )
    if format == "adjacency":
        same(path, nx.convert_node_labels_to_integers(graph), format="matrix")
    else:
        same(path, graph, **{"names": "name"} if format == "dot" else {})


TABLES = {
    "g.parquet": lambda frame, path: frame.to_parquet(path, row_group_size=5),
    "g.xlsx": lambda frame, path: frame.to_excel(path),
    "g.jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "g.json": lambda frame, path: frame.to_json(path, orient="records", indent=1),
    "g.csv.zip": lambda frame, path: frame.to_csv(path),
    "g.jsonl.gz": lambda frame, path: frame.to_json(path, orient="records", lines=True),
}


@pytest.mark.parametrize("names", [AWKWARD, range(9)], ids=["text", "integers"])
@pytest.mark.parametrize("name", TABLES)
def test_what_pandas_writes_of_the_edges(name, names, tmp_path):
    graph = network(1, names)
    TABLES[name](nx.to_pandas_edgelist(graph), path := tmp_path / name)
    same(path, graph.edge_subgraph(graph.edges))


@pytest.mark.parametrize("names", [AWKWARD, range(9), range(10, 19)], ids=["text", "from 0", "from 10"])
@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "columns.csv"])
def test_what_pandas_writes_of_the_matrix(name, names, tmp_path):
    frame, path = nx.to_pandas_adjacency(graph := network(2, names)), tmp_path / name
    frame.to_excel(path) if name == "m.xlsx" else frame.to_csv(path, index=name == "m.csv")
    if name == "columns.csv":
        assert "--format matrix" in refusal(path.read_bytes()).problem
    same(path, graph, **{"format": "matrix"} if name == "columns.csv" else {})
