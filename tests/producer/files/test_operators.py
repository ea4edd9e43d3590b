"""The tables that operators export give the right graph, or a message whose advice leads to it."""

import base64
import json
import re
import shlex
import warnings
from argparse import ArgumentParser
from collections import Counter
from random import Random

import pytest

from cutstream import DynamicGraph, InputWarning
from cutstream.cli.reading import add_reading, add_window, read_options
from cutstream.producer.files import (
    FileError,
    apply_change,
    open_graph,
    read_candidates,
    read_loads,
)
from tests.fixtures import ROOT
from tests.producer.files.reading import read, refusal, stream


def loaded(file, *arguments):
    """Return the graph that `cutstream run FILE ARGUMENTS` would ask, and the warnings as one text."""
    add_reading(parser := ArgumentParser())
    add_window(parser)
    options = read_options(parser.parse_args(arguments), mixed=True)
    with open_graph(file, options) as reader:
        graph = DynamicGraph(multigraph=options.multigraph and not reader.links, links=reader.links)
        for change in reader.changes():
            apply_change(graph, change)
    return graph, " ".join(reader.warnings)


def weights(graph):
    """Return each edge's weight by its two names, as in {"a-b": 2}."""
    return {"-".join(sorted(map(str, edge[:2]))): (*edge, 1)[2] for edge in graph.edges().edges}


def advice(message):
    """Return the options that a message gives first."""
    option = r"--(?:where|parallel|zero|time|id|source|target|sheet|format) (?:'[^']*'|\"[^\"]*\"|[^\s,;)]+)|--[a-z-]+"
    return shlex.split(re.search(rf"(?<=[( ])(?:{option})(?: (?:{option}))*", message.replace("--where left", ""))[0])


TRIANGLE = {"a-b": 1, "b-c": 1, "a-c": 1}
PATH = {"a-b": 1, "b-c": 1}
DOUBTED = {  # the rows between spaces, the user's options, and the right graph
    "both ends, but for one row": ("a,b b,a b,c c,b c,a", "--links", TRIANGLE),
    "few rows from the far end": ("local_host,remote_host a,b b,a b,c a,c", "--links", TRIANGLE),
    "parallel circuits": ("from,to a,b a,b b,c", "", {"a-b": 2, "b-c": 1}),
    "parallel circuits, one turned": ("from,to a,b b,a b,c c,d", "", {"a-b": 2, "b-c": 1, "c-d": 1}),
    "parallel circuits from both ends": ("a,b b,a a,b b,a b,c c,b", "", {"a-b": 2, "b-c": 1}),
    "a column of parallels": ("name,from,to,num_parallel x,a,b,2 y,b,c,1", "--id name", {"a-b": 2, "b-c": 1}),
    "a rating of 0": ("from,to,rateA a,b,0 b,c,250", "--capacity rateA", {"a-b": 10**6, "b-c": 250}),
    "ports": ("from,to a:Et1,b:Gi0/1 b:Gi0/2,c:xe-0/0/0:1 c:eth0,a:Et2", "", TRIANGLE),
    "long names": ("from,to a,b.lan.example b,c.lan.example c,a", "", TRIANGLE),
    "an inventory": ("circuit,from,to,status 1,a,b,up 2,a,b,down 3,b,c,up", "", PATH),
    "an inventory without ids": ("from,to,status a,b,up a,b,down b,c,up", "", PATH),
    "an inventory with dates": (
        "link,from,to,state,date 1,a,b,up,2024-01-01 2,a,b,down,2024-01-02 3,b,c,up,2024-01-03",
        "",
        PATH,
    ),
    "NetBox's states": ("from,to,Status a,b,Connected b,c,Connected c,a,Planned", "--links", PATH),
    "SNMP's numbers": ("from,to,ifOperStatus a,b,1 b,c,1 c,a,7", "", PATH),
    "SNMP's words": ("from,to,oper_status a,b,up(1) b,c,up(1) c,a,down(2)", "", PATH),
    "under construction": ("from,to,under_construction a,b,False b,c,False c,a,True", "", PATH),
    "pipes": ("from,to,diameter,status a,b,9,Open b,c,9,Open c,a,9,Closed", "", PATH),
    "switches": ("from_bus,to_bus,status a,b,Closed b,c,Closed c,a,Open", "", PATH),
    "a log out of order": ("time,op,from,to 1,add,a,b 5,remove,a,c 2,add,b,c 3,add,a,c", "", None),
    "a log of parallel links": ("op,link,from,to up,1,a,b up,2,a,b up,3,b,c down,1,a,b", "", PATH),
    "labels between numbers": ("1,fibre,2 2,radio,3 3,copper,1", "", {"1-2": 1, "2-3": 1, "1-3": 1}),
}


