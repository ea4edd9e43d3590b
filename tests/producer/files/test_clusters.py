import logging

import pytest

from cutstream.producer import FileError, read_clusters
from tests.producer.files.reading import stream


@pytest.mark.parametrize(
    "text",
    [
        "vertex,cluster\na,1\nb,1\nc,2\n",
        "a 1\nb 1\nc 2\n",
        "cluster_id;unique_id;first_name\r\n1;a;Ann\r\n1;b;Ann\r\n2;c;Cy\r\n",
        "Id,Label,modularity_class\na,Ann,1\nb,Bob,1\nc,Cy,2\n",
        ",record,group\n0,a,1.0\n1,b,1.0\n2,c,2.0\n3,d,\n",
        "My clusters\n\nname,team\na,1\nb,1\na,1\nc,2\n",
    ],
    ids=["plain", "bare", "splink", "gephi", "pandas", "titled"],
)
def test_clusters_are_read_as_programs_write_them(text):
    assert read_clusters(stream(text)) == {1: ["a", "b"], 2: ["c"]}


def test_a_header_of_words_above_words_is_no_cluster():
    assert read_clusters(stream("name,flock\nann,red\nbob,red\n")) == {"red": ["ann", "bob"]}


def test_a_vertex_may_be_in_two_clusters_and_names_are_those_of_the_graph():
    assert read_clusters(stream("vertex,cluster\n7,x\n007,x\n7,y\n")) == {"x": [7, "007"], "y": [7]}


def test_the_columns_may_be_named():
    assert read_clusters(stream("p,q,r\nx,a,1\ny,b,1\n"), vertex="q", cluster="r") == {1: ["a", "b"]}


def test_the_reading_and_its_doubts_are_logged(caplog):
    with caplog.at_level(logging.INFO, "cutstream.files"):
        read_clusters(stream("vertex,cluster\na,Red\nb,red\n"))
    assert 'vertices: "vertex"; clusters: "cluster"' in caplog.text and "look alike" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,a\n1,b\n2,c\n", "swapped"),
        ("a,1,x\nb,1,y\n", "cannot tell"),
        ("0\n0\n1\n", "found none"),
        ("a,1\nb,1\nc,2,3,4\n", "line 3"),
    ],
)
def test_a_refusal_advises_no_option_of_the_graphs_file(text, cause):
    with pytest.raises(FileError, match=cause) as caught:
        read_clusters(stream(text))
    assert "--" not in str(caught.value)


def test_a_first_row_that_may_be_a_header_is_a_cluster_of_one_and_is_pointed_out(caplog):
    rest = ["bob", "carol", "dave", "ed", "fay", "gus"]
    text = "alice,red\n" + "".join(f"{name},blue\n" for name in rest)
    assert read_clusters(stream(text)) == {"red": ["alice"], "blue": rest}
    assert "may be a header or a row" in caplog.text
