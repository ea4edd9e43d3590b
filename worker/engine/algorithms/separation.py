"""The fewest failures that part some sources from some targets, where risk groups can fail too.

With risk groups this is NP-hard, so it is a branch-and-bound search over them. Each step finds a maximum flow in what
the groups taken so far leave, with a capacity of 1 on everything else that can fail. Its minimum cut completes one
answer. A better answer must take a further group that lies on two or more of the flow's paths, and real networks have
few of those. Where only risk groups can fail, an answer must take some group on each path.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.network import (
    LINK,
    RISK,
    VERTEX,
    Network,
    TooLarge,
    failure_rows,
    link_rows,
)
from cutstream.worker.engine.algorithms.flows.vertex_flow import VertexFlow
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs

MOST_FLOWS = 20_000
MOST_WORK = 2 * 10**7  # flows times links


class Parting(NamedTuple):
    """So many failures, which `rows` describe, leave the sources with the vertices on this `side`."""

    failures: int
    rows: Indices
    side: Flags


def fewest_failures(network: Network, targets: Indices, types: Collection[int]) -> Parting | None:
    """Return a least set of failures of these types, or None if none parts the two. Raises TooLarge.

    The network must have sources, and must spare them and the targets. Where vertices can fail, links can too.
    """
    return _Search(network, targets, types).run()


class _Search:
    """Works on a graph in which every link is a node between its two ends, so that only nodes need to fail."""

    def __init__(self, network: Network, targets: Indices, types: Collection[int]) -> None:
        assert network.sources is not None
        self._network, self._sources, self._targets = network, network.sources, targets
        self._only_risks = LINK not in types and VERTEX not in types
        links, size = network.links, network.size
        middles, never = size + np.arange(len(links.ends), dtype=Index), size + int(links.counts.sum()) + 1
        halves = np.column_stack([links.ends.ravel(), middles.repeat(2)])
        vertices = links.risk_vertices.only(np.isin(links.risk_vertices.items, network.spared, invert=True))
        self._nodes_of = vertices.joined(Lists(links.risk_links.starts, size + links.risk_links.items))
        self._risks_at = self._nodes_of.transposed(size + len(middles))
        if self._only_risks:  # any flow would do, but this one's minimum cut leads the search to good answers
            capacities = np.where(self._risks_at.sizes > 0, 1, never)
        else:
            capacities = np.append(np.full(size, 1 if VERTEX in types else never), links.counts)
        self._flow = VertexFlow(len(capacities), halves, np.full(len(halves), never), capacities)
        self._is_banned = np.zeros(len(vertices.sizes), bool)  # groups whose branch has been searched already
        self._flows, self._most_flows = 0, min(MOST_FLOWS, MOST_WORK // (len(middles) + 1))
        self._best: Parting | None = None

    def run(self) -> Parting | None:
        if not (self._only_risks and self._flow_without(list(range(len(self._is_banned))))):
            self._branch([])
        return self._best

    def _flow_without(self, risks: list[int]) -> int:
        self._flows += 1
        if self._flows > self._most_flows:
            raise TooLarge(f"the search over risk groups has passed its limit of {self._most_flows:,} flows")
        is_absent = np.zeros(len(self._risks_at.starts) - 1, bool)
        is_absent[self._nodes_of.of(np.array(risks, Index))] = True
        self._flow.leave_out(is_absent)
        return self._flow.max_flow(self._sources, self._targets)

    def _branch(self, taken: list[int]) -> None:
        """Find the best answer that has the groups `taken`, and no banned one, if it beats the best so far."""
        value = self._flow_without(taken)
        if (value == 0 or not self._only_risks) and (self._best is None or len(taken) + value < self._best.failures):
            self._best = self._parting(taken, value)
        if value == 0:
            return
        choices, hits = self._choices()
        for risk in choices:
            if self._may_beat(hits, value - int(hits[risk]), len(taken) + 1):
                self._branch([*taken, risk])
            self._is_banned[risk] = True
        self._is_banned[choices] = False

    def _choices(self) -> tuple[list[int], Longs]:
        """Return groups of which any better answer takes one, and by group, how much of the present flow it stops.

        Those that lie on the minimum cut come first, because they are sure to lower the maximum flow.
        """
        paths = self._flow.arcs().paths()
        met = self._risks_at.gathered(Lists(paths.starts, paths.vertices))
        meetings = np.unique(met.owners << 32 | met.items)
        meetings = meetings[~self._is_banned.take(meetings & 0xFFFFFFFF)]
        path_of, risk_of = meetings >> 32, meetings & 0xFFFFFFFF
        hits = np.zeros(len(self._is_banned), np.int64)
        np.add.at(hits, risk_of, paths.amounts.take(path_of))
        if self._only_risks:
            choices = risk_of[path_of == np.bincount(path_of, minlength=len(paths.amounts)).argmin()]
        else:
            choices = np.flatnonzero(hits > 1)
        is_off_cut = np.isin(choices, self._risks_at.of(self._flow.cut_vertices()), invert=True)
        return choices.take(np.lexsort((-hits.take(choices), is_off_cut))).tolist(), hits

    def _may_beat(self, hits: Longs, flow: int, taken: int) -> bool:
        """Tell whether an answer with so many groups `taken`, and this much `flow` left, may still beat the best."""
        if self._best is None:
            return True
        if (spare := self._best.failures - 1 - taken) < 0:
            return False
        stopped = np.sort(hits)[::-1][:spare]
        if self._only_risks:
            return int(stopped.sum()) >= flow
        return int(np.maximum(stopped, 1).sum()) + spare - len(stopped) >= flow

    def _parting(self, taken: list[int], value: int) -> Parting:
        size, links, cut = self._network.size, self._network.links, self._flow.cut_vertices()
        rows = cut[cut >= size] - size
        numbers = np.where(links.counts.take(rows) == 1, links.numbers.take(rows), Index(NONE))
        failures = [
            link_rows(links.ends.take(rows, axis=0), numbers),
            failure_rows(VERTEX, cut[cut < size]),
            failure_rows(RISK, np.array(sorted(taken), Index)),
        ]
        return Parting(len(taken) + value, np.concatenate(failures), self._flow.source_side()[:size])
