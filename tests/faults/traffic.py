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
from cutstream.protocol.ops.attributes import link_attributes, vertex_attributes
from cutstream.protocol.ops.marks import mark
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.watches import make_watch
from cutstream.protocol.wire.requests import Acknowledge

WEIGHTS, LINKS = "weights", "links"
GRAPH_TYPES = {WEIGHTS: {"multigraph": True}, LINKS: {"links": True}}
SITES = make_watch("exposure", id="sites", sources=[0], interval=0)  # its baseline is acknowledged now and then
WATCHES = {
    WEIGHTS: [make_watch("cactus", id="all", interval=0.2)],
    LINKS: [make_watch("bridges", id="all", interval=0), SITES],
}
LOG = Keys(WEIGHTS)["log"]
NAMES = [*range(6), "a", "b", "c"]
LINK_IDS, RISKS = range(20), ["east", "west"]
PATIENCE = 120


class Party(threading.Thread):
    def __init__(self, url, graph):
        super().__init__(daemon=True)
        self.graph, self.client = graph, Client(url, graph, timeout=PATIENCE, **GRAPH_TYPES[graph])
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
            if (chance := pick.random()) < 0.25:
                self._ask(self._query())
            elif chance < 0.3 and self.graph == LINKS:
                self.calls.append((Acknowledge(SITES.id), self.client.acknowledge(SITES.id)))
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
        if pick.random() < 0.1:
            return self._attributes()
        if self.graph == LINKS and pick.random() < 0.25:  # an unknown name refuses it, with the rest of its batch
            which, names = pick.choice([("links", LINK_IDS), ("vertices", NAMES), ("risks", RISKS)])
            return mark(pick.random() < 0.3, **{which: [pick.choice(names)]})
        adds = pick.random() < 0.6
        edges = [(*pick.sample(NAMES, 2), pick.choice([1, 2, 2.5, 9])) for _ in range(pick.randint(1, 8))]
        if self.graph == WEIGHTS:
            return edge_update("insert" if adds else "delete", edges)
        rows = [(pick.choice(LINK_IDS), *edge) for edge in edges[:3]]
        return links_up_update(rows) if adds else links_down_update([row[0] for row in rows])

    def _attributes(self):
        pick = self._random
        values = {"label": pick.choice([None, "x", "y"]), "risks": pick.choice([None, None, pick.sample(RISKS, 1)])}
        if self.graph == LINKS and pick.random() < 0.7:
            return link_attributes({pick.choice(LINK_IDS): values})
        return vertex_attributes({pick.choice(NAMES): values})

    def _query(self):
        """Return a query that has only one right answer. Some are about the position of an earlier call."""
        pick = self._random
        kind = pick.choice(["stats", "cactus", "sparsifier", "kecs", "mincut", "outages", "edges", "inventory"])
        scope = pick.sample(NAMES, 2) if kind == "mincut" else pick.choice([None, pick.sample(NAMES, 5)])
        _, earlier = pick.choice(self.calls) if self.calls and pick.random() < 0.25 else (None, None)
        at = getattr(earlier, "position", earlier)
        return make_query(kind, k=pick.randint(8, 200) if kind == "kecs" else None, vertices=scope, at=at)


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
