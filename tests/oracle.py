"""Brute force from the definitions. It shares nothing with the engine. Edges are {(u, v): weight}."""

from itertools import combinations


def order(name):
    return isinstance(name, str), name


def cut_value(edges, side):
    return sum(weight for (u, v), weight in edges.items() if (u in side) != (v in side))


def induced(edges, vertices):
    return {(u, v): weight for (u, v), weight in edges.items() if u in vertices and v in vertices}


def components(vertices, edges):
    parts = {vertex: frozenset([vertex]) for vertex in vertices}
    for u, v in edges:
        joined = parts[u] | parts[v]
        parts.update(dict.fromkeys(joined, joined))
    return set(parts.values())


def minimum_cuts(vertices, edges):
    """Return the least cut value, and every cut that has it, as the side without the smallest vertex."""
    rest = sorted(vertices, key=order)[1:]
    sides = (frozenset(side) for size in range(1, len(rest) + 1) for side in combinations(rest, size))
    values = {side: cut_value(edges, side) for side in sides}
    least = min(values.values(), default=None)
    return least, {side for side, value in values.items() if value == least}


def core(vertices, edges, k):
    vertices = set(vertices)
    while weak := {vertex for vertex in vertices if cut_value(induced(edges, vertices), {vertex}) < k}:
        vertices -= weak
    return vertices


def groups(vertices, edges, k):
    """Return the vertex sets of the maximal k-edge-connected subgraphs with two or more vertices."""
    value, sides = minimum_cuts(vertices, induced(edges, vertices))
    if value is None:
        return set()
    if value >= k:
        return {frozenset(vertices)}
    side = next(iter(sides))
    return groups(side, edges, k) | groups(set(vertices) - side, edges, k)
