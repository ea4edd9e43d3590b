"""A file that is no plain list of edges is never read without a word, and the advice leads to the right graph."""

import base64
import json
import re
import shlex
from argparse import ArgumentParser

import networkx as nx
import pandas as pd
import pytest

from cutstream import InputWarning
from cutstream.cli.reading import add_reading
from cutstream.producer import FileError, load
from cutstream.worker.engine import DynamicGraph
from tests.producer.files.reading import read, refusal, stream

GRAPH = nx.relabel_nodes(nx.petersen_graph(), lambda vertex: vertex + 1)
GRAPH.add_edge(1, 3)
CUBE = nx.convert_node_labels_to_integers(nx.hypercube_graph(3), 1)
WORDS = nx.relabel_nodes(GRAPH, dict(enumerate("- Ann Bob Cy Di Ed Fay Gus Hal Ida Jo".split())))  # noqa: SIM905
FROM_0 = nx.convert_node_labels_to_integers(GRAPH)
LARGE = nx.gnm_random_graph(150, 400, seed=1)


def keywords(arguments):
    parser = ArgumentParser()
    add_reading(parser)
    return {name: value for name, value in vars(parser.parse_args(arguments)).items() if value is not None}


def advised(message):
    """Return the first options that a message gives, as keywords."""
    option = r"--(?:two-mode|mirrored)|--(?:source|target|format|weight|time-format|where) (?:'[^']*'|\d,\d|[^\s,;)]+)"
    return keywords(shlex.split(re.search(rf"(?:{option})(?: (?:{option}))*", message)[0]))


def said(text, name="graph.txt", **options):
    try:
        return "; ".join(read(text, name, **options).reader.doubts())
    except FileError as error:
        return error.problem


def rows(graph, row, header=""):
    return header + "".join(
        row.format(u=u, v=v, at=at, odd=2 * at + at % 2) + "\n" for at, (u, v) in enumerate(graph.edges)
    )


def lists(graph, row, between, header=""):
    return header + "".join(row.format(u, between.join(map(str, graph[u]))) + "\n" for u in graph)


def matrix(graph, cell):
    return "".join(" ".join(cell(u, v) if v in graph[u] else "0" for v in graph) + "\n" for u in graph)


def absent(header, present, missing):
    return rows(GRAPH, "{u},{v}," + present, header) + rows(nx.complement(GRAPH), "{u},{v}," + missing)


