import msgpack
import pytest

from cutstream.protocol.model.query import make_query
from cutstream.protocol.watches import Watch, make_watch


def test_a_watch_survives_msgpack():
    watch = make_watch("mincut", id="core", below=2, interval="1m", core=3, without_edges=[("a", 1)], vertices=[1, "a"])
    assert watch.interval == 60
    assert Watch.from_fields(msgpack.unpackb(msgpack.packb(watch.to_fields()))) == watch


def test_options_narrow_a_query_that_is_already_built():
    assert make_watch(make_query("kecs", k=3), largest=True).query == make_query("kecs", k=3, largest=True)


def test_watches_without_an_id_do_not_share_one():
    assert make_watch("stats").id != make_watch("stats").id


@pytest.mark.parametrize(
    ("query", "options", "cause"),
    [
        ("kecs=3", {"below": 2}, "threshold on a cut"),
        ("mincut", {"below": 0}, "below"),
        ("mincut", {"below": True}, "below"),
        ("mincut", {"interval": 0.001}, "interval"),
        ("mincut", {"interval": float("nan")}, "interval"),
        ("mincut", {"id": "two words"}, "id"),
        ("mincut", {"id": "line\n"}, "id"),
        ("mincut", {"id": "x" * 101}, "id"),
        ("mincuts", {}, "unknown query"),
    ],
)
def test_a_bad_watch_is_refused_with_its_cause(query, options, cause):
    with pytest.raises(ValueError, match=cause):
        make_watch(query, **options)


@pytest.mark.parametrize(
    "values",
    [None, [], {}, {"query": {"kind": "stats"}}, {"id": "a", "query": {}}, {"id": "a", "query": {"kind": 1, 2: 3}}],
)
def test_malformed_fields_are_refused(values):
    with pytest.raises(ValueError):
        Watch.from_fields(values)
