"""The pieces into which a network falls in each of many *scenarios*, each of which takes some links away.

All scenarios are known beforehand, so one union-find can serve them all (offline dynamic connectivity). They are the
leaves of a binary tree. At each node of that tree, the union-find has merged every link that no scenario below the
node takes. Going down to a child merges the links that only the other child's scenarios take, and coming back undoes
that. So each link of each of s scenarios is merged about log₂ s times, and nothing costs time for the whole graph.

This union-find undoes its merges, which rules out the path compression of the engine's shared one.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.network import Losses, Network
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide

SERVED = -2  # the label of every piece that holds a source

_NO_LINKS = np.zeros(0, Index)
_PIECE = np.dtype(  # by vertex. Except for `next`, the fields are those of the piece that the vertex leads.
    [
        ("load", np.int64),
        ("blame", np.int64),  # the greatest claim that a scenario has laid to the piece since it was formed, or 0
        ("size", Index),
        ("sources", Index),  # how many it holds
        ("least", Index),  # its smallest vertex
        ("next", Index),  # the vertices of a piece form a circular list
    ]
)
_MERGE = np.dtype([("blame", np.int64), ("absorbed", Index), ("least", Index)])  # with the kept leader's old fields


class _State(NamedTuple):
    """The scenarios, and the union-find as it is for one of them."""

    ends: Indices  # by link
    starts: Longs  # scenario i takes links[starts[i] : starts[i + 1]]
    links: Indices
    takers: Indices  # by link: how many scenarios below the present node take it
    parent: Indices  # by vertex: one nearer to its leader, or NONE for a leader
    pieces: Records
    merges: Records  # a stack
    heights: Longs  # the stack's present height, and then by level of the tree, its height above that level


def _state(network: Network, links: Lists, lost: Indices = _NO_LINKS, loads: Longs | None = None) -> _State:
    """Return the state before the first scenario. The links in `lost` are missing in all scenarios."""
    ends, pieces = network.links.ends, np.zeros(network.size, _PIECE)
    pieces["size"], pieces["sources"], pieces["load"] = 1, network.is_source, 1 if loads is None else loads
    pieces["least"] = pieces["next"] = np.arange(network.size, dtype=Index)
    takers = np.bincount(links.items, minlength=len(ends)).astype(Index)
    takers[lost] += 1
    parent, merges = np.full(network.size, NONE, Index), np.empty(network.size, _MERGE)
    return _State(ends, *links, takers, parent, pieces, merges, np.zeros(65, np.int64))


def piece_labels(network: Network, links: Lists, vertices: Lists, lost: Indices = _NO_LINKS) -> Indices:
    """Label the `vertices` of each scenario by their pieces once its `links`, and those in `lost`, are gone.

    The label is SERVED, or else the piece's smallest vertex. The result has an item for each of `vertices.items`.
    """
    return _label_pieces(_state(network, links, lost), *vertices)


def components_without(network: Network, lost: Indices = _NO_LINKS) -> Indices:
    """Return the label, as in `piece_labels`, of every vertex once these links are gone."""
    everyone = Lists(np.array([0, network.size]), np.arange(network.size, dtype=Index))
    return piece_labels(network, Lists.empty(1), everyone, lost)


def culprits(network: Network, losses: Losses, lost: Indices = _NO_LINKS) -> Longs:
    """Return for each vertex a scenario that it survives but after which it reaches no source, or NONE.

    Of several, that is the one which leaves it in the largest piece, and then the first. The links in `lost` are
    missing in all scenarios. The item of a vertex that reaches no source even without a scenario means nothing.
    """
    state = _state(network, losses.links, lost)
    _blame_pieces(state, *losses.vertices)
    claims = state.pieces["blame"]
    return np.where(claims == 0, NONE, 0xFFFFFFFF - (claims & 0xFFFFFFFF))


def harm(network: Network, losses: Losses, loads: Longs | None, components: Indices) -> tuple[Longs, Longs]:
    """Return the load and the number of the surviving vertices that each scenario cuts off.

    With sources, those are the ones that reached a source and no longer do. Without, they are all of each component but
    its heaviest piece, then its largest, then the one with the smallest vertex. `components` are the labels that
    `components_without` gives the whole network. Without `loads`, each vertex counts 1.
    """
    state, has_sources = _state(network, losses.links, loads=loads), network.sources is not None
    return _cut_off(state, *losses.vertices, components, has_sources, np.zeros(0, np.int64))


def cut_off(network: Network, losses: Losses, loads: Longs | None, components: Indices, total: int) -> Longs:
    """Return the `total` vertices that `harm` counts, sorted by scenario, and within each by place."""
    state, keys = _state(network, losses.links, loads=loads), np.empty(total, np.int64)
    _cut_off(state, *losses.vertices, components, network.sources is not None, keys)
    keys.sort()
    return keys & 0xFFFFFFFF


@helper
def _leader(state: _State, vertex: int) -> int:
    while state.parent[vertex] != NONE:
        vertex = wide(state.parent[vertex])
    return vertex


@helper
def _merge(state: _State, link: int) -> None:
    large, small = _leader(state, wide(state.ends[link, 0])), _leader(state, wide(state.ends[link, 1]))
    if large == small:
        return
    if state.pieces[large].size < state.pieces[small].size:
        large, small = small, large
    kept, absorbed, merge = state.pieces[large], state.pieces[small], state.merges[state.heights[0]]
    merge.absorbed, merge.least, merge.blame = small, kept.least, kept.blame
    state.heights[0] += 1
    state.parent[small] = large
    kept.load, kept.size, kept.sources = (
        kept.load + absorbed.load,
        kept.size + absorbed.size,
        kept.sources + absorbed.sources,
    )
    kept.least, kept.blame = min(kept.least, absorbed.least), 0
    kept.next, absorbed.next = absorbed.next, kept.next


@helper
def _undo_merges(state: _State, height: int) -> None:
    """Pop the stack down to `height`. Both halves of a piece inherit its blame."""
    for at in range(state.heights[0] - 1, height - 1, -1):
        merge = state.merges[at]
        kept, absorbed = state.pieces[state.parent[merge.absorbed]], state.pieces[merge.absorbed]
        state.parent[merge.absorbed] = NONE
        kept.load, kept.size, kept.sources = (
            kept.load - absorbed.load,
            kept.size - absorbed.size,
            kept.sources - absorbed.sources,
        )
        absorbed.blame = max(absorbed.blame, kept.blame)
        kept.least, kept.blame = merge.least, max(merge.blame, kept.blame)
        kept.next, absorbed.next = absorbed.next, kept.next
    state.heights[0] = height


@helper
def _sibling_links(state: _State, scenario: int, level: int) -> range:
    """Return where in `links` the scenarios stand that lie below the sibling of the scenario's ancestor at `level`."""
    first, count = ((scenario >> level) ^ 1) << level, len(state.starts) - 1
    return range(state.starts[min(first, count)], state.starts[min(first + (1 << level), count)])


