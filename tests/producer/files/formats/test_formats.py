"""What each format can say beyond what the libraries write, and where each stops."""

import pytest

from tests.producer.files.reading import read, refusal

YED = """<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
<node id="n0" yfiles.foldertype="group"><data key="d"><y:GroupNode><y:NodeLabel>Site</y:NodeLabel></y:GroupNode></data>
<graph><node id="n0::n0"><data key="d"><y:ShapeNode><y:Geometry x="0" y="10" width="2" height="4"/>
<y:NodeLabel>a<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data></node></graph></node>
<node id="n1"><data key="d"><y:ShapeNode><y:Geometry x="4" y="0" width="2" height="4"/>
<y:NodeLabel>b</y:NodeLabel></y:ShapeNode></data></node><edge source="n0::n0" target="n1"/></graph></graphml>"""
SITES = """<graphml><key id="l" for="node" attr.name="label"/><key id="x" for="node" attr.name="Longitude"/>
<key id="y" for="node" attr.name="Latitude"/><key id="s" for="edge" attr.name="Speed"/><graph>
<node id="0"><data key="l">NL</data><data key="x">4.9</data><data key="y">52.4</data></node>
<node id="1"><data key="l">BE</data><data key="x">4.3</data><data key="y">50.8</data></node>
<node id="2"><data key="l">BE</data></node><node id="3"/>
<edge id="e" source="0" target="1"><data key="s">2.5</data></edge>
<edge id="f" source="1" target="2"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("text", "places"),
    [
        (YED, {"a": (1, -12), "b": (5, -2)}),
        (
            'graph [ node [ id 1 label "a" graphics [ x 1 y 2 ] ] node [ id 2 label "b" x 3 y 4 ] ]',
            {"a": (1, 2), "b": (3, 4)},
        ),
        (
            '{"nodes": [{"id": "a", "pos": [1, 2]}, {"id": "b", "x": 3, "y": 4}], "links": []}',
            {"a": (1, 2), "b": (3, 4)},
        ),
        ('*Vertices 2\n1 "a" 0.1 0.2\n2 "b" 0.3 0.4\n*Edges\n', {"a": (0.1, -0.2), "b": (0.3, -0.4)}),
        ('graph { a [pos="1,2!"]; b [pos="3,4"] }', {"a": (1, 2), "b": (3, 4)}),
        (
            '<gexf><graph><nodes><node id="a"><viz:position x="1" y="2"/></node>'
            '<node id="b"><viz:position x="3" y="4"/></node></nodes></graph></gexf>',
            {"a": (1, 2), "b": (3, 4)},
        ),
    ],
    ids=["yEd", "GML", "JSON", "Pajek", "DOT", "GEXF"],
)
def test_places_come_with_y_pointing_up(text, places):
    result = read(text)
    assert (result.reader.places, result.reader.geographic, result.vertices) == (places, False, ["a", "b"])


def test_labels_are_pointed_to_and_as_names_never_merge_two_nodes():
    plain, named = read(SITES).reader, read(SITES, names="Label")
    assert "--names label" in plain.reading and plain.labels == {0: "NL", 1: "BE", 2: "BE"}
    assert plain.geographic and plain.places == {0: (4.9, 52.4), 1: (4.3, 50.8)}
    assert named.vertices == ["NL", "BE (1)", "BE (2)", 3] and "3 nodes" in named.summary
    assert '"label", "Longitude"' in refusal(SITES, names="city").problem


def test_the_attributes_of_edges_serve_as_columns():
    links = read(SITES, id="id", capacity="speed")
    assert (links.ids, links.weights) == (["e", "f"], [2.5, 1]) and "1 of 2 rows have no capacity" in links.summary
    fast = read(SITES, where="speed>2")
    assert (fast.vertices, fast.edges) == ([0, 1, 2, 3], [(0, 1)])


def test_attributes_do_not_overwrite_the_real_keys():
    gml = "graph [ node [ Id 9 id 1 ] node [ id 2 Id 9 ] edge [ source 1 Source 7 target 2 weight 3 Weight 8 ] ]"
    keys = "".join(f'<key id="{name}" attr.name="{name}"/>' for name in ("weight", "Weight", "source"))
    data = '<data key="weight">3</data><data key="Weight">8</data><data key="source">web</data>'
    for text in (gml, f'<graphml>{keys}<graph><edge source="1" target="2">{data}</edge></graph></graphml>'):
        result = read(text, multigraph=True)
        assert (result.edges, result.weights) == ([(1, 2)], [3])
        assert read(text, multigraph=True, weight="Weight").weights == [8]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.gv", '/* x */ strict digraph "g" { rankdir=LR; node [shape=box] b:p:n -> {a, c} // y\n b -> a; d }'),
        ("g.txt", 'graph{subgraph cluster_1 {label=<<b>x</b>> a--"b"}\n# 1\n"" + "b"--c[color="]"];d}'),
        (
            "g.paj",
            "% x\n*Network n\n*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Arcslist\n2 1 3\n"
            "*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
        ),
        ("g.net", "*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Matrix\n0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n"),
        ("g.net", "My club\n*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Edges\n1 2\n2 3\n"),
        ("g.net", '*Network n\n*Description "x"\nmore\n*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Edges\n1 2\n2 3\n'),
        ("g.gv", "graph { subgraph s { a } d; subgraph s { c } b -- subgraph s {} }"),
        ("g.gdf", "nodedef>name,x DECIMAL(5,2),y\n\"a\",'it''s',\"x,'y\"\n'd',\"z\"\nedgedef>u,v\n\"a\",'b'\n'b', c\n"),
        (
            "g.gexf",
            '<gexf><graph><node id="g"/><node id="d" pid="g"/><node id="b"/><node id="a" pid="b"/>'
            '<edge source="a" target="b"/><edge source="b" target="c"/></graph></gexf>',
        ),
        (
            "g.json",
            '{"nodes": [{"id": "a"}, {"id": "b", "local_addresses": ["x"]}, {"id": "c"}, {"id": "d"}], '
            '"links": [{"start_node": "a", "end_node": "b"}, {"start_node": "x", "end_node": "c"}]}',
        ),
        ("g.sif", "b pp a c\nd\n"),
        ("g.tgf", "1 a\n2 b\n3 c\n4 d\n#\n1 2 knows well\n2 3\n"),
        ("g.txt", "nodedef>name VARCHAR,label\na,'x, y'\nd,z\nedgedef>node1,node2,weight DOUBLE\na,b,1\nb,c,2\n"),
        (
            "g.json",
            '{"nodes":[{"name":"a"},{"name":"b"},{"name":"c"},{"name":"d"}],\n"links":[{"source":0,"target":1},[1,2]]}',
        ),
        (
            "g.json",
            '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}, "d": {}}, '
            '"edges": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]}}',
        ),
        (
            "g.json",
            '{"id":"d"}\n{"id":1,"start":{"id":"a"},"end":{"id":"b"}}\n{"id":2,"start":{"id":"b"},"end":{"id":"c"}}',
        ),
        ("g.csv", "a,b,c,d\na,0,1,,0\nb,1,0,1,\nc,,1,,\nd,0,0,0,0\n".replace("a,b", "node,a,b", 1)),
    ],
    ids=lambda value: value[:12],
)
def test_every_spelling_gives_the_same_graph(name, text):
    assert read(text, name).graph() == (set("abcd"), {frozenset("ab"), frozenset("bc")})


@pytest.mark.parametrize("name", ["g.net", "g.dot", "g.sif", "g.lgl", "g.tgf", "g.json"])
def test_an_edge_list_under_another_extension_is_still_one(name):
    assert read("a b\nb c\n", name).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (",x,y,z\n1,0,2,0\n2,3,0,1\n", "m.csv"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 3\n1 2 2\n2 1 3\n2 3 1\n", ""),
    ],
)
def test_a_matrix_that_is_not_square_has_two_sets_of_vertices(text, name):
    options = {"format": "matrix"} if name else {}
    assert "--two-mode" in refusal(text, **options).problem
    result = read(text, two_mode=True, multigraph=True, **options)
    assert ([u for u, _ in result.edges], result.weights) == (["row:1", "row:2", "row:2"], [2, 3, 1])


def test_metis_format_100_is_sizes_or_a_multigraph():
    assert read("2 1 100\n5 2\n6 1\n", "g.graph").edges == [(1, 2)]
    assert read("3 3 100\n2 2\n1 1 3\n2\n", "g.graph").edges == [(1, 2), (1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("graph {\na -- b\nb -- \n}", "line 4", "expected a name"),
        ("graph {\na -- b\n", "line 3", "cut short"),
        ('graph {\na -- "b\n}', "line 2", "does not close"),
        ("graph {}\ngraph {}", "line 2", "second graph"),
        ("graph " + "{" * 5000, "line 1", "limit of 100"),
        (
            "graph { {" + " ".join(map(str, range(2000))) + "} -- {" + " ".join(map(str, range(2000))) + "} }",
            "line 1",
            "limit",
        ),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3", "from 1 to 2"),
        ("*Vertices 99999999999\n*Edges\n1 3\n", "line 1", "limit"),
        ('{"nodes": [],\n"links": [}', "line 2", "well-formed"),
        ('{"nodes": [],\n"links": [', "line 2", "cut short"),
        ('{"nodes": ["a"], "links": [{"source": "a", "target": "a"}, {"source": "a"}]}', "edge 2", '"target"'),
        ('{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', "node 2", "two nodes"),
        ('{"nodes": ' + "[" * 100_000, "line 1", "limit of 100"),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf/>', "line 1", "entity"),
        ("<gexf>" + "<a>" * 200, "line 1", "limit of 100"),
        ('<gexf><graph>\n<edge source="a"/></graph></gexf>', "line 2", "a source and a target"),
    ],
    ids=lambda value: value[:12],
)
def test_a_fault_is_reported_with_its_place_before_any_edge(text, place, cause):
    error = refusal(text)
    assert str(error).startswith(f"graph.txt {place}: ") and cause in error.problem and not error.before


RECORDS = '[\n {"source": "a", "target": "b", "weight": 2},\n {"source": "b", "target": "c", "weight": 3}\n]\n'


def test_one_json_list_is_read_under_the_name_of_json_lines():
    assert read(RECORDS, "links.jsonl").edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("preamble", ["```json\n", "// exported\n", "/* an\nexport */ ", "# links\n"])
def test_json_below_a_comment_is_not_taken_for_another_format(preamble):
    assert "JSON below a comment" in refusal(preamble + RECORDS, "links.json").problem


def test_in_json_nan_is_a_missing_weight_and_infinity_a_bad_one():
    assert read(RECORDS.replace("2", "NaN"), multigraph=True).weights == [1, 3]
    assert "Infinity" in refusal(RECORDS.replace("2", "Infinity"), multigraph=True).problem


def test_json_keeps_the_spaces_in_a_name_and_points_out_its_twin():
    assert '" b" and "b" look alike' in read(RECORDS.replace('"source": "b"', '"source": " b"')).summary


def test_the_ends_of_json_links_are_named_as_the_command_line_gives_them():
    text = '{"nodes": ["a", "b"], "links": [{"Up": "a", "Down": "b"}]}'
    assert read(text, source=["up"], target=["Down"]).edges == [("a", "b")]
    assert 'this one has "Up", "Down"' in refusal(text).problem


def test_a_matrix_under_the_name_of_adjacency_lists_is_not_read_as_them():
    assert "--format matrix" in refusal("0 1 1\n1 0 0\n1 0 0\n", "g.adj").problem
