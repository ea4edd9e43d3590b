"""What every trial of a vote does: it contracts two random edges at each vertex, and votes for some that are left.

The contraction is called a 2-out contraction, and its vertices are *nodes*. The edges that get a vote are those of its
*decomposition* into k forests, of which each is a maximal forest of the edges that the earlier ones left. They include
every edge of every cut of at most k edges. `forest_trial` and `cutset_trial` are two ways to find them.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, helper, prefetch, wide
from cutstream.worker.engine.compiling.union_find import leader, merge
from cutstream.worker.engine.store.adjacency import Store

Draws: TypeAlias = NDArray[np.float64]  # a row for each trial, with two random numbers in [0, 1) for each vertex

_TALLY_FIELDS = (
    "sampled",  # edges that all trials drew at random
    "linked",  # edges that all trials put into the cutset structure's forest, in order to contract them
    "deleted",  # edges that all trials took out of a dynamic structure
    "taken",  # edges in the decompositions of all trials
    "voted",  # distinct edges that have a vote
    "nodes",  # nodes of the last trial
    "last",  # edges in the decomposition of the last trial
)
TALLY = np.dtype([(field, np.int64) for field in _TALLY_FIELDS], align=True)
AHEAD = 16  # items between a prefetch and its use


class Component(NamedTuple):
    """A connected component of the store, and the last trial on it. A vertex's *place* is its index in `members`."""

    rows: Records  # these four are the store's
    targets: Indices
    arc_edges: Indices
    edges: Records
    members: Indices
    places: Indices  # by vertex of the store
    arcs: Longs  # the sampled arcs, two for each place
    merging: Indices  # the indices in `arcs` of those that merged two nodes; they span the nodes
    sets: Indices  # the nodes, as a union-find of the places
    node_of: Indices  # by place: the number of its node
    leaders: Indices  # by node: one place in it
    taken: Indices  # the edges of the decomposition


class Votes(NamedTuple):
    """The votes that some trials have cast."""

    counts: Indices  # by edge
    voted: Indices  # the edges whose count is not 0
    tally: Records  # one item of TALLY


def component_of(store: Store, members: Indices, places: Indices, most_forests: int) -> Component:
    """Return a component with room for decompositions into `most_forests`. This writes the members' `places`."""
    size = len(members)
    places[members] = np.arange(size, dtype=Index)
    graph = store.rows, store.targets, store.arc_edges, store.edges
    merging, sets, node_of, leaders = np.empty((4, size), Index)
    taken = np.empty(min(most_forests * size, store.edge_count), Index)
    return Component(*graph, members, places, np.empty(2 * size, np.int64), merging, sets, node_of, leaders, taken)


class Trials(ABC):
    """A way to run trials on one component."""

    component: Component

    @abstractmethod
    def run(self, draws: Draws, forests: int, votes: Votes) -> None:
        """Run a trial for each row of `draws`, and add a vote for each edge in its first `forests` forests."""

    def finish(self) -> Indices:
        """End the trials. Return the edges that they left out of the spanning forest, which the caller must restore."""
        return np.zeros(0, Index)


@helper
def contract_at_random(component: Component, draws: Draws, trial: int) -> int:
    """Contract the two edges of each vertex that a row of `draws` picks. Return the number of nodes."""
    arcs, sets, node_of, targets = component.arcs, component.sets, component.node_of, component.targets
    for place in range(len(sets)):
        row = component.rows[component.members[place]]
        sets[place] = -1
        for index in (2 * place, 2 * place + 1):
            arcs[index] = row.start + int(draws[trial, index] * row.degree)
    merges = nodes = 0
    for index in range(len(arcs)):
        prefetch(targets, arcs[min(index + AHEAD, len(arcs) - 1)])
        first, second = leader(sets, index // 2), leader(sets, wide(component.places[targets[arcs[index]]]))
        if first != second:
            merge(sets, first, second)
            component.merging[merges] = index
            merges += 1
    for place in range(len(sets)):
        if sets[place] < 0:
            node_of[place], component.leaders[nodes] = nodes, place
            nodes += 1
    for place in range(len(sets)):
        node_of[place] = node_of[leader(sets, place)]
    return nodes


@helper
def cast_votes(component: Component, nodes: int, taken: int, votes: Votes) -> None:
    """Record a trial that had this many `nodes`, with a vote for each of the first `taken` edges that it lists."""
    tally = votes.tally[0]
    tally.sampled += len(component.arcs)
    tally.taken += taken
    tally.nodes, tally.last = nodes, taken
    for index in range(taken):
        edge = component.taken[index]
        if votes.counts[edge] == 0:
            votes.voted[tally.voted] = edge
            tally.voted += 1
        votes.counts[edge] += 1