ADVISED = {
    "row numbers": (GRAPH, rows(GRAPH, "{at} {u} {v}")),
    "row numbers and lengths": (GRAPH, rows(GRAPH, "{at} {u} {v} 0.{at}5")),
    "row numbers with gaps": (GRAPH, rows(GRAPH, "{odd},{u},{v}")),
    "row numbers below titles": (GRAPH, rows(GRAPH, "{at},{u},{v}", "road,here,there\n")),
    "many row numbers": (nx.edge_subgraph(LARGE, LARGE.edges), rows(LARGE, "{at} {u} {v} 0.5")),
    "regular lists": (CUBE, lists(CUBE, "{} {}", " ")),
    "lists of a ring": (nx.cycle_graph(6), lists(nx.cycle_graph(6), "{},{}", ",")),
    "ragged lists": (GRAPH, lists(GRAPH, "{} {}", " ")),
    "ragged lists of words": (WORDS, lists(WORDS, "{},{}", ",")),
    "lists from networkx": (GRAPH, "\n".join(nx.generate_adjlist(GRAPH))),
    "lists after a colon": (GRAPH, lists(GRAPH, "{}: {}", " ")),
    "lists after a colon, with commas": (WORDS, lists(WORDS, "{}: {}", ", ")),
    "lists after an arrow": (WORDS, lists(WORDS, "{} -> {}", " ")),
    "lists after a tab": (GRAPH, lists(GRAPH, "{}\t{}", ",")),
    "spaced lists after a tab": (GRAPH, lists(GRAPH, "{}\t{}", " ")),
    "lists in brackets": (GRAPH, lists(GRAPH, '{},"[{}]"', ", ", "node,neighbours\n")),
    "lists of strings in brackets": (WORDS, lists(WORDS, "{},\"['{}']\"", "', '", "name,friends\n")),
    "lists in a cell": (WORDS, lists(WORDS, "{},{}", ";", "person,friends\n")),
    "lists in a cell below plain titles": (WORDS, lists(WORDS, "{},{}", "|", "source,target\n")),
    "lists in braces": (GRAPH, lists(GRAPH, "{}\t{{{}}}", ",")),
    "lists of several lines": (WORDS, "\n".join(nx.generate_multiline_adjlist(WORDS))),
    "row numbers of a star": (nx.star_graph(5), rows(nx.star_graph(5), "{at} {u} {v}")),
    "a verdict without a title": (GRAPH, absent("", "1", "0")),
    "a lone vertex": (nx.Graph({"a": "b", "b": "c", "c": "a", "d": ""}), "a b\nb c\nc a\nd\n"),
    "SIF": (WORDS, lists(WORDS, "{}\tpp\t{}", "\t")),
    "SIF with one target a row": (WORDS, rows(WORDS, "{u} pp {v}")),
    "TGF": (WORDS, "".join(f"{name[0]}1 {name}\n" for name in WORDS) + "#\n" + rows(WORDS, "{u[0]}1 {v[0]}1")),
    "LGL": (WORDS, "".join(f"# {u}\n" + "".join(f"{v} 2\n" for v in WORDS[u] if v > u) for u in WORDS)),
    "matrix": (FROM_0, matrix(FROM_0, lambda u, v: "1")),
    "weighted matrix": (FROM_0, matrix(FROM_0, lambda u, v: str(u + v + 0.5))),
    "matrix from pandas": (FROM_0, nx.to_pandas_adjacency(FROM_0, dtype=int).to_csv(index=False)),
    "matrix in JSON": (FROM_0, json.dumps(nx.to_numpy_array(FROM_0, dtype=int).tolist())),
    "matrix in JSON Lines": (FROM_0, "\n".join(map(json.dumps, nx.to_numpy_array(FROM_0).tolist()))),
    "matrix in JSON objects": (WORDS, nx.to_pandas_adjacency(WORDS).to_json(orient="records")),
    "matrix in Parquet": (WORDS, nx.to_pandas_adjacency(WORDS).to_parquet()),
    "lists in JSON": (WORDS, json.dumps([[u, *WORDS[u]] for u in WORDS])),
    "lists in JSON Lines": (GRAPH, "\n".join(json.dumps([u, *(v for v in GRAPH[u] if v > u)]) for u in GRAPH)),
    "lists in JSON cells": (WORDS, "\n".join(json.dumps({"from": u, "to": list(WORDS[u])}) for u in WORDS)),
    "one list in a JSON cell": (
        nx.Graph(["ab", "bc", "cd", "ca", "da"]),
        json.dumps([{"from": u, "to": v} for u, v in ["ab", "bc", ("c", ["d", "a"]), "da"]]),
    ),
    "lists in Parquet cells": (WORDS, pd.DataFrame([(u, list(WORDS[u])) for u in WORDS], columns=[*"uv"]).to_parquet()),
    "keys that are nobody's neighbours": (nx.Graph(["ax", "ay", "by"]), json.dumps({"a": ["x", "y"], "b": ["y"]})),
    "zero weights": (GRAPH, absent("from,to,weight\n", "2", "0")),
    "zero decimal weights": (GRAPH, absent("from,to,weight\n", "0.5", "0.0")),
    "out of service": (GRAPH, absent("from_bus,to_bus,in_service\n", "True", "False")),
    "status": (GRAPH, absent("fbus,tbus,br_status\n", "1", "0")),
    "status in words": (GRAPH, absent("a,b,State\n", "active", "planned")),
    "deleted": (GRAPH, absent("from,to,is_deleted\n", "no", "yes")),
    "unlikely matches": (GRAPH, absent("id_l,id_r,match_probability\n", "0.9", "0.01")),
}


