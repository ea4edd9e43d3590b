"""METIS, DIMACS and Matrix Market."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.producer.files.reading import read, refusal

BANNER = "%%MatrixMarket matrix coordinate integer general\n"
PATH = {  # 1 -5- 2 -6- 3, and a vertex 4 without edges
    "weights.graph": "% a path\n4 2 1\n2 5\n1 5 3 6\n2 6\n\n",
    "vertex weights.graph": "4 2 011 2\n9 9 2 5\n9 9 1 5 3 6\n9 9 2 6\n9 9\n",
    "edges.txt": "c a path\np edge 4 2\ne 1 2 5\nc between\ne 2 3 6\n",
    "arcs.txt": "p sp 4 4\na 1 2 5\na 2 1 5\na 2 3 6\na 3 2 6\n",
    "upper.txt": BANNER + "4 4 3\n1 2 5\n2 3 6\n1 4 0\n",
}


def weighted(result):
    return sorted((*sorted(edge), weight) for edge, weight in zip(result.edges, result.weights, strict=True))


@pytest.mark.parametrize("name", PATH)
def test_declared_vertices_exist_and_weights_count_only_in_a_multigraph(name):
    multi, simple = read(PATH[name], name, multigraph=True), read(PATH[name], name)
    assert multi.vertices == simple.vertices == [1, 2, 3, 4]
    assert weighted(multi) == [(1, 2, 5), (2, 3, 6)]
    assert set(map(frozenset, simple.edges)) == {frozenset((1, 2)), frozenset((2, 3))}
    assert simple.weights == [] and "the weights (--multigraph counts them)" in simple.summary


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("dtype", [int, float])
def test_a_matrix_that_scipy_writes_gives_each_edge_once(form, symmetry, dtype):
    upper = np.triu(np.random.default_rng(0).integers(0, 4, (9, 9)), 1)
    scipy.io.mmwrite(content := io.BytesIO(), form((upper + upper.T).astype(dtype)), symmetry=symmetry)
    expected = [(row + 1, column + 1, upper[row, column]) for row, column in np.argwhere(upper)]
    assert weighted(read(content.getvalue(), multigraph=True)) == expected


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.graph", "3 2\n2\n1 3\n", 3, "3 does not list 2"),
        ("a.graph", "2 1\n2\n1\n1\n", 4, "goes on"),
        ("a.graph", "3 5\n2\n1 3\n2\n", 1, "declares 5 edges but holds 2"),
        ("a.graph", "2 1\n2\nx\n", 3, 'found "x"'),
        ("a.graph", "a b\nb c\n", 1, "--format table"),
        ("a.clq", "p edge 3 2\ne 1 2\ne 0 1\n", 3, "from 1 to 3, found 0"),
        ("a.clq", "p edge 3 3\ne 1 2\n", 1, "cut short"),
        ("a.clq", "p edge 3 2\ne 1 2\ne 2\n", 3, "two vertex numbers"),
        ("a.clq", "p edge 150000000 1\ne 1 2\n", 1, "the limit"),
        ("a.clq", "p cnf 3 1\n1 -2 0\n", 1, "p edge"),
        ("a.mtx", BANNER + "3 4 1\n1 2 1\n", 2, "square"),
        ("a.mtx", BANNER + "3 3 2\n1 2 1\n", 2, "cut short"),
        ("a.mtx", BANNER + "3 3 2\n1 2 1\n2 3 -4\n", 4, "a weight must be"),
    ],
)
def test_a_fault_is_reported_with_its_line_before_any_edge(name, text, line, cause):
    error = refusal(text, name, multigraph=True)
    assert (error.line, error.before) == (line, []) and cause in error.problem


def test_an_option_overrides_the_name():
    assert read("3 2\n2\n1 3\n2\n", format="metis").edges == [(1, 2), (2, 3)]
    assert read("1 2\n2 3\n", "edges.graph", format="table").edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize(("options", "cause"), [({"source": 1}, "is for tables"), ({"need_times": True}, "no times")])
def test_an_option_that_the_format_cannot_honour_is_refused(options, cause):
    assert cause in refusal(PATH["edges.txt"], **options).problem
