"""The checks that both `Client` and `DynamicGraph` make before anything changes."""

from collections import namedtuple

import numpy as np
import pytest

from cutstream.protocol.model.names import canonical, encode_names
from cutstream.protocol.model.query import make_query, parse_query
from cutstream.protocol.model.times import duration
from cutstream.protocol.model.updates import edge_update, vertex_update


@pytest.mark.parametrize("text", ["007", "+7", "-0", " 7", "7\n", "7.0", "1_0", "٧", "", str(2**63), "9" * 4096])
def test_only_the_canonical_spelling_is_an_integer(text):
    assert canonical(text) == text


@pytest.mark.parametrize("number", [0, -7, 2**63 - 1, -(2**63)])
def test_an_integer_and_its_spelling_are_one_name(number):
    assert canonical(str(number)) == canonical(np.int64(number)) == number


@pytest.mark.parametrize("text", ["7", "-7", "0", "007", "a\n7\nb", "", "é", str(2**63), str(-(2**63))])
def test_a_name_is_the_same_alone_and_among_ordinary_strings(text):
    for names in ([text, "b", text], ["a", text, "b", "a"], ["a", "a", text]):
        codes, table = encode_names(names)
        assert [table[code] for code in codes] == [canonical(name) for name in names]


@pytest.mark.parametrize("text", ["x" * 4097, "é\udc00"])
def test_a_bad_name_is_refused_among_ordinary_strings(text):
    with pytest.raises(ValueError, match="edge 1: the vertex name"):
        edge_update("insert", [("a", "b"), ("b", text)])


@pytest.mark.parametrize(
    "edges",
    [
        [[1, 2], (2, 3)],
        iter([("1", 2), (np.int8(2), np.str_("3"))]),
        np.array([[1, 2], [2, 3]], np.uint8),
        np.array([[1, 2], [2, 3]], ">i8").T,
        np.array([["1", "2"], ["2", "3"]]),
        [np.array([1, 2]), namedtuple("Edge", "u v")(2, 3)],
    ],
)
def test_edges_may_come_in_any_usual_container(edges):
    assert edge_update("insert", edges).names() == [[1, 2], [2, 3]]


@pytest.mark.parametrize(
    ("edge", "cause"),
    [
        ((1, True), "integer or a string"),
        ((1, 1.0), "integer or a string"),
        ((1, None), "integer or a string"),
        ((1, b"x"), "integer or a string"),
        ((1, [2]), "integer or a string"),
        ((1, 2**63), "64-bit"),
        ((1, 10**5000), "64-bit"),
        ((1, "x" * 5000), "limit"),
        ((1, "\ud800"), "Unicode"),
        ("ab", r"\(u, v\)"),
        (7, r"\(u, v\)"),
        ((1,), r"\(u, v\)"),
        ({1: 2, 3: 4}, r"\(u, v\)"),
        ((1, 2, 3, 4), r"\(u, v\)"),
        ((1, 2, 0), "weight"),
        ((1, 2, 1e-7), "weight"),
        ((1, 2, True), "weight"),
        ((1, 2, 10**13), "weight"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_edge_is_named_by_its_index(edge, cause):
    with pytest.raises(ValueError, match=f"edge 1: .*{cause}"):
        edge_update("insert", [(1, 2), edge])


@pytest.mark.parametrize(
    "edges",
    [
        None,
        "ab",
        np.zeros((2, 2)),
        np.arange(4),
        np.full((1, 2), 2**63, np.uint64),
        np.array([[1, 2, -1]]),
        np.array(3),
    ],
)
def test_what_is_not_a_collection_of_edges_is_refused(edges):
    with pytest.raises(ValueError, match="edge"):
        edge_update("insert", edges)


def test_one_string_is_not_a_list_of_vertices():
    with pytest.raises(ValueError, match="iterable of names"):
        vertex_update("add_vertices", "Oslo")


@pytest.mark.parametrize("times", [[1], [1, float("nan")], [1, "2"], "noon", np.array([1, "NaT"], "datetime64[s]")])
def test_bad_times_are_refused(times):
    with pytest.raises(ValueError, match="time"):
        edge_update("insert", [(1, 2), (2, 3)], times)


def test_durations_have_units():
    assert list(map(duration, ["90", "30m", "1.5h", "7d", 2])) == [90, 1800, 5400, 604800, 2]
    for bad in ("0", "-1h", "1 fortnight", None, True):
        with pytest.raises(ValueError, match="duration"):
            duration(bad)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("maxcut", {}, "unknown query"),
        ("kecs", {}, "needs k"),
        ("kecs=0", {}, "k: expected an integer"),
        ("kecs=two", {}, "k: expected an integer"),
        ("mincut=2", {}, "option of .*kecs.*, not of mincut"),
        ("mincut", {"core": -1}, "core"),
        ("mincut", {"largest": True, "component_of": 1}, "only one"),
        ("mincut", {"method": "guess"}, "method"),
        ("mincut", {"failure": 0}, "probability"),
        ("mincut", {"vertices": "abc"}, "vertices"),
        ("mincut", {"colour": 1}, "no option"),
        ("bridges", {"method": "vote"}, "always exact"),
    ],
)
def test_a_bad_query_names_its_cause(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        parse_query(text, **options)


def test_a_query_survives_its_fields():
    query = parse_query("kecs=3", without_edges=[("1", "a", 2), (3, 4)], vertices=[], component_of=0, failure=0.1)
    assert query.without_edges == ((1, "a", 2), (3, 4))
    assert make_query(**query.to_fields()) == query


@pytest.mark.parametrize(
    "row",
    [
        (-(2**31), 2**31 - 1),
        [3, 4],
        (2**31, 0),
        ("7", 1),
        ("x", 1),
        (np.int32(5), 1),
        (1, 2, 3),
        (1, True),
        (1,),
        {1, 2},
    ],
    ids=repr,
)
@pytest.mark.parametrize("copies", [1, 15])
def test_a_row_means_the_same_alone_and_in_a_long_list_of_integer_pairs(row, copies):
    def outcome(rows):
        try:
            update = edge_update("insert", rows)
        except ValueError as error:
            return str(error).partition(": ")[2]
        assert update.codes.flags.c_contiguous and len(update) == len(rows)
        return update.names()[-1], None if update.weights is None else update.weights[-1]

    assert outcome([(1, 2)] * 100 + [row] * copies) == outcome([row])
