"""The pairs of failures that part two surviving vertices, or a vertex from all sources, though neither does so alone.

Each failure in turn is taken to have happened, and one search finds all second failures. That is quadratic, so each of
the two searches has a limit, which is checked before it begins.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import blocks_of
from cutstream.worker.engine.algorithms.failures.network import LINK, RISK, VERTEX, Failures, Network, TooLarge
from cutstream.worker.engine.algorithms.failures.scenarios import SERVED, components_without, piece_labels
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.algorithms.subgraph import view_from_edges
from cutstream.worker.engine.compiling.arrays import filled, with_room
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, helper, kernel, wide

MOST_BLOCK_WORK = 10**9  # the sum, over the blocks, of the failures in a block times its links
MOST_RISK_WORK = 2 * 10**8  # the risk groups, times the links of the network and of all failures
MOST_PAIRS = 5_000_000


def parting_pairs(network: Network, failures: Failures, types: Collection[int]) -> Indices:
    """Return each such pair as two indices of `failures`, the smaller first. Raises TooLarge."""
    check_risk_work(network, failures)
    found, count = [np.zeros((0, 2), Index)], 0
    for search in (_pairs_in_blocks(network, failures, types), _pairs_with_risks(network, failures)):
        for pairs in search:
            found.append(pairs)
            if (count := count + len(pairs)) > MOST_PAIRS:
                raise TooLarge(f"more than {MOST_PAIRS:,} pairs of failures are outages, which is the limit")
    return np.sort(np.concatenate(found), axis=1)


def check_risk_work(network: Network, failures: Failures) -> None:
    """Raise TooLarge if trying all failures once for each risk group would take too long."""
    risks, links = len(failures.rows) - failures.index_of(RISK), len(network.links.ends)
    if risks * (links + len(failures.losses.links.items)) > MOST_RISK_WORK:
        raise TooLarge(
            f"a search for pairs of failures would try each of {risks:,} risk groups against "
            f"{links + len(failures.losses.links.items):,} links, and the limit for the product is {MOST_RISK_WORK:,}"
        )


def _pairs_with_risks(network: Network, failures: Failures) -> Iterator[Indices]:
    """Yield, for each risk group, its pairs with the failures that stand before it.

    Whatever a failure parts, it also parts two ends of the links that it takes. So only those ends need a look.
    """
    links, first_risk = failures.losses.links, failures.index_of(RISK)
    if first_risk == len(failures.rows):
        return
    ends = Lists(2 * links.starts, network.links.ends.take(links.items, axis=0).ravel())
    alone = piece_labels(network, links, ends)
    order = np.lexsort((alone, ends.owners))
    ends, alone = Lists(ends.starts, ends.items.take(order)), alone.take(order)
    for risk in range(first_risk, len(failures.rows)):
        if len(lost := links.at(risk)):
            some = ends.first(risk)
            before, after = components_without(network, lost), piece_labels(network, links.first(risk), some, lost)
            others = np.flatnonzero(_parts_anew(*some, alone, before, after, network.sources is not None))
            yield np.column_stack([others, np.full_like(others, risk)]).astype(Index)


@kernel
def _parts_anew(
    starts: Longs, ends: Indices, alone: Indices, before: Indices, after: Indices, has_sources: bool
) -> Flags:
    """Tell for each second failure whether it parts, together with the first one, what neither of them parts alone.

    The pieces of its `ends` are `alone` after this failure only, by which they are sorted, and `after` after both.
    `before` has every vertex's piece after the first failure only.
    """
    parts, run_of, piece_of = np.zeros(len(starts) - 1, np.bool_), filled(len(before), NONE), filled(len(before), NONE)
    for failure in range(len(parts)):
        run = NONE  # where the ends begin that this failure alone leaves in the same piece as the present one
        for at in range(starts[failure], starts[failure + 1]):
            home = before[ends[at]]
            if has_sources:
                parts[failure] |= alone[at] == SERVED and home == SERVED and after[at] != SERVED
                continue
            if run == NONE or alone[at] != alone[run]:
                run = at
            parts[failure] |= run_of[home] == run and piece_of[home] != after[at]
            run_of[home], piece_of[home] = run, after[at]
    return parts


class _Blocks(NamedTuple):
    """A copy of each block as a graph of its own. A block's nodes are numbered in a row, beginning with its head."""

    block_starts: Longs
    arc_starts: Longs  # by node
    heads: Indices  # by arc: the node that it leads to
    links: Indices  # by arc: its link's row
    vertex_failures: Indices  # by node: the index of its vertex's failure, or NONE if that is not to be tried
    link_fails: Flags  # by index of a failure: whether it is that of a link, whose row is the same, and is to be tried


def _pairs_in_blocks(network: Network, failures: Failures, types: Collection[int]) -> Iterator[Indices]:
    """Yield the pairs of links and vertices. Those are the pairs that split a block, other than by taking its head."""
    if LINK not in types and VERTEX not in types:
        return
    blocks = _copy_blocks(network, failures.index_of(VERTEX) if VERTEX in types else NONE, LINK in types)
    links = np.diff(blocks.arc_starts.take(blocks.block_starts)) // 2
    firsts = np.diff(blocks.block_starts) * (VERTEX in types) + links * (LINK in types)
    if int(firsts @ links) > MOST_BLOCK_WORK:
        largest = int((firsts * links).argmax())
        raise TooLarge(
            f"a search for pairs of failures would try each of {firsts[largest]:,} failures against {links[largest]:,} "
            f"links in the largest block, and the limit for such products together is {MOST_BLOCK_WORK:,}"
        )
    yield _search_blocks(blocks).reshape(-1, 2)