@helper
def _enter(state: _State, scenario: int) -> None:
    """Bring the union-find from the scenario before this one, or from nothing, to this one."""
    levels = 0  # below the lowest common ancestor of the two
    if scenario == 0:
        for link in range(len(state.ends)):
            if state.takers[link] == 0:
                _merge(state, link)
        while 1 << levels < len(state.starts) - 1:
            levels += 1
    else:
        while (scenario - 1) >> levels != scenario >> levels:
            for at in _sibling_links(state, scenario - 1, levels):
                state.takers[state.links[at]] += 1
            levels += 1
        _undo_merges(state, state.heights[levels])
    for level in range(levels - 1, -1, -1):
        state.heights[level + 1] = state.heights[0]
        for at in _sibling_links(state, scenario, level):
            link = wide(state.links[at])
            state.takers[link] -= 1
            if state.takers[link] == 0:
                _merge(state, link)


@kernel
def _label_pieces(state: _State, starts: Longs, vertices: Indices) -> Indices:
    labels = np.empty(len(vertices), Index)
    for scenario in range(len(starts) - 1):
        if interrupted_at(scenario):
            break
        _enter(state, scenario)
        for at in range(starts[scenario], starts[scenario + 1]):
            piece = state.pieces[_leader(state, wide(vertices[at]))]
            labels[at] = SERVED if piece.sources else piece.least
    return labels


