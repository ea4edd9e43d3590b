"""A graph as plain sets, and checks of every answer against brute force on it."""

from itertools import combinations

from tests import oracle


def pair(u, v):
    return tuple(sorted((u, v), key=oracle.order))


def ordered(names):
    return sorted(names, key=oracle.order)


def by_size(parts, largest_first):
    sign = -1 if largest_first else 1
    return sorted(map(ordered, parts), key=lambda part: (sign * len(part), oracle.order(part[0])))


class Model:
    def __init__(self, multigraph=False, vertices=(), edges=()):
        self.multigraph, self.vertices, self.edges = multigraph, set(vertices), dict(edges)

    def insert(self, edges):
        for u, v, weight in ((*edge, 1)[:3] for edge in edges):
            self.vertices |= {u, v}
            if u != v:
                self.edges[pair(u, v)] = self.edges.get(pair(u, v), 0) + weight if self.multigraph else 1

    def delete(self, edges):
        for u, v, weight in ((*edge, 1)[:3] for edge in edges):
            if (left := self.edges.pop(pair(u, v), 0) - weight) > 0:
                self.edges[pair(u, v)] = left

    def add_vertices(self, names):
        self.vertices |= set(names)

    def remove_vertices(self, names):
        self.vertices -= set(names)
        self.edges = oracle.induced(self.edges, self.vertices)

    def scope(self, without_edges=(), without_vertices=(), vertices=None, core=0, largest=False, component_of=None):
        scope = Model(self.multigraph, self.vertices, self.edges)
        scope.delete((*edge, 10**30)[:3] for edge in without_edges)
        scope.remove_vertices(without_vertices)
        if vertices is not None:
            scope.remove_vertices(scope.vertices - set(vertices))
        scope.remove_vertices(scope.vertices - oracle.core(scope.vertices, scope.edges, core))
        parts = by_size(oracle.components(scope.vertices, scope.edges), largest_first=True)
        if largest:
            scope.remove_vertices(name for part in parts[1:] for name in part)
        if component_of is not None:
            scope.remove_vertices(name for part in parts if component_of not in part for name in part)
        return scope

    def listed(self, keep):
        edges = sorted((edge for edge in self.edges if keep(*edge)), key=lambda edge: tuple(map(oracle.order, edge)))
        return [(*edge, self.edges[edge]) for edge in edges] if self.multigraph else edges

    def smaller(self, side):
        return by_size([side, self.vertices - set(side)], largest_first=False)[0]

    def check_stats(self, stats):
        degrees = [oracle.cut_value(self.edges, {vertex}) for vertex in self.vertices]
        assert (stats.vertices, stats.edges) == (len(self.vertices), len(self.edges))
        assert stats.components == len(oracle.components(self.vertices, self.edges))
        assert stats.min_degree == min(degrees, default=None)

    def check_mincut(self, cut, value):
        assert cut.value == value
        assert cut.edges == self.listed(lambda u, v: (u in cut.side) != (v in cut.side))
        if value is None:
            assert cut.side == []
        elif value == 0:
            assert cut.side == by_size(oracle.components(self.vertices, self.edges), largest_first=False)[0]
        else:
            assert cut.side == self.smaller(cut.side)
            assert oracle.cut_value(self.edges, set(cut.side)) == value

    def check_cuts(self, mincut, cactus, sparsifier):
        value, sides = oracle.minimum_cuts(self.vertices, self.edges)
        self.check_mincut(mincut, value)
        assert cactus.value == value
        assert ordered(name for node in cactus.nodes for name in node) == ordered(self.vertices)
        if not value:
            parts = oracle.components(self.vertices, self.edges)
            assert (cactus.count, list(cactus.cuts()), cactus.edges, sparsifier.edges) == (None, [], [], [])
            assert set(map(frozenset, cactus.nodes)) == set(map(frozenset, sparsifier.nodes)) == parts
            return
        listed = list(cactus.cuts())
        assert cactus.count == len(listed) == len(sides)
        assert set(map(tuple, listed)) == {tuple(self.smaller(side)) for side in sides}
        assert cactus.edges == self.listed(lambda u, v: any((u in side) != (v in side) for side in sides))
        balanced = cactus.most_balanced()
        self.check_mincut(balanced, value)
        assert len(balanced.side) == max(map(len, listed))
        big = [side for side in sides if len(self.smaller(side)) > 1]
        part = {name: index for index, node in enumerate(sparsifier.nodes) for name in node}
        assert all(sparsifier.nodes) and part.keys() == self.vertices
        for u, v in combinations(self.vertices, 2):
            assert (part[u] != part[v]) == any((u in side) != (v in side) for side in big)
        assert sparsifier.edges == self.listed(lambda u, v: part[u] != part[v])

    def check_groups(self, result):
        assert result.groups == by_size(oracle.groups(self.vertices, self.edges, result.k), largest_first=True)

    def check_bridges(self, result):
        def is_bridge(u, v):
            rest = [edge for edge in self.edges if edge != (u, v)]
            return self.edges[u, v] == 1 and not any({u, v} <= part for part in oracle.components(self.vertices, rest))

        assert result.edges == self.listed(is_bridge)

    def check_all(self, graph, ks=(1, 2, 3), **options):
        scope = self.scope(**options)
        scope.check_stats(graph.stats(**options))
        scope.check_cuts(graph.mincut(**options), graph.cactus(**options), graph.sparsifier(**options))
        scope.check_bridges(graph.bridges(**options))
        for k in ks:
            scope.check_groups(graph.kecs(k, **options))
