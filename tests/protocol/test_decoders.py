"""Any bytes give a value or a clean refusal, and what was encoded comes back."""

import struct
import zlib
from contextlib import suppress

import msgpack
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cutstream.protocol import packing
from cutstream.protocol.model.names import canonical
from cutstream.protocol.model.query import KINDS, make_query
from cutstream.protocol.model.times import Advance, SetWindow
from cutstream.protocol.model.updates import edge_update, vertex_update
from cutstream.protocol.ops.attributes import vertex_attributes
from cutstream.protocol.ops.marks import mark
from cutstream.protocol.packing import pack, unpack
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches import make_watch
from cutstream.protocol.wire import entries, requests
from cutstream.protocol.wire.answers import pack_notice, pack_result, unpack_notice, unpack_result
from cutstream.protocol.wire.positions import Position
from cutstream.protocol.wire.requests import to_body
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.replica import Replica
from cutstream.worker.snapshots import format
from cutstream.worker.watches.registry import Watches
from tests.fixtures import ROOT

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck)
)

WORDS = sorted({*KINDS, *requests.forms(), *(key for form in requests.forms().values() for key in form.keys), "vote"})
SCALARS = st.one_of(
    st.sampled_from([None, True, 0, 1, -1, 2**63, 2**64 - 1, -(2**63), "", b"", *WORDS]),
    st.sampled_from([msgpack.ExtType(1, b"x"), msgpack.Timestamp(1), "30m", "1-1", bytes(16), b"\xff" * 16]),
    st.integers(-(2**63), 2**63),
    st.floats(),
    st.text(max_size=4),
    st.binary(max_size=32),
)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner), max_leaves=6
)
SCOPE = {"without_edges": [(1, "a", 2)], "without_vertices": [3], "vertices": [1, 2], "core": 1, "component_of": 1}
REQUESTS = [
    edge_update("insert", [(1, "a", 2), (2, 3, 1)], times=[1, 2]),
    edge_update("delete", [(1, 2**40)]),
    vertex_update("remove_vertices", ["a", 1]),
    SetWindow(5.0, True),
    Advance(3.0),
    make_query("kecs", k=2, failure=0.1, work_limit=5, **SCOPE),
    make_query("clusters", clusters={"x": [1, 2]}),
    make_watch("mincut", id="w", below=2, prefer=[1]),
    requests.Unwatch("w"),
    requests.Acknowledge("w"),
    vertex_attributes({1: {"risks": ["duct"], "load": 2.5}, "a": {"label": None}}),
    mark(True, links=["x"], vertices=[1], risks=["duct"]),
]
BODIES = [
    *(unpack(pack(to_body(request))) for request in REQUESTS),
    {"op": "insert", "edges": [[1, "a", 2], [2, 3]], "times": [1, 2.5]},
    {"op": "add_vertices", "names": [1, "a"]},
]


@st.composite
def spoiled(draw, value):
    """`value`, with one part of it replaced by anything, or left out."""
    if not isinstance(value, dict | list) or not value or draw(st.integers(0, 9)) == 9:
        return draw(VALUES)
    copy, key = value.copy(), draw(st.sampled_from(list(value if isinstance(value, dict) else range(len(value)))))
    if draw(st.integers(0, 9)) == 9:
        del copy[key]
    else:
        copy[key] = draw(spoiled(value[key]))
    return copy


def follow(fields):
    """Give an entry to a replica, which must take it or reject it whole."""
    replica, first = Replica("hdt", None), {b"op": b"insert", b"u": b"1", b"v": b"2", b"multigraph": b"1"}
    list(replica.apply([Record(Position("1-0"), first)]))
    before = replica.graph.version
    for outcome in replica.apply([Record(Position("2-0"), fields)]):
        assert outcome.reason is None or (outcome.reason and replica.graph.version == before)
    assert format.decode(b"".join(format.encode(replica.snapshot()))).cursor.position == "2-0"


@seeded
@given(st.binary(max_size=60))
def test_any_bytes_give_a_value_or_a_refusal(raw):
    follow({b"msgpack": raw})
    for decode in (unpack, unpack_result, unpack_notice, format.decode, Position):
        with suppress(ValueError):
            decode(raw)


@settings(seeded, max_examples=500)
@given(st.sampled_from(BODIES).flatmap(spoiled))
def test_a_spoiled_request_is_taken_or_rejected(body):
    follow({b"msgpack": pack(body)})


@st.composite
def text_entries(draw):
    op = draw(st.sampled_from([op for op, form in requests.forms().items() if form.text]))
    needed, optional = requests.form_of(op).text.needed, requests.form_of(op).text.optional
    names = [*needed, *draw(st.lists(st.sampled_from([*optional, *map(bytes.decode, entries._ENVELOPE)]), max_size=2))]
    likely = st.sampled_from(["1", "0", "-1", "1e999", "9" * 30, "nan", "none", "kecs=2", "mincut", "٣", "vote"])
    return {b"op": op.encode(), **{name.encode(): draw(likely.map(str.encode) | st.binary()) for name in names}}