@pytest.mark.parametrize("kind", ADVISED)
def test_following_the_advice_gives_the_right_graph_and_no_more_doubt(kind):
    graph, text = ADVISED[kind]
    name = "graph.jsonl" if "JSON Lines" in kind else "graph.txt"
    options = advised(said(text, name))
    assert read(text, name, **options).graph() == (set(graph), set(map(frozenset, graph.edges)))
    assert not said(text, name, **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n".join(",".join(str(edge[end]) for edge in GRAPH.edges) for end in (0, 1)), "transpose"),
        ("\n".join(" ".join(edge[end] for edge in WORDS.edges) for end in (0, 1)), "transpose"),
        ("\n".join(",".join(map(str, range(start, start + 7000))) for start in (10**9, 2 * 10**9)), "transpose"),
        ("id,name,age\n1,Ann,30\n2,Bob,41\n3,Cy,2\n", "table of nodes"),
        ("node,lat,lon\nOslo,59.9,10.7\nRome,41.9,12.5\nBern,46.9,7.4\n", "table of nodes"),
        ("0 0.5 0.25\n1 0.75 0.5\n2 0.25 0.1\n", "table of nodes"),
        ("source,a,b,c\ntarget,x,y,z\n", "transpose"),
        ("1 2 2 3\n2 1 1\n3 1 1\n", "remove the counts"),
        ("id,label\n1,Ann\n2,Bob\n", "table of nodes"),
        (rows(GRAPH, "{u} {v};"), "punctuation"),
        (rows(WORDS, "{u} -- {v};"), "punctuation"),
        (rows(WORDS, "{u} {v}."), "punctuation"),
        (rows(GRAPH, "[{u}, {v}],"), "brackets"),
        (rows(WORDS, "edge({u},{v})"), "punctuation"),
        (rows(WORDS, "- [{u}, {v}]"), "punctuation"),
        (rows(WORDS, "  - [{u}, {v}]", "links:\n"), "YAML"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n", "UCINET"),
    ],
    ids=lambda value: value[:16],
)
def test_what_no_option_can_mend_is_refused(text, cause):
    assert cause in refusal(text).problem


@pytest.mark.parametrize(
    "text",
    [
        rows(nx.path_graph(9), "{u} {v} {odd}"),
        rows(nx.cycle_graph(9), "{u},{v},3"),
        rows(GRAPH, "{u},{v}", "employee_id,manager_id\n"),
        rows(GRAPH, "{u},{v},1", "fbus,tbus,status\n"),
        rows(GRAPH, "{u},{v},{at}", "from,to,state\n"),
        rows(WORDS, "{u} Inc.,{v} Inc."),
        rows(WORDS, '"{u}, A.","{v}, A."'),
        "id,duplicate_id\n1,7\n2,8\n3,9\n",
        "1 2 3 1700000000 5\n2 3 1 1700000060 4\n",
    ],
    ids=lambda text: text[:16],
)
def test_an_ordinary_table_is_read_without_a_word(text):
    assert not said(text)


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values", "list"])
@pytest.mark.parametrize("graph", [FROM_0, WORDS])
def test_every_json_that_pandas_writes_of_the_edges_gives_them(graph, orient):
    frame = nx.to_pandas_edgelist(graph)
    text = json.dumps(frame.to_dict("list")) if orient == "list" else frame.to_json(orient=orient)
    assert read(text, "graph.json").edges == list(graph.edges)
    assert not said(text, "graph.json")


def test_vertices_that_are_called_source_and_target_make_no_table():
    text = json.dumps({"source": ["a"], "a": ["target"], "target": ["source"]})
    assert read(text).edges == [("source", "a"), ("a", "target"), ("target", "source")]