@pytest.mark.parametrize("case", DOUBTED)
def test_following_the_advice_gives_the_right_graph_and_no_more_doubt(case):
    rows, given, expected = DOUBTED[case]
    text = rows.replace(" ", "\n")
    try:
        _, message = loaded(stream(text), *given.split())
    except FileError as error:
        message = error.problem
    if expected is None:  # only the command line sorts by --time
        assert advice(message) == ["--time", "1"]
        return
    graph, message = loaded(stream(text), *given.split(), *advice(message))
    assert (weights(graph), message) == (expected, "")


@pytest.mark.parametrize(
    ("rows", "given"),
    [
        ("a,b b,a b,c c,b", ""),
        ("from,to a,b a,b", "--merge-repeats"),
        ("id,from,to 1,a,b 1,b,a 2,b,c 2,c,b", "--id id"),
        ("from,to,check_valve a,b,False b,c,True", ""),
        ("from,to crm:A1,crm:A2 crm:A2,shop:B1", ""),
        ("from,to a.example,b.example b.example,c.example", ""),
        ("from,to,diameter,status a,b,9,Open b,c,9,Open", ""),
        ("from,to,status a,b,up b,c,up", "--links"),
    ],
)
def test_what_has_one_reading_is_read_without_a_warning(rows, given):
    assert loaded(stream(rows.replace(" ", "\n")), *given.split())[1] == ""


@pytest.mark.parametrize("names", [range(6), "abcdef"], ids=["integers", "text"])
def test_mirrored_counts_each_pair_as_its_more_frequent_direction(names):
    for seed in range(30):
        chance = Random(seed)
        rows = [tuple(chance.sample(names, 2)) for _ in range(chance.randint(1, 40))]
        directed = Counter(rows)
        expected = {frozenset(row): max(directed[row], directed[row[::-1]]) for row in rows}
        result = read("from,to\n" + "".join(f"{u},{v}\n" for u, v in rows), links=True, mirrored=True)
        assert Counter(map(frozenset, result.edges)) == expected and len(set(result.ids)) == len(result.ids)


def test_the_one_sided_row_that_mirrored_keeps_is_the_one_without_a_twin():
    text = "id,from,to,gbps\nK1,b,a,10\nK2,b,a,100\nK2,a,b,100\n"
    result = read(text, id="id", capacity="gbps", mirrored=True)
    assert sorted(zip(result.ids, result.weights, strict=True)) == [("K1", 10), ("K2", 100)]
    assert read("p edge 3 3\ne 1 2\ne 2 1\ne 3 1\n", multigraph=True, mirrored=True).edges == [(1, 2), (3, 1)]
    assert "no twin" in refusal("+ b a\n- b a\n", mirrored=True).problem


def test_the_recipe_for_netbox_reads_its_cables():
    text = (
        "ID,Label,Termination A,Termination B,Device A,Device B,Status,Type\n1,,eth0,eth0,a,b,Connected,CAT6\n"
        "2,,eth1,eth0,b,c,Planned,CAT6\n3,,PSU1,Outlet 1,a,b,Connected,Power\n4,,eth2,Circuit 7,a,,Connected,SMF\n"
    )
    assert "--source 5 --target 6" in refusal(text).problem
    assert "the ends are ports" in read("Termination A,Termination B\neth0,Gi0/1\n").summary
    recipe = re.search(
        r"cutstream run netbox_cables.csv exposure ([^`]*)", (ROOT / "docs" / "network-files.md").read_text()
    )[1]
    graph, message = loaded(stream(text), *shlex.split(recipe.replace("\\\n", ""))[2:])
    assert (graph.edges().links, graph.stats().vertices, message) == ([1], 3, "")


def test_one_id_on_two_rows_with_the_same_ends_is_pointed_out():
    assert '"3:4:1" stands on two rows' in read("from,to,ckt\n3,4,1\n3,4,1\n", id="from,to,ckt").summary


