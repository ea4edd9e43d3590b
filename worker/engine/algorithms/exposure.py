"""For each vertex, the fewest failures after which it reaches no source, counted up to k, and one such set of failures.

That number is the vertex's *count*, and the set is its *cause*. A failure that takes the vertex itself is no cause.

| What fails                | Method                                                                     |
| ------------------------- | -------------------------------------------------------------------------- |
| Up to two links           | One depth-first search                                                     |
| One vertex                | The same search                                                            |
| More links or vertices    | A short flow for each vertex, with capacities on the vertices if they fail |
| One risk group            | All groups are tried out together                                          |
| A group and anything else | All failures are tried out together, once for each group                   |
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import outermost_cut_vertices, paths_to_sources
from cutstream.worker.engine.algorithms.failures.network import (
    LINK,
    RISK,
    VERTEX,
    Losses,
    Network,
    failure_rows,
    link_rows,
)
from cutstream.worker.engine.algorithms.failures.pairs import check_risk_work
from cutstream.worker.engine.algorithms.failures.scenarios import culprits
from cutstream.worker.engine.algorithms.failures.search import MANY
from cutstream.worker.engine.algorithms.flows.connectivity import count_paths
from cutstream.worker.engine.algorithms.flows.dinic import new_flow
from cutstream.worker.engine.algorithms.flows.vertex_flow import split_flow
from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.arrays import bucketed
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel, prefetch, wide
from cutstream.worker.engine.store.view import target, weight

_AHEAD = 16  # items to prefetch


class Causes(NamedTuple):
    """Each member's count, and its cause. Members that have the same label share their cause."""

    counts: Longs  # by place, from 0 to k
    labels: Longs | Indices  # by place: NONE for a member that reaches no source, and 0 for one whose count is k
    rows: Indices  # the failures of all causes, in the form that `failures.network` describes
    row_labels: Longs | Indices  # for each of those, the label whose cause it belongs to

    def in_use(self) -> tuple[Indices, Longs | Indices]:
        """Return the `rows` and the `row_labels` of only those causes that some member has, sorted by label."""
        kept = _rows_in_use(self.labels.astype(np.int64, copy=False), self.row_labels.astype(Index))
        return self.rows.take(kept, axis=0), self.row_labels.take(kept)

    def lowered(self, places: Longs | Indices, other: "Causes") -> "Causes":
        """Give the members at `places` the counts and labels of `other`, which has an item for each of those places.

        Members whose counts that would not lower stay as they are. The labels of `other` may be any from 0 on.
        """
        is_lower, offset = other.counts < self.counts.take(places), int(self.row_labels.max(initial=0)) + 1
        counts, labels = self.counts.copy(), self.labels.copy()
        counts[places[is_lower]], labels[places[is_lower]] = other.counts[is_lower], other.labels[is_lower] + offset
        rows, row_labels = (
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.row_labels, other.row_labels + offset], dtype=np.int64),
        )
        return Causes(counts, labels, rows, row_labels)


def exposure(network: Network, types: Collection[int], k: int) -> tuple[Causes, dict[int, Causes]]:
    """Return the causes when all these types of failure can happen, and by type, when only that one can.

    With risk groups, k is at most 3. Of causes that are equally small, one of links is preferred to one of risk
    groups, and that to one of vertices. Raises TooLarge.
    """
    if RISK in types and k > 2:
        check_risk_work(network, network.failures(types))
    searches = {LINK: _by_links, VERTEX: _by_vertices, RISK: _by_risks}
    alone = {failure_type: searches[failure_type](network, k) for failure_type in sorted(types)}
    together, *others = (alone[failure_type] for failure_type in (LINK, RISK, VERTEX) if failure_type in alone)
    for causes in others:
        together = together.lowered(np.arange(network.size), causes)
    if k > 2 and LINK in types and VERTEX in types:
        together = _by_vertex_flows(network, together, k, links_fail=True)
    if k > 2 and RISK in types and others:
        together = _by_risk_pairs(network, together, types)
    return together, alone


def edges_upwards(graph: Subgraph, counts: Longs, k: int) -> tuple[Indices, Longs]:
    """Return the ends and the weights of the edges from a member to one with a higher count, that member first."""
    return _edges_upwards(*graph.view, graph.members, graph.rank, counts, np.flatnonzero((counts > 0) & (counts < k)))


def _unexposed(network: Network, k: int) -> Causes:
    """Return the causes if nothing can fail."""
    labels = np.full(network.size, NONE)
    labels[network.forest.places[1:]] = 0
    return Causes((labels + 1) * k, labels, np.zeros((0, 4), Index), np.zeros(0, np.int64))


def _to_test(network: Network, causes: Causes, known: int) -> Indices:
    """Return the places, in depth-first order, of all but the sources whose counts may be `known` or more."""
    places = network.forest.places[1:]
    return places[(causes.counts.take(places) >= known) & ~network.is_source.take(places)]


def _by_links(network: Network, k: int) -> Causes:
    graph, few = network.graph, min(k, MANY)
    counts, labels = (array.astype(np.int64) for array in paths_to_sources(network.forest, few))
    ends, _ = edges_upwards(graph, counts, few)
    causes = Causes(counts, labels, link_rows(ends), labels.take(ends[:, 0]))
    if k <= MANY:
        return causes
    counts[counts == MANY] = k
    piece = graph.piece
    piece[graph.members[counts < 2]] = NONE  # what lies behind a bridge is a dead end for every flow
    places, flow = _to_test(network, causes, MANY), new_flow(graph.view, piece, graph.edge_limit)
    paths, cuts, arcs = count_paths(flow, graph.members[network.is_source], graph.members.take(places), k, MANY)
    return causes.lowered(places, Causes(paths, cuts, link_rows(graph.rank.take(arcs[:, 1:])), arcs[:, 0]))


