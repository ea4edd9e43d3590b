"""GML and GraphML."""

import networkx as nx
import pytest

from tests.producer.files.reading import read, refusal

NAMES = ["Oslo", 'the "Hub" & <co>', "São Paulo", "[7] # x", 7]


def graphml(body, before=""):
    return f'{before}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{body}\n</graphml>'


@pytest.mark.parametrize("write", [nx.generate_gml, nx.generate_graphml])
def test_what_networkx_writes_comes_back_with_names_weights_and_times(write):
    network = nx.MultiGraph()
    network.add_nodes_from(NAMES)
    for number, (u, v) in enumerate([(0, 1), (0, 1), (1, 2), (2, 4)], 1):
        network.add_edge(NAMES[u], NAMES[v], weight=number, lanes=2 * number, time=10.5 * number)
    text = "\n".join(write(network))
    result = read(text, multigraph=True, need_times=True)
    assert (result.vertices, result.edges) == (NAMES, list(network.edges()))
    assert (result.weights, result.times) == ([1, 2, 3, 4], [10.5, 21, 31.5, 42])
    assert read(text, multigraph=True, weight="lanes").weights == [2, 4, 6, 8]
    assert read(text).summary.endswith("ignored 1 repeat and the weights (--multigraph counts them)")


def test_gml_labels_that_repeat_do_not_merge_vertices():
    text = 'graph [ node [ id 1 label "x" ] node [ id 2 label "x" graphics [ id 9 ] ] edge [ source 1 target 2 ] ]'
    assert read(text).edges == [(1, 2)]


def test_graphml_ids_that_only_count_give_way_to_names_and_a_default_weight_counts():
    keys = (
        '<key id="v" for="node" attr.name="name"/><key id="w" for="edge" attr.name="weight"><default>3</default></key>'
    )
    nodes = '<node id="n0"><data key="v">a</data></node><node id="n1"><data key="v">b</data></node>'
    result = read(graphml(f'{keys}<graph><edge source="n0" target="n1"/>{nodes}</graph>'), multigraph=True)
    assert (result.edges, result.weights) == ([("a", "b")], [3])


def test_an_edge_to_an_undeclared_node_is_kept_and_said():
    result = read("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]")
    assert result.edges == [(1, 2)] and '"2", which is not among the nodes' in result.summary


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("graph [\nedge [ source 1 target 2 ]\nedge [ source 1 ]\n]", 3, "a source and a target"),
        ("graph [\nedge [ source 1 target 2 ]\n", 2, "cut short"),
        ('graph [\nnode [ id 1 label "a ]\n]', 2, "does not close"),
        ("graph [ ]\ngraph [ ]", 2, "second graph"),
        ("graph [\nedge [ source 1 target 2 value -1 ] ]", 2, "a weight must be"),
        ("graph [ " + "a [ " * 200, 1, "nested"),
        (graphml("<graph>\n<node/></graph>"), 3, "no id"),
        (graphml("<graph>\n<node id='a'></graph>"), 3, "well-formed"),
        (graphml("<graph><hyperedge/></graph>"), 2, "hyperedges"),
        (graphml("<graph><node id='&a;'/></graph>", '<!DOCTYPE graphml [<!ENTITY a "b">]>'), 1, "entity"),
        ('<?xml version="1.0"?>\n<xgmml/>', 2, "not GraphML"),
        ("<!DOCTYPE html>\n<html>", None, "a web page"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_reported_with_its_line_before_any_edge(text, line, cause):
    error = refusal(text, multigraph=True)
    assert (error.line, error.before) == (line, []) and cause in error.problem


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = graphml('<graph><edge source="Łódź" target="b"/></graph>', '<?xml version="1.0" encoding="ISO-8859-2"?>')
    assert read(text.encode("iso-8859-2")).edges == [("Łódź", "b")]