def test_two_devices_that_differ_only_in_their_domains_are_not_joined_in_silence():
    result = read("from,to\nsw.oslo.net,sw.rome.net\n10.0.0.1,sw\n", strip_domains=True)
    assert result.edges[1] == ("10.0.0.1", "sw") and "are read as the one device" in result.summary


@pytest.mark.parametrize(
    "times", ["4 3 3 1", "2025-05-04 2025-05-03 2025-05-03 2025-05-01", "04/05/25 03/05/25 03/05/25 01/05/25"]
)
def test_a_log_with_its_newest_row_first_is_applied_from_its_oldest(times):
    rows = ["up,K2,,", "down,K1,,", "up,K1,a,b", "up,K2,b,c"]
    text = "time,action,link,from,to\n" + "".join(map("{},{}\n".format, times.split(), rows))
    graph, message = loaded(stream(text), "--id", "link")
    assert (weights(graph), message) == ({"b-c": 1}, "")


def test_a_link_comes_up_again_by_its_id_with_the_ends_and_the_capacity_that_it_had():
    text = "action,link,from,to,gbps\nup,K1,a,b,10\ndown,K1,,,\nup,K1,,,\n"
    assert weights(loaded(stream(text), "--id", "link", "--capacity", "gbps")[0]) == {"a-b": 10}
    error = refusal(text + "up,K9,,,\n", id="link")
    assert error.line == 5 and '"K9"' in error.problem and "--marks" in error.problem


def test_a_site_that_a_condition_drops_is_pointed_out_and_one_that_is_not_built_is_cut_off():
    text = "from,to,medium,under_construction\na,b,fibre,0\nb,c,radio,1\n"
    assert '1 vertex, such as "c"' in loaded(stream(text), "--where", "medium=fibre")[1]
    for options in (["medium=fibre", "--keep-vertices"], ["under_construction=0"]):
        graph, message = loaded(stream(text), "--where", *options)
        assert (graph.stats().components, message) == (2, "")


def answer(case, file, arguments):
    """Return the figures that a shared case expects, and the warnings."""
    of_query = {}
    for flag in ("--from", "--loads", "--load-column", "--candidates", "--without-vertex", "--html"):
        if flag in arguments:
            at = arguments.index(flag)
            of_query[flag], arguments = arguments[at + 1], arguments[:at] + arguments[at + 2 :]
    graph, message = loaded(file, *arguments)
    if case.get("query") == "outages":
        loads = read_loads(of_query["--loads"], of_query.get("--load-column"))
        return {
            "lost": [each.lost for each in graph.outages(sources=[of_query["--from"]], loads=loads).outages]
        }, message
    if case.get("query") == "augment=2":
        plan = graph.augment(2, read_candidates(of_query["--candidates"]))
        return {"cost": plan.cost, "links": len(plan.edges)}, message
    scope = {"without_vertices": [of_query["--without-vertex"]]} if "--without-vertex" in of_query else {}
    found = {key: getattr(graph.stats(**scope), key) for key in ("vertices", "edges", "components")}
    return {
        key: value
        for key, value in (found | {"mincut": graph.mincut(**scope).value}).items()
        if key in case["expected"]
    }, message


@pytest.mark.parametrize("number", range(31))
def test_the_operators_files_that_were_misread_are_read_rightly_or_doubted(number, shared, tmp_path, monkeypatch):
    case = json.loads((shared / "operator_files.json").read_text())[number]
    monkeypatch.chdir(tmp_path)
    file = tmp_path / case["file_name"]
    file.write_bytes(case["file_text"].encode() if "file_text" in case else base64.b64decode(case["file_base64"]))
    for name, text in case.get("side_files", {}).items():
        (tmp_path / name).write_text(text)
    with warnings.catch_warnings(action="error", category=InputWarning):
        try:
            found, message = answer(case, file, case["args"])
        except FileError as error:
            assert "stop" in case["allowed"], error
            found, message = None, error.problem
        if found == case["expected"]:
            return
        assert message and case["allowed"].partition("warn with ")[2].replace("Warning", "") in message
        assert "warn" in case["allowed"]
        if case["name"] == "same-id-same-ends-branches":  # the advice is to give --links in place of --id
            assert answer(case, file, ["--links", *case["args"][2:]])[0] == case["expected"]
        else:
            assert answer(case, file, case["args"] + advice(message))[0] == case["expected"], message
