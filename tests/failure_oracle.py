"""Brute force for the queries about failures, from their definitions. Edges are {(u, v): links}."""

from itertools import combinations, combinations_with_replacement

from tests.oracle import components, cut_value, induced, order


def subsets(items):
    items = list(items)
    return (frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size))


def cuts(vertices, edges):
    """Return the value of every vertex set."""
    return {side: cut_value(edges, side) for side in subsets(vertices)}


def least_cut(values, sources, targets):
    """Return the value and the smallest side of a least cut, from all `cuts`."""
    sides = [side for side in values if set(sources) <= side and side.isdisjoint(targets)]
    side = min(sides, key=lambda side: (values[side], len(side)))
    return values[side], side


def _cut_off(vertices, edges, failed, left, sources, load):
    parts = components(vertices - {failed}, left)
    before = components(vertices, edges)
    if sources is not None:
        reached = {name for part in before if part & sources for name in part}
        return {name for part in parts if not part & sources for name in part} & reached
    lost = set()
    for whole in before:
        pieces = sorted((part for part in parts if part <= whole), key=lambda part: order(min(part, key=order)))
        if pieces:
            lost |= whole - {failed} - max(pieces, key=lambda part: (sum(map(load, part)), len(part)))
    return lost


def outages(vertices, edges, depth=1, fail="links", sources=None, loads=None):
    """Return (failed pairs, failed vertex, cut off, lost) for each outage, the worst first."""
    sources = None if sources is None else set(sources)
    load = (lambda name: 1) if loads is None else (lambda name: loads.get(name, 0))

    def without(pairs):
        left = [pair for pair, links in edges.items() if links > pairs.count(pair)]
        return _cut_off(vertices, edges, None, left, sources, load)

    if fail == "vertices":
        rests = {name: induced(edges, vertices - {name}) for name in vertices}
        found = [([], name, _cut_off(vertices, edges, name, rest, sources, load)) for name, rest in rests.items()]
    else:
        pairs = sorted(edges, key=lambda pair: tuple(map(order, pair)))
        found = [([pair], None, without([pair])) for pair in pairs]
        harmless = [failed[0] for failed, _, cut_off in found if not cut_off] if depth == 2 else []
        found += [(list(dict.fromkeys(two)), None, without(two)) for two in combinations_with_replacement(harmless, 2)]
    found = [(*cause, sorted(cut_off, key=order), sum(map(load, cut_off))) for *cause, cut_off in found if cut_off]

    def rank(outage):
        pairs, vertex, cut_off, lost = outage
        return -lost, -len(cut_off), [tuple(map(order, pair)) for pair in pairs], vertex is not None and order(vertex)

    return sorted(found, key=rank)


def holds(values, new, k):
    """Tell whether these new links leave no cut below k."""
    everything = max(values, key=len)
    weak = (side for side, value in values.items() if value < k and side and side != everything)
    return all(values[side] + sum((u in side) != (v in side) for u, v, *_ in new) >= k for side in weak)


TYPES = {"link": "links", "vertex": "vertices", "risk": "risks"}


class Network:
    """Links one by one, as (name, u, v), and `risks` as {name: (link names, vertices)}.

    A failure is (type, name, index). Parallel links without ids share their name, and differ by their index.
    """

    def __init__(self, vertices, links, risks):
        self.vertices, self.links, self.risks = set(vertices), list(links), risks
        self._pieces = {}

    def plus(self, pairs):
        return Network(self.vertices, [*self.links, *((None, u, v) for u, v, *_ in pairs)], self.risks)

    def failures(self, types):
        found = [("link", name, index) for index, (name, _, _) in enumerate(self.links)]
        found += [("vertex", name, 0) for name in sorted(self.vertices, key=order)]
        found += [("risk", name, 0) for name in sorted(self.risks)]
        return [failure for failure in found if TYPES[failure[0]] in types]

    def named(self, failures):
        """Return the failures that a result's list stands for. Each must exist, and none may be used twice."""
        left = self.failures(TYPES.values())
        return [left.pop([it[:2] for it in left].index(failure)) for failure in failures]

    def taken(self, failures, spared=()):
        """Return the indices of the links, and the vertices, that these failures take by themselves."""
        groups = [self.risks[name] for what, name, _ in failures if what == "risk"]
        links = {index for what, _, index in failures if what == "link"}
        links |= {index for index, link in enumerate(self.links) if any(link[0] in group[0] for group in groups)}
        vertices = {name for what, name, _ in failures if what == "vertex"}.union(*(group[1] for group in groups))
        return frozenset(links), frozenset(vertices & self.vertices - set(spared))

    def pieces(self, failures, spared=()):
        if (key := self.taken(failures, spared)) not in self._pieces:
            left = [link[1:] for index, link in enumerate(self.links) if index not in key[0]]
            self._pieces[key] = components(self.vertices - key[1], [ends for ends in left if key[1].isdisjoint(ends)])
        return self._pieces[key]

    def unserved(self, failures, sources, spared=()):
        """Return the vertices that survive these failures, and then reach no source."""
        return {name for piece in self.pieces(failures, spared) if piece.isdisjoint(sources) for name in piece}

    def counts(self, sources, k, types):
        """Map each vertex that fewer than k failures cut off to the fewest that do."""
        found, spared = {}, sources if len(sources) == 1 else ()
        for size in reversed(range(k)):
            for failures in combinations(self.failures(types), size):
                found |= dict.fromkeys(self.unserved(failures, sources, spared), size)
        return found

    def outages(self, depth, types, sources, loads, own_load):
        """Return (failures, cut off, lost) for each outage, the worst first."""
        load = (lambda name: 1) if loads is None else (lambda name: loads.get(name, 0))
        found, everything = [], self.failures(types)
        for failures in [(one,) for one in everything] + list(combinations(everything, 2)) * (depth - 1):
            cut_off = self._cut_off(failures, sources, load)
            lost = sum(map(load, cut_off | self.taken(failures)[1] if own_load else cut_off))
            if self._parts_anew(failures, sources) if len(failures) == 2 else cut_off or lost:
                found.append((failures, sorted(cut_off, key=order), lost))
        return sorted(found, key=lambda it: (-it[2], -len(it[1]), list(map(everything.index, it[0]))))

    def _cut_off(self, failures, sources, load):
        if sources is not None:
            return self.unserved(failures, sources) - self.unserved((), sources)
        lost = set()
        for whole in self.pieces(()):
            pieces = [piece for piece in self.pieces(failures) if piece <= whole]
            pieces.sort(key=lambda piece: (-sum(map(load, piece)), -len(piece), order(min(piece, key=order))))
            lost = lost.union(*pieces[1:])
        return lost

    def _parts_anew(self, pair, sources):
        if sources is not None:
            return self.unserved(pair, sources).difference(*(self.unserved([one], sources) for one in pair))
        both, *alone = (
            {name: index for index, piece in enumerate(self.pieces(failures)) for name in piece}
            for failures in (pair, pair[:1], pair[1:])
        )
        return any(both[u] != both[v] and all(it[u] == it[v] for it in alone) for u, v in combinations(both, 2))
