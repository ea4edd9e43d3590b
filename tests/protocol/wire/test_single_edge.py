"""The quick reading of one edge gives what the full reading does, or nothing."""

import random

import pytest

from cutstream.protocol.model.graph_types import GraphType
from cutstream.protocol.model.rows import rows_update
from cutstream.protocol.model.updates import edge_update
from cutstream.protocol.packing import pack
from cutstream.protocol.wire.entries import decode, encode, read_envelope
from cutstream.protocol.wire.single_edge import single_edge

ODD = [b"", b"7", b"007", b"-1", b"1e3", b"1.5", b"1.2.3", b".", b"nan", b"1_0", b" 1", b"9" * 20, b"\xff", b"x" * 5000]
ODD += ["é".encode(), b"a b", b"upsert", b"delete", b"u", b"0", b"2", "\ud800".encode(errors="surrogatepass")]
PAIRS = [
    ["a", "b"],
    [1, "1"],
    [1, 2, 3],
    [1, 2, 2.5],
    ["a"],
    [None, 1],
    [True, 1],
    [b"a", "b"],
    [2**63, 1],
    "ab",
    {"a": 1},
]


def client(update):
    return [*b"version 1 producer me sequence 7 reply me offset 9 msgpack".split(), next(encode(update))]


USUAL = [
    b"op insert u a v b".split(),
    b"op delete u 1 v b multigraph 1".split(),
    b"op insert u a v b time 1700000000.25".split(),
    b"op delete u a v b weight 3".split(),
    b"op insert u a v b weight 3 time 4.5".split(),
    b"producer me sequence 7 op insert u a v b".split(),
    b"op insert u a v b producer me sequence 7".split(),
    [b"msgpack", pack({"op": "delete", "edges": [["a", "b"]]})],
    [b"msgpack", pack({"op": "insert", "edges": [["a", 2]], "times": 5})],
    client(edge_update("delete", [("a", "b")])),
    client(edge_update("insert", [(1, 2, 3)], 4.5)),
]


def is_read_quickly(flat):
    if (edge := single_edge(flat, GraphType.MULTIGRAPH)) is None:
        return False
    fields = dict(zip(flat[::2], flat[1::2], strict=True))
    envelope, quick = read_envelope(fields), rows_update([edge[0]])
    full, kind = decode(fields, envelope, rules=1)
    assert 2 * len(fields) == len(flat) and edge[1:] == envelope[:2] and kind in (None, 1)
    assert (quick.op, quick.names()) == (full.op, full.names())
    assert [str(column) for column in (quick.weights, quick.times)] == [str(full.weights), str(full.times)]
    return True


@pytest.mark.parametrize("flat", USUAL)
def test_a_usual_entry_is_read_quickly_and_an_odd_one_never_wrongly(flat):
    assert is_read_quickly(flat)
    for index, text in enumerate(flat):
        pick = random.Random(index)
        places = [pick.randrange(len(text)) for _ in range(300)]
        for odd in [*ODD, text + b"\x01", *(text[:at] + pick.randbytes(1) + text[at + 1 :] for at in places)]:
            is_read_quickly([*flat[:index], odd, *flat[index + 1 :]])
    assert not is_read_quickly([*flat, b"multigraph", b"0"])
    assert not is_read_quickly([*flat, b"multigraph", b"1", b"multigraph", b"1"])


def test_only_a_valid_edge_is_taken_for_one():
    taken = [pair for pair in PAIRS if is_read_quickly([b"msgpack", pack({"op": "insert", "edges": [pair]})])]
    assert taken == PAIRS[:3]