def _copy_blocks(network: Network, first_vertex_failure: int, links_fail: bool) -> _Blocks:
    """With sources, the head of block 0 is no vertex. It is tied to each source by a link that cannot fail."""
    forest, ends = network.forest, network.links.ends
    block, head = blocks_of(forest)
    places = forest.places[1:].take(block.take(forest.places[1:]).argsort(kind="stable"))
    is_first = np.diff(block.take(places), prepend=NONE) != 0
    nodes = np.arange(len(places)) + is_first.cumsum()
    block_starts = np.append(nodes[is_first] - 1, len(places) + np.count_nonzero(is_first))
    node_of, head_node_of = np.full(network.size, NONE), np.full(network.size, NONE)
    node_of[places], head_node_of[places] = nodes, block_starts.take(is_first.cumsum() - 1)

    rows = np.flatnonzero(node_of.take(ends[:, 0]) != NONE)
    ends = ends.take(rows, axis=0)
    is_head = head.take(ends[:, ::-1]) == ends
    copied = np.where(is_head, head_node_of.take(ends[:, ::-1]), node_of.take(ends))
    if network.sources is not None:
        copied = np.concatenate([copied, node_of.take(network.sources)[:, None] * [0, 1]])
        rows = np.append(rows, len(network.links.ends) + np.arange(len(network.sources)))
    view = view_from_edges(int(block_starts[-1]), copied)

    place_of = np.full(block_starts[-1], NONE)
    place_of[nodes] = places
    if network.sources is None:  # with sources, a head's failure cuts its whole block off by itself
        place_of[block_starts[:-1]] = head.take(places[is_first])
    can_fail = (place_of != NONE) & (first_vertex_failure != NONE)
    return _Blocks(
        block_starts,
        Lists.of_sizes(view.rows["degree"], view.targets).starts,
        view.targets,
        rows.take(view.arc_edges).astype(Index),
        np.where(can_fail, first_vertex_failure + place_of, NONE).astype(Index),
        np.append((network.links.counts == 1) & links_fail, np.zeros(network.size, bool)),
    )


@kernel
def _search_blocks(blocks: _Blocks) -> Indices:
    """Return the pairs, one after the other. Stop soon after MOST_PAIRS of them."""
    size = len(blocks.vertex_failures)
    visits, stack, seconds = np.empty(size, Index), np.empty((size, 4), Index), np.empty(2 * size, Index)
    pairs, listed, searches = np.empty(64, Index), 0, 0
    found_in = filled(len(blocks.link_fails), NONE)  # by failure: the last search that has found it
    for block in range(len(blocks.block_starts) - 1):
        start, stop = blocks.block_starts[block], blocks.block_starts[block + 1]
        if blocks.arc_starts[stop] - blocks.arc_starts[start] < 4:  # a single link
            continue
        for node in range(start, stop):
            for arc in range(blocks.arc_starts[node] - 1, blocks.arc_starts[node + 1]):  # first the node, then its arcs
                is_node = arc < blocks.arc_starts[node]
                first = wide(blocks.vertex_failures[node] if is_node else blocks.links[arc])
                if first == NONE or not (is_node or (blocks.link_fails[first] and node < blocks.heads[arc])):
                    continue
                if listed > 2 * MOST_PAIRS or interrupted():
                    return pairs[:listed]
                visits[start:stop] = 0
                root, lost_link = start, first
                if is_node:
                    visits[node], root, lost_link = size + 1, start + (node == start), wide(NONE)
                count = _weak_points(blocks, root, lost_link, visits, stack, seconds)
                pairs, searches = with_room(pairs, listed + 2 * count), searches + 1
                for second in seconds[:count]:
                    if second < first and found_in[second] != searches:
                        pairs[listed], pairs[listed + 1], found_in[second] = first, second, searches
                        listed += 2
    return pairs[:listed]


@helper
def _weak_points(blocks: _Blocks, root: int, lost_link: int, visits: Indices, stack: Indices, found: Indices) -> int:
    """Put the failures of a block's cut vertices and bridges in `found`, some more than once. Return how many.

    This is Tarjan's search. `visits` starts as 0, or for a vertex that has failed as more than any visit's number.
    It runs once for each failure, and is over twice as fast as the one in `search`, which keeps more sums.
    """
    arc_starts, heads, links = blocks.arc_starts, blocks.heads, blocks.links
    node, via, low, arc, stop = root, wide(NONE), 1, arc_starts[root], arc_starts[root + 1]
    visits[root], visited, height, count, root_children = 1, 1, 0, 0, 0
    while True:
        while arc < stop:
            link, other = wide(links[np.uint64(arc)]), wide(np.uint32(heads[np.uint64(arc)]))
            arc += 1
            if link == via or link == lost_link:  # noqa: SIM109 (a tuple is slower when compiled)
                continue
            if visits[other] != 0:
                low = min(low, wide(visits[other]))
                continue
            stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3] = node, via, low, arc
            height, visited = height + 1, visited + 1
            visits[other] = visited
            node, via, low, arc, stop = other, link, visited, arc_starts[other], arc_starts[other + 1]
        if height == 0:
            return count
        height -= 1
        node = wide(np.uint32(stack[height, 0]))
        if low >= visits[node]:
            root_children += height == 0
            if blocks.vertex_failures[node] != NONE and (height > 0 or root_children > 1):
                found[count], count = blocks.vertex_failures[node], count + 1
            if low > visits[node] and blocks.link_fails[via]:
                found[count], count = via, count + 1
        via, low = wide(stack[height, 1]), min(low, wide(stack[height, 2]))
        arc, stop = wide(stack[height, 3]), arc_starts[node + 1]
