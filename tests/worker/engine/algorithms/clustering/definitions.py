"""The hierarchy, refining and seams, straight from their definitions, for a `Model` of a graph."""

import math
from itertools import combinations

from tests import flows, oracle
from tests.model import by_size, ordered


def groups(edges, vertices, k):
    """Return the k-edge-connected groups among `vertices`: by trying every cut if they are few, or else by flows."""
    inside = oracle.induced(edges, set(vertices))
    if len(set(vertices)) <= 9:
        return oracle.groups(set(vertices), inside, k)
    return set(map(frozenset, flows.groups(flows.graph_of((*pair, w) for pair, w in inside.items()), k)))


def strength(edges, vertices):
    inside = oracle.induced(edges, set(vertices))
    if len(vertices) <= 9:
        return oracle.minimum_cuts(vertices, inside)[0]
    if len(oracle.components(vertices, inside)) > 1:
        return 0
    return flows.minimum_cuts(flows.graph_of((*pair, w) for pair, w in inside.items()))[0]


def check_hierarchy(model, result, unit=1):
    """Weights of the model are in parts of which `unit` make 1."""
    found, pending = {}, [(group, None) for group in oracle.components(model.vertices, model.edges) if len(group) > 1]
    for group, parent in pending:
        found[group] = (level := strength(model.edges, group)), parent
        pending += [(child, group) for child in groups(model.edges, group, level + 1)]
    listed = by_size(found, largest_first=True)
    index = {frozenset(group): at for at, group in enumerate(listed)}
    expected = [(group, *found[frozenset(group)]) for group in listed]
    assert [(group.vertices, group.k, group.parent) for group in result.groups] == [
        (group, level / unit, index.get(parent)) for group, level, parent in expected
    ]
    cohesion = dict.fromkeys(model.vertices, 0) | {name: k / unit for group, k, _ in expected for name in group}
    assert result.cohesion() == cohesion


def attached(model, cluster, cores):
    piece = {name: frozenset([name]) for name in cluster} | {name: core for core in cores for name in core}
    anchors = set().union(*cores)
    edges = oracle.induced(model.edges, cluster)
    for u, v in sorted(edges, key=lambda pair: (-edges[pair], *map(oracle.order, pair))):
        if not (piece[u] & anchors and piece[v] & anchors):
            piece.update(dict.fromkeys(joined := piece[u] | piece[v], joined))
    return {part for part in piece.values() if len(part) > 1}


def refined(model, k, clusters, min_size, attach):
    found = set()
    for cluster in clusters:
        cluster = model.vertices & set(cluster)
        cores = {group for group in groups(model.edges, cluster, k) if len(group) >= min_size}
        found |= attached(model, cluster, cores) if attach else cores
    return by_size(found, largest_first=True)


def peaks(model, clusters, min_size):
    """Return the groups that come of attaching the rest to each nested group that holds no other."""
    found = set()
    for cluster in (model.vertices & set(cluster) for cluster in clusters):
        nested = list(groups(model.edges, cluster, 1))
        for group in nested:
            nested += groups(model.edges, group, strength(model.edges, group) + 1)
        large = [group for group in nested if len(group) >= min_size]
        found |= attached(model, cluster, [group for group in large if not any(other < group for other in large)])
    return by_size(found, largest_first=True)


def kept_apart(model, given, lists, min_size):
    """Build each of the `given` groups that has two names of a list again, from its heaviest edge down."""

    def is_allowed(group):
        return all(len(set(group) & set(names)) < 2 for names in lists)

    found = {frozenset(group) for group in given if is_allowed(group)}
    for group in (set(group) for group in given if not is_allowed(group)):
        piece, edges = {name: frozenset([name]) for name in group}, oracle.induced(model.edges, group)
        for u, v in sorted(edges, key=lambda pair: (-edges[pair], *map(oracle.order, pair))):
            if is_allowed(joined := piece[u] | piece[v]):
                piece.update(dict.fromkeys(joined, joined))
        found |= {part for part in piece.values() if len(part) >= max(min_size, 2)}
    return by_size(found, largest_first=True)


def edges_that_go(model, clusters, result):
    """Return them as pairs."""
    cluster_of, labels = {name: at for at, names in enumerate(clusters) for name in names}, result.labels()
    inside = model.listed(lambda u, v: cluster_of.get(u, -1) == cluster_of.get(v, -2))
    return [edge[:2] for edge in inside if labels.get(edge[0], -1) != labels.get(edge[1], -2)]


def check_well_connected(model, clusters, result, unit=1, min_size=2):
    assert len(result.labels()) == sum(map(len, result.groups))
    for group in result.groups:
        assert len(group) >= min_size and any(set(group) <= set(cluster) for cluster in clusters)
        assert strength(model.edges, group) / unit > math.log10(len(group))
    for cluster in (model.vertices & set(cluster) for cluster in clusters):
        if len(cluster) >= max(min_size, 2) and strength(model.edges, cluster) / unit > math.log10(len(cluster)):
            assert ordered(cluster) in result.groups


def least_seam(model, cluster, min_side):
    """Return the least cut with `min_side` vertices on each side and, of those, the largest smaller side."""
    cluster = model.vertices & set(cluster)
    edges = oracle.induced(model.edges, cluster)
    sides = (set(side) for size in range(min_side, len(cluster) // 2 + 1) for side in combinations(cluster, size))
    value, size = min(((oracle.cut_value(edges, side), -len(side)) for side in sides), default=(None, 0))
    return value, -size
