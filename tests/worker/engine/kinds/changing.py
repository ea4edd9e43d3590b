"""Small graphs of every type that change at random, each beside its model, and scopes to ask them about."""

import math
import random
from collections import Counter
from itertools import combinations

from cutstream import DynamicGraph
from tests.failure_oracle import Network
from tests.model import Model, ordered, pair
from tests.oracle import order

NAMES = [3, 7, 10, "a", "b", "c", "d", "e"]
KINDS = ("simple", "whole", "decimal", "links")
RISKS = ["east", "north", "south", "west", "x"]
_WEIGHTS = {"whole": [1, 1, 1, 2, 3, 5], "decimal": [0.25, 0.5, 1, 1, 1.75, 2.5], "links": [0.5, 1, 1, 2, 10]}


class Changing:
    """A graph and its model. `options` are the scope's, and stay the same."""

    def __init__(self, seed, names=NAMES, connect=DynamicGraph):
        self.rng, self.kind, self.names = random.Random(seed), KINDS[seed % 4], names
        self.graph = connect(links=True) if self.kind == "links" else connect(multigraph=self.kind != "simple")
        self._model, self._links, self._pairs = Model(self.kind != "simple"), {}, list(combinations(names, 2))
        self._add(self.rng.sample(self._pairs, min(self.rng.choice([4, 8, 10, 12, 16, 22]), len(self._pairs))))
        scopes = [{"core": 2}, {"largest": True}, {"component_of": names[0]}, {"vertices": names[1:]}]
        scopes += [{"without_vertices": [names[2]]}, {"without_edges": self.rng.sample(self._pairs, 3)}]
        scopes += [{"weighted": False}] * 2 + [{"without_links": [1, 2]} if self.kind == "links" else {}] * 2
        self.options = self.rng.choice([{}] * 6 + scopes)
        self.may_be_parallel = self.kind == "links" or (self.kind != "simple" and "weighted" not in self.options)

    def steps(self, count):
        """Yield so many times, with a few changes in between: most often of one edge."""
        for _ in range(count):
            yield
            for _ in range(self.rng.choice([1, 1, 1, 2, 3])):
                self.change()

    def change(self):
        chance, rng = self.rng.random(), self.rng
        if chance < 0.45 and (self._links or self._model.edges):
            self._remove_one()
        elif chance < 0.94:
            self._add([rng.choice(self._pairs)])
        else:
            self._apply(rng.choice(["add_vertices", "remove_vertices"]), [rng.choice(self.names)])
            self._links = {link: row for link, row in self._links.items() if {*row[:2]} <= self._model.vertices}

    def _remove_one(self):
        if self._links:
            self.graph.links_down([link := self.rng.choice(list(self._links))])
            del self._links[link]
        else:
            self._apply("delete", [self._weighted(self.rng.choice(list(self._model.edges)))])

    def scope(self, counts_links):
        """Return a Model with the weights that a query sees, and `fields(keep)`: a result's edges and links."""
        options = dict(self.options)
        absent, weighted = options.pop("without_links", ()), options.pop("weighted", True)
        links = {link: row for link, row in self._links.items() if link not in absent}
        listed, counts = Counter(self._model.edges), Counter(row[:2] for row in links.values())
        for u, v, capacity in links.values():
            listed[u, v] += capacity
        counts = counts or {ends: math.ceil(weight) if weighted else 1 for ends, weight in listed.items()}
        seen = counts if counts_links or not weighted else listed
        scope = Model(self.kind != "simple", self._model.vertices, seen).scope(**options)

        def fields(keep):
            pairs = [edge[:2] for edge in scope.listed(keep)]
            edges = [(*ends, (listed if weighted else counts)[ends]) for ends in pairs] if scope.multigraph else pairs
            return edges, ordered(link for link, row in links.items() if row[:2] in pairs)

        scope.fields = fields
        return scope

    def _weighted(self, ends):
        return ends if self.kind == "simple" else (*ends, self.rng.choice(_WEIGHTS[self.kind]))

    def _add(self, pairs):
        rows = [self._weighted(pair(*ends)) for ends in pairs]
        if self.kind != "links":
            return self._apply("insert", rows)
        named = dict(zip(self.rng.sample(range(30), len(rows)), rows, strict=True))  # a known id is moved
        self.graph.links_up([(link, *row) for link, row in named.items()])
        self._model.add_vertices(name for row in rows for name in row[:2])
        self._links |= named

    def _apply(self, method, items):
        getattr(self.graph, method)(items)
        getattr(self._model, method)(items)


class ChangingWithRisks(Changing):
    """A sparser graph whose links and vertices are in risk groups, which change too."""

    def __init__(self, seed, names=NAMES):
        self._link_risks, self._vertex_risks = {}, {}
        super().__init__(seed if seed % 2 else 4 * seed + 3, names)  # most are graphs of links
        while len(self._links) + len(self._model.edges) > 2 * len(names) - 3:
            self._remove_one()
        self._regroup(range(30), self.rng.sample(names, 3))
        if self.rng.random() < 0.2:
            self.options = {"without_risks": ["east"]}

    def change(self):
        if self.rng.random() < 0.15:
            self._regroup(self.rng.sample(range(30), 8), self.rng.sample(self.names, 1))
        else:
            super().change()
        self._vertex_risks = {name: risks for name, risks in self._vertex_risks.items() if name in self._model.vertices}

    def network(self):
        """Return the scope, for the oracle."""
        risks = {
            risk: tuple({name for name, own in groups.items() if risk in own} for groups in self._groups())
            for risk in RISKS
        }
        given = self.options
        if "without_risks" in given:
            self.options = dict(zip(("without_links", "without_vertices"), risks["east"], strict=True))
        model, absent, self.options = self.scope(True), self.options.get("without_links", ()), given
        links = [
            (link, u, v) for link, (u, v, _) in self._links.items() if (u, v) in model.edges and link not in absent
        ]
        if self.kind != "links":
            links = [(ends, *ends) for ends, count in model.edges.items() for _ in range(count)]
        return Network(model.vertices, sorted(links, key=lambda link: (*map(order, link[1:]), order(link[0]))), risks)

    def _groups(self):
        return self._link_risks, self._vertex_risks

    def _regroup(self, links, vertices):
        for table, names, method in zip(self._groups(), (links, vertices), ("link", "vertex"), strict=True):
            if method == "vertex" or self.kind == "links":
                chosen = {name: self.rng.sample(RISKS, self.rng.choice([0, 1, 1, 2])) for name in names}
                getattr(self.graph, f"set_{method}_attributes")({name: {"risks": it} for name, it in chosen.items()})
                table |= chosen
        self._model.add_vertices(vertices)
