"""The tables that go with a graph."""

import pandas as pd
import pytest

from cutstream import InputWarning
from cutstream.producer.files import (
    FileError,
    SideFile,
    collected_warnings,
    read_candidates,
    read_clusters,
    read_columns,
    read_loads,
    read_names,
    read_places,
    read_sites,
)
from tests.producer.files.reading import read, stream, workbook

pytestmark = pytest.mark.filterwarnings("error::cutstream.InputWarning")

BUSES = "bus;name;load\n1;Oslo;2,5\n007;Bodø;\n"


def test_names_and_numbers_come_from_any_table():
    packed = pd.DataFrame({"bus": ["1", "007"], "load": [2.5, None]}).to_parquet()
    for content in (BUSES.encode("cp1252"), packed, '[{"bus": 1, "load": 2.5}, {"bus": "007"}]'):
        assert read_columns(stream(content), [1], ["load"], missing=0) == [(1, 2.5), ("007", 0)]


def test_the_ends_and_a_column_of_numbers_are_found_or_stood_in_for():
    assert read_columns(stream("km,to,from,lanes\n3,b,a,2\n"), None, [("cost", "km")]) == [("a", "b", 3)]
    assert read_columns(stream("a b 4\n"), None, [None]) == [("a", "b", 4)]
    assert read_columns(stream("a b\n"), None, [("cost",)], missing=1) == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (BUSES, "load", 'line 3: expected a number of at least 0 in "load"'),
        ("a,1\nb,-1\n", 2, "line 2: expected a number of at least 0"),
        ("bus,kv,mw\na,1,2\n", None, 'may be in "kv", "mw"'),
        (BUSES, "mw", "no such column"),
    ],
)
def test_a_fault_is_named(text, column, cause):
    with pytest.raises(FileError, match=cause):
        read_columns(stream(text), [1], [column], least=0)


@pytest.mark.parametrize(("header", "geographic"), [("site,Lat,Lon", True), ("site,y,x", False)])
def test_a_table_of_places_goes_with_a_table_of_edges(header, geographic, tmp_path):
    (path := tmp_path / "sites.csv").write_text(f"{header}\na,50,4\nb,,\n")
    reader = read("a b\n", places=path).reader
    assert (reader.places, reader.geographic) == ({"a": (4, 50)}, geographic)


def test_splink_clusters_name_their_records_as_its_pairs_do():
    frame = pd.DataFrame({"cluster_id": [1, 1], "source_dataset": ["crm", "web"], "unique_id": [1, 1]})
    assert read_clusters(stream(frame.to_parquet())) == {1: ["crm:1", "web:1"]}


LOADS = [(3, 40), (5, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "bus,mw\n3,40\n5,2\n",
        "3 40\n5 2\n",
        ",name,bus,p_mw\n0,mill,3,40\n1,farm,5,2\n",
        "id,bus,kv,load\n1,3,110,40\n2,5,20,2\n",
        ",p_mw\n3,40\n5,2\n",
        "customers,site\n40,3\n2,5\n",
        "Place,Demand\nsite,load\n-,MW\n3,40\n5,2\n",
        "site;customers\n3;40,0\n5;2\nTotal;42\n",
    ],
)
def test_loads_go_to_their_vertices_and_not_to_row_numbers(text):
    assert read_loads(stream(text)) == LOADS


def test_a_key_that_is_in_doubt_is_settled_by_the_graph_or_by_an_option(tmp_path):
    (path := tmp_path / "load,1.csv").write_text(
        "name,bus,p_mw,q_mvar,in_service\nmill,3,40,1,1\nfarm,5,2,1,1\nold,5,9,1,0\n"
    )
    with collected_warnings() as found:
        read_loads(path, "p_mw")
    assert f"{path},key=2" in found[0] and f"{path},where=in_service!=0" in found[1]
    assert read_loads(f"{path},key=2,value=p_mw,where=in_service!=0") == LOADS
    assert read_loads(SideFile(path, value="p_mw"), vertices=[3, 4, 5], where="in_service=1") == LOADS
    with pytest.warns(InputWarning, match='1 of 2 names match no vertex, such as "5"'):
        read_loads(path, "p_mw", [3], key="bus", where="in_service=1")
    with pytest.raises(FileError, match=r'may be in "p_mw", "q_mvar".*,value=COLUMN'):
        read_loads(path, key="bus")


def test_amounts_that_equal_a_few_vertices_by_chance_are_no_key():
    with pytest.warns(InputWarning, match='3 of 3 names match no vertex, such as "Ayr"'):
        read_sites(stream("site,customers\nAyr,2\nBath,70\nCork,80\n"), range(9))


def test_a_workbook_gives_each_side_table_its_own_sheet(tmp_path):
    sheets = {"Links": [["from", "to", "km"], [3, 5, 1]], "Sites": [["site", "customers"], *LOADS]}
    (path := tmp_path / "net.xlsx").write_bytes(workbook(**sheets, Offers=[["from", "to", "eur"], [5, 7, 9]]))
    assert read_loads(path) == LOADS and read_sites(path)[3] == {"customers": 40}
    assert read_candidates(f"{path},value=eur") == [(5, 7, 9)]
    assert read_candidates(f"{path},sheet=Links") == [(3, 5, 1)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",from,to\n0,b,d\n1,b,e\n", [("b", "d"), ("b", "e")]),
        ("id,from,to\n7,b,d\n", [("b", "d")]),
        ("name,bus0,bus1,length,capital_cost\nn1,b,d,10,100\n", [("b", "d", 100)]),
        ("from,to,cost\n,,EUR\nb,d,4\nTotal,,4\n", [("b", "d", 4)]),
        ("b d 4\n", [("b", "d", 4)]),
    ],
)
def test_a_candidate_costs_its_cost_and_never_its_row_number(text, expected):
    assert read_candidates(stream(text)) == expected


def test_a_cost_that_is_guessed_or_missing_is_pointed_out():
    with pytest.warns(InputWarning, match='"lanes" is read as the cost'):
        read_candidates(stream("from,to,lanes\na,b,2\n"))
    assert read_candidates(stream("from,to,lanes\na,b,2\n"), value="none") == [("a", "b")]
    with pytest.raises(FileError, match="line 3: the candidate has no cost"):
        read_candidates(stream("from,to,cost\na,b,2\nb,c,\n"))


def test_places_may_be_keyed_by_the_index_that_pandas_writes():
    assert read_places(stream(",x,y\n0,7,48\n")) == ({0: (7, 48)}, False)
    assert read_places(stream(",name,x,y\n0,Ulm,7,48\n"))[0] == {"Ulm": (7, 48)}
    assert read_places(stream(",name,x,y\n0,Ulm,7,48\n"), [0])[0] == {0: (7, 48)}


def test_names_stand_one_on_a_line():
    assert read_names(stream("Oslo\r\n\r\n New York \r\n7\r\n".encode("utf-16"))) == ["Oslo", "New York", 7]
