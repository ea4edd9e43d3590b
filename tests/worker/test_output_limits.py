"""Redis drops a connection whose reply is too large, so reads must shrink until they pass."""

import numpy as np
import pytest

from cutstream.producer import Client
from tests.servers import RedisServer
from tests.service import GRAPH, served, weight

LARGE = np.tile([[1, 2]], (150_000, 1))  # 1.2 MB in the log


@pytest.mark.parametrize(
    "limit",
    [
        "client-output-buffer-limit normal 24mb 0 0",
        "maxmemory-clients 24mb",
        "client-output-buffer-limit normal 1mb 0 0",
    ],
)
def test_large_entries_after_many_small_ones_are_applied(tmp_path, limit):
    with RedisServer(tmp_path, limit) as server, Client(server.url, GRAPH, multigraph=True) as client:
        for _ in range(500):
            client.insert([(1, 2)])
        for _ in range(30):
            client.insert(LARGE)
        with served(server.url, snapshot=False):
            assert weight(client, 1, 2) == 500 + 30 * len(LARGE)


def test_a_subscriber_reads_large_answers_after_many_small_ones(tmp_path):
    with RedisServer(tmp_path, "client-output-buffer-limit normal 4mb 0 0") as server, served(server.url) as client:
        asked = [client.stats().position for _ in range(100)]
        client.insert([(f"{leaf:01000}", "hub") for leaf in range(500)])
        asked += [client.kecs(1).position for _ in range(20)]
        assert [result.position for result in client.results(timeout=0.2)] == asked


def test_a_snapshot_that_is_larger_than_the_limit_is_loaded(tmp_path):
    with RedisServer(tmp_path, "client-output-buffer-limit normal 2mb 0 0") as server:
        with served(server.url) as client:
            for batch in range(4):
                client.insert(np.arange(200_000).reshape(-1, 2) + batch)
            client.flush()
        with served(server.url, snapshot=False) as client:
            assert client.stats().edges == 200_002
