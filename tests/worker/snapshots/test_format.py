"""What each format stored, which every release must open. Never regenerate these files; add a folder for a new format.

`snapshot` is a backup file. `redis.jsonl` holds the commands that rebuild a graph's keys, with bytes as Latin-1: two
snapshots, and a log that goes on past them with each kind of entry, a repeat and an unanswered query.
"""

import json
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import pytest

from cutstream.protocol.model.query import make_query
from cutstream.worker.admin.backup import backup, restore
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.state import NO_MARKS
from cutstream.worker.snapshots.format import MAGIC, Snapshot, decode, encode
from tests.service import GRAPH, KEYS, served, weight

STORED = Path(__file__).parent / "version-1"
SECOND = Path(__file__).parent / "version-2" / "snapshot"
THIRD = Path(__file__).parent / "version-3" / "snapshot"
LOWEST = -(2**63)


def test_a_backup_of_format_1_is_restored(real):
    restore(real, GRAPH, STORED / "snapshot")
    with served(real) as client:
        assert (client.stats().vertices, client.window, weight(client, "Oslo", "Bergen")) == (6, 100, 4)
        assert client.mincut(largest=True).edges == [(7, "Oslo", 1)]
        assert next(client.follow("groups")).groups == {1: ["Bergen", "Oslo", "Tromsø"], 2: [LOWEST, 7]}
        client.advance(100)
        assert weight(client, "Oslo", "Bergen") == 1


def test_a_snapshot_of_format_1_keeps_its_producers_and_the_query_that_was_out():
    snapshot = decode((STORED / "snapshot").read_bytes())
    (frozen,) = snapshot.offloaded
    assert (list(snapshot.producers.values()), frozen.envelope.reply) == ([7], "me")
    assert frozen.query == make_query("mincut")
    assert DynamicGraph.from_state(frozen.graph).ask(frozen.query).side == [LOWEST, 7]


@pytest.mark.parametrize("lost", [[], ["snapshot_newer"]])
def test_a_log_and_snapshots_of_format_1_are_served(real, lost):
    for line in (STORED / "redis.jsonl").read_text().splitlines():
        command, *arguments = json.loads(line)
        real.execute_command(command, *(argument.encode("latin-1") for argument in arguments))
    for key in lost:
        real.delete(KEYS[key])
    with served(real) as client:
        assert (client.stats().vertices, [watch.id for watch in client.watches()]) == (6, ["groups"])
        pairs = [("Oslo", "Bergen"), (7, 2**40), (7, LOWEST), (7, "Bergen"), ("Tromsø", 2**40)]
        assert [weight(client, *pair) for pair in pairs] == [1, 4, 4, 2, 1]
        results = client.results()
        assert [(result.kind, result.value) for result in (next(results), next(results))] == [
            ("mincut", 0),
            ("cactus", 3),
        ]


def test_a_backup_of_format_2_is_restored(real):
    restore(real, GRAPH, SECOND)
    with served(real) as client:
        cut = client.mincut(largest=True)
        assert (cut.edges, cut.links, client.window) == ([("Oslo", "Tromsø", 0.000001)], ["nord"], 100)
        assert [(watch.id, watch.query.kind, watch.below) for watch in client.watches()] == [("path", "between", 2.5)]
        assert client.between("Oslo", "Bergen").value == 12.5
        client.advance(110)
        assert client.between("Oslo", "Bergen").links == [7]


def test_a_snapshot_of_format_2_keeps_the_clock_and_the_query_that_was_out():
    snapshot = decode(SECOND.read_bytes())
    graph, (frozen,) = DynamicGraph.from_state(snapshot.graph), snapshot.offloaded
    assert (graph.clock, graph.max_jump, graph.late_events) == (60, 1000, 1)
    assert DynamicGraph.from_state(frozen.graph).ask(frozen.query).links == [7, "nord"]


def test_a_backup_of_format_3_is_restored_and_backed_up_again(real, tmp_path):
    restore(real, GRAPH, THIRD)
    with served(real) as client:
        found = client.inventory()
        assert found.vertex_attributes() == {
            8: {"label": "Kristiansand", "load": 2**40, "tags": ["a", "ø"]},
            "Oslo": {"longitude": 10.75, "source": True},
        }
        assert found.absent_links == [{"id": "gammel", "attributes": {"risks": ["E39"]}}]
        assert (client.edges().links, [watch.id for watch in client.watches()]) == ([7], ["down"])
        client.mark_up(vertices=8, risks="E6")
        assert client.edges().links == [7, "nord", "sør"]
        client.mark_down(risks=7)
        client.advance(110)
        assert [link["id"] for link in client.inventory("down").links] == [7, "kyst"]
        backup(real, GRAPH, tmp_path / "again")
        assert (
            DynamicGraph.from_state(decode((tmp_path / "again").read_bytes()).graph).inventory() == client.inventory()
        )


def test_a_snapshot_of_format_3_keeps_the_marks_of_the_query_that_was_out():
    (frozen,) = decode(THIRD.read_bytes()).offloaded
    links = DynamicGraph.from_state(frozen.graph).ask(frozen.query).links
    assert [(link["id"], link["state"], link["capacity"]) for link in links] == [
        ("nord", "down", 2.5),
        ("sør", "down", 1),
    ]


def test_a_snapshot_bears_the_first_format_that_holds_it():
    def version(snapshot):
        return b"".join(encode(snapshot))[len(MAGIC)]

    first, second = (decode(path.read_bytes()) for path in (STORED / "snapshot", SECOND))
    parts = Snapshot(graph=second.graph), Snapshot(watches=second.watches), Snapshot(offloaded=second.offloaded)
    assert (version(first), *map(version, parts)) == (1, 2, 2, 2)
    third = decode(THIRD.read_bytes())
    bare = replace(third.graph, vertex_attributes={}, link_attributes={})
    parts = Snapshot(graph=third.graph), Snapshot(graph=bare), Snapshot(watches=third.watches)
    assert (*map(version, parts), version(Snapshot(graph=replace(bare, marks=NO_MARKS)))) == (3, 3, 3, 2)


def test_a_later_format_is_refused_with_advice():
    later = MAGIC + struct.pack("<I", 4)
    with pytest.raises(ValueError, match=r"format 4.*upgrade cutstream"):
        decode(later + struct.pack("<I", zlib.crc32(later)))
