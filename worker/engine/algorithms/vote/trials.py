"""A trial, compiled: one random 2-out contraction, and its forest decomposition through the DCS (Algorithm 2).

It takes O(n) operations of the DCS and O(1) more for each edge of the decomposition, and reads no other edge. It
undoes its changes in reverse order, so the DCS has the same graph and an empty forest again after every trial.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.algorithms.forests.operations import (
    Arrays,
    delete_F,
    delete_G,
    find_cutedge,
    insert_F,
    insert_G,
)
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.store.adjacency import Store

# Over all trials: edges sampled, put into F for a contraction, and taken by a decomposition; edges that have a vote.
# Of the last trial: its nodes, and the edges of its decomposition.
TALLY = np.dtype([(field, np.int64) for field in ("sampled", "linked", "taken", "voted", "nodes", "last")], align=True)
_MANY = 64  # nodes, from which on a forest is worth a poll
_AHEAD = 16  # items between a prefetch and its use


class Component(NamedTuple):
    """A connected component of the store, and the room for its trials. Its i-th vertex is `members[i]`."""

    rows: Records
    targets: Indices
    arc_edges: Indices
    edges: Records
    members: Indices
    places: Indices  # by store vertex: its i
    arcs: Longs  # those sampled, two for each i
    links: Indices  # a spanning forest of them
    node_of: Indices  # by i: the least i in its node
    nodes: Indices  # those least i
    reached: Indices  # by node: the last forest that has an edge there
    taken: Indices  # the edges of the decomposition


def component_of(store: Store, members: Indices, places: Indices, forests: int) -> Component:
    """Return a component with room for decompositions of up to `forests` forests. This overwrites its `places`."""
    size = len(members)
    places[members] = np.arange(size, dtype=Index)
    graph = store.rows, store.targets, store.arc_edges, store.edges
    links, node_of, nodes, reached = np.empty((4, size), Index)
    taken = np.empty(min(forests * size, store.edge_count), Index)
    return Component(*graph, members, places, np.empty(2 * size, np.int64), links, node_of, nodes, reached, taken)


@kernel
def run_trials(
    cutset: Arrays,
    component: Component,
    draws: NDArray[np.float64],
    forests: int,
    votes: Indices,
    voted: Indices,
    tallies: Records,
) -> None:
    """Run a trial for each row of `draws` (two numbers in [0, 1) a vertex), and count its votes by edge."""
    tally = tallies[0]
    for trial in range(len(draws)):
        if interrupted():
            return
        links = _contract(component, draws, trial)
        tally.sampled += len(component.arcs)
        tally.nodes, tally.last = len(component.members) - links, 0
        if tally.nodes == 1:
            continue  # no edge is left to decompose
        tally.last = _decompose(cutset, component, links, forests)
        tally.linked += links
        tally.taken += tally.last
        for index in range(tally.last):
            edge = component.taken[index]
            if votes[edge] == 0:
                voted[tally.voted] = edge
                tally.voted += 1
            votes[edge] += 1


@helper
def find(parents: Indices, at: int) -> Any:
    """Return the root of a set among disjoint sets, halving the path to it."""
    while parents[at] != at:
        parents[at] = parents[parents[at]]
        at = parents[at]
    return at


@helper
def _contract(component: Component, draws: NDArray[np.float64], trial: int) -> int:
    """Contract two random edges of each vertex. Return the number of `links`, which are indices into `arcs` yet."""
    arcs, node_of, targets, links = component.arcs, component.node_of, component.targets, 0
    for place in range(len(component.members)):
        row = component.rows[component.members[place]]
        node_of[place] = place
        for index in (2 * place, 2 * place + 1):
            arcs[index] = row.start + int(draws[trial, index] * row.degree)
    for index in range(len(arcs)):
        prefetch(targets, arcs[min(index + _AHEAD, len(arcs) - 1)])
        first = find(node_of, index // 2)
        second = find(node_of, wide(component.places[targets[arcs[index]]]))
        if first != second:
            node_of[max(first, second)] = min(first, second)
            component.links[links] = index
            links += 1
    return links


@helper
def _decompose(cutset: Arrays, component: Component, link_count: int, forests: int) -> int:
    """Write up to `forests` successive spanning forests of the contraction to `taken`, and return their size."""
    links, node_of, nodes, taken = component.links, component.node_of, component.nodes, component.taken
    node_count = count = 0
    for place in range(len(node_of)):
        node_of[place] = node_of[node_of[place]]
        if node_of[place] == place:
            nodes[node_count], component.reached[place] = place, NONE
            node_count += 1
    for index in range(link_count):
        links[index] = component.arc_edges[component.arcs[links[index]]]
    for index in range(link_count):
        prefetch(component.edges, links[min(index + _AHEAD, link_count - 1)])
        insert_F(cutset, wide(links[index]))
    for forest in range(forests):
        first = count
        for index in range(node_count):
            if component.reached[nodes[index]] == forest:
                continue  # an earlier node's tree has grown over all that this one can reach
            while count - first < node_count - 1:
                edge = find_cutedge(cutset, wide(component.members[nodes[index]]))
                if edge == NONE:
                    break
                insert_F(cutset, wide(edge))
                taken[count] = edge
                count += 1
                for end in (component.edges[edge].u, component.edges[edge].v):
                    component.reached[node_of[component.places[end]]] = forest
        for index in range(count - 1, first - 1, -1):
            delete_G(cutset, wide(taken[index]))
        if count == first or (node_count > _MANY and interrupted()):
            break
    for index in range(link_count - 1, -1, -1):
        delete_F(cutset, wide(links[index]))
    for index in range(count):
        insert_G(cutset, wide(taken[index]))
    return count
