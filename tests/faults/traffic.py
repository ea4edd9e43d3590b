"""Producers and subscribers that keep a multigraph busy, and remember what they did and what they were told."""

import random
import threading
import time
from contextlib import suppress
from itertools import combinations

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from cutstream.producer import Client
from cutstream.protocol.model.query import make_query
from cutstream.protocol.model.updates import edge_update, vertex_update

GRAPH = "faults"
LOG = f"cutstream:{{{GRAPH}}}:log"
NAMES = [*range(6), "a", "b", "c"]
WATCHED = make_query("cactus")
PATIENCE = 120


class Party(threading.Thread):
    def __init__(self, url):
        super().__init__(daemon=True)
        self.client = Client(url, GRAPH, multigraph=True, timeout=PATIENCE)
        self.finishing = threading.Event()
        self.failure = None

    def run(self):
        try:
            self.work()
        except Exception as error:
            self.failure = error


class Producer(Party):
    """`calls` holds (request, outcome) in order, so the call at index i has the sequence number i + 1."""

    def __init__(self, url, seed):
        super().__init__(url)
        self.id = self.client._session.sender.id
        self.calls = []
        self._random = random.Random(seed)

    def work(self):
        while not self.finishing.is_set():
            if self._random.random() < 0.2:
                self._call(self.client.ask, self._query())
            else:
                self._call(self.client.apply, self._update())
            time.sleep(self._random.uniform(0, 0.1))

    def read_every_weight(self):
        for pair in combinations(NAMES, 2):
            self._call(self.client.ask, make_query("mincut", vertices=pair))

    def _call(self, method, request):
        self.calls.append((request, method(request)))

    def _update(self):
        pick = self._random
        if pick.random() < 0.005:
            return vertex_update("remove_vertices", [pick.choice(NAMES)])
        edges = [(*pick.sample(NAMES, 2), pick.randint(1, 9)) for _ in range(pick.randint(1, 8))]
        return edge_update("insert" if pick.random() < 0.6 else "delete", edges)

    def _query(self):
        """Each has one right answer."""
        pick = self._random
        kind = pick.choice(["stats", "cactus", "sparsifier", "kecs", "mincut"])
        scope = pick.sample(NAMES, 2) if kind == "mincut" else pick.choice([None, pick.sample(NAMES, 5)])
        return make_query(kind, k=pick.randint(1, 200) if kind == "kecs" else None, vertices=scope)


class TextProducer(Party):
    """Sends bare XADDs, which have no sequence number to hide a second application. It cannot retry, so it does not."""

    def __init__(self, url, seed):
        super().__init__(url)
        self.acknowledged = []
        self._redis = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0))
        self._random = random.Random(seed)

    def work(self):
        while not self.finishing.wait(self._random.uniform(0, 0.1)):
            u, v = self._random.sample(NAMES, 2)
            with suppress(redis.ConnectionError, redis.TimeoutError):
                fields = {"op": self._random.choice(["insert", "delete"]), "u": u, "v": v, "multigraph": 1}
                self.acknowledged.append(self._redis.xadd(LOG, fields).decode())


class Subscriber(Party):
    """Follows the results, and now and then starts again from its last position, as a restarted program would."""

    def __init__(self, url):
        super().__init__(url)
        self.positions = []

    def work(self):
        while True:
            last_round = self.finishing.is_set()
            for result in self.client.results(after=self.positions[-1] if self.positions else None, timeout=0.2):
                self.positions.append(str(result.position))
            if last_round:
                return