def _by_vertices(network: Network, k: int) -> Causes:
    outermost = outermost_cut_vertices(network.forest, network.spared[0] if network.spared else NONE)
    places = np.flatnonzero(outermost != NONE)
    labels = outermost.take(places).astype(np.int64)
    vertices = np.flatnonzero(np.bincount(labels))
    causes = _unexposed(network, k).lowered(
        places, Causes(np.ones_like(places), labels, failure_rows(VERTEX, vertices), vertices)
    )
    return causes if k <= 2 else _by_vertex_flows(network, causes, k, links_fail=False)


def _by_vertex_flows(network: Network, causes: Causes, k: int, links_fail: bool) -> Causes:
    """Lower the counts of 2 or more by flows in the split graph, where vertex v has the entry 2 v and the exit 2 v + 1.

    No cut needs more failures than there are vertices, so a capacity above that stands for "cannot fail".
    """
    links, places, never = network.links, _to_test(network, causes, 2), min(k, network.size + 1)
    through = np.ones(network.size, np.int64)
    through[list(network.spared)] = limit = k if links_fail else never
    flow = split_flow(links.ends, links.counts if links_fail else np.full(len(links.ends), never), through)
    sinks = 2 * np.flatnonzero(network.is_source).astype(Index) + 1
    paths, cuts, arcs = count_paths(flow, sinks, 2 * places + 1, limit, 2)
    arcs = np.unique(arcs, axis=0)  # parallel links have an arc each
    rows = link_rows(arcs[:, 1:] // 2)
    is_vertex = arcs[:, 1] % 2 == 0
    rows[is_vertex] = failure_rows(VERTEX, arcs[is_vertex, 1] // 2)
    return causes.lowered(places, Causes(np.where(paths < limit, paths, k), cuts, rows, arcs[:, 0]))


def _by_risks(network: Network, k: int) -> Causes:
    failures = network.failures([RISK])
    risks = culprits(network, failures.losses)
    places = np.flatnonzero(risks != NONE)
    found = Causes(np.ones_like(places), risks.take(places), failures.rows, np.arange(len(failures.rows)))
    causes = _unexposed(network, k).lowered(places, found)
    return causes if k <= 2 else _by_risk_pairs(network, causes, [RISK])


def _by_risk_pairs(network: Network, causes: Causes, types: Collection[int]) -> Causes:
    """Lower counts of 3 to 2 wherever a risk group and a failure that stands before it are a cause."""
    failures = network.failures(types)
    (links, vertices), is_open = failures.losses, causes.counts > 2
    pair_of = np.zeros(network.size, np.int64)
    for risk in range(failures.index_of(RISK), len(failures.rows)):
        if len(lost := links.at(risk)):
            others = culprits(network, Losses(links.first(risk), vertices.first(risk)), lost)
            others[vertices.at(risk)] = NONE
            found = np.flatnonzero(is_open & (others != NONE))
            pair_of[found], is_open[found] = others.take(found) << 32 | risk, False
    places = np.flatnonzero(pair_of)
    pairs, labels = np.unique(pair_of.take(places), return_inverse=True)
    rows = failures.rows.take(np.concatenate([pairs >> 32, pairs & 0xFFFFFFFF]), axis=0)
    return causes.lowered(places, Causes(np.full_like(places, 2), labels, rows, np.tile(np.arange(len(pairs)), 2)))


@kernel
def _rows_in_use(labels: Longs, row_labels: Indices) -> Indices:
    """Return the indices of the `row_labels` that are among the `labels`, sorted stably by label."""
    limit = 0
    for label in row_labels:
        limit = max(limit, label + 1)
    is_used = np.zeros(limit + 1, np.bool_)  # the last item stands for NONE, and for any label without a row
    for label in labels:
        is_used[min(label, limit)] = True
    kept, keys, count = np.empty(len(row_labels), Index), np.empty(len(row_labels), Index), 0
    for row, label in enumerate(row_labels):
        kept[count], keys[count] = row, label
        count += is_used[label]
    return bucketed(kept[:count], keys[:count], limit)[0]


@kernel
def _edges_upwards(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    rank: Indices,
    counts: Longs,
    places: Longs,
) -> tuple[Indices, Longs]:
    """The first loops list all arcs out of the `places`, and the last keeps those that lead upwards.

    In a large graph nearly every read misses the cache. Short loops let the processor wait for many reads at once.
    """
    starts, degrees = np.empty(len(places), np.int64), np.empty(len(places), np.int64)
    room = listed = kept = 0
    for at, place in enumerate(places):
        starts[at], degrees[at] = rows[members[place]].start, rows[members[place]].degree
        room += degrees[at]
    ends, amounts = np.empty((room, 2), Index), np.empty(room, np.int64)
    for at, place in enumerate(places):
        prefetch(targets, starts[min(at + _AHEAD, len(places) - 1)])
        for arc in range(starts[at], starts[at] + degrees[at]):
            ends[listed, 0], ends[listed, 1] = place, target(targets, arc)
            amounts[listed] = weight(arc_edges, weights, arc)
            listed += 1
    for row in range(room):
        ends[row, 1] = rank[ends[row, 1]]
    for row in range(room):
        prefetch(counts, wide(ends[min(row + _AHEAD, room - 1), 1]))
        place, other = ends[row, 0], ends[row, 1]
        ends[kept, 0], ends[kept, 1], amounts[kept] = place, other, amounts[row]
        kept += (other != NONE) & (counts[other] > counts[place])  # a branch here is too hard to predict
    return ends[:kept].copy(), amounts[:kept].copy()
