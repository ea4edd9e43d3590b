"""Cuts by plain augmenting paths, for graphs of a few hundred vertices. It shares nothing with the engine.

A graph is {vertex: {neighbour: weight}}.
"""

from collections import Counter, defaultdict


def graph_of(rows):
    graph = defaultdict(Counter)
    for u, v, *weight in rows:
        if u != v:
            graph[u][v] += weight[0] if weight else 1
            graph[v][u] = graph[u][v]
    return dict(graph)


def _reach(graph, flow, start, ends=()):
    """Return the parents of a search in the residual graph, and the end that it came to, or None."""
    parent, queue = {start: None}, [start]
    for u in queue:
        if u in ends:
            return parent, u
        for v, weight in graph[u].items():
            if v not in parent and weight > flow.get((u, v), 0):
                parent[v] = u
                queue.append(v)
                if v in ends:
                    return parent, v
    return parent, None


def _flows(graph, limit):
    """Yield each vertex but the first of a connected graph, those before it, and a greatest flow up to `limit`."""
    first, *others = _reach(graph, {}, min(graph))[0]
    earlier = {first}
    for start in others:
        flow, value = Counter(), 0
        while value < limit and (found := _reach(graph, flow, start, earlier))[1] is not None:
            (parent, v), path = found, []
            while v != start:
                path.append((parent[v], v))
                v = parent[v]
            amount = min(graph[u][v] - flow[u, v] for u, v in path)
            for u, v in path:
                flow[u, v] += amount
                flow[v, u] -= amount
            value += amount
        yield start, earlier, flow, value
        earlier.add(start)


def minimum_cuts(graph):
    """Return the value of a connected graph's minimum cuts, and each one's side without the smallest vertex."""
    least, sides = min(sum(edges.values()) for edges in graph.values()), set()
    for start, earlier, flow, value in _flows(graph, least + 1):
        if value < least:
            least, sides = value, set()
        if value == least:  # these cuts are nested, so each is the least that holds some vertex
            nearest = frozenset(_reach(graph, flow, start)[0])
            searches = (_reach(graph, flow, vertex, earlier) for vertex in graph.keys() - nearest)
            sides |= {nearest, *(nearest.union(parent) for parent, end in searches if end is None)}
    return least, sides


def groups(graph, k):
    """Return the maximal k-edge-connected subgraphs of two or more vertices, as sorted lists in sorted order."""
    found, pending = [], [set(graph)]
    while pending:
        members = pending.pop()
        while weak := {u for u in members if sum(weight for v, weight in graph[u].items() if v in members) < k}:
            members -= weak
        if not members:
            continue
        part = {u: {v: weight for v, weight in graph[u].items() if v in members} for u in members}
        side = set(_reach(part, {}, min(part))[0])
        if side == members:
            sides = (set(_reach(part, flow, start)[0]) for start, _, flow, value in _flows(part, k) if value < k)
            side = next(sides, members)
        if side == members:
            found.append(sorted(members))
        else:
            pending += [side, members - side]
    return sorted(found)
