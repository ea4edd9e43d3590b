"""Seeded streams of every update, for each kind of graph, and the graph that they should leave, in plain Python."""

import math
import random
from fractions import Fraction

from cutstream.worker.engine import DynamicGraph
from tests.model import Model, ordered, pair

KINDS = {"simple": {}, "multigraph": {"multigraph": True}, "links": {"links": True}}
NAMES = [0, 1, 2, 3, "a", "b", "ø"]
IDS = [*range(8), "x", "y", "z"]


class Plain:
    """`rows` holds [id or None, pair, weight, time] for each link, each edge, or in a multigraph each sighting."""

    def __init__(self, kind):
        self.kind, self.vertices, self.rows = kind, set(), []
        self.clock, self.length, self.drop, self.late = None, None, False, 0

    def call(self, method, *arguments):
        self._touched = {end for row in self.rows for end in row[1]}
        getattr(self, method)(*arguments)
        if self.length and self.clock is not None:
            self.rows = [row for row in self.rows if row[3] > self.clock - self.length]
        if self.drop:
            self.vertices -= self._touched - {end for row in self.rows for end in row[1]}

    def insert(self, rows, times=None):
        before = self.clock
        for time in times or ():
            self.advance(time)
            self.late += bool(self.length) and before is not None and time <= before - self.length
        for row, time in zip(rows, times or [self.clock] * len(rows), strict=True):
            link, u, v, weight = (*row, 1)[:4] if self.kind == "links" else (None, *row, 1)[:4]
            self.vertices |= {u, v}
            self._touched |= {u, v}
            if self.kind != "multigraph":
                same = [old for old in self.rows if (old[1] == pair(u, v) if link is None else old[0] == link)]
                self.rows = [old for old in self.rows if old not in same]
                time = max([time, *(old[3] for old in same)]) if self.length and time is not None else time
            if u != v:
                self.rows.append([link, pair(u, v), Fraction(str(weight)), time])

    links_up = insert

    def delete(self, rows):
        for u, v, owed in ((*row, 1)[:3] for row in rows):
            owed = Fraction(str(owed))
            for row in sorted(self.rows, key=lambda row: (self.length and row[3]) or 0):
                taken = min(owed, row[2]) if row[1] == pair(u, v) else 0
                row[2], owed = row[2] - taken, owed - taken
            self.rows = [row for row in self.rows if row[2]]

    def set_weights(self, rows, times=None):
        last = sorted({pair(*row[:2]): index for index, row in enumerate(rows)}.values())
        self.rows = [row for row in self.rows if row[1] not in {pair(*new[:2]) for new in rows}]
        self.insert([rows[index] for index in last], times and [times[index] for index in last])

    def links_down(self, ids):
        self.rows = [row for row in self.rows if row[0] not in ids]

    def replace(self, rows, times=None):
        self.rows = []
        self.insert(rows, times)

    def add_vertices(self, names):
        self.vertices |= set(names)

    def remove_vertices(self, names):
        self.vertices -= set(names)
        self.rows = [row for row in self.rows if not set(row[1]) & set(names)]

    def set_window(self, length, drop):
        if not self.length:
            self._redate(lambda time: self.clock)
        self.length, self.drop = length, drop

    def advance(self, time):
        if self.clock is None:
            self._redate(lambda _: time)
        self.clock = time if self.clock is None else max(self.clock, time)

    def reset_clock(self, time):
        self._redate(lambda seen: time if self.clock is None or seen is None else min(seen, time))
        self.clock = time

    def _redate(self, new):
        for row in self.rows:
            row[3] = new(row[3])

    def model(self, weighted=True, without_links=(), counts_links=False):
        """Return the graph as a query sees it, with exact weights."""
        model = Model(True, self.vertices)
        as_one = self.kind == "links" and (counts_links or not weighted)
        model.insert((*ends, 1 if as_one else weight) for id, ends, weight, _ in self.rows if id not in without_links)
        if self.kind == "multigraph" and (counts_links or not weighted):
            model.edges = {ends: math.ceil(weight) if weighted else 1 for ends, weight in model.edges.items()}
        model.multigraph = self.kind != "simple"
        return model

    def links_of(self, edges, without_links=()):
        pairs = {edge[:2] for edge in edges}
        return ordered(row[0] for row in self.rows if row[1] in pairs and row[0] not in (None, *without_links))

    def contents(self):
        links = {id: (ends, weight) for id, ends, weight, _ in self.rows if id is not None}
        return self.vertices, self.model().edges, links, self.clock, self.late


def contents(graph):
    """Return what `Plain.contents` does, from a DynamicGraph."""
    state = graph.state()
    names = [*state.integers.tolist(), *state.texts]
    weights = [1] * len(state.ends) if state.weights is None else state.weights.tolist()
    weights = [Fraction(weight, 10**6 if state.decimal else 1) for weight in weights]
    pairs = [pair(names[u], names[v]) for u, v in state.ends.tolist()]
    model = Model(True, names)
    model.insert((*ends, weight) for ends, weight in zip(pairs, weights, strict=True))
    assert (graph.vertex_count, graph.edge_count) == (len(names), len(model.edges))
    links = dict(zip(state.ids or (), zip(pairs, weights, strict=True), strict=False))
    return model.vertices, model.edges, links, graph.clock, graph.late_events


def new_graph(kind, **options):
    return DynamicGraph(**KINDS[kind], **options)


def calls(kind, seed):
    """Yield (method, arguments...) without end. Even seeds have windows, and those from 2 on have decimals."""
    rng, now = random.Random(seed), 0
    weights = [1, 1, 2, 5] + [0.1, 0.2, 2.5] * (seed >= 2)
    up, down = ("links_up", "links_down") if kind == "links" else ("insert", "delete")

    def rows(count):
        ends = [(rng.choice(NAMES), rng.choice(NAMES)) for _ in range(count)]
        if kind != "simple":
            ends = [(*row, rng.choice(weights)) if rng.random() < 0.7 else row for row in ends]
        return [(rng.choice(IDS), *row) for row in ends] if kind == "links" else ends

    while True:
        count, dice = rng.choice([1, 1, 1, 1, 2, 6]), rng.random()
        now += rng.randrange(2)
        times = [now - rng.choice([0, 0, 3, 12, 40]) for _ in range(12)] if seed % 2 == 0 < rng.randrange(4) else None
        if dice < 0.55:
            yield up, rows(count), times and times[:count]
        elif dice < 0.88:
            yield down, rng.sample(IDS, count) if kind == "links" else rows(count)
        elif dice < 0.9:
            yield "replace", rows(count := rng.choice([0, 12, 12])), times and times[:count]
        elif dice < 0.94:
            yield rng.choice(["add_vertices", "remove_vertices"]), rng.sample(NAMES, 2)
        elif seed % 2 == 0 and dice < 0.97:
            yield "set_window", rng.choice([None, 10, 30, 30]), rng.random() < 0.5
        elif seed % 2 == 0:
            yield rng.choice(["advance", "reset_clock"]), now + rng.randint(-8, 8)


def perform(graph, made):
    for method, *arguments in made:
        getattr(graph, method)(*arguments)
