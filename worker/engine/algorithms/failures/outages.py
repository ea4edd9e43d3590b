"""The outages of any types of failure, singly or in pairs. Each candidate is tried out, and the worst are kept.

`ranking` does the same for links alone, and for single vertices, in linear time. That is about ten times as fast.
"""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures import scenarios
from cutstream.worker.engine.algorithms.failures.network import Failures, Losses, Network
from cutstream.worker.engine.algorithms.failures.pairs import parting_pairs
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs

_BATCH = 1 << 18  # links that the scenarios of one batch take in all, if the network has fewer


class RankedOutages(NamedTuple):
    """All outages of a network, the worst first: by load, then by vertices cut off, then by the order of `failures`."""

    network: Network
    failures: Failures
    loads: Longs | None
    components: Indices
    members: Indices  # for each outage, the indices of its two failures, or of its one and then NONE
    sizes: Longs  # how many vertices each cuts off

    def failure_sets(self, top: int) -> Lists:
        """Return the indices of the failures of each of the `top` worst outages."""
        return _as_lists(self.members[:top])

    def cut_off(self, top: int) -> Lists:
        """Return the places that each of the `top` worst outages cuts off, sorted."""
        losses, sizes = self.failures.losses.combined(self.failure_sets(top)), self.sizes[:top]
        places = scenarios.cut_off(self.network, losses, self.loads, self.components, int(sizes.sum()))
        return Lists.of_sizes(sizes, places.astype(Index))


def rank_outages(
    network: Network, types: Collection[int], depth: int, loads: Longs | None, own_load: bool
) -> tuple[RankedOutages, Longs]:
    """Find every outage of up to `depth` failures, 1 or 2, and the load that each loses. Raises TooLarge.

    `loads` has an item for each vertex, or each counts 1. With `own_load`, the vertices that fail are lost too.
    """
    failures = network.failures(types)
    members = np.column_stack([np.arange(len(failures.rows)), np.full(len(failures.rows), NONE)]).astype(Index)
    if depth == 2:
        members = np.concatenate([members, parting_pairs(network, failures, types)])
    components = scenarios.components_without(network)
    lost, sizes = np.zeros(len(members), np.int64), np.zeros(len(members), np.int64)
    for batch in _batches(network, failures, members):
        losses = failures.losses.combined(_as_lists(members[batch]))
        lost[batch], sizes[batch] = scenarios.harm(network, losses, loads, components)
        if own_load:
            lost[batch] += _own_loads(losses, loads)
    order = np.flatnonzero(lost | sizes)
    order = order.take(np.lexsort((members[order, 1], members[order, 0], -sizes[order], -lost[order])))
    return RankedOutages(network, failures, loads, components, members[order], sizes[order]), lost[order]


def _as_lists(members: Indices) -> Lists:
    return Lists.of_sizes(1 + (members[:, 1] != NONE).astype(Index), members[members != NONE])


def _batches(network: Network, failures: Failures, members: Indices) -> list[slice]:
    """Divide the candidates so that the memory stays linear in the network, whose links each batch reads once."""
    taken = np.append(failures.losses.links.sizes, 0).take(members).sum(axis=1).cumsum()
    numbers = taken // max(_BATCH, len(network.links.ends))
    return [slice(*bounds) for bounds in pairwise([0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(members)])]


def _own_loads(losses: Losses, loads: Longs | None) -> Longs:
    """Return the load of the vertices that each scenario takes. One that both of its failures take counts once."""
    keys = np.unique(losses.vertices.owners << 32 | losses.vertices.items)
    sums = np.zeros(len(losses.vertices.starts) - 1, np.int64)
    np.add.at(sums, keys >> 32, 1 if loads is None else loads.take(keys & 0xFFFFFFFF))
    return sums
