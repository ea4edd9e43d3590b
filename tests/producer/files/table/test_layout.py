"""A table gives the same edges however it was saved."""

import csv
import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from tests.producer.files.reading import read, refusal

CITIES = [("Oslo", "New York"), ("New York", "São Paulo"), ("São Paulo", "Oslo"), ("Oslo", "Zürich")]
NUMBERS = [(1, 20), (20, 3), (3, 1), (1, 4000)]
NAMES = {
    "integer": lambda n: n,
    "negative": lambda n: n - 5,
    "long": lambda n: 2**62 + n,
    "zeros": lambda n: f"{n:04}",
    "letter": lambda n: chr(ord("a") + n),
    "router": lambda n: f"r{n}",
    "spaces": lambda n: f"Port {chr(ord('A') + n)}ville",
    "commas": lambda n: f"Lee{chr(ord('a') + n)}, Ann",
    "quotes": lambda n: f'the "{n}" club',
    "address": lambda n: f"10.0.{n % 3}.{n}",
    "mail": lambda n: f"{chr(ord('a') + n)}@example.org",
    "link": lambda n: f"https://example.org/{n}#top",
    "phone": lambda n: f"+4790000{n:03}",
    "pair": lambda n: f"({n // 4}, {n % 4})",
}


def table(rows, separator=",", **format):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **format}).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("style", NAMES)
@pytest.mark.parametrize("separator", ",;\t| ")
def test_any_names_survive_any_separator_header_and_further_column(style, separator):
    chance, name = random.Random(style + separator), NAMES[style]
    pairs = [(chance.randrange(n), n) for n in range(1, 12)] + [chance.sample(range(12), 2) for _ in range(8)]
    edges = [(name(u), name(v)) for u, v in pairs]
    for header in ((), ("source", "target"), ("left_id", "right_id"), ("Person", "Friend")):
        for title, cell in (((), ()), (("score",), (0.25,)), (("kind",), ("fibre",))):
            rows = [header + title] * bool(header) + [edge + cell for edge in edges]
            assert read(table(rows, separator)).edges == edges, rows[:2]


SAVINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n"),
    "empty rows": lambda text: text.replace("\n", "\n,\n"),
    "empty columns after": lambda text: text.replace("\n", ",,,\n"),
    "empty column before": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "padding": lambda text: text.replace(",", "   ,  ").replace("\n", "  \n"),
    "all quoted": lambda text: table(csv.reader(text.splitlines()), quoting=csv.QUOTE_ALL),
    "comments": lambda text: "# links, by hand\n% more\n" + text.replace("\n", "\n// checked\n", 2),
    "title rows": lambda text: "Network export\nCreated 2024-03-01\n\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "end-of-file mark": lambda text: text + "\x1a",
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("edges", [CITIES, NUMBERS], ids=["text", "integers"])
@pytest.mark.parametrize("header", [[], [("from", "to")]], ids=["bare", "header"])
def test_the_way_of_saving_changes_nothing(saving, edges, header):
    assert read(SAVINGS[saving](table(header + edges))).edges == edges


@pytest.mark.parametrize(
    "text",
    [
        "| from | to |\n|---|---|\n| 1 | 2 |\n| 2 | 3 |\n",
        " src | dst \n-----+-----\n   1 |   2\n   2 |   3\n(2 rows)\n",
        "+-----+-----+\n| src | dst |\n+-----+-----+\n|   1 |   2 |\n|   2 |   3 |\n+-----+-----+\n",
        "src,dst\n---,---\n1,2\n2,3\n\n(2 rows affected)\n",
        '"V1" "V2"\n"1" 1 2\n"2" 2 3\n',
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,1.0\n2,3,Undirected,1,,2.0\n",
        ":START_ID,:END_ID,:TYPE\n1,2,KNOWS\n2,3,KNOWS\n",
        "match_probability,unique_id_l,unique_id_r,name_l,name_r\n0.9,1,2,a,a\n0.8,2,3,b,b\n",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "1 -- 2\n2 -- 3\n",
        "1 2 # core\n2\t3\n",
        "from,to\n1,2\nfrom,to\n2,3\n",
        "from,to,km\n1,2,5\n2,3,6\nTotal,,11\n",
    ],
    ids="markdown psql mysql sqlcmd r gephi neo4j splink snap arrows remark joined totals".split(),  # noqa: SIM905
)
def test_what_other_programs_print_is_read(text):
    assert read(text).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize("columns", [None, ["source", "target"]])
@pytest.mark.parametrize("edges", [CITIES, NUMBERS], ids=["text", "integers"])
def test_the_index_that_pandas_writes_is_no_end(columns, edges):
    assert read(pd.DataFrame(edges, columns=columns).to_csv()).edges == edges


def test_integers_that_numpy_writes_as_floats_are_integers():
    np.savetxt(text := io.StringIO(), NUMBERS)
    assert read(text.getvalue()).edges == NUMBERS


