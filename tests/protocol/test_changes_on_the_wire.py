"""Batches, replace, decimals and links as entries, and which version reads what."""

import random
from itertools import islice

import pytest

from cutstream.protocol.model.changes import Batch, Replace, unmixed
from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.query import make_query
from cutstream.protocol.model.rows import rows_update
from cutstream.protocol.model.times import Advance, ResetClock, SetWindow
from cutstream.protocol.model.updates import edge_update
from cutstream.protocol.packing import pack, unpack
from cutstream.protocol.update_methods import Recorder
from cutstream.protocol.wire.entries import decode, encode, read_envelope
from cutstream.protocol.wire.requests import to_body
from cutstream.protocol.wire.single_edge import single_edge
from cutstream.protocol.wire.versions import version_of
from tests.streams import KINDS, calls, perform


def text(line):
    words = line.encode().split()
    return dict(zip(words[::2], words[1::2], strict=True))


def read(fields, rules=2):
    return decode(fields, read_envelope(fields), rules)


def recorded(*made):
    recorder = Recorder()
    perform(recorder, made)
    return recorder.change()


@pytest.mark.parametrize(
    ("line", "made"),
    [
        ("op insert u a v b weight 2.5", [("insert", [("a", "b", 2.5)])]),
        ("op links_up id 7 u a v b capacity 0.5 time 3", [("links_up", [(7, "a", "b", 0.5)], 3)]),
        ("op links_down id x", [("links_down", ["x"])]),
        ("op set_window length 1m max_jump 1h", [("set_window", 60, False, 3600)]),
        ("op reset_clock time 5", [("reset_clock", 5)]),
        ("op replace edges []", [("replace", [])]),
        ('op replace rows [["x","a","b"]] time 1', [("replace", [("x", "a", "b")], 1)]),
        (
            'op batch steps [{"op":"insert","edges":[[1,2]]},{"op":"delete","edges":[[2,3]]}]',
            [("insert", [(1, 2)]), ("delete", [(2, 3)])],
        ),
    ],
)
def test_a_new_update_has_a_text_form_and_needs_version_2(line, made):
    change = recorded(*made)
    assert list(encode(read(text(line))[0])) == list(encode(change)) and version_of(change) == 2
    for fields in (text(line), {b"msgpack": next(encode(change))}):
        with pytest.raises(ValueError, match="needs version 2"):
            read(fields, rules=1)


@pytest.mark.parametrize(
    "line",
    [
        "op insert u a v b weight 2.0",
        "op sync links 1",
        "op sync version 2",
        "op query query kecs=2.5",
        "op query query mincut weighted 1",
        "op watch id w query balanced",
    ],
)
def test_the_rules_of_version_1_refuse_what_it_did(line):
    assert read(text(line))
    with pytest.raises(ValueError, match="version"):
        read(text(line), rules=1)


def test_what_version_1_could_say_stays_version_1():
    old = [edge_update("insert", [(1, "a", 2.0)], 3), SetWindow(5.0, True), Advance(1.0), make_query("kecs", k=2)]
    for request in old:
        assert version_of(request) == 1 and read({b"msgpack": next(encode(request))}, rules=1)
    assert version_of(old[0], GraphType.LINKS) == version_of(ResetClock(1.0)) == 2


def test_a_query_as_text_takes_any_option():
    query, _ = read(text('op query query between weighted 0 options {"sources":"a","targets":["b"]}'))
    assert query == make_query("between", sources="a", targets=["b"], weighted=False)


def test_alternating_single_edges_take_a_few_bytes_each():
    made = [(("insert", "delete")[turn % 2], [(f"site-{turn % 50}", "hub")]) for turn in range(5000)]
    [payload] = encode(Batch((recorded(*made),)))
    assert len(payload) < 10 * len(made)


def test_a_timed_removal_in_a_mixed_update_moves_the_clock():
    first, second, third = unmixed(rows_update([(False, 1, 2, None, 1.0), (True, 1, 2, None, 5.0)]))
    assert (first.op, second, third.op, third.times) == ("insert", Advance(5.0), "delete", None)


def test_three_integer_columns_are_read_by_the_graphs_kind():
    change, _ = read({b"msgpack": next(encode(recorded(("replace", [("x", "a", 3)]))))})
    assert isinstance(change, Replace) and change.rows.weights.tolist() == [3]
    assert (change.as_links().ids, change.as_links().names()) == (["x"], [["a", 3]])


JUNK = [None, True, -1, 0, 2.5, float("nan"), "", "insert", b"", bytes(8), [], [[]], [[1, 2]], ["a", "b"], {}, 2**63]


def test_a_damaged_body_is_read_or_refused_and_nothing_else():
    rng, refused = random.Random(0), 0
    for kind in KINDS:
        stream = calls(kind, 2)
        for _ in range(300):
            body = unpack(pack(to_body(recorded(*islice(stream, rng.choice([1, 4]))))))
            part = rng.choice([body, *body.get("steps", [])])
            part[rng.choice([*part, "ids", "either", "millionths"])] = rng.choice(JUNK)
            try:
                read({b"msgpack": pack(body)})
            except ValueError:
                refused += 1
    assert 500 < refused < 900


def test_the_quick_reader_of_one_edge_agrees_with_the_full_one():
    rng, quick = random.Random(0), 0
    values = [b"", b"0", b"1", b"2", b"2.0", b"-3", b"a", b"\xff", b"delete", b"nan"]
    names = b"op u v weight time version multigraph links offset producer sequence reply other".split()
    for _ in range(4000):
        op, edge = rng.choice(["insert", "delete"]), rng.choice([(1, 2), ("a", "7"), ("ø", "b", 3), (2**40, 1)])
        time = rng.choice([None, 5]) if op == "insert" else None
        bodies = [{"op": op, "edges": [edge], "times": time}, to_body(edge_update(op, [edge], time))]
        body = {key: value for key, value in rng.choice(bodies).items() if value is not None}
        if rng.random() < 0.3:
            body[rng.choice([*body, "times", "weights", "table"])] = rng.choice(JUNK)
        fields = rng.choice([{b"msgpack": pack(body)}, text(f"op {op} u a v 7")])
        fields |= {rng.choice(names): rng.choice(values) for _ in range(rng.randrange(3))}
        if found := single_edge([item for field in fields.items() for item in field], GraphType.MULTIGRAPH):
            quick += 1
            (update, kind), ours = read(fields, rules=1), rows_update([found[0]])
            assert (ours.op, ours.names()) == (update.op, update.names()) and kind in (None, GraphType.MULTIGRAPH)
            assert (str(ours.weights), str(ours.times)) == (str(update.weights), str(update.times))
    assert quick > 1000
