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