def test_the_edge_lists_of_networkx_keep_their_tuples_and_weights():
    grid = nx.grid_2d_graph(2, 2)
    grid.edges[(0, 0), (0, 1)].update(weight=4, colour="dark red")
    result = read("\n".join(nx.generate_edgelist(grid)), multigraph=True)
    assert result.edges == [(str(u), str(v)) for u, v in grid.edges]
    assert result.weights == [weight for *_, weight in grid.edges(data="weight", default=1)]


@pytest.mark.parametrize(
    "text",
    [
        "u,v\na,b\nb,c\n",
        "Von;Nach\na;b\nb;c\n",
        "起点,终点\na,b\nb,c\n",
        "router_id,via\na,b\nb,c\n",
        "0,1\na,b\nb,c\n",
    ],
)
def test_an_unusual_header_is_no_edge(text):
    assert read(text).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "text",
    ["node1 node2\nnode2 node3\n", "u v\nv w\n", "a b\nc d\n", "source sink\nsource a\n", "node3 node4\nnode1 node2\n"],
)
def test_names_that_resemble_titles_are_edges(text):
    assert read(text).edges == [tuple(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    "rows",
    [
        "a1,b1 a2,b2 a3,b3",
        "L1,R1 L20,R20 L20,R30",
        "a1,a2 b1,b2 b2,b3",
        "left_1,right_1 left_2,right_2 left_3,right_3",
        "rec-1-a,rec-1-b rec-2-a,rec-2-b rec-3-a,rec-3-b",
        "oslo-a,oslo-b bergen-a,bergen-b tromso-a,tromso-b",
        "crm:1,crm:2 shop:7,shop:8 shop:8,shop:9",
        "alice@a.org,alice@b.org bob@a.org,bob@c.org cy@d.org,cy@e.org",
    ],
)
def test_a_first_pair_that_is_spelled_like_the_names_below_is_an_edge_and_is_pointed_out(rows):
    result = read(rows.replace(" ", "\n"))
    assert result.edges == [tuple(row.split(",")) for row in rows.split()]
    assert "line 1 was read as an edge" in result.summary


@pytest.mark.parametrize(
    "header", ["drug1,drug2", "id1,id2", "n1,n2", "ipv4_src,ipv4_dst", "station,next_station", "Record,Matched To"]
)
def test_titles_above_numbered_names_are_a_header(header):
    assert read(f"{header}\nd1,d2\nd3,d4\n").edges == [("d1", "d2"), ("d3", "d4")]


@pytest.mark.parametrize("pair", ["x,y", "u,v", "r1,r2", "left,right", "node1,node2"])
@pytest.mark.parametrize("rows", ["ann,bob {}", "ann,bob bob,cy {}", "ann,bob cy,di {} ed,fay"])
def test_a_later_pair_that_resembles_titles_does_not_make_title_rows_of_the_edges_above(rows, pair):
    rows = rows.format(pair).split()
    assert read("\n".join(rows)).edges == [tuple(row.split(",")) for row in rows]


@pytest.mark.parametrize("text", ["Network export\nu v\n1 2\n", "Exported by,Ann\nid1,id2\n1,2\n"])
def test_a_title_of_two_cells_above_a_header_is_no_edge(text):
    assert read(text).edges == [(1, 2)]


def test_a_first_row_that_may_be_either_stops_the_reading_until_an_option_says_which():
    text = "Hier,Dort\nBonn,Kiel\nKiel,Ulm\nUlm,Bonn\n"
    assert "--header or --no-header" in refusal(text).problem
    assert len(read(text, header=True).edges) == 3
    assert len(read(text, header=False).edges) == 4


@pytest.mark.parametrize("text", ["node1,node2\n", "client server", "left\tright\n"])
def test_a_lone_row_that_may_be_an_edge_is_not_dropped_as_a_header(text):
    assert "--header or --no-header" in refusal(text).problem
    assert len(read(text, header=False).edges) == 1


def test_a_first_row_of_names_typed_another_way_is_an_edge():
    assert len(read("OSLO,BERGEN\nOslo,Bodø\nBodø,Bergen\nBergen,Oslo\n").edges) == 4


def test_an_edge_that_equals_the_header_is_kept():
    assert read("0,1\n0,1\n1,2\n", header=True).edges == [(0, 1), (1, 2)]
    assert read("a,b\na,b\nb,c\nc,a\n", header=True).edges == [("a", "b"), ("b", "c"), ("c", "a")]


def test_names_that_start_as_comments_do_stop_the_reading():
    text = "#python,#java\nrust,#go\n"
    assert "--comments" in refusal(text).problem
    assert read(text, comments="none").edges == [("#python", "#java"), ("rust", "#go")]


def test_options_settle_a_table_that_follows_no_custom():
    text = "3\n2\n! a remark\na:b\nb:c\n"
    assert read(text, skip=2, comments="!", separator=":").edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "source,target\n", "id1,id2\n", "u,v,weight\n"])
def test_a_table_without_rows_has_no_edges(text):
    assert read(text).summary == "0 edge rows"
