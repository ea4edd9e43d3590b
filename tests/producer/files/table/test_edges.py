"""What a row can say beyond two names: links, decimals, conditions and joined names."""

import pytest

from cutstream.producer.files import ReadOptions, as_changes, open_graph
from cutstream.protocol.model.times import Advance
from tests.producer.files.reading import read, refusal, stream

GRID = "circuit,from,to,mw,kind,in_service\nL1,a,b,2.5,ac,true\nL2,b,a,10,dc,TRUE\nL3,b,c,,ac,1\n7,c,d,4,dc,false\n"


def test_id_or_capacity_reads_links_and_missing_numbers_are_pointed_out():
    links = read(GRID, id="circuit", capacity="mw")
    assert (links.ids, links.weights, set(links.ops)) == (["L1", "L2", "L3", 7], [2.5, 10, 1, 4], {"links_up"})
    assert '1 of 4 rows have no capacity in "mw"' in links.summary
    assert read(GRID, id="circuit").weights == []


def test_rows_without_ids_get_the_same_ones_in_any_order():
    header, *rows = GRID.splitlines()
    ids = read(GRID, capacity="mw").ids
    assert ids == ["a--b#1", "a--b#2", "b--c#1", "c--d#1"]
    assert sorted(read("\n".join([header, *rows[::-1]]), links=True).ids) == ids
    partial = read("id,from,to\nx,a,b\n,a,b\n", id="id")
    assert partial.ids == ["x", "a--b#1"] and "1 of 2 rows have no id" in partial.summary


def test_an_id_that_only_counts_parallel_links_is_pointed_out_and_can_be_joined_with_the_ends():
    text = "from,to,ckt\n1,2,1\n1,2,2\n2,3,1\n"
    assert "names links between different ends" in read(text, id="ckt").summary
    assert read(text, id="from,to,ckt", source="from", target="to").ids == ["1:2:1", "1:2:2", "2:3:1"]
    assert read(text, id=["from", "to", "ckt"]).edges == [(1, 2), (1, 2), (2, 3)]


def test_a_log_takes_a_link_down_by_its_id_alone():
    text = "time,link,from,to,state,gbps\n1,x,a,b,up,10\n2,y,a,b,up,10\n3,x,,,down,\n4,y,a,b,up,0\n"
    log = read(text, id="link", capacity="gbps", time="time")
    assert (log.ops, log.ids) == (["links_up"] * 2 + ["links_down"] * 2, ["x", "y", "x", "y"])
    assert not log.reader.doubts()
    with open_graph(stream(text), ReadOptions(id="link", time="time")) as reader:
        assert as_changes(list(reader)[1])[0] == Advance(3)
    assert refusal(text + "5,z,a,,up,1\n", id="link").line == 6
    assert "--id" in refusal(text, capacity="gbps", action="state").problem


def test_a_mixed_log_comes_as_one_update():
    with open_graph(stream("+ a b\n- a b\n+ a b\n"), ReadOptions(mixed=True)) as reader:
        assert [update.removes.tolist() for update in reader] == [[False, True, False]]
    assert reader.summary() == "3 edge rows (1 removal)"


@pytest.mark.parametrize(
    ("cells", "weights"),
    [("0.5 1.250", [0.5, 1.25]), ("0,5 1,250", [0.5, 1.25]), ("1e-3 0.1234567", [0.001, 0.123457])],
)
def test_a_decimal_mark_is_told_from_the_other_cells(cells, weights):
    assert read("from;to;weight\na;b;{}\nb;c;{}\n".format(*cells.split()), multigraph=True).weights == weights


def test_a_weight_of_zero_is_no_edge_but_its_ends_are_vertices():
    result = read("from,to,weight\na,b,1\nb,c,0\n", multigraph=True)
    assert result.graph() == ({"a", "b", "c"}, {frozenset("ab")})
    assert result.summary == "1 edge row; ignored 1 zero-weight row"


