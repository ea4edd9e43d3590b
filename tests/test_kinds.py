"""A query is three files of one name, and everything else follows from them."""

import json
import pickle
import pkgutil
import re
import subprocess
import sys
from copy import deepcopy
from dataclasses import fields

import pytest

import cutstream
from cutstream import DynamicGraph
from cutstream.protocol import results
from cutstream.protocol.api import QueryMethods
from cutstream.protocol.model.kind import KINDS, kind_of
from cutstream.protocol.model.query import VOTE, WARNINGS, Query, make_query
from cutstream.protocol.model.result import EdgeResult
from cutstream.protocol.packing import pack, unpack
from cutstream.protocol.watches import Deletions, make_watch, next_notice
from cutstream.protocol.wire.answers import pack_notice, pack_result, unpack_notice, unpack_result
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.requests import from_body, to_body
from cutstream.report import kinds as cli_kinds
from cutstream.report.export import result_lines
from cutstream.report.page import answer_section
from cutstream.report.text import Writer
from cutstream.report.view import Question, Surroundings, view_of
from cutstream.worker.engine import kinds as engine_kinds
from cutstream.worker.engine.queries.recipe import recipe_of
from tests.fixtures import ROOT

NEEDED = {"k": 2, "clusters": {"all": list("abcdef")}, "sources": ["a"], "targets": ["f"]}
EDGES = [tuple(pair) for pair in ["ab", "bc", "ca", "cd", "de", "ec", "ef"]]


def query_for(name, **options):
    needed = {argument: NEEDED[argument] for argument, spec in kind_of(name).arguments.items() if spec.needed}
    needed |= {"sources": NEEDED["sources"]} if name == "exposure" else {}  # these graphs have no attribute for it
    return make_query(name, **needed | options)


@pytest.fixture
def graph():
    graph = DynamicGraph()
    graph.insert(EDGES)
    return graph


def test_the_three_folders_and_the_methods_list_the_same_queries():
    files = {name.replace("-", "_") for name in KINDS}
    for folder in (engine_kinds, cli_kinds):
        assert {module.name for module in pkgutil.iter_modules(folder.__path__)} == files
    assert {name for name in vars(QueryMethods) if not name.startswith("_")} == files | {"check"}  # made of queries


@pytest.mark.parametrize("name", KINDS)
def test_the_three_files_agree(name, graph):
    kind = kind_of(name)
    assert type(graph.ask(query_for(name))) is kind.result is getattr(results, kind.result.__name__)
    assert getattr(cutstream, kind.result.__name__) is kind.result
    assert kind.votes == (recipe_of(name).vote is not None)
    assert view_of(name).value or "k" not in kind.arguments


@pytest.mark.parametrize("name", KINDS)
def test_a_query_its_answer_and_its_notice_survive_the_wire(name, graph):
    query = query_for(name, without_edges=[("a", "b"), ("a", "typo")])
    assert from_body(unpack(pack(to_body(query)))) == query
    result = graph.ask(query)
    for twin in (unpack_result(pack_result(result, "1-0")), pickle.loads(pickle.dumps(result))):
        assert twin == result and twin.unknown == {"without_edges": [("a", "typo")]}
    notice = next_notice(make_watch(query), None, graph.ask, Deletions(), "1-0")
    fields = {**vars(notice), "position": Position("1-0")}
    assert unpack_notice(pack_notice(type(notice)(**fields))) == type(notice)(**fields)


@pytest.mark.parametrize("name", KINDS)
def test_a_copy_of_the_scope_gives_the_same_answer(name, graph):
    query = query_for(name, without_vertices=["b", "typo"], without_edges=[("c", "d")], largest=True)
    state, unscoped = graph.freeze(query)
    here, there = graph.ask(query), DynamicGraph.from_state(state).ask(unscoped)
    assert there.measure() == here.measure() and there.unknown == here.unknown == {"without_vertices": ["typo"]}
    assert there.warnings == here.warnings != []