@helper
def _new_pieces(state: _State, scenario: int, failed: Indices, seen_in: Indices, leaders: Indices) -> int:
    """Put in `leaders` each piece at a link that the present scenario takes, except for the `failed` vertices.

    Return how many there are. `seen_in` has, by vertex, the last scenario that has looked at it.
    """
    count = 0
    for vertex in failed:
        seen_in[vertex] = scenario
    for link in state.links[state.starts[scenario] : state.starts[scenario + 1]]:
        for end in range(2):
            leader = _leader(state, wide(state.ends[link, end]))
            if seen_in[leader] != scenario:
                seen_in[leader], leaders[count] = scenario, leader
                count += 1
    return count


@kernel
def _blame_pieces(state: _State, starts: Longs, failed: Indices) -> None:
    """Let each scenario claim the pieces that it leaves without a source. At the end each vertex has its own claim."""
    seen_in, leaders = filled(len(state.parent), NONE), np.empty(len(state.parent), Index)
    for scenario in range(len(starts) - 1):
        if interrupted_at(scenario):
            break
        _enter(state, scenario)
        count = _new_pieces(state, scenario, failed[starts[scenario] : starts[scenario + 1]], seen_in, leaders)
        for leader in leaders[:count]:
            piece = state.pieces[leader]
            if piece.sources == 0:
                piece.blame = max(piece.blame, wide(piece.size) << 32 | (0xFFFFFFFF - scenario))
    _undo_merges(state, wide(0))


@helper
def _is_heavier(piece: Records, other: Records) -> bool:
    return bool((piece.load, piece.size, other.least) > (other.load, other.size, piece.least))


@kernel
def _cut_off(
    state: _State, starts: Longs, failed: Indices, components: Indices, has_sources: bool, keys: Longs
) -> tuple[Longs, Longs]:
    """Do `harm`. Unless `keys` is empty, also write scenario << 32 | vertex there for each vertex that is cut off."""
    size, pieces, listed = len(state.parent), state.pieces, 0
    seen_in, leaders, heaviest = filled(size, NONE), np.empty(size, Index), np.empty(size, Index)
    loads, sizes = np.zeros(len(starts) - 1, np.int64), np.zeros(len(starts) - 1, np.int64)
    for scenario in range(len(starts) - 1):
        if interrupted_at(scenario):
            break
        _enter(state, scenario)
        count = _new_pieces(state, scenario, failed[starts[scenario] : starts[scenario + 1]], seen_in, leaders)
        if not has_sources:
            for leader in leaders[:count]:
                heaviest[components[leader]] = leader
            for leader in leaders[:count]:
                if _is_heavier(pieces[leader], pieces[heaviest[components[leader]]]):
                    heaviest[components[leader]] = leader
        for leader in leaders[:count]:
            if has_sources:
                is_cut_off = components[leader] == SERVED and pieces[leader].sources == 0
            else:
                is_cut_off = heaviest[components[leader]] != leader
            if is_cut_off:
                loads[scenario] += pieces[leader].load
                sizes[scenario] += pieces[leader].size
                vertex = wide(leader)
                for _ in range(pieces[leader].size if len(keys) else 0):
                    keys[listed], vertex = scenario << 32 | vertex, wide(pieces[vertex].next)
                    listed += 1
    return loads, sizes