@settings(seeded, max_examples=400)
@given(text_entries())
def test_a_text_entry_is_taken_or_rejected(fields):
    follow(fields)


def published():
    graph, watches = DynamicGraph(), Watches()
    graph.insert([(1, 2), (2, "a")])
    watches.add(make_watch("kecs=1"), "1-0")
    results = [pack_result(result, "1-0") for result in (graph.cactus(), graph.clusters([[1, 2]]))]
    return [*map(unpack, results), unpack(pack_notice(*watches.poll(graph, 0, "1-0")))]


@seeded
@given(st.deferred(lambda: st.sampled_from(published())).flatmap(spoiled))
def test_a_spoiled_answer_gives_a_value_or_a_refusal(fields):
    for decode in (unpack_result, unpack_notice):
        with suppress(ValueError):
            decode(pack(fields))


SNAPSHOT = (ROOT / "tests/worker/snapshots/version-1/snapshot").read_bytes()
START = len(format.MAGIC) + 4
END = START + 8 + int.from_bytes(SNAPSHOT[START : START + 8], "little")


def load(unsealed):
    """Load a snapshot whose checksum is right, whatever its contents."""
    with suppress(ValueError):
        Replica("hdt", None, format.decode(unsealed + struct.pack("<I", zlib.crc32(unsealed))))


@settings(seeded, max_examples=400)
@given(spoiled(unpack(SNAPSHOT[START + 8 : END])))
def test_a_snapshot_with_a_spoiled_header_gives_a_graph_or_a_refusal(header):
    load(SNAPSHOT[:START] + struct.pack("<Q", len(packed := pack(header))) + packed + SNAPSHOT[END:-4])


def test_a_snapshot_with_any_byte_changed_is_refused_and_never_crashes_behind_a_good_checksum():
    for at in range(len(SNAPSHOT)):
        changed = SNAPSHOT[:at] + bytes([SNAPSHOT[at] ^ 0x81]) + SNAPSHOT[at + 1 :]
        for damaged in (changed, SNAPSHOT[:at]):
            with pytest.raises(ValueError):
                format.decode(damaged)
        if at >= END:
            load(changed[:-4])


def test_spoiled_attributes_or_marks_in_a_snapshot_give_a_graph_or_a_refusal():
    stored = format.decode((ROOT / "tests/worker/snapshots/version-3/snapshot").read_bytes())
    unsealed = b"".join(format.encode(format.Snapshot(graph=stored.graph)))[:-4]
    for at in range(unsealed.index(b"vertex_attributes"), len(unsealed), 2):
        load(unsealed[:at] + bytes([unsealed[at] ^ (1, 0x81)[at // 2 % 2]]) + unsealed[at + 1 :])


NAMES = st.integers(-(2**63), 2**63 - 1) | st.text(max_size=5)


@seeded
@given(st.lists(st.tuples(NAMES, NAMES, st.integers(1, 10**12)), min_size=1, max_size=5))
def test_edges_come_back_as_they_were_sent(edges):
    (payload,) = entries.encode(edge_update("insert", edges))
    update, _ = entries.decode({b"msgpack": payload}, entries.Envelope())
    assert update.names() == [[canonical(u), canonical(v)] for u, v, _ in edges]
    assert update.weights.tolist() == [weight for _, _, weight in edges]


@pytest.mark.parametrize("sent", REQUESTS[3:], ids=lambda request: type(request).__name__)
def test_a_request_comes_back_as_it_was_sent(sent):
    assert entries.decode({b"msgpack": next(entries.encode(sent))}, entries.Envelope()) == (sent, None)


@pytest.mark.parametrize("length", [0, 3, 4, 20, 70_000])
def test_packing_in_pieces_gives_the_same_bytes(monkeypatch, length):
    monkeypatch.setattr(packing, "_ITEMS_AT_ONCE", 3 if length < 100 else 66_000)
    value = {"first": 1, "result": {"edges": [(n, "a") for n in range(length)]}, "last": [[]] * length}
    assert b"".join(packing.pack_in_pieces(value)) == pack(value)


def test_msgpack_that_would_swell_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(packing, "MAX_CONTAINERS", 1000)
    with pytest.raises(ValueError, match="1,000 lists and maps"):
        unpack(pack([[]] * 5000), bounded=True)
    with pytest.raises(ValueError, match="not valid msgpack"):
        unpack(b"\xdd\x00\x01\x00\x00" * 900 + bytes(70_000), bounded=True)