def test_two_sets_of_ids_are_doubted_and_kept_apart_when_asked():
    text = "customer_id,product_id\n1,1\n1,2\n2,1\n"
    assert read(text, **advised(said(text))).edges[:2] == [
        ("customer_id:1", "product_id:1"),
        ("customer_id:1", "product_id:2"),
    ]
    assert not said(text, two_mode=False)
    text = "table_a,id_a,table_b,id_b\ncrm,1,web,1\n"
    assert read(text, **advised(said(text))).edges == [("crm:1", "web:1")]
    assert read("% bip unweighted\n1 1\n").edges == [("left:1", "right:1")]
    assert read("% bip unweighted\n1 2\n", source=1, target=2).edges == [(1, 2)]
    assert read(":START_ID(Actor),:END_ID(Film)\n1,1\n").edges == [("Actor:1", "Film:1")]


def test_a_row_that_says_no_edge_is_found_however_late():
    text = "from,to,in_service\n" + "".join(f"{n},{n + 1},true\n" for n in range(60_000)) + "0,9,false\n"
    assert len(read(text, **advised(said(text))).edges) == 60_000


@pytest.mark.parametrize(("cells", "start"), [((1999, 2004), 915148800), ((202301, 202312), 1672531200)])
def test_years_and_months_are_not_taken_for_seconds_in_silence(cells, start):
    text = "a,b,{}\nb,c,{}\n".format(*cells)
    assert read(text, time=3, **advised(said(text, time=3))).times[0] == start
    assert read("from,to,period\n" + text, time=3).times[0] == start


@pytest.mark.parametrize("write", [nx.generate_gml, nx.generate_graphml, nx.generate_gexf])
def test_a_multigraph_points_to_numbers_that_it_does_not_count(write):
    text = "\n".join(write(nx.Graph([("a", "b", {"capacity": 9}), ("b", "c", {"capacity": 2.5})])))
    assert read(text, **advised(said(text, multigraph=True)) | {"multigraph": True}).weights == [9, 2.5]


@pytest.mark.parametrize(
    "text", [rows(WORDS.to_directed(), "{u} {v}"), "\n".join(nx.generate_gml(GRAPH.to_directed()))]
)
def test_both_directions_are_not_counted_twice_in_silence(text):
    assert len(read(text, **advised(said(text, multigraph=True)) | {"multigraph": True}).edges) == len(GRAPH.edges)
    assert not said(text) and not said(text, multigraph=True, mirrored=False)


def test_load_logs_and_issues_its_doubts_and_if_strict_applies_nothing(caplog):
    with pytest.warns(InputWarning, match="In graph.txt, every row added its edge"):
        load(DynamicGraph(), stream(ADVISED["status"][1]))
    assert "--where 'br_status!=0'" in caplog.text
    with pytest.raises(ValueError, match="br_status"):
        load(graph := DynamicGraph(), stream(ADVISED["status"][1]), strict=True)
    assert graph.stats().vertices == 0


def test_the_files_that_were_misread_are_read_rightly_or_doubted(shared):
    def answer(case, **more):
        arguments, graph = case["args"], DynamicGraph(multigraph="--multigraph" in case["args"])
        if "--window" in arguments:
            graph.set_window(arguments[1], drop_isolated=True)
            more["time"] = arguments[3]
        content = case.get("file_text") or base64.b64decode(case["file_base64"])
        account = load(graph, stream(content, case["file_name"]), **more | {"multigraph": graph.multigraph})
        found = {key: getattr(graph.stats(), key) for key in ("vertices", "edges", "components")}
        return found | {"mincut": graph.mincut().value}, account.partition("\n")[2]

    for case in json.loads((shared / "file_cases.json").read_text()):
        try:
            found, message = answer(case)
            if found == case.get("expected"):
                continue
            assert case["allowed"].partition("warn with ")[2] in message and "warn" in case["allowed"], case["name"]
        except FileError as error:
            assert "stop" in case["allowed"], case["name"]
            message = error.problem
        if "--" in message:
            assert answer(case, **advised(message))[0] == case["expected"], case["name"]
