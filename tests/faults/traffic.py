"""Producers and subscribers that keep two graphs busy, and remember what they did and what they were told."""

import random
import threading
import time
from itertools import combinations

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from cutstream.producer import Client, Rejected
from cutstream.protocol.model.changes import batch_of
from cutstream.protocol.model.links import links_down_update, links_up_update
from cutstream.protocol.model.query import make_query
from cutstream.protocol.model.updates import edge_update, vertex_update
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.watches import make_watch

WEIGHTS, LINKS = "weights", "links"
KINDS = {WEIGHTS: {"multigraph": True}, LINKS: {"links": True}}
WATCHES = {WEIGHTS: make_watch("cactus", id="all", interval=0.2), LINKS: make_watch("bridges", id="all", interval=0)}
LOG = Keys(WEIGHTS)["log"]
NAMES = [*range(6), "a", "b", "c"]
PATIENCE = 120


class Party(threading.Thread):
    def __init__(self, url, graph):
        super().__init__(daemon=True)
        self.graph, self.client = graph, Client(url, graph, timeout=PATIENCE, **KINDS[graph])
        self.finishing = threading.Event()
        self.failure = None

    def run(self):
        try:
            self.work()
        except Exception as error:
            self.failure = error


class Producer(Party):
    """`calls` holds (request, outcome) in order, so the call at index i has the sequence number i + 1."""

    def __init__(self, url, graph, seed):
        super().__init__(url, graph)
        self.id = self.client._session.sender.id
        self.calls = []
        self._random = random.Random(seed)

    def work(self):
        pick = self._random
        while not self.finishing.is_set():
            if pick.random() < 0.2:
                self._ask(self._query())
            else:
                change = batch_of([self._update() for _ in range(pick.choice([1, 1, 4]))])
                self.calls.append((change, self.client.apply(change)))
            time.sleep(pick.uniform(0, 0.1))

    def read_every_weight(self):
        for pair in combinations(NAMES, 2):
            self._ask(make_query("mincut", vertices=pair))

    def _ask(self, query):
        try:
            self.calls.append((query, self.client.ask(query)))
        except Rejected as refusal:
            if "not enough memory" not in str(refusal):
                raise
            self.calls.append((query, refusal))

    def _update(self):
        pick = self._random
        if pick.random() < 0.005:
            return vertex_update("remove_vertices", [pick.choice(NAMES)])
        adds = pick.random() < 0.6
        edges = [(*pick.sample(NAMES, 2), pick.choice([1, 2, 2.5, 9])) for _ in range(pick.randint(1, 8))]
        if self.graph == WEIGHTS:
            return edge_update("insert" if adds else "delete", edges)
        rows = [(pick.randrange(20), *edge) for edge in edges[:3]]
        return links_up_update(rows) if adds else links_down_update([row[0] for row in rows])

    def _query(self):
        """Each has one right answer."""
        pick = self._random
        kind = pick.choice(["stats", "cactus", "sparsifier", "kecs", "mincut", "outages", "edges"])
        scope = pick.sample(NAMES, 2) if kind == "mincut" else pick.choice([None, pick.sample(NAMES, 5)])
        return make_query(kind, k=pick.randint(8, 200) if kind == "kecs" else None, vertices=scope)


class TextProducer(Party):
    """Sends bare XADDs, which have no sequence number to hide a second application. It cannot retry, so it does not."""

    def __init__(self, url, seed):
        super().__init__(url, WEIGHTS)
        self.acknowledged = []
        self._redis = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0))
        self._random = random.Random(seed)

    def work(self):
        while not self.finishing.wait(self._random.uniform(0, 0.1)):
            u, v = self._random.sample(NAMES, 2)
            fields = {"op": self._random.choice(["insert", "delete"]), "u": u, "v": v, "multigraph": 1}
            try:
                self.acknowledged.append(self._redis.xadd(LOG, fields).decode())
            except (redis.ConnectionError, redis.TimeoutError, redis.ReadOnlyError):
                self._redis.connection_pool.disconnect()


class Subscriber(Party):
    """Follows the results, and now and then starts again from its last position, as a restarted program would."""

    def __init__(self, url, graph):
        super().__init__(url, graph)
        self.positions = []

    def work(self):
        while True:
            last_round = self.finishing.is_set()
            for result in self.client.results(after=self.positions[-1] if self.positions else None, timeout=0.2):
                self.positions.append(str(result.position))
            if last_round:
                return
