"""The account that a reader gives of a file, and `load`."""

import doctest
import random

import pytest

from cutstream.producer import FileError, load, read_clusters
from cutstream.producer.files import FORMATS, ReadOptions
from cutstream.worker.engine import DynamicGraph
from tests.fixtures import ROOT
from tests.producer.files.reading import read, stream


def test_the_account_names_the_columns_taken_and_all_that_was_ignored():
    result = read("Roads\n\nfrom;to;weight;note\na;b;1;x\nb;a;2;x\nc;c;1;x\na;c;1;x\n", "roads.csv")
    assert result.reading == (
        "roads.csv: table, UTF-8, separated by semicolons, 1 title row skipped, header; "
        'ends: "from" and "to"; ignored: "weight", "note"'
    )
    assert result.summary == "4 edge rows; ignored 1 loop, 1 repeat and the weights (--multigraph counts them)"


def test_repeats_are_counted_across_blocks_of_integers_and_of_text():
    rows = [f"{n} {n + 1}\n" for n in range(80_000)]
    assert "ignored 2 repeats" in read("".join(rows) + "1 0\na b\nb a\n").summary


def test_a_repeat_is_not_called_ignored_where_it_counts():
    assert read("a b\nb a\n", multigraph=True).summary == "2 edge rows; 1 repeat added weight"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1,2\n2,3\n3,1\n3,l\n", '"l" is text'),
        ("from,to\nOslo,Bergen\noslo,Bodø\n", '"Oslo" and "oslo" look alike'),
        ("from,to\na,NULL\nb,NULL\n", "may stand for a missing value"),
        ("from,to\n1.23457E+15,2\n", "a spreadsheet has rounded"),
        ("from,to\na,b # core\n", "may end in a comment"),
        ("ewe,ram\nhen,cock\ncow,bull\nsow,boar\n", "line 1 was read as an edge, but no other row has its names"),
        ("4 3\n1 2\n2 3\n3 4\n", "line 1 was read as an edge, but may hold counts"),
        ("a,b\nb,c\n#c,a\n", "line 3 was skipped as a comment"),
    ],
)
def test_what_is_read_but_doubtful_is_said(text, doubt):
    assert doubt in read(text).summary


@pytest.mark.parametrize("text", ["ann,bob\nbob,cy\ncy,di\ndi,ann\n", "1 3\n1 2\n2 3\n3 4\n"])
def test_an_ordinary_first_row_raises_no_doubt(text):
    assert read(text).summary == "4 edge rows"


def test_times_that_go_backwards_are_said():
    assert "backwards in 1 row" in read("from,to,time\na,b,5\nb,c,4\nc,d,6\n", need_times=True).summary


@pytest.mark.parametrize(
    "options",
    [
        *({"source": 1.5}, {"format": "xlsx"}, {"separator": "::"}, {"skip": -1}, {"time_format": "days"}),
        *({"weight": 3}, {"encoding": "rot13"}),
    ],
)
def test_a_bad_option_is_refused_by_its_name(options):
    with pytest.raises(ValueError, match="--" + next(iter(options)).replace("_", "-")):
        ReadOptions(**options)


def test_load_takes_weights_if_the_graph_has_any():
    text = "from,to,weight\na,b,3\nb,c,2\n"
    simple, weighted = DynamicGraph(), DynamicGraph(multigraph=True)
    assert "ignored the weights" in load(simple, stream(text))
    load(weighted, stream(text))
    assert (simple.mincut().value, weighted.mincut().value) == (1, 2)


def test_the_time_of_a_removal_moves_the_window():
    graph = DynamicGraph()
    graph.set_window(10)
    load(graph, stream("time,op,from,to\n0,add,a,b\n8,add,b,c\n9,add,c,d\n15,remove,c,d\n"), need_times=True)
    assert graph.bridges().edges == [("b", "c")]


def test_a_damaged_file_is_read_or_refused_and_nothing_else():
    chance = random.Random(0)
    samples = [
        b'time,op,from,to,weight\n2024-01-21 10:00,add,a,"b c",2\n2024-01-22 10:00,remove,a,"b c",1\n',
        b"1 2 {'weight': 3}\n2 3 {}\n",
        b"1.0,2.0\n2.0,3.0\n",
        b"3 2 1\n2 5\n1 5 3 6\n2 6\n",
        b"p edge 3 2\ne 1 2\ne 2 3\n",
        b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n",
        b'graph [ node [ id 1 label "a" ] edge [ source 1 target 2 value 3 ] ]',
        b'<graphml><graph><edge source="a" target="b"><data key="weight">2</data></edge></graph></graphml>',
        b'<gexf><graph><attributes class="edge"><attribute id="0"><default>1</default></attribute></attributes>'
        b'<node id="a"/><edge source="a" target="b" weight="2"/></graph></gexf>',
        b'{"nodes": [{"id": 1, "pos": [1, 2]}, "b"], "links": [{"source": 1, "target": "b", "value": 2}, [1, 1]]}',
        b'{"from": 1, "to": "b", "weight": 2}\n{"from": [1], "to": {"a": null}}\n',
        b'{"a": ["b"], "b": {"a": {"weight": 1}}}',
        b'*Vertices 3 1\n1 "a b" 0.1 0.2\n*Arcs\n1 2 3 c Blue\n*Matrix\n0 1\n',
        b'graph g { node [x=1] a -- {b "c"} [weight=2]; <d> }',
        b",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
        b"nodedef>name\na\nedgedef>a,b,weight\na,b,2\n",
    ]
    noise = [*(bytes([byte]) for byte in b'",;\n\r \t#%-0\0\xff([{}].:'), b"1e999", b"9" * 5000, "²".encode(), b""]
    options = [{}, {"multigraph": True}, {"need_times": True}, {"header": True}, {"source": 2}, None]
    options += [{"links": True}, {"id": 1}, {"capacity": 3}, {"where": "weight>1"}, {"two_mode": True}]
    options += [{"format": name} for name in FORMATS]
    refused = 0
    for _ in range(1500):
        content, chosen = chance.choice(samples), chance.choice(options)
        for _ in range(2):
            at = chance.randrange(len(content) + 1)
            content = content[:at] + chance.choice(noise) + content[at + chance.randrange(4) :]
        try:
            read_clusters(stream(content)) if chosen is None else read(content, **chosen)
        except FileError:
            refused += 1
    assert 0 < refused < 1500


@pytest.mark.parametrize("page", ["files.md", "network-files.md"])
def test_the_pages_on_files_show_real_output(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert attempted > 0 and failed == 0
