"""What release 0.2.0 stored opens whole. That release wrote the files in `0.2.0/stored`; never write them again.

Both hold one graph of links, with a watch in alarm. `backup` is from its backup command. `redis.jsonl` has the commands
that rebuild its keys, with bytes as Latin-1: two snapshots, and a log that goes on past them with a batch, the updates
of a lingering client, text entries and an unanswered query.
"""

import json
from pathlib import Path

import pytest

from cutstream.worker.admin.backup import restore
from tests.service import GRAPH, KEYS, served

STORED = Path(__file__).parent / "0.2.0" / "stored"
LINKS = {
    4: (7, "Oslo", 1),
    "L1": ("Bergen", "Oslo", 10),
    "L2": ("Bergen", "Tromsø", 2.5),
    "L5": (7, "Bergen", 1),
    "L6": ("Bergen", "Bodø", 4),
    "L7": (7, "Bodø", 1),
    "L8": ("Oslo", "Vardø", 3),
    "L9": ("Bodø", "Vardø", 0.5),
}


@pytest.mark.parametrize("source", ["backup", "keys", "keys without the newer snapshot"])
def test_the_graph_its_watches_and_their_alarm_are_whole(real, source):
    if source == "backup":
        restore(real, GRAPH, STORED / "backup")
    else:
        for line in (STORED / "redis.jsonl").read_text().splitlines():
            command, *arguments = json.loads(line)
            real.execute_command(command, *(argument.encode("latin-1") for argument in arguments))
    if "without" in source:
        real.delete(KEYS["snapshot_newer"])
    with served(real) as client:
        found = client.edges()
        assert {link: found.edges[index] for link, index in zip(found.links, found.link_edges, strict=True)} == LINKS
        assert next(client.follow("groups")).groups == {1: [7, "Bergen", "Bodø", "Oslo", "Vardø"]}
        notice = next(client.follow("sites"))
        assert notice.alarm and [(site.vertex, site.before, site.after) for site in notice.worse] == [("Tromsø", 2, 1)]
