"""A commit learns its outcome, and one with a key is appended once."""

import pytest

from cutstream.producer import Client, Rejected, sender
from cutstream.protocol.wire.requests import change_from
from tests.producer.drivers import on_both
from tests.service import GRAPH, KEYS, served, weight

INSERT = change_from({"op": "insert", "edges": [["a", "b"]]})


@on_both
def test_a_key_gives_the_first_outcome_to_any_client_and_appends_nothing(driver, real):
    typo = change_from({"op": "mark_down", "links": ["C2"]})
    up = change_from({"op": "links_up", "rows": [["C1", "a", "b"]]})
    with served(real), Client(real, GRAPH, links=True) as client:
        position = client.commit(up, "first")
        with pytest.raises(Rejected, match="'C2' is not in the graph") as refusal:
            client.commit(typo, "second")
        assert client.commit(change_from({"op": "links_up", "rows": [["C2", "a", "b"]]})) > refusal.value.position
        client.flush()
    real.delete(KEYS["rejected"])
    length, other = real.xlen(KEYS["log"]), Client(real, GRAPH)
    assert other.commit(up, "first") == position
    with pytest.raises(Rejected, match="'C2' is not in the graph"):
        other.commit(typo, "second")
    with pytest.raises(ValueError, match="given for another update"):
        other.commit(typo, "first")
    assert real.xlen(KEYS["log"]) == length


@on_both
def test_a_commit_that_timed_out_can_be_made_again(driver, real):
    client = Client(real, GRAPH, multigraph=True)
    with pytest.raises(TimeoutError, match=r"is in the log at .* no worker serves"):
        client.commit(INSERT, "key", timeout=0.01)
    with served(real):
        client.commit(INSERT, "key")
        assert weight(client, "a", "b") == 1


def test_the_oldest_keys_are_forgotten(real):
    source = sender._APPEND.source
    sender._APPEND.load(source.replace("KEPT_KEYS = 10000", "KEPT_KEYS = 2"))
    try:
        with served(real), Client(real, GRAPH, multigraph=True) as client:
            for key in "abcbca":
                client.commit(INSERT, key)
            assert (weight(client, "a", "b"), real.hlen(KEYS["idempotency_keys"])) == (4, 2)
    finally:
        sender._APPEND.load(source)


@pytest.mark.parametrize("body", [[], {}, {"op": "sync"}, {"op": []}, {"op": "mark_down", "link": "C1"}])
def test_only_a_valid_update_comes_from_a_map(body):
    with pytest.raises(ValueError, match=r"an update|has no field 'link'"):
        change_from(body)