@pytest.mark.parametrize("name", KINDS)
def test_a_caller_who_empties_the_lists_of_an_answer_changes_no_later_one(name, graph):
    query = query_for(name, without_vertices=["f"])  # so that a target is absent
    first = graph.ask(query)
    before = deepcopy(first.to_fields())
    for item in fields(first):
        if isinstance(value := getattr(first, item.name), list | dict):
            value.clear()
    assert graph.ask(query).to_fields() == before


@pytest.mark.parametrize("name", [name for name in KINDS if issubclass(kind_of(name).result, EdgeResult)])
def test_each_link_of_an_answer_stands_with_its_own_ends(name):
    network, ends = DynamicGraph(links=True), {f"L{99 - index}": pair for index, pair in enumerate([*EDGES, "ab"])}
    network.links_up([(link, *pair) for link, pair in ends.items()])
    result = network.ask(query_for(name, **({"k": 3} if name == "refine" else {}), without_links=["L94"]))
    by_edge = list(zip(result.edges, result.links_by_edge(), strict=True))
    assert sorted(link for _, ids in by_edge for link in ids) == result.links
    assert all(ids and {*ends[link]} == {*edge[:2]} for edge, ids in by_edge for link in ids)


@pytest.mark.parametrize("name", KINDS)
def test_every_answer_has_text_json_a_table_a_frame_and_a_page(name, graph):
    query = query_for(name)
    answer = Question(str(query), query).answer(graph.ask(query))
    sentence = Writer().answer(answer)[0]
    assert sentence.endswith(".") and sentence[:20] in answer_section(answer, around=Surroundings(graph.ask))
    assert type(answer.result).from_fields(json.loads(json.dumps(answer.result.to_fields()))) == answer.result
    header, *rows = result_lines(answer.result, "csv")
    frame = answer.result.to_pandas()
    assert header.split(",") == list(frame.columns) and len(rows) == len(frame) > 0


def test_no_field_of_a_query_is_left_out_of_what_is_remembered(graph):
    other = {
        "k": 1,
        "without_edges": (("a", "b"),),
        "without_vertices": ("a",),
        "vertices": ("a",),
        "core": 2,
        "largest": True,
        "component_of": "a",
        "clusters": (),
        "without_links": ("x",),
        "without_risks": ("x",),
        "weighted": False,
        "arguments": (("new", 1),),
    }
    assert {item.name for item in fields(Query)} - {*other} == {"kind", "prefer", "at", *VOTE, *WARNINGS}
    graph.kecs(2)
    assert graph.is_known(Query("kecs", 2))
    assert not any(graph.is_known(Query(**{"kind": "kecs", "k": 2, name: value})) for name, value in other.items())


ADDED = """
import importlib, sys
for folder in ("protocol/kinds", "worker/engine/kinds", "report/kinds"):
    importlib.import_module("cutstream." + folder.replace("/", ".")).__path__.append(folder)
from cutstream.cli.main import main
sys.exit(main(["run", sys.argv[1], "leaves=3", "--csv", "leaves.csv", "--html", "leaves.html"]))
"""


def test_the_three_files_on_the_architecture_page_make_a_query(tmp_path):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    for source, path in re.findall(r"^```python\n(# (\S+):.*?)^```", page, re.MULTILINE | re.DOTALL):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).write_text(source, encoding="utf-8")
    (tmp_path / "kite.csv").write_text("from,to\na,b\nb,c\nc,a\nc,d\n")
    ran = subprocess.run([sys.executable, "-Pc", ADDED, "kite.csv"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout == "The graph has 3 leaves.\n  leaves: a, b, d\n", ran.stderr
    assert (tmp_path / "leaves.csv").read_text() == "vertex\na\nb\nd\n"
    assert "The graph has 3 leaves." in (tmp_path / "leaves.html").read_text(encoding="utf-8")
