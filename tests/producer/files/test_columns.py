"""The tables that go with a graph."""

import pandas as pd
import pytest

from cutstream.producer.files import FileError, read_clusters, read_columns
from tests.producer.files.reading import read, stream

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