@pytest.mark.parametrize(
    ("where", "ids"),
    [
        ("in_service=true", ["L1", "L2", "L3"]),
        ("In_Service == 0", [7]),
        ("kind!=AC", ["L2", 7]),
        ("mw>=4", ["L2", 7]),
        ("mw=10.0", ["L2"]),
        ("mw=", ["L3"]),
        (["mw<5", '"kind"="ac"'], ["L1"]),
    ],
)
def test_only_rows_that_meet_every_condition_are_edges(where, ids):
    assert read(GRID, id="circuit", where=where).ids == ids


def test_dates_are_compared_as_dates():
    assert read("from,to,at\na,b,2024-01-31T23:00-02:00\nb,c,2024-01-31\n", where="at>=2024-02-01").edges == [
        ("a", "b")
    ]


@pytest.mark.parametrize("where", ["mw", "=1", "mw>high", "mw=>1", "mw>1 and kind=ac", "__import__('os').getcwd()", 7])
def test_anything_but_one_comparison_is_refused(where):
    with pytest.raises(ValueError, match="--where"):
        ReadOptions(where=where)


def test_a_condition_names_a_missing_column_and_the_line_of_a_cell_that_is_no_number():
    assert '"circuit", "from"' in refusal(GRID, where="volts>1").problem
    error = refusal("from,to,km\na,b,2\nb,c,far\n", where="km>1")
    assert (error.line, error.before) == (3, [("a", "b")])


def test_the_ends_of_absent_edges_stay_and_those_of_other_kinds_of_edge_go():
    def vertices(*where, **options):
        return "".join(sorted(read(GRID, where=where, **options).graph()[0]))

    assert (vertices("in_service=true"), vertices("in_service=true", keep_vertices=False)) == ("abcd", "abc")
    assert (vertices("kind=ac"), vertices("kind=ac", keep_vertices=True)) == ("abc", "abcd")
    assert vertices("kind=ac", "in_service=false") == "abc"


def test_several_columns_join_into_names_that_differ_whenever_their_parts_do():
    text = "site_a,port_a,site_b,port_b\nx:y,z,x,y:z\nx,1,x,2\n"
    edges = read(text, source="site_a,port_a", target=["site_b", 4]).edges
    assert edges == [("x\\:y:z", "x:y\\:z"), ("x:1", "x:2")]


def test_splink_records_of_two_datasets_stay_apart():
    text = "match_weight,source_dataset_l,source_dataset_r,rec_l,rec_r,name_l,name_r\n5,crm,web,1,1,Ann,Ann\n"
    assert read(text).edges == [("crm:1", "web:1")]


def test_neo4j_rows_of_nodes_declare_vertices():
    result = read('"_id","name","_start","_end"\n"1","a",,\n"2","b",,\n"3","c",,\n,,"1","2"\n')
    assert (result.vertices, result.edges) == ([1, 2, 3], [(1, 2)])


@pytest.mark.parametrize("line", [2, 3, 6])
def test_a_time_in_a_smaller_unit_is_refused_with_its_line(line):
    rows = [f"a,b,{(1_700_000_000 + at) * (1000 if at == line else 1)}" for at in range(2, 7)]
    error = refusal("\n".join(["from,to,time", *rows]), need_times=True)
    assert (error.line, len(error.before)) == (line, line - 2) and "smaller unit" in error.problem


def test_a_lull_of_years_is_no_jump():
    assert read("from,to,time\na,b,1000000000\nb,c,3900000000\n", need_times=True).times == [1e9, 3.9e9]


@pytest.mark.parametrize("filling", ["x" * 200_000, "x,\n" * 250_000], ids=["one line", "many lines"])
def test_a_long_quoted_cell_is_read(filling):
    assert read(f'from,to,shape\na,b,"{filling}"\nb,c,y\n').edges == [("a", "b"), ("b", "c")]
    assert read(f'from,to,shape\na,b,y\nb,c,"{filling}"\n').edges == [("a", "b"), ("b", "c")]


def test_an_empty_quoted_cell_is_no_name_where_every_cell_is_quoted():
    assert refusal('"source","target"\n"a","b"\n"b",""\n').line == 3
