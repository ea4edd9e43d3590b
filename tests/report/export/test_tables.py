import csv
from itertools import pairwise

import pytest

from cutstream.producer import read_clusters
from cutstream.report.export import check_output, check_writable, result_lines
from cutstream.worker.engine import DynamicGraph
from tests.producer.files.reading import read, stream

FORMULAS = ["=1+1", "+47", "-x", "@SUM(A1)", "＝1", '=HYPERLINK("x","y")', "'=1", "''+1"]
NAMES = [*FORMULAS, "a,b", "a;b", 'say "x"', "two\nlines", "#tag", "%d", "007", "'quoted'", "São Paulo", -5, 7, ""]


def written(result, format="csv", **options):
    return "".join(f"{line}\n" for line in result_lines(result, format, **options))


def path_through(names):
    graph = DynamicGraph()
    graph.insert(pairwise(names))
    return graph


def test_no_cell_is_a_formula():
    names = [*FORMULAS, "\t=1", " =1", "\r=1", "\n@x"]
    graph = path_through(names)
    for result in (graph.kecs(1), graph.bridges(), graph.clusters({"=label": names})):
        cells = [cell for row in csv.reader(written(result).splitlines(keepends=True)) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]
        assert any(cell.startswith("'") for cell in cells)


def test_what_is_written_reads_back_as_the_same_names():
    graph = path_through(NAMES)
    assert read(written(graph.bridges())).edges == graph.bridges().edges
    assert read_clusters(stream(written(graph.kecs(1)))) == {1: graph.kecs(1).groups[0]}


def test_each_answer_has_its_table():
    graph = DynamicGraph(multigraph=True)
    graph.insert([("a", "b", 5), ("b", "c", 2), ("c", "d", 5)])
    assert written(graph.mincut()) == written(graph.cactus(), "edges") == "source,target,weight\nb,c,2\n"
    assert written(graph.kecs(3)) == "vertex,group\na,1\nb,1\nc,2\nd,2\n"
    assert written(graph.kecs(3), group_ids=[8, 4]) == "vertex,group\na,8\nb,8\nc,4\nd,4\n"
    assert written(graph.sparsifier()) == "vertex,group\na,0\nb,0\nc,1\nd,1\n"
    assert written(graph.clusters({"x": ["a", "b", "c"], "y": ["a", "d"]})) == (
        "cluster,size,value,source,target,weight\nx,3,2,b,c,2\ny,2,0,,,\n"
    )


def test_an_empty_answer_is_its_header():
    assert written(DynamicGraph().mincut()) == "source,target\n"


@pytest.mark.parametrize(("kind", "format"), [("stats", "edges"), ("kecs", "edges"), ("mincut", "graphml")])
def test_a_format_that_cannot_hold_the_answer_is_refused(kind, format):
    with pytest.raises(ValueError, match=f"{kind} cannot be written as {format}"):
        check_output(kind, format)


@pytest.mark.parametrize(("name", "cause"), [(".", "it is a folder"), ("missing/a.csv", "there is no folder")])
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, cause):
    with pytest.raises(ValueError, match=cause):
        check_writable(tmp_path / name)


def test_the_edges_of_a_cactus_are_written_with_their_links():
    graph = DynamicGraph(links=True)
    graph.links_up([("z", "a", "b"), ("y", "b", "c")])
    assert list(result_lines(graph.cactus(), "edges")) == ["source,target,weight,links", "a,b,1,z", "b,c,1,y"]
